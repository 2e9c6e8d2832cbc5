"""The probability-based approach to setting catch limits."""

from pathlib import Path

from stocksigma.advice.declaration import CHART, FIXED_CATCH, Flag, Rule, flags_of
from stocksigma.advice.pascl.settings import Pascl

STOCK_FILE = (
    "a Stock Synthesis report, or a table with a row for each age and the columns age, numbers, m, "
    "weight, maturity, selectivity and, optionally, sex"
)
STEEPNESS_DRAWS = Flag(
    "--steepness-draws",
    "draws of steepness, in a column steepness, in place of its SD",
    Path,
    "FILE",
)

RULE = Rule(
    name="pascl",
    summary="PASCL: catch limits that hold the yearly risk of overfishing at P*",
    description="Project an age-structured stock, and find each year's catch at which "
    "Pr(F > F_lim) = P* (Shertzer, Prager and Williams 2007). A flag replaces the key of its "
    "name under [pascl], and a column in FILE replaces both.",
    file_help=STOCK_FILE,
    settings=Pascl,
    flags=(
        *flags_of(Pascl, "p_star f_lim spr_target"),
        Flag("--f-lim-draws", "draws of the limit, in a column f_lim", Path, "FILE"),
        *flags_of(Pascl, "f_lim_sigma sigma implementation_sigma curve steepness steepness_sd"),
        STEEPNESS_DRAWS,
        *flags_of(Pascl, "r0 recruitment_sigma autocorrelation first_year"),
        FIXED_CATCH,
        *flags_of(Pascl, "years replicates seed"),
        Flag(
            "--show",
            "the table to print: the catch limits, the stock in each year, or F_MSY under an "
            "uncertain steepness (default: advice)",
            ("advice", "projection", "f_msy"),
        ),
        CHART,
    ),
    reads=("pascl_input",),
    gives=("pascl_advice", "pascl_projection", "pascl_f_msy"),
    blocks=("sigma",),
)
