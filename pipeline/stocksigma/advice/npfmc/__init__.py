"""The North Pacific Council's tiers."""

from stocksigma.advice.declaration import Rule

RULE = Rule(
    name="npfmc",
    folder=__name__,
    reads=("npfmc_input",),
    gives=("npfmc_advice", "npfmc_details"),
)
