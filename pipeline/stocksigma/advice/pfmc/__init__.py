"""The Pacific Council's groundfish rule."""

from stocksigma.advice.declaration import Rule

RULE = Rule(
    name="pfmc",
    folder=__name__,
    reads=("pfmc_input",),
    gives=("pfmc_advice", "pfmc_details"),
)
