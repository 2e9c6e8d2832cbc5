"""Performance measures on Cooke's (1999) four axes, with their Monte Carlo errors.

Each replicate is first reduced to a few numbers. Replicates are independent and years are not,
so every error comes from the spread among replicates.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import betainc

from stocksigma.population.at_age import Array
from stocksigma.population.per_recruit import Msy
from stocksigma.population.recruitment import EMPTY
from stocksigma.settings.simulation import MeasureName
from stocksigma.simulation.loop import Outcome

# The usual minimum stock size threshold of US fishery management plans.
_OVERFISHED_SHARE_OF_B_MSY = 0.5


def by_replicate(outcome: Outcome, msy: Msy) -> dict[str, Array]:
    """A value for each replicate. Of several stocks, the worst off counts."""
    size, limit = outcome.size, outcome.limit
    overfished = size[..., 1:] < _OVERFISHED_SHARE_OF_B_MSY * msy.depletion
    changes = np.abs(np.diff(limit)).sum(axis=-1)
    mean_limits = (limit[:, 1:] + limit[:, :-1]).sum(axis=-1) / 2
    return {
        "overfishing": outcome.overfishing.mean(axis=-1).max(axis=-1),
        "lowest_size": size.min(axis=(1, 2)),
        "lowest_vs_unfished": (size / np.maximum(outcome.unfished, EMPTY)).min(axis=(1, 2)),
        "final_size": size[..., -1].min(axis=-1),
        "overfished": overfished.mean(axis=-1).max(axis=-1),
        "total_catch": outcome.catch.sum(axis=-1),
        "catch_over_msy": outcome.catch.mean(axis=-1) / msy.catch,
        "limit_variation": changes / np.maximum(mean_limits, EMPTY),
        "closed": (limit == 0).mean(axis=-1),
    }


def mean(values: Array) -> tuple[float, float]:
    return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values)))


def quantile(values: Array, probability: float) -> tuple[float, float]:
    """The error is the bootstrap's, which has a closed form (the Maritz-Jarrett estimate)."""
    n = len(values)
    rank = 1 + probability * (n - 1)
    weights = np.diff(betainc(rank, n + 1 - rank, np.arange(n + 1) / n))
    ordered = np.sort(values) - values.min()
    variance = (weights * (ordered - (weights * ordered).sum()) ** 2).sum()
    return float(np.quantile(values, probability)), float(np.sqrt(variance))


def standard_deviation(values: Array) -> tuple[float, float]:
    """The error is by the delta method, and does not take the values to be normal."""
    if np.ptp(values) == 0:
        return 0.0, 0.0
    sd = float(values.std(ddof=1))
    return sd, mean((values - values.mean()) ** 2)[1] / (2 * sd)


@dataclass(frozen=True)
class Measure:
    axis: str
    of: str
    statistic: Callable[[Array], tuple[float, float]]
    meaning: str


_p05, _median = partial(quantile, probability=0.05), partial(quantile, probability=0.5)

MEASURES: dict[MeasureName, Measure] = {
    "overfishing": Measure(
        "overfishing", "overfishing", mean, "Share of years with a catch above the true OFL"
    ),
    "lowest_size_p05": Measure(
        "conservation", "lowest_size", _p05, "Lowest stock size over K, 5th percentile"
    ),
    "lowest_vs_unfished_p05": Measure(
        "conservation",
        "lowest_vs_unfished",
        _p05,
        "Lowest stock size over that of a stock never fished, 5th percentile",
    ),
    "final_size_median": Measure(
        "conservation", "final_size", _median, "Final stock size over K, median"
    ),
    "final_size_p05": Measure(
        "conservation", "final_size", _p05, "Final stock size over K, 5th percentile"
    ),
    "overfished": Measure(
        "conservation", "overfished", mean, "Share of years that end below half of B_MSY"
    ),
    "total_catch_mean": Measure("utilisation", "total_catch", mean, "Total catch over K, mean"),
    "total_catch_median": Measure(
        "utilisation", "total_catch", _median, "Total catch over K, median"
    ),
    "catch_over_msy": Measure("utilisation", "catch_over_msy", mean, "Yearly catch over MSY, mean"),
    "limit_variation": Measure(
        "stability", "limit_variation", mean, "Yearly change in the limit over its average, mean"
    ),
    "closed": Measure("stability", "closed", mean, "Share of years with a limit of 0"),
    "total_catch_sd": Measure(
        "reliability", "total_catch", standard_deviation, "Total catch over K, standard deviation"
    ),
    "total_catch_p05": Measure(
        "reliability", "total_catch", _p05, "Total catch over K, 5th percentile"
    ),
}
# Overfishing, and for each axis the measure of Cooke's Figure 4.
HEADLINE: tuple[MeasureName, ...] = (
    "overfishing",
    "lowest_size_p05",
    "total_catch_mean",
    "limit_variation",
    "total_catch_sd",
)


def measure(replicates: dict[str, Array]) -> dict[MeasureName, tuple[float, float]]:
    """Each measure's value and Monte Carlo standard error."""
    return {name: each.statistic(replicates[each.of]) for name, each in MEASURES.items()}


def with_error(value: float, error: float) -> str:
    return f"{value:.3f} ({error:.3f})"


def side_by_side(measures: pd.DataFrame) -> pd.DataFrame:
    """simulation_measures for reading: a row for each scenario and rule, a column a measure."""
    keys = ["scenario", "rule"]
    shown = measures.assign(shown=list(map(with_error, measures["value"], measures["mc_error"])))
    wide = shown.pivot(index=keys, columns="measure", values="shown")
    return measures[keys].drop_duplicates().join(wide, on=keys)
