"""Made-up observations for the tests of screening and standardising."""

import numpy as np
import pandas as pd

from stocksigma.schemas.reading import Observations
from stocksigma.schemas.standardised import AssessmentDescriptions
from stocksigma.settings import load_settings
from stocksigma.standardise.stage import standardise


def assessment(made, values, *, first=None, stock="cod", **labels):
    """An assessment's rows. Its values end in the year that it was made, unless `first` says."""
    first = made - len(values) + 1 if first is None else first
    columns = {"stock": stock, "assessment": str(made), "assessment_year": made}
    columns |= {"year": np.arange(len(values)) + first, "biomass": np.asarray(values, float)}
    return pd.DataFrame(columns | labels)


def noisy(seed, level=1000.0, years=12):
    """Values that no other seed repeats."""
    return level * np.exp(np.random.default_rng(seed).normal(0, 0.2, years))


def observations(*frames):
    frame = pd.concat(frames, ignore_index=True)
    frame = frame.reindex(columns=list(Observations.to_schema().columns))
    frame["row"] = frame["row"].fillna(frame.index.to_series() + 2)
    for name in ("stock", "assessment", "definition", "unit", "assessment_type", "source"):
        frame[name] = frame[name].astype("str")
    return Observations.conform(frame.fillna({"source": "made_up.csv"}))


def run(*frames, stocks=None, archives=(), described=None, models=(), **settings):
    tables = {"observations": observations(*frames)}
    if stocks is not None:
        tables["stock_descriptions"] = pd.DataFrame(stocks)
    if archives:
        tables["files"] = pd.DataFrame({"source": archives, "archive": True})
    if models:
        tables["identities"] = pd.DataFrame({"source": models, "assessment": "2010"})
    if described is not None:
        rows = [{"stock": "cod", "in_summary": True} | row for row in described]
        tables["assessment_descriptions"] = AssessmentDescriptions.from_rows(rows)
        tables["files"] = pd.DataFrame({"source": ["made_up.csv"], "archive": [True]})
    result = standardise(tables, load_settings(settings))
    left_out = result["exclusions"]["n_values"].sum()
    if "part_of" not in (stocks or ()):
        assert len(result["series"]) + left_out == len(tables["observations"])
    return result


def kept(result):
    return result["assessments"]["assessment"].tolist()


def left_out(result):
    """(assessment, rule) of each exclusion; the assessment is '' for a whole stock."""
    rows = result["exclusions"].fillna({"assessment": ""})
    return list(zip(rows["assessment"], rows["rule"], strict=True))
