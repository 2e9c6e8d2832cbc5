"""Do groups of stocks differ in sigma? The mixed model of Ralston et al. 2011.

Each stock's sigma^2 is an intercept, plus a random effect of its group, plus an error. statsmodels
fits it by REML. With no group effect the variance lies on its boundary, and there are few groups,
so the likelihood ratio is not chi-square. Its distribution comes from regrouping the stocks.

On the scale of sigma^2 a few large stocks swamp the rest, so the model is also fitted to ln sigma.
That uses `mean_unbiased`, since `mean` would make groups differ by how often they are assessed.
"""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from stocksigma.schemas.base import Tables
from stocksigma.schemas.sigma import GroupTest
from stocksigma.sections import AnalysisSettings
from stocksigma.sigma.historical.estimates import headline_stocks
from stocksigma.sigma.intervals import NO_SIGMA
from stocksigma.sigma.panel import Floats, Ints

# Between-group variance over residual variance: where the likelihood is evaluated.
_RATIOS = np.concatenate([[0.0], np.geomspace(1e-4, 1e8, 97)])
_BLOCK = 1_000_000


def compare_groups(tables: Tables, settings: AnalysisSettings) -> Tables:
    stocks = headline_stocks(tables).dropna(subset="group")
    options = settings.sigma
    row = group_test(stocks["sigma"], stocks["group"], options.permutations, options.seed)
    rows = tables["stock_sigma"].dropna(subset="group")
    unbiased = rows[(rows["estimator"] == "mean_unbiased") & (rows["window"] == options.window)]
    row |= log_test(unbiased["sigma"], unbiased["group"], options.permutations, options.seed)
    return {"group_test": GroupTest.from_rows([row])}


def group_test(sigma: pd.Series, groups: pd.Series, permutations: int, seed: int) -> dict[str, Any]:
    """The paper's columns of the `group_test` table."""
    return _mixed_model(sigma**2, sigma, groups, permutations, seed)


def log_test(sigma: pd.Series, groups: pd.Series, permutations: int, seed: int) -> dict[str, Any]:
    """The columns for ln sigma. A stock whose assessments agree exactly has no logarithm."""
    varies = sigma > NO_SIGMA
    logs = np.log(sigma[varies])
    row = _mixed_model(logs, logs, groups[varies], permutations, seed)
    kept = ("n_stocks", "between_variance", "residual_variance", "p_value", "anova_p")
    return {f"log_{name}": row[name] for name in kept if name in row}


def _mixed_model(
    response: pd.Series, for_anova: pd.Series, groups: pd.Series, permutations: int, seed: int
) -> dict[str, Any]:
    codes, names = pd.factorize(groups, sort=True)
    row = {"n_groups": len(names), "n_stocks": len(codes)}
    if len(names) < 2:
        return row | {"status": "too_few_groups"}
    if len(codes) < len(names) + 2:
        return row | {"status": "too_few_stocks"}
    order = np.argsort(codes, kind="stable")
    codes, y, sizes = codes[order], response.to_numpy(dtype=float)[order], np.bincount(codes)
    if y.std() <= 1e-9 * abs(y.mean()):
        return row | {"status": "no_variation"}

    # Standardised, so that the optimiser's tolerances mean the same for any data.
    z = (y - y.mean()) / y.std()
    profile = _profile(z[None, :], sizes)[0]
    fit = _fit(z, codes, profile)
    if fit is None:
        return row | {"status": "failed"}
    intercept, between, residual = fit
    return row | {
        "intercept": y.mean() + intercept * y.std(),
        "between_variance": between * y.var(),
        "residual_variance": residual * y.var(),
        "likelihood_ratio": profile.max(),
        "p_value": permutation_p(z, sizes, permutations, seed),
        "status": "boundary" if profile.argmax() == 0 else "ok",
        **_anova(for_anova.to_numpy(dtype=float)[order], codes),
    }


def permutation_p(y: Floats, sizes: Ints, permutations: int, seed: int) -> float:
    """The share of regroupings, ours included, with at least our likelihood ratio.

    `y` is in order of group, and `sizes` gives the groups' sizes.
    """
    observed = _profile(y[None, :], sizes).max()
    random = np.random.default_rng(seed)
    block = max(1, _BLOCK // len(y))
    as_large = 0
    for start in range(0, permutations, block):
        shuffled = random.permuted(np.tile(y, (min(block, permutations - start), 1)), axis=1)
        as_large += int((_profile(shuffled, sizes).max(axis=1) >= observed - 1e-9).sum())
    return (1 + as_large) / (1 + permutations)


def _profile(y: Floats, sizes: Ints, ratios: Floats = _RATIOS) -> Floats:
    """Twice the restricted log likelihood at each variance ratio, less its value at the first.

    With one random intercept it depends on a sample (a row of `y`) only through its group means
    and its sum of squares within groups, so that thousands of samples take one matrix product.
    """
    means = np.add.reduceat(y, np.cumsum(sizes) - sizes, axis=1) / sizes
    within = np.maximum((y**2).sum(axis=1) - means**2 @ sizes, 0)
    inflation = 1 + np.outer(sizes, ratios)
    weights = sizes[:, None] / inflation
    between = means**2 @ weights - (means @ weights) ** 2 / weights.sum(axis=0)
    twice = -(y.shape[1] - 1) * np.log(within[:, None] + between)
    twice -= np.log(inflation).sum(axis=0) + np.log(weights.sum(axis=0))
    return twice - twice[:, :1]


def _fit(y: Floats, codes: Ints, profile: Floats) -> tuple[float, float, float] | None:
    """Intercept and the two variances; None unless statsmodels reaches the likelihood's maximum.

    Its convergence flag and warnings do not tell a boundary from a failure. The profile does.
    """
    from statsmodels.regression.mixed_linear_model import MixedLM, MixedLMParams

    start = np.array([[max(_RATIOS[profile.argmax()], 1e-8)]])
    for method in ("bfgs", "powell", "nm"):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                fit = MixedLM(y, np.ones((len(y), 1)), codes).fit(
                    MixedLMParams.from_components(np.zeros(1), start), reml=True, method=[method]
                )
            except (np.linalg.LinAlgError, ValueError):
                continue
        intercept, between = float(fit.fe_params[0]), float(np.asarray(fit.cov_re)[0, 0])
        ratios = np.array([0.0, between / fit.scale])
        reached = _profile(y[None, :], np.bincount(codes), ratios)[0, 1]
        if np.isfinite(fit.llf) and reached >= profile.max() - 1e-5:
            return intercept, between, float(fit.scale)
    return None


def _anova(y: Floats, codes: Ints) -> dict[str, float]:
    """One-way analysis of variance, as a familiar second opinion."""
    fitted = (np.bincount(codes, y) / np.bincount(codes))[codes]
    df_between, df_within = codes.max(), len(codes) - codes.max() - 1
    within = ((y - fitted) ** 2).sum() / df_within
    if within == 0:
        return {}
    f = ((fitted - y.mean()) ** 2).sum() / df_between / within
    return {"anova_f": f, "anova_p": fdtrc(df_between, df_within, f)}
