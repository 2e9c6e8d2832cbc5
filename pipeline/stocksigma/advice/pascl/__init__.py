"""The probability-based approach to setting catch limits."""

from pathlib import Path
from types import ModuleType

from stocksigma.advice.declaration import FIXED_CATCH, SPR_TARGET, Flag, Method, Rule


def _tables() -> ModuleType:
    from stocksigma.advice.pascl import tables

    return tables


def _method() -> Method:
    from stocksigma.advice.pascl import method

    return method


RULE = Rule(
    name="pascl",
    summary="PASCL: catch limits that hold the yearly risk of overfishing at P*",
    description="Project an age-structured stock, and find each year's catch at which "
    "Pr(F > F_lim) = P* (Shertzer, Prager and Williams 2007). A flag replaces the key of its "
    "name under [pascl], and a column in FILE replaces both.",
    file_help="a Stock Synthesis report, or a row an age: age, numbers, m, weight, maturity, "
    "selectivity and, optionally, sex",
    flags=(
        Flag("--p-star", "the accepted yearly risk of overfishing, at most 0.5"),
        Flag("--f-lim", "the limit on F at a selectivity of 1, or its median; not a report's annF"),
        SPR_TARGET,
        Flag("--f-lim-draws", "draws of the limit, in a column f_lim", Path, "FILE"),
        Flag("--f-lim-sigma", "log-scale SD of the limit (default: 0)"),
        Flag("--sigma", "log-scale SD of the stock's size"),
        Flag("--implementation-sigma", "log-scale SD of catch over limit (default: 0)"),
        Flag("--curve", "(default: beverton-holt)", ("beverton-holt", "ricker")),
        Flag("--steepness", "of the stock-recruit curve"),
        Flag("--r0", "mean unfished recruits at the youngest age, in numbers' unit"),
        Flag("--recruitment-sigma", "log-scale SD of recruitment"),
        Flag("--autocorrelation", "of log recruitment, at a lag of 1 (default: 0)"),
        Flag("--first-year", "the year that the numbers start (default: 1)", int),
        FIXED_CATCH,
        Flag("--years", "years of limits (default: 5)", int),
        Flag("--replicates", "(default: 20000)", int),
        Flag("--seed", "(default: 2007)", int),
    ),
    reads=("pascl_input",),
    gives=("pascl_advice", "pascl_projection"),
    tables=_tables,
    method=_method,
)
