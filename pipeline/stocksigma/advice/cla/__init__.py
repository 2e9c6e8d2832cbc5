"""The International Whaling Commission's catch limit algorithm."""

from types import ModuleType

from stocksigma.advice.declaration import Flag, Method, Rule


def _tables() -> ModuleType:
    from stocksigma.advice.cla import tables

    return tables


def _method() -> Method:
    from stocksigma.advice.cla import method

    return method


RULE = Rule(
    name="cla",
    summary="the IWC's catch limit algorithm, from catches and surveys",
    description="The catch limit for the year after the last catch (Cooke 1999). The other "
    "tuning parameters are under [cla] in stocksigma.toml.",
    file_help="columns year, catch, abundance and cv, the last two empty in years with no survey",
    flags=(
        Flag("--percentile", "of the nominal limit (default: 0.402)", metavar="P"),
        Flag(
            "--log-correlation",
            "between any two log estimates of a series (default: 0)",
            metavar="RHO",
        ),
        Flag(
            "--show",
            "the limit, the combined abundance index, or its information matrix (default: advice)",
            ("advice", "index", "information"),
        ),
    ),
    reads=("cla_input",),
    gives=("cla_advice", "cla_index", "cla_information"),
    tables=_tables,
    method=_method,
)
