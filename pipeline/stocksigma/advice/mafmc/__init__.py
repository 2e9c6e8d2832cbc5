"""The Mid-Atlantic Council's risk policy."""

from stocksigma.advice.declaration import Rule

RULE = Rule(
    name="mafmc",
    summary="Mid-Atlantic Council: P* from B/Bmsy, and sigma from an OFL CV",
    description="Adds p_star, sigma, buffer and abc to a table of OFLs.",
    file_help="columns stock, year, ofl, b_over_bmsy, ofl_cv",
    reads=("mafmc_input",),
    gives=("mafmc_advice", "mafmc_details"),
)
