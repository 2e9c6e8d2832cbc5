"""The buffer between OFL and ABC. Standard library only, so that `stocksigma buffer` is quick."""

import math
from statistics import NormalDist

from stocksigma.errors import InputError


def buffer(sigma: float, p_star: float) -> float:
    """ABC / OFL = exp(sigma z), with z the standard normal quantile of P* (Ralston et al. 2011).

    The true OFL is taken as lognormal, with the estimate as its median, and P* is the
    probability that the ABC exceeds it.
    """
    if not 0 < p_star <= 0.5:
        raise InputError(
            f"P* is {p_star:g}, but it must be a probability above 0 and at most 0.5, such as "
            "0.45: a higher one would put the ABC above the OFL."
        )
    if not 0 <= sigma < math.inf:
        raise InputError(
            f"Sigma is {sigma:g}, but it is a standard deviation: give a finite number, 0 or more."
        )
    return math.exp(sigma * NormalDist().inv_cdf(p_star))
