"""The buffer between OFL and ABC. Standard library only, so that `stocksigma buffer` is quick."""

import math
from statistics import NormalDist

from stocksigma.errors import InputError


def buffer(sigma: float, p_star: float) -> float:
    """The acceptable biological catch (ABC) as a fraction of the overfishing limit (OFL).

    The true OFL is taken as lognormal, with the estimate as its median. The buffer is then
    exp(sigma z), where z is the standard normal quantile of P* (Ralston et al. 2011).

    Args:
        sigma: The standard deviation of the natural logarithm of the OFL; 0 or more.
        p_star: P*, the accepted probability that the ABC exceeds the true OFL; above 0 and at
            most 0.5.

    Returns:
        ABC / OFL, which is at most 1.

    Raises:
        InputError: If either argument is outside its range.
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
