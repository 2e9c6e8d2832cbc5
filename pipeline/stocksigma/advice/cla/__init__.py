"""The International Whaling Commission's catch limit algorithm."""

from stocksigma.advice.cla.settings import Cla
from stocksigma.advice.declaration import Flag, Rule, flags_of

RULE = Rule(
    name="cla",
    summary="the IWC's catch limit algorithm, from catches and surveys",
    description="Gives the catch limit for the year after the last catch, by the algorithm of the "
    "International Whaling Commission's Revised Management Procedure (Cooke 1999).",
    file_help="columns year, catch, abundance and cv, the last two empty in years with no survey",
    settings=Cla,
    flags=(
        *flags_of(Cla, "percentile log_correlation"),
        Flag(
            "--show",
            "the limit, the combined abundance index, or its information matrix (default: advice)",
            ("advice", "index", "information"),
        ),
    ),
    reads=("cla_input",),
    gives=("cla_advice", "cla_index", "cla_information"),
)
