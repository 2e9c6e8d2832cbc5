"""The F of maximum expected log sustainable yield."""

from stocksigma.advice.declaration import Flag, Rule, flags_of
from stocksigma.advice.melsy.settings import Melsy

_FIT, _DIRECT = "without FILE: a fitted curve", "without FILE: the distribution of q itself"

RULE = Rule(
    name="melsy",
    summary="F_MELSY: the F that allows for an uncertain stock-recruit curve",
    description="Gives the F of maximum expected log sustainable yield (Thompson 1992), from a "
    "fitted Cushing curve or from stock-recruit data. A column in FILE replaces a flag.",
    file_help="a row for each stock (q_hat, q_var, n; or q_mean, scaled_variance), or "
    "stock-recruit data (spawners, recruits)",
    settings=Melsy,
    flags=(
        *flags_of(Melsy, "k m lag loss phi q_max q_prior_alpha q_prior_beta tier_1"),
        Flag("--q-hat", "the least-squares estimate of the exponent q", metavar="X", group=_FIT),
        Flag("--q-var", "the variance of that estimate", metavar="X", group=_FIT),
        Flag("--n", "the number of stock-recruit pairs", int, group=_FIT),
        Flag("--q-mean", "the mean of q, the paper's m", metavar="X", group=_DIRECT),
        Flag("--scaled-variance", "the paper's v' = v / (m (1 - m))", metavar="X", group=_DIRECT),
    ),
    needs_file=False,
    reads=("melsy_input", "melsy_recruitment_input", "melsy_direct_input"),
    gives=("melsy_advice", "melsy_fit"),
    blocks=("loss",),
)
