"""The compiled loops of the catch limit algorithm. Importing this module imports numba.

The population model is written in d = P / K and x = 1 / K:

    d(1) = 1;  d(t+1) = d(t) + r d(t) (1 - d(t)^2) - x C(t)

For r <= 0.5 the final depletion is a concave, falling function of x.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    try:
        return cast(F, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:
        # Neither the install nor the user's cache folder can be written: compile each time.
        return cast(F, numba.njit(error_model="numpy")(function))


@compiled
def project(
    catch: Floats, r: Floats, x: Floats, years: NDArray[np.int64], seen: Floats
) -> tuple[Floats, Floats]:
    """Final depletion and its derivative in x, for each pair of r and x.

    Row k of `seen` is filled with abundance before the catch of `years[k]`. Those years rise,
    and count from 1.
    """
    n = len(x)
    d, slope = np.empty(n), np.empty(n)
    for i in range(n):
        d[i], slope[i] = 1.0, 0.0
    k = 0
    for t in range(len(catch) + 1):
        while k < len(years) and years[k] == t + 1:
            for i in range(n):
                seen[k, i] = d[i] / x[i]
            k += 1
        if t < len(catch):
            taken = catch[t]
            for i in range(n):
                # Past extinction the model carries on in a straight line, and so stays concave.
                square = d[i] * d[i] if d[i] > 0 else 0.0
                slope[i] = slope[i] * (1 + r[i] * (1 - 3 * square)) - taken
                d[i] += r[i] * d[i] * (1 - square) - x[i] * taken
    return d, slope


@compiled
def inverse_k(catch: Floats, r: Floats, depletion: float) -> Floats:
    """The x that ends at this depletion, for each r."""
    x = np.zeros(len(r))
    if depletion == 1:
        return x
    # A stock dies out if it is no larger than a run of catches less all that it could grow
    # meanwhile, at 0.385 r K a year. So the root lies below this x, and on a concave function
    # Newton's method cannot overshoot from that side.
    for i in range(len(r)):
        x[i], total = np.inf, 0.0
        for t in range(len(catch)):
            total += catch[t]
            x[i] = min(x[i], 1.5 / catch[t], (1 + 0.385 * r[i] * (t + 1)) / total)
    years, seen = np.empty(0, np.int64), np.empty((0, 0))
    moved = True
    while moved:
        d, slope = project(catch, r, x, years, seen)
        moved = False
        for i in range(len(x)):
            step = (d[i] - depletion) / slope[i]
            if step > 1e-15 * x[i] > 0:
                x[i] -= step
                moved = True
    return x


@compiled
def nodes(r: Floats, x_low: Floats, x_high: Floats, v: Floats) -> Floats:
    """Three rows, with a column for each pair of r and v: r, x, and x's derivative in v.

    v is the logit of how far x lies below `x_high`, on the way to `x_low`.
    """
    found = np.empty((3, len(r) * len(v)))
    for j in range(len(v)):
        odds = np.exp(v[j])
        share = 1 / (1 + odds)
        for i in range(len(r)):
            above, n = (x_high[i] - x_low[i]) * share, i * len(v) + j
            found[0, n], found[1, n], found[2, n] = r[i], x_low[i] + above, -above * odds * share
    return found


@compiled
def bias_terms(information: Floats, y: Floats, log_seen: Floats) -> tuple[Floats, Floats]:
    """1'Hg and g'Hg for each column of `log_seen`, with g = y - log_seen.

    Independent surveys make H diagonal, so its zeros are skipped.
    """
    linear, square = np.zeros(log_seen.shape[1]), np.zeros(log_seen.shape[1])
    for i in range(len(y)):
        for j in range(len(y)):
            h, y_i, y_j = information[i, j], y[i], y[j]
            if h != 0:
                for n in range(len(linear)):
                    weighted = h * (y_j - log_seen[j, n])
                    linear[n] += weighted
                    square[n] += weighted * (y_i - log_seen[i, n])
    return linear, square


@compiled
def control_law(
    grid: Floats, d: Floats, dd_dx: Floats, gain_per_r: float, level: float
) -> tuple[Floats, Floats]:
    """Cooke's equation 2, slope mu (D - level) P with P = D / x, and its derivative in v."""
    nominal, slope = np.empty(len(d)), np.empty(len(d))
    for n in range(len(d)):
        gain, x, dx_dv, left = gain_per_r * grid[0, n], grid[1, n], grid[2, n], max(d[n], 0.0)
        nominal[n] = gain * (left - level) * left / x
        slope[n] = (gain * (2 * left - level) * dd_dx[n] - nominal[n]) / x * dx_dv
    return nominal, slope


