"""Thompson's Gompertz filter."""

from stocksigma.advice.declaration import Rule

RULE = Rule(
    name="gompertz",
    folder=__name__,
    reads=("gompertz_input",),
    gives=("gompertz_advice", "gompertz_biomass", "gompertz_posterior"),
)
