"""Depletion-adjusted average catch."""

from stocksigma.advice.declaration import Rule

RULE = Rule(
    name="dcac",
    folder=__name__,
    reads=("dcac_input",),
    gives=("dcac_advice", "dcac_running"),
)
