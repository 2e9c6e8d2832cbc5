"""The catch limit algorithm as a plain midpoint grid over productivity, depletion and bias.

It shares no code with the product. The tests and the benchmark both compare with it.
"""

import numpy as np

from stocksigma.advice.cla.settings import Cla

IWC_TUNING = Cla()


def brute_force_limit(
    catch,
    survey_year,
    estimate,
    cv,
    settings=IWC_TUNING,
    *,
    log_correlation=None,
    poisson_multiplier=np.nan,
    shape=(200, 400, 200),
    graded=False,
):
    """The limit before phase-out, with `shape` cells in mu, depletion and bias.

    The cells are equal unless `graded`. Graded cells shrink towards the ends of the priors,
    which is where the posterior lies when the catch is tiny or the limit is near zero.
    """
    s = settings
    if log_correlation is None:
        log_correlation = s.log_correlation
    catch, estimate, cv = (np.asarray(values, float) for values in (catch, estimate, cv))
    mu_edges, d_edges, b_edges = (np.linspace(0, 1, n + 1) for n in shape)
    if graded:
        mu_edges, b_edges = mu_edges**2, b_edges**3
        # Each mu has its own offset, so that the cells' edges do not line up into steps.
        offset = (np.arange(shape[0])[:, None] * 0.618 % 1) / shape[1]
        d_edges = 1 / (1 + np.exp(-np.sinh(7 * (d_edges + offset) - 3.2)))
    mu, mu_prior = cells(mu_edges, s.mu_min, s.mu_max)
    depletion, d_prior = cells(d_edges, s.depletion_min, s.depletion_max)
    bias, b_prior = cells(b_edges, s.bias_min, s.bias_max)
    mu, depletion = np.broadcast_arrays(mu[:, None], depletion)

    k = carrying_capacity(catch, mu, depletion)
    stock = np.stack(list(trajectory(catch, mu, k)), axis=-1)[..., np.asarray(survey_year) - 1]
    seen = estimate > 0
    correlation = np.where(np.eye(len(cv)), 1.0, log_correlation)
    h = np.linalg.inv((correlation * np.outer(cv, cv))[np.ix_(seen, seen)])
    g = np.log(estimate[seen] / stock[..., seen])
    ghg, gh1 = ((g @ h) * g).sum(axis=-1), (g @ h).sum(axis=-1)
    sightings = (stock / poisson_multiplier)[..., ~seen].sum(axis=-1)

    # (g - ln b)' H (g - ln b), multiplied out, and the Poisson chance of seeing nothing.
    log_likelihood = np.stack(
        [-(ghg - 2 * gh1 * np.log(b) + h.sum() * np.log(b) ** 2) / 2 - b * sightings for b in bias],
        axis=-1,
    )
    likelihood = np.exp(s.likelihood_weight * (log_likelihood - log_likelihood.max()))
    posterior = (likelihood @ b_prior * mu_prior[:, None] * d_prior).ravel()

    nominal = (s.slope * mu * np.maximum(depletion - s.protection_level, 0) * depletion * k).ravel()
    order = np.argsort(nominal)
    below = (np.cumsum(posterior[order]) - posterior[order] / 2) / posterior.sum()
    return float(np.interp(s.percentile, below, nominal[order]))


def cells(edges, low, high):
    """Midpoints and prior probabilities."""
    return low + (high - low) * (edges[..., 1:] + edges[..., :-1]) / 2, np.diff(edges)


def trajectory(catch, mu, k):
    stock = k
    yield stock
    for taken in catch:
        stock = np.maximum(stock - taken + 1.4184 * mu * stock * (1 - (stock / k) ** 2), 0)
        yield stock


def carrying_capacity(catch, mu, depletion):
    """The K that ends at each depletion, by bisection in ln K."""
    low, high = np.full(mu.shape, catch.max() / 2), catch.sum() / (1 - depletion)
    for _ in range(40):
        k = np.sqrt(low * high)
        *_, final = trajectory(catch, mu, k)
        too_small = final < depletion * k
        low, high = np.where(too_small, k, low), np.where(too_small, high, k)
    return high
