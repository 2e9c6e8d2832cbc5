"""The F of maximum expected log sustainable yield."""

from stocksigma.advice.declaration import Flag, Rule

RULE = Rule(
    name="melsy",
    summary="F_MELSY: the F that allows for an uncertain stock-recruit curve",
    description="The F of maximum expected log sustainable yield (Thompson 1992), from a "
    "fitted Cushing curve or from stock-recruit data. A column in FILE replaces a flag.",
    file_help="a row a stock (q_hat, q_var, n), or stock-recruit data (spawners, recruits)",
    flags=(
        Flag("--k", "K'' = 1 / (M (recruitment age - age at zero weight))"),
        Flag("--m", "natural mortality, per year"),
        Flag("--q-hat", "without FILE: least-squares estimate of the exponent q"),
        Flag("--q-var", "without FILE: the variance of that estimate"),
        Flag("--n", "without FILE: the number of stock-recruit pairs", int),
        Flag("--lag", "for data by year: years from spawners to their recruits", int),
    ),
    needs_file=False,
    reads=("melsy_input", "melsy_recruitment_input"),
    gives=("melsy_advice", "melsy_fit"),
)
