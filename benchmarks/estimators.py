"""The estimators against the plain loop of the tests, on simulated series."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import Result, seconds
from stocksigma.sigma.historical.estimators import estimate
from stocksigma.sigma.panel import panel_of
from stocksigma.simulation.example import simulated_series
from tests.sigma.plain_loop import stock_sigmas

WINDOWS = (20, 15, 10, 5)


def measure(folder: Path) -> Iterator[Result]:
    series = _series(2500, 10, every=1)
    fast = seconds(lambda: _all_estimators(series))
    # The loop takes one stock at a time, so a tenth of the stocks takes a tenth of the time.
    slow = 10 * seconds(lambda: stock_sigmas(series.head(100_000), WINDOWS), 1)
    yield Result(
        "Plain loop / all estimators and windows, 1 million rows",
        f"{slow:.0f} s / {fast:.2f} s",
        slow / fast,
        at_least=20,
    )
    few, many = (_series(100, n, every=0) for n in (100, 1000))
    small, large = seconds(lambda: _all_estimators(few)), seconds(lambda: _all_estimators(many))
    yield Result(
        "Estimators, 1,000 / 100 assessments in every year (all pairs would be 100 x)",
        f"{large:.2f} s / {small:.3f} s",
        large / small,
    )


def _series(n_stocks: int, n_assessments: int, every: int) -> pd.DataFrame:
    series = simulated_series(n_stocks, n_assessments, 40, every=every)
    return series.assign(assessment=pd.Categorical(np.arange(len(series)) // 40 % n_assessments))


def _all_estimators(series: pd.DataFrame) -> list[object]:
    panel = panel_of(series)
    return [found.sums.variance() for years in WINDOWS for found in estimate(panel, years).values()]
