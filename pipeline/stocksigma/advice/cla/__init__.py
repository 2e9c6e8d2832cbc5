"""The International Whaling Commission's catch limit algorithm."""

from stocksigma.advice.declaration import Rule

RULE = Rule(
    name="cla",
    folder=__name__,
    reads=("cla_input",),
    gives=("cla_advice", "cla_index", "cla_information"),
)
