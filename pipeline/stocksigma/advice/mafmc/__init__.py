"""The Mid-Atlantic Council's risk policy."""

from stocksigma.advice.declaration import Rule

RULE = Rule(
    name="mafmc",
    folder=__name__,
    reads=("mafmc_input",),
    gives=("mafmc_advice", "mafmc_details"),
)
