"""Split a change in a pooled sigma among stocks, so that the parts add up to it exactly.

Each is a ratio T = sum(a) / D, where T is sigma^2 (or sigma, for `stock_mean`) and D is
sum(b) less a constant. So T1 - T0 = sum over stocks of (change in a - T0 x change in b) / D1:
a stock raises sigma by bringing more disagreement than its new weight accounts for.
"""

import numpy as np
import pandas as pd

from stocksigma.settings.sigma import Sigma
from stocksigma.sigma import pooling
from stocksigma.sigma.panel import panel_of
from stocksigma.sigma.robustness import headline_terms


def contributions(before: pd.DataFrame, after: pd.DataFrame, options: Sigma) -> pd.Series:
    """Each stock's part in the change between two `series` tables, under one method.

    Empty if the earlier series give no sigma under that method.
    """
    old, new = _terms(before, options).align(_terms(after, options), fill_value=0)
    totals = old.to_numpy().sum(axis=0), new.to_numpy().sum(axis=0)
    sigma0, sigma1 = (float(pooling.pool(total, options.pooling)) for total in totals)
    if np.isnan(sigma0):
        return pd.Series(dtype=float)

    change = (new - old).to_numpy()
    if options.pooling == "residuals":
        sums, pooled = pooling.sums_in(change), [pooling.sums_in(total) for total in totals]
        # Squares about the pooled mean c. Written with both runs' means, they sum to the right
        # total in either run, and a stock that has not changed gets no part.
        c0, c1 = (each.total / each.n for each in pooled)
        a = sums.squares - (c0 + c1) * sums.total + c0 * c1 * sums.n
        b, divisor = sums.n - sums.means, pooled[1].df()
    else:
        power = 1 if options.pooling == "stock_mean" else 2
        own = [np.nan_to_num(pooling.pool(t.to_numpy(), options.pooling)) for t in (old, new)]
        a = own[1] ** power - own[0] ** power
        b, divisor = pooling.has_sigma(change), pooling.has_sigma(totals[1])
    if options.pooling == "stock_mean":
        return pd.Series((a - sigma0 * b) / divisor, old.index)
    # sigma1 - sigma0 = (sigma1^2 - sigma0^2) / (sigma1 + sigma0)
    return pd.Series((a - sigma0**2 * b) / divisor / ((sigma0 + sigma1) or 1.0), old.index)


def rms_contributions(before: pd.DataFrame, after: pd.DataFrame) -> pd.Series:
    """The same for sqrt(sum of `squares` / sum of `n`), from two tables with a row a stock."""
    if before.empty:
        return pd.Series(dtype=float)
    change = after.sub(before, fill_value=0)
    sigma0, sigma1 = (np.sqrt(rows["squares"].sum() / rows["n"].sum()) for rows in (before, after))
    parts = (change["squares"] - sigma0**2 * change["n"]) / after["n"].sum()
    return parts / ((sigma0 + sigma1) or 1.0)


def _terms(series: pd.DataFrame, options: Sigma) -> pd.DataFrame:
    panel = panel_of(series)
    return pd.DataFrame(headline_terms(panel, options)[0], panel.stocks)
