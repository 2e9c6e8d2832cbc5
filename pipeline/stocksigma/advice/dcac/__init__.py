"""Depletion-adjusted average catch."""

from stocksigma.advice.dcac.settings import Dcac
from stocksigma.advice.declaration import Flag, Rule, flags_of

RULE = Rule(
    name="dcac",
    summary="depletion-adjusted average catch, for data-poor stocks",
    description="Estimates a sustainable yield from a catch history (MacCall 2007). A parameter "
    "can also be a column, which gives each stock its own value.",
    file_help="columns year, catch and, optionally, stock",
    settings=Dcac,
    flags=(
        *flags_of(Dcac, "m delta c b_over_bmsy"),
        Flag("--running", "print the yield as if the series ended in each year", bool),
        *flags_of(
            Dcac,
            "m_log_sd c_log_sd delta_sd draws seed",
            group="Monte Carlo percentiles, added where an SD is given",
        ),
    ),
    reads=("dcac_input",),
    gives=("dcac_advice", "dcac_running"),
    blocks=("yield_p05",),
)
