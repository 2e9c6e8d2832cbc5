"""Rebuilding at a constant catch."""

from stocksigma.advice.declaration import CHART, FIXED_CATCH, Flag, Rule, flags_of
from stocksigma.advice.pascl import STEEPNESS_DRAWS, STOCK_FILE
from stocksigma.advice.rebuild.settings import Rebuild

_STOCK = "the stock, as for PASCL"

RULE = Rule(
    name="rebuild",
    summary="the largest constant catch that rebuilds a stock by a year, with a probability",
    description="Project an age-structured stock at a constant catch (Cooke 1999, Figure 1). "
    "Finds the largest catch that brings the stock to a target depletion with a given "
    "probability, and the earliest year in which it could be there with no fishing. A flag "
    "replaces the key of its name under [rebuild], and a column in FILE replaces both.",
    file_help=STOCK_FILE,
    settings=Rebuild,
    flags=(
        *flags_of(Rebuild, "target years probability constant_catch"),
        FIXED_CATCH,
        Flag(
            "--show",
            "the table to print: the catch, or the stock in each year (default: advice)",
            ("advice", "projection"),
        ),
        CHART,
        *flags_of(Rebuild, "replicates seed"),
        STEEPNESS_DRAWS,
        *flags_of(Rebuild, "sigma implementation_sigma curve steepness steepness_sd", _STOCK),
        *flags_of(Rebuild, "r0 recruitment_sigma autocorrelation first_year", _STOCK),
    ),
    reads=("rebuild_input",),
    gives=("rebuild_advice", "rebuild_projection"),
)
