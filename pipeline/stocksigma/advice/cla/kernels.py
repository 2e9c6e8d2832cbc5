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


def _compiled(function: F) -> F:
    try:
        return cast(F, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:
        # Neither the install nor the user's cache folder can be written: compile each time.
        return cast(F, numba.njit(error_model="numpy")(function))


@_compiled
def project(
    catch: Floats, r: Floats, x: Floats, years: NDArray[np.int64], seen: Floats
) -> tuple[Floats, Floats]:
    """Final depletion and its derivative in x, for each pair of r and x.

    Row k of `seen` is filled with depletion before the catch of `years[k]`. Those years rise,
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
                seen[k, i] = d[i]
            k += 1
        if t < len(catch):
            taken = catch[t]
            for i in range(n):
                # Past extinction the model carries on in a straight line, and so stays concave.
                square = d[i] * d[i] if d[i] > 0 else 0.0
                slope[i] = slope[i] * (1 + r[i] * (1 - 3 * square)) - taken
                d[i] += r[i] * d[i] * (1 - square) - x[i] * taken
    return d, slope


@_compiled
def descend(
    catch: Floats, r: Floats, x: Floats, target: float, years: NDArray[np.int64], seen: Floats
) -> None:
    """Lower each x in place until final depletion is `target`.

    On a concave function, Newton's method cannot overshoot from this side.
    """
    moved = True
    while moved:
        d, slope = project(catch, r, x, years, seen)
        moved = False
        for i in range(len(x)):
            step = (d[i] - target) / slope[i]
            if step > 1e-15 * x[i] > 0:
                x[i] -= step
                moved = True


@_compiled
def mass_below(limit: float, nominal: Floats, mass: Floats, slope: Floats) -> float:
    """The mass with a nominal limit of at most `limit` >= 0, summed over rows.

    Along a row, `mass` is cumulative, `slope` is its derivative in `nominal`, and `nominal`
    rises wherever it is positive. Between nodes the mass is a cubic Hermite polynomial.
    """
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


@_compiled
def limit_at(share: float, top: float, nominal: Floats, mass: Floats, slope: Floats) -> float:
    """The limit, from 0 to `top`, that has `share` of the mass below it. By bisection."""
    low, high = 0.0, top
    if mass_below(low, nominal, mass, slope) >= share:
        return 0.0
    while high - low > 1e-9 * high and high > 1e-30 * top:
        middle = (low + high) / 2
        if mass_below(middle, nominal, mass, slope) < share:
            low = middle
        else:
            high = middle
    return (low + high) / 2
