"""The probability-based approach to setting catch limits."""

from pathlib import Path

from stocksigma.advice.declaration import FIXED_CATCH, Flag, Rule, flags_of
from stocksigma.advice.pascl.settings import Pascl

RULE = Rule(
    name="pascl",
    summary="PASCL: catch limits that hold the yearly risk of overfishing at P*",
    description="Project an age-structured stock, and find each year's catch at which "
    "Pr(F > F_lim) = P* (Shertzer, Prager and Williams 2007). A flag replaces the key of its "
    "name under [pascl], and a column in FILE replaces both.",
    file_help="a Stock Synthesis report, or a row an age: age, numbers, m, weight, maturity, "
    "selectivity and, optionally, sex",
    settings=Pascl,
    flags=(
        *flags_of(Pascl, "p_star f_lim spr_target"),
        Flag("--f-lim-draws", "draws of the limit, in a column f_lim", Path, "FILE"),
        *flags_of(Pascl, "f_lim_sigma sigma implementation_sigma curve steepness r0"),
        *flags_of(Pascl, "recruitment_sigma autocorrelation first_year"),
        FIXED_CATCH,
        *flags_of(Pascl, "years replicates seed"),
    ),
    reads=("pascl_input",),
    gives=("pascl_advice", "pascl_projection"),
)
