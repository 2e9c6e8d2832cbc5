"""The Mid-Atlantic Council's risk policy."""

from types import ModuleType

from stocksigma.advice.declaration import Method, Rule


def _tables() -> ModuleType:
    from stocksigma.advice.mafmc import tables

    return tables


def _method() -> Method:
    from stocksigma.advice.mafmc import method

    return method


RULE = Rule(
    name="mafmc",
    summary="Mid-Atlantic Council: P* from B/Bmsy, and sigma from an OFL CV",
    description="Adds p_star, sigma, buffer and abc to a table of OFLs.",
    file_help="columns stock, year, ofl, b_over_bmsy, ofl_cv",
    has_settings=False,
    reads=("mafmc_input",),
    gives=("mafmc_advice", "mafmc_details"),
    tables=_tables,
    method=_method,
)
