"""The equations of Thompson (1992), Fish. Bull. 90:561-573. F' is F over natural mortality."""

import math

import numpy as np


def f_prime_msy(k: float, q: float) -> float:
    """Equation 2, for the growth ratio K'' and the Cushing exponent q.

    It is equation 20 with no variance.
    """
    return f_prime_melsy(k, q, 0.0)


def f_prime_msy_at(k: float, q: np.ndarray, complement: np.ndarray) -> np.ndarray:
    """The same for many q. `complement` is 1 - q, given apart so as to be exact near q = 1."""
    b = (k - 1) + (k + 2) * q
    c = complement * (k + 1)
    larger = np.abs(b) + np.sqrt(b**2 + 4 * q * c)
    return np.where(b > 0, 2 * c / larger, larger / (2 * q))


def f_prime_melsy(k: float, mean: float, scaled_variance: float) -> float:
    """Equation 20, as the positive root of equation 13, which keeps its precision near q = 0.

    Equation 13 is multiplied through by v', so that it also holds at v' = 0.
    """
    v = scaled_variance
    if v >= critical_variance(mean):
        return 0.0
    alpha = (1 - v) * mean  # equation 18
    beta_less_1 = (1 - v) * (1 - mean) - v  # equation 19
    b = k * (2 * alpha + beta_less_1) + alpha - beta_less_1
    c = beta_less_1 * (k + 1)
    root = math.sqrt(b**2 + 4 * alpha * c)
    return max(2 * c / (b + root) if b > 0 else (root - b) / (2 * alpha), 0.0)


def critical_variance(mean: float) -> float:
    """Equation 23: from this v' up, the beta distribution's density at q = 1 is not 0."""
    return (1 - mean) / (2 - mean)


def biomass_ratio(k: float, mean: float, at_msy: float, at_melsy: float) -> float:
    """Equation 26: equilibrium biomass at F'_MSY over that at F'_MELSY, for q at its mean."""
    ratio = ((at_melsy + 1) / (at_msy + 1)) ** 2 * (k + at_msy + 1) / (k + at_melsy + 1)
    if at_melsy <= at_msy:
        # Rounding must not carry it above 1 where the two rates are all but equal.
        ratio = min(ratio, 1.0)
    try:
        return ratio ** (1 / (1 - mean))
    except OverflowError:
        return math.inf


def cushing_fit(log_spawners: np.ndarray, log_recruits: np.ndarray) -> tuple[float, float]:
    """The least-squares q of equation 29, and its variance (equation 33)."""
    x, y = log_spawners - log_spawners.mean(), log_recruits - log_recruits.mean()
    q_hat = (x @ y) / (x @ x)
    return float(q_hat), float(((y - q_hat * x) ** 2).sum() / ((len(x) - 2) * (x @ x)))


def truncated_t_moments(q_hat: float, q_var: float, n: int) -> tuple[float, float]:
    """Equations 34 and 35: the mean and variance of equation 32's t, cut to 0 < q < 1.

    The peak may be of any width, so the Gauss-Legendre panels halve in width towards it.
    """
    peak = min(max(q_hat, 0.0), 1.0)
    if q_var < 1e-24:
        return peak, 0.0
    halves = 0.5 ** np.arange(100)
    edges = np.unique(np.concatenate([-peak * halves, (1 - peak) * halves]))
    nodes, weights = np.polynomial.legendre.leggauss(16)
    widths = np.diff(edges)[:, np.newaxis]
    offset = edges[:-1, np.newaxis] + widths * (nodes + 1) / 2
    # Equation 32 over its value at the peak, which cannot underflow however far out q-hat is.
    gap = peak - q_hat
    rise = offset * (offset + 2 * gap) / ((n - 2) * q_var + gap**2)
    mass = widths * weights * np.exp(-(n - 1) / 2 * np.log1p(rise))
    shift = np.average(offset, weights=mass)
    return float(peak + shift), float(np.average((offset - shift) ** 2, weights=mass))