# Two coarse rules can agree at one percentile by chance, so its neighbours are compared too.
_SHIFTS = (0.0, -0.37, -0.16, 0.11, 0.29)


@compiled
def cumulated(
    density: Floats, nominal: Floats, rate: Floats, weights: Floats, step: float, every: int
) -> Floats:
    """On every `every`th column: the three arguments of `mass_below`, with a total mass of 1.

    A row is a value of mu, with its weight. `rate` is the derivative of `nominal` in v.
    """
    n = (density.shape[1] - 1) // every + 1
    found, total = np.empty((3, len(weights), n)), 0.0
    for i in range(len(weights)):
        for j in range(n):
            total += weights[i] * density[i, j * every]
    for i in range(len(weights)):
        share, so_far = weights[i] / total, 0.0
        for j in range(n):
            at = j * every
            so_far += density[i, at]
            mass = so_far - density[i, at] / 2 if j < n - 1 else so_far
            if 0 < j < n - 1:
                # The Euler-Maclaurin end correction makes the sum accurate to fourth order.
                mass -= (density[i, at + every] - density[i, at - every]) / 24
            found[0, i, j], found[1, i, j] = nominal[i, at], share * mass
            slope = share * density[i, at] / (every * step * rate[i, at])
            found[2, i, j] = slope if rate[i, at] > 0 else 0.0
    return found


@compiled
def mass_below(limit: float, distribution: Floats) -> float:
    """The mass with a nominal limit of at most `limit` >= 0, summed over rows.

    Along a row, `mass` is cumulative, `slope` is its derivative in `nominal`, and `nominal`
    rises wherever it is positive. Between nodes the mass is a cubic Hermite polynomial.
    """
    nominal, mass, slope = distribution[0], distribution[1], distribution[2]
    total = 0.0
    for i in range(nominal.shape[0]):
        low, high = 0, nominal.shape[1] - 1
        if nominal[i, high] <= limit:
            total += mass[i, high]
        elif nominal[i, low] <= limit:
            while high - low > 1:
                middle = (low + high) // 2
                if nominal[i, middle] <= limit:
                    low = middle
                else:
                    high = middle
            width = nominal[i, high] - nominal[i, low]
            rise = mass[i, high] - mass[i, low]
            u = (limit - nominal[i, low]) / width
            bend = (1 - u) * (slope[i, low] * width - rise) - u * (slope[i, high] * width - rise)
            total += mass[i, low] + u * rise + u * (1 - u) * bend
    return total


@compiled
def limit_at(share: float, top: float, distribution: Floats, tolerance: float) -> float:
    """The limit, from 0 to `top`, that has `share` of the mass below it. By bisection."""
    low, high = 0.0, top
    if mass_below(low, distribution) >= share:
        return 0.0
    while high - low > tolerance * high and high > 1e-30 * top:
        middle = (low + high) / 2
        if mass_below(middle, distribution) < share:
            low = middle
        else:
            high = middle
    return (low + high) / 2


@compiled
def percentile(
    p: float, whole: Floats, halves: tuple[Floats, Floats], accuracy: tuple[float, float, float]
) -> tuple[float, bool, bool]:
    """The limit, and whether each half of the nodes agrees there and at its neighbours.

    `accuracy` is the digits, tolerance and slack of an Accuracy.
    """
    digits, tolerance, slack = accuracy
    top = 0.0
    for i in range(whole.shape[1]):
        top = max(top, whole[0, i, -1])
    limit, agreed = limit_at(p, top, whole, digits), [True, True]
    for shift in _SHIFTS:
        at = limit_at(p + shift * p * (1 - p), top, whole, 0.1) if shift else limit
        mass, room = mass_below(at, whole), slack if at == limit > 0 else 10 * slack
        for k in range(2):
            below = mass_below(at * (1 - tolerance), halves[k])
            above = mass_below(at * (1 + tolerance), halves[k])
            agreed[k] &= below - room <= mass <= above + room
    return limit, agreed[0], agreed[1]
