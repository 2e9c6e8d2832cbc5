"""Whether catch / survey is steady. The model takes catch as an index of biomass, at one rate."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr

from stocksigma.advice.gompertz.filter import Observations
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
    n, (first, last) = len(years), _runs(len(years))
    # Each pattern runs from 0 to 1, so its coefficient is the logarithm of the whole change. The
    # first is time; the others are 1 in a run of years, so running sums give their products.
    time, length = (years - years.mean()) / np.ptp(years), last - first + 1
    so_far = np.append(0, log_rate.cumsum())
    products = np.append(time @ log_rate, so_far[last + 1] - so_far[first])
    squares = np.append(time @ time, length * (n - length) / n)
    change = products / squares
    variance = np.maximum(log_rate @ log_rate - change * products, 1e-12) / (n - 2)
    p_value = 2 * stdtr(n - 2, -np.abs(change) * np.sqrt(squares / variance))
    kind = np.append(0, np.where((first > 0) & (last < n - 1), 2, 1))
    shown = p_value < _FALSE_ALARM / 3 / np.bincount(kind)[kind]
    shown &= np.abs(change) >= np.log(_LEAST_FACTOR)
    if not shown.any():
        return
    best = int(np.where(shown, p_value, 1.0).argmin())
    factor = float(np.exp(change[best]))
    if best == 0:
        what = f"drifts by a factor of {factor:.2g} from {years[0]:.0f} to {years[-1]:.0f}"
    else:
        span = " to ".join(dict.fromkeys(f"{years[end[best - 1]]:.0f}" for end in (first, last)))
        what = f"in {span} is {factor:.2g} times that of the other years"
    log.warning(
        "%s: catch / survey %s. The model takes catch as an index of biomass at a steady fishing "
        "rate, so the results are biased. Leave empty the catches of years that were fished "
        "differently, or that are not complete.",
        *(stock, what),
    )


def _runs(n: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The ends of each run of years. Of two that part the series at one break, the shorter."""
    first, last = np.triu_indices(n)
    kept = ((first > 0) & (last < n - 1)) | (last - first + 1 <= n / 2)
    return first[kept], last[kept]
