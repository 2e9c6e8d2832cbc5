"""The compiled loops that take a percentile of the nominal limit from its density on a grid."""

import numpy as np

from stocksigma.advice.cla.kernels import Floats, compiled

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
