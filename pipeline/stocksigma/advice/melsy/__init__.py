"""The F of maximum expected log sustainable yield."""

from stocksigma.advice.declaration import Rule

RULE = Rule(
    name="melsy",
    folder=__name__,
    reads=("melsy_input", "melsy_recruitment_input"),
    gives=("melsy_advice", "melsy_fit"),
)
