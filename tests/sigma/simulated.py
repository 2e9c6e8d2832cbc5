"""Simulated inputs for the tests of sigma."""

import numpy as np

from stocksigma.notebook import analyse
from stocksigma.settings.loading import load_settings
from stocksigma.simulation.example import simulated_series


def ragged(seed, n_stocks=6, n_assessments=6):
    """Simulated assessments with gaps, missing assessments, and ends that differ."""
    random = np.random.default_rng(seed)
    rows = simulated_series(n_stocks, n_assessments, 24, seed=seed)
    rows["stock"] = rows["stock"].astype(str)
    number = rows.groupby(["stock", "assessment_year"]).ngroup()
    kept = random.random(number.max() + 1) < 0.8
    shortened = random.integers(0, 7, number.max() + 1)
    ends = rows["assessment_year"] - shortened[number]
    return rows[kept[number] & (rows["year"] <= ends) & (random.random(len(rows)) < 0.9)]


def analysed(rows, sigma=None, buffers=None, **frames):
    """With few draws, to be quick."""
    quick = {"bootstrap_draws": 200, "permutations": 99, **(sigma or {})}
    settings = load_settings({"sigma": quick, "buffers": buffers or {}})
    return analyse(rows, settings=settings, **frames)


def headline(rows, **sigma):
    return analysed(rows, sigma)["headline"].at[0, "sigma"]
