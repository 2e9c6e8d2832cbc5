"""The true trajectories, and performance on Cooke's (1999) four axes with Monte Carlo errors.

Each replicate has been reduced to a few numbers. Replicates are independent and years are not,
so every error comes from the spread among replicates.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import betainc

from stocksigma.population.at_age import Array, Values
from stocksigma.population.recruitment import EMPTY
from stocksigma.simulation.operating_model.settings import Scenario
from stocksigma.simulation.performance.names import MeasureName
from stocksigma.text import first_few

# The Mid-Atlantic Council's line. A scenario may add another, as a share of K.
OVERFISHED_SHARE_OF_B_MSY = 0.5

VALUES = (
    "overfishing",
    "lowest_size",
    "lowest_vs_unfished",
    "final_size",
    "overfished",
    "total_catch",
    "catch_over_msy",
    "limit_variation",
    "closed",
    "above_proxy",
    "discounted_catch",
    "below_threshold",
)


@dataclass(frozen=True, eq=False)
class Trajectories:
    """Axes are replicate, stock (not for catch and limit), and year.

    Depletion is over each stock's own starting K, at the start of every year and the end of the
    last. `unfished` is what it would be with the same random numbers and no fishing. `b_msy` (a
    depletion) and `msy` (a catch) are the true starting ones, for all replicates or for each.
    """

    depletion: Array
    unfished: Array
    overfishing: Array
    above_proxy: Array
    catch: Array
    limit: Array
    b_msy: Values
    msy: Values


def by_replicate(
    trajectories: Trajectories, discount_rate: float, threshold: float | None = None
) -> dict[str, Array]:
    """Each of VALUES. Of several stocks, the worst off counts. With no threshold, one is NaN."""
    depletion, limit, catch = trajectories.depletion, trajectories.limit, trajectories.catch
    overfished = depletion[..., 1:] < OVERFISHED_SHARE_OF_B_MSY * np.reshape(
        trajectories.b_msy, (-1, 1, 1)
    )
    below = (depletion[..., 1:] < (threshold or 0)).mean(axis=-1).max(axis=-1)
    changes = np.abs(np.diff(limit)).sum(axis=-1)
    mean_limits = (limit[:, 1:] + limit[:, :-1]).sum(axis=-1) / 2
    discount = (1 + discount_rate) ** -np.arange(catch.shape[-1], dtype=float)
    return {
        "overfishing": trajectories.overfishing.mean(axis=-1).max(axis=-1),
        "lowest_size": depletion.min(axis=(1, 2)),
        "lowest_vs_unfished": (depletion / np.maximum(trajectories.unfished, EMPTY)).min(
            axis=(1, 2)
        ),
        "final_size": depletion[..., -1].min(axis=-1),
        "overfished": overfished.mean(axis=-1).max(axis=-1),
        "total_catch": catch.sum(axis=-1),
        "catch_over_msy": catch.mean(axis=-1) / np.ravel(trajectories.msy),
        "limit_variation": changes / np.maximum(mean_limits, EMPTY),
        "closed": (limit == 0).mean(axis=-1),
        "above_proxy": trajectories.above_proxy.mean(axis=-1).max(axis=-1),
        "discounted_catch": (catch * discount).sum(axis=-1),
        "below_threshold": below if threshold else np.full_like(below, np.nan),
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
    """`of` is a replicate's value. `unit` is None for a catch, whose unit is its scenario's."""

    axis: str
    of: str
    statistic: Callable[[Array], tuple[float, float]]
    unit: str | None
    meaning: str


_p05, _median = partial(quantile, probability=0.05), partial(quantile, probability=0.5)
OF_K, TONNES, _YEARS = "share of K", "t", "share of years"
_conservation, _utilisation = partial(Measure, "conservation"), partial(Measure, "utilisation")

MEASURES: dict[MeasureName, Measure] = {
    "overfishing": Measure(
        "overfishing", "overfishing", mean, _YEARS, "Share of years fished above the true F_MSY"
    ),
    "lowest_size_p05": _conservation("lowest_size", _p05, OF_K, "Lowest depletion, 5th percentile"),
    "lowest_vs_unfished_p05": _conservation(
        "lowest_vs_unfished",
        _p05,
        "ratio",
        "Lowest dynamic depletion (relative to the same stock unfished), 5th percentile",
    ),
    "final_size_median": _conservation("final_size", _median, OF_K, "Final depletion, median"),
    "final_size_p05": _conservation("final_size", _p05, OF_K, "Final depletion, 5th percentile"),
    "overfished": _conservation(
        "overfished", mean, _YEARS, "Share of years that end below half of B_MSY"
    ),
    "total_catch_mean": _utilisation("total_catch", mean, None, "Total catch, mean"),
    "total_catch_median": _utilisation("total_catch", _median, None, "Total catch, median"),
    "catch_over_msy": _utilisation("catch_over_msy", mean, "ratio", "Yearly catch over MSY, mean"),
    "limit_variation": Measure(
        "stability",
        "limit_variation",
        mean,
        "ratio",
        "Yearly change in the limit over its average, mean",
    ),
    "closed": Measure("stability", "closed", mean, _YEARS, "Share of years with a limit of 0"),
    "total_catch_sd": Measure(
        "reliability", "total_catch", standard_deviation, None, "Total catch, standard deviation"
    ),
    "total_catch_p05": Measure(
        "reliability", "total_catch", _p05, None, "Total catch, 5th percentile"
    ),
    "above_proxy": Measure(
        "overfishing",
        "above_proxy",
        mean,
        _YEARS,
        "Share of years fished above the rule's own proxy for F_MSY",
    ),
    "discounted_catch_mean": _utilisation(
        "discounted_catch", mean, None, "Discounted total catch, mean"
    ),
    "below_threshold": _conservation(
        "below_threshold", mean, _YEARS, "Share of years that end below the overfished threshold"
    ),
}
# Overfishing and overfished, and for each axis the measure of Cooke's Figure 4.
HEADLINE: tuple[MeasureName, ...] = (
    "overfishing",
    "overfished",
    "below_threshold",
    "lowest_size_p05",
    "total_catch_mean",
    "limit_variation",
    "total_catch_sd",
)


def catch_unit(scenario: Scenario) -> str:
    return TONNES if scenario.assessed else OF_K


def measure(replicates: dict[str, Array]) -> dict[MeasureName, tuple[float, float]]:
    """The value and Monte Carlo standard error of each measure that the replicates have."""
    return {
        name: each.statistic(replicates[each.of])
        for name, each in MEASURES.items()
        if each.of in replicates
    }


def thresholds(scenarios: Mapping[str, Scenario]) -> str:
    """The scenarios' overfished thresholds in words, such as "0.25 K"; empty if they have none."""
    lines = {name: it.overfished_below for name, it in scenarios.items() if it.overfished_below}
    if len(set(lines.values())) == 1:
        return f"{next(iter(lines.values())):g} K"
    return first_few((f"{line:g} K in {name}" for name, line in lines.items()), separator="; ")


def with_error(value: float, error: float, unit: str = OF_K) -> str:
    if unit == TONNES:
        return f"{value:,.0f} t ({error:,.0f})"
    return f"{value:.3f} ({error:.3f})"


def with_errors(measures: pd.DataFrame) -> list[str]:
    return list(map(with_error, measures["value"], measures["mc_error"], measures["unit"]))


def side_by_side(measures: pd.DataFrame) -> pd.DataFrame:
    """simulation_measures for reading: a row for each scenario and rule, a column a measure."""
    keys = ["scenario", "rule"]
    shown = measures.assign(shown=with_errors(measures))
    wide = shown.pivot(index=keys, columns="measure", values="shown").fillna("")
    return measures[keys].drop_duplicates().join(wide, on=keys)
