"""What truly happened in a block of replicates, and the few numbers that sum up each."""

from dataclasses import dataclass

import numpy as np

from stocksigma.population.at_age import Array, Values
from stocksigma.population.recruitment import EMPTY

# The usual minimum stock size threshold of US fishery management plans.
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
)


@dataclass(frozen=True, eq=False)
class Course:
    """Axes are replicate, stock (not for catch and limit), and year.

    Sizes are over each stock's own starting K, at the start of every year and the end of the
    last. `unfished` is the size with the same luck, had the stock never been fished. `b_msy` (a
    size) and `msy` (a catch) are the true starting ones, for all replicates or for each.
    """

    size: Array
    unfished: Array
    overfishing: Array
    above_proxy: Array
    catch: Array
    limit: Array
    b_msy: Values
    msy: Values


def by_replicate(course: Course, discount_rate: float) -> dict[str, Array]:
    """Each of VALUES. Of several stocks, the worst off counts."""
    size, limit, catch = course.size, course.limit, course.catch
    overfished = size[..., 1:] < OVERFISHED_SHARE_OF_B_MSY * np.reshape(course.b_msy, (-1, 1, 1))
    changes = np.abs(np.diff(limit)).sum(axis=-1)
    mean_limits = (limit[:, 1:] + limit[:, :-1]).sum(axis=-1) / 2
    discount = (1 + discount_rate) ** -np.arange(catch.shape[-1], dtype=float)
    return {
        "overfishing": course.overfishing.mean(axis=-1).max(axis=-1),
        "lowest_size": size.min(axis=(1, 2)),
        "lowest_vs_unfished": (size / np.maximum(course.unfished, EMPTY)).min(axis=(1, 2)),
        "final_size": size[..., -1].min(axis=-1),
        "overfished": overfished.mean(axis=-1).max(axis=-1),
        "total_catch": catch.sum(axis=-1),
        "catch_over_msy": catch.mean(axis=-1) / np.ravel(course.msy),
        "limit_variation": changes / np.maximum(mean_limits, EMPTY),
        "closed": (limit == 0).mean(axis=-1),
        "above_proxy": course.above_proxy.mean(axis=-1).max(axis=-1),
        "discounted_catch": (catch * discount).sum(axis=-1),
    }
