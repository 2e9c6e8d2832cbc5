"""Simulated inputs for the tests of sigma."""

import numpy as np
import pandas as pd

from stocksigma.api import analyse
from stocksigma.ingest.read import from_frame
from stocksigma.settings import load_settings
from stocksigma.sigma.terminal.estimate import estimate_terminal
from stocksigma.simulation.example import simulated_series
from stocksigma.stages import STAGES, run_stages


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


def simulated_pairs(sigmas, n_stocks, n_pairs=1, seed=0):
    """A group of stocks for each sigma. A stock's pairs are a year apart, and revised after two."""
    stock = np.arange(len(sigmas) * n_stocks).repeat(n_pairs)
    group, made = stock // n_stocks, 2010 + np.arange(len(stock)) % n_pairs
    revision = np.random.default_rng(seed).normal(0, np.array(sigmas)[group])
    return pd.DataFrame(
        {
            "stock": [f"simulated {number}" for number in stock],
            "group": [f"group {number}" for number in group],
            "earlier": 100 * np.exp(revision),
            "later": 100.0,
            "earlier_year": made,
            "later_year": made + 2,
        }
    )


def terminal(pairs, **tables):
    """The tables of the terminal sigma's stage alone."""
    return estimate_terminal({"pairs": pairs, **tables}, load_settings({}))


def headline(rows, **sigma):
    """From only the stages that it needs, to be quick."""
    settings = load_settings({"sigma": {"bootstrap_draws": 99, **sigma}})
    stages = [stage for stage in STAGES if stage.name in ("standardise", "estimate sigma")]
    return run_stages(from_frame(rows), settings, stages=stages)["headline"].at[0, "sigma"]


def overshooting(n_stocks, slope, noise=0.07, seed=0):
    """Three simulated assessments a stock. Each gives its final year too high by slope x its trend.

    `noise` is an error in an assessment's whole scale, which has no bearing on its trend.
    """
    random, years = np.random.default_rng(seed), np.arange(2005, 2021)
    frames = []
    for stock in range(n_stocks):
        level = 7 + random.normal(0, 0.2, len(years)).cumsum()
        for made in (2012, 2016, 2020):
            own = level[years <= made] + random.normal(0, 0.01, made - 2004)
            own[-1] = own[-4] + (own[-1] - own[-4]) / (1 - slope)
            own += random.normal(0, noise)
            frames.append((f"simulated {stock}", made, years[years <= made], np.exp(own)))
    table = pd.DataFrame(frames, columns=["stock", "assessment_year", "year", "biomass"])
    table = table.explode(["year", "biomass"], ignore_index=True)
    return table.astype({"year": int, "biomass": float})
