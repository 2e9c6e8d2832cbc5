"""How often a later assessment reversed a finding of "not overfishing" or "not overfished"."""

from collections.abc import Callable
from operator import gt, lt
from typing import Any, NamedTuple

import pandas as pd

from stocksigma.schemas.revisions import StatusReversals
from stocksigma.sigma.intervals import share_interval


class _Status(NamedTuple):
    threshold: float
    # Whether a ratio is on the wrong side of the threshold.
    is_beyond: Callable[[pd.Series, float], pd.Series]


_STATUSES = {"f_over_fmsy": _Status(1.0, gt), "b_over_bmsy": _Status(0.5, lt)}


def status_reversals(pairs: pd.DataFrame) -> pd.DataFrame:
    """A row for each status ratio among the pairs. A ratio of 0 has no logarithm, but counts."""
    complete = pairs.dropna(subset=["earlier", "later"])
    return StatusReversals.from_rows(
        [
            {"quantity": quantity, **_reversals(rows, status)}
            for quantity, status in _STATUSES.items()
            if len(rows := complete[complete["quantity"] == quantity])
        ]
    )


def _reversals(pairs: pd.DataFrame, status: _Status) -> dict[str, Any]:
    cleared = pairs[~status.is_beyond(pairs["earlier"], status.threshold)]
    is_reversed = status.is_beyond(cleared["later"], status.threshold)
    by_stock = is_reversed.groupby(cleared["stock"]).agg(["sum", "size"])
    (low,), (high,) = share_interval(by_stock[["sum"]].to_numpy(), by_stock["size"].to_numpy())
    return {
        "threshold": status.threshold,
        "n_stocks": len(by_stock),
        "n": len(cleared),
        "n_reversed": is_reversed.sum(),
        "share": is_reversed.mean(),
        "share_low": low,
        "share_high": high,
    }
