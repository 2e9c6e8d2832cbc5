"""Small simulated input folders."""

from pathlib import Path

from stocksigma.simulation.example import simulated_series

QUICK = ("--direct", "--no-report")
LATEST = Path("data/processed/latest")


def small_inputs(folder=Path("data/raw"), n_stocks=3):
    """Writes three assessments a stock, and gives a fourth of the first stock to add later."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = simulated_series(n_stocks, 4, 12).astype({"stock": str})
    rows[rows["assessment_year"] < 2024].to_csv(folder / "series.csv", index=False)
    return rows[(rows["assessment_year"] == 2024) & (rows["stock"] == "simulated 000000")]
