"""The names of the performance measures. Light, since the settings of a study use them."""

from typing import Literal

MeasureName = Literal[
    "overfishing",
    "lowest_size_p05",
    "lowest_vs_unfished_p05",
    "final_size_median",
    "final_size_p05",
    "overfished",
    "total_catch_mean",
    "total_catch_median",
    "catch_over_msy",
    "limit_variation",
    "closed",
    "total_catch_sd",
    "total_catch_p05",
    "above_proxy",
    "discounted_catch_mean",
    "below_threshold",
]
