"""Whether catch / survey is steady. The model takes catch as an index of biomass, at one rate."""

from collections.abc import Iterator

import numpy as np
from scipy.special import stdtr

from stocksigma.advice.gompertz.filter import Floats, Observations
from stocksigma.logs import logger

log = logger(__name__)

# A change must be this large to matter: the paper's flathead sole has one of 2.2.
_LEAST_FACTOR = 2.5
# The most chance of a warning where the rate is steady. Equal thirds go to a drift, to a break,
# and to a run of years in the middle, and each third is shared among its patterns (Bonferroni).
_FALSE_ALARM = 0.06


def warn_of_unsteady_rate(stock: str, data: Observations) -> None:
    """Name the drift, or the run of years, that best explains ln(catch / survey)."""
    caught, surveyed = ~np.isnan(data.w), ~np.isnan(data.z)
    years = data.year[caught]
    if len(years) < 4:
        return
    log_rate = data.w[caught] - np.interp(years, data.year[surveyed], data.z[surveyed])
    log_rate -= log_rate.mean()
    # Each pattern runs from 0 to 1, so its coefficient is the logarithm of the whole change.
    spans = list(_spans(len(years)))
    position = np.arange(len(years))
    patterns = np.array(
        [(years - years[0]) / np.ptp(years), *((i <= position) & (position <= j) for i, j in spans)]
    )
    change, p_value = _regressions(log_rate, patterns)
    kind = np.array([0, *(2 if i > 0 and j < len(years) - 1 else 1 for i, j in spans)])
    shown = p_value < _FALSE_ALARM / 3 / np.bincount(kind)[kind]
    shown &= np.abs(change) >= np.log(_LEAST_FACTOR)
    if not shown.any():
        return
    best = int(np.where(shown, p_value, 1.0).argmin())
    factor = float(np.exp(change[best]))
    if best == 0:
        what = f"drifts by a factor of {factor:.2g} from {years[0]:.0f} to {years[-1]:.0f}"
    else:
        span = " to ".join(dict.fromkeys(f"{years[end]:.0f}" for end in spans[best - 1]))
        what = f"in {span} is {factor:.2g} times that of the other years"
    log.warning(
        "%s: catch / survey %s. The model takes catch as an index of biomass at a steady fishing "
        "rate, so the results are biased. Leave empty the catches of years that were fished "
        "differently, or that are not complete.",
        *(stock, what),
    )


def _spans(n: int) -> Iterator[tuple[int, int]]:
    """Each run of years. Of two that part the series at one break, the shorter is named."""
    for first in range(n):
        for last in range(first, n):
            if (first > 0 and last < n - 1) or last - first + 1 <= n / 2:
                yield first, last


def _regressions(y: Floats, patterns: Floats) -> tuple[Floats, Floats]:
    """The slope of the centred `y` on each pattern, with its two-sided p-value."""
    x = patterns - patterns.mean(axis=1, keepdims=True)
    squares, df = (x**2).sum(axis=1), len(y) - 2
    slope = x @ y / squares
    variance = np.maximum(y @ y - slope**2 * squares, 1e-12) / df
    return slope, 2 * stdtr(df, -np.abs(slope) * np.sqrt(squares / variance))
