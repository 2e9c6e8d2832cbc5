"""The probability-based approach to setting catch limits."""

from stocksigma.advice.declaration import Rule

RULE = Rule(
    name="pascl",
    folder=__name__,
    reads=("pascl_input",),
    gives=("pascl_advice", "pascl_projection"),
)
