"""95% intervals that take the stock as the unit, since the errors within one move together."""

import numpy as np
from scipy.special import stdtrit

from stocksigma.sigma.panel import Floats

# With fewer stocks no interval was found to cover, so none is given.
MIN_STOCKS = 5
NO_INTERVAL = (np.nan, np.nan)


def sigma_interval(sigma: float, without: Floats) -> tuple[float, float]:
    """`low` and `high`, from sigma and its value without each stock in turn."""
    k = len(without)
    if k < MIN_STOCKS or not (without > 0).all():
        return NO_INTERVAL
    margin = stdtrit(k - 1, 0.975) * np.sqrt((k - 1) * np.log(without).var())
    return float(sigma * np.exp(-margin)), float(sigma * np.exp(margin))


def rms_interval(squares: Floats, df: Floats) -> tuple[float, float]:
    """`low` and `high` of sqrt(sum of squares / sum of df), from each stock's two sums."""
    squares, df = squares[df > 0], df[df > 0]
    if len(df) < MIN_STOCKS:
        return NO_INTERVAL
    without = np.maximum(squares.sum() - squares, 0) / (df.sum() - df)
    return sigma_interval(np.sqrt(squares.sum() / df.sum()), np.sqrt(without))
