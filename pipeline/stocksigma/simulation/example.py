"""Simulated assessment histories with a known sigma: the shipped example, and test data."""

import numpy as np
import pandas as pd

SEED = 1
TRUE_SIGMA = 0.35
_STOCKS = {
    "rockfish": ["Lantern rockfish", "Pewter rockfish", "Thimble rockfish", "Velvet rockfish"],
    "roundfish": ["Drifter cod", "Marbled hakeling", "Nimbus pollock", "Umber ling"],
    "flatfish": ["Button sole", "Doormat dab", "Parchment flounder", "Quilted turbot"],
    "coastal pelagic": ["Comet sardine", "Flicker anchovy", "Gossamer herring", "Tinsel mackerel"],
}


def simulated_series(
    n_stocks: int,
    n_assessments: int,
    n_years: int = 30,
    *,
    sigma: float = TRUE_SIGMA,
    autocorrelation: float = 0.9,
    every: int = 2,
    last_assessment: int = 2024,
    seed: int = SEED,
) -> pd.DataFrame:
    """A long table. Each assessment covers the `n_years` up to its own year.

    An assessment is the true biomass times exp(error). Its errors have standard deviation `sigma`,
    are autocorrelated over years, and are independent of other assessments'.
    """
    random = np.random.RandomState(seed)  # whose stream, unlike Generator's, never changes
    offsets = every * np.arange(n_assessments)
    steps = random.normal(0, 0.08, (n_stocks, offsets[-1] + n_years))
    truth = random.uniform(8.5, 11.5, (n_stocks, 1)) + steps.cumsum(axis=1)
    error = random.normal(0, sigma, (n_stocks, n_assessments, n_years))
    for t in range(1, n_years):
        error[..., t] *= np.sqrt(1 - autocorrelation**2)
        error[..., t] += autocorrelation * error[..., t - 1]
    position = offsets[:, None] + np.arange(n_years)
    made = last_assessment - offsets[-1] + offsets
    names = [f"simulated {number:06d}" for number in range(n_stocks)]
    return pd.DataFrame(
        {
            "stock": pd.Categorical.from_codes(np.arange(n_stocks).repeat(position.size), names),
            "assessment_year": np.tile(made.repeat(n_years), n_stocks),
            "year": np.tile((made[0] - n_years + 1 + position).ravel(), n_stocks),
            "biomass": np.exp(truth[:, position] + error).ravel(),
        }
    )


def example_tables() -> dict[str, pd.DataFrame]:
    """The files of the example, by name."""
    names = [name for group in _STOCKS.values() for name in group]
    series = simulated_series(len(names), 5, 25, every=3, last_assessment=2023)
    series["stock"] = series["stock"].cat.rename_categories(names).astype(str)
    series = series.assign(definition="spawning biomass", unit="t", assessment_type="Benchmark")

    # The cod's first two assessments gave total biomass, and its third gave both.
    cod = series["stock"] == "Drifter cod"
    total = series[cod & (series["assessment_year"] <= 2017)]
    total = total.assign(definition="total biomass", biomass=total["biomass"] * 2.5)
    series = series[~(cod & (series["assessment_year"] < 2017))]
    # An update refreshes the data and little else, so it agrees too well to count.
    update = series[(series["stock"] == "Button sole") & (series["assessment_year"] == 2020)]
    update = update.assign(
        assessment_year=2021, assessment_type="Update", biomass=update["biomass"] * 1.02
    )
    series = pd.concat([series, total, update])
    series = series.assign(biomass=series["biomass"].round().astype(int), simulated=True)

    random = np.random.RandomState(SEED)
    stocks = pd.DataFrame(
        {
            "stock": names,
            "group": [group for group, members in _STOCKS.items() for _ in members],
            "within_cv": random.uniform(0.08, 0.36, len(names)).round(2),
            "simulated": True,
        }
    )
    ofls = pd.DataFrame(
        {
            "stock": ["Lantern rockfish", "Drifter cod", "Button sole", "Comet sardine"] * 2,
            "year": np.repeat([2025, 2026], 4),
            "tier": [1, 1, 2, 3] * 2,
            "ofl": [1200, 5400, 860, 2300, 1180, 5550, 900, 2300],
        }
    )
    return {
        "simulated_assessments.csv": series.sort_values(
            ["stock", "assessment_year", "definition", "year"]
        ),
        "stocks.csv": stocks,
        "simulated_ofls.csv": ofls,
    }
