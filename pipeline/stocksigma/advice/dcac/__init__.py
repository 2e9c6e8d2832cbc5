"""Depletion-adjusted average catch."""

from types import ModuleType

from stocksigma.advice.declaration import Flag, Method, Rule

_SPREAD = "Monte Carlo percentiles, added where an SD is given"


def _tables() -> ModuleType:
    from stocksigma.advice.dcac import tables

    return tables


def _method() -> Method:
    from stocksigma.advice.dcac import method

    return method


RULE = Rule(
    name="dcac",
    summary="depletion-adjusted average catch, for data-poor stocks",
    description="A sustainable yield from a catch history (MacCall 2007). A parameter can "
    "also be a column, which gives each stock its own value.",
    file_help="columns year, catch and, optionally, stock",
    flags=(
        Flag("--m", "natural mortality, per year"),
        Flag("--delta", "fall in biomass over the series, as a fraction of unfished"),
        Flag("--c", "F_MSY / M; MacCall uses 0.5"),
        Flag("--b-over-bmsy", "adds the low-biomass adjustment", metavar="RATIO"),
        Flag("--running", "a row a year, as if the series ended there", bool),
        Flag("--m-log-sd", "SD of ln M", metavar="SD", group=_SPREAD),
        Flag("--c-log-sd", "SD of ln c", metavar="SD", group=_SPREAD),
        Flag("--delta-sd", "SD of DELTA", metavar="SD", group=_SPREAD),
        Flag("--draws", "(default: 100000)", int, "N", group=_SPREAD),
        Flag("--seed", "(default: 2007)", int, group=_SPREAD),
    ),
    reads=("dcac_input",),
    gives=("dcac_advice", "dcac_running"),
    tables=_tables,
    method=_method,
)
