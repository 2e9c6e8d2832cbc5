"""A study made ready to simulate, with what it takes from a stored run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from stocksigma.errors import InputError
from stocksigma.settings.simulation import Study
from stocksigma.simulation.analyses import check
from stocksigma.simulation.studies import AssessmentError, load_study
from stocksigma.store.runs import open_run


def prepare(
    source: str | Path | Mapping[str, Any],
    run: str | Path | None,
    only: Sequence[str] = (),
    replicates: int | None = None,
) -> Study:
    study = load_study(source, None if run is None else _error_of(run), only, replicates)
    check(study)
    return study


def _error_of(path: str | Path) -> AssessmentError:
    run = open_run(path)
    headline = run.table("headline") if "headline" in run.table_names else pd.DataFrame()
    values = headline.reindex(columns=["sigma", "autocorrelation"]).dropna()
    if values.empty:
        raise InputError(
            f"{run.path}: has no estimate of sigma and its autocorrelation. Name a run on "
            "repeated assessments, or leave --run out and set the scenario's assessment table."
        )
    sigma, autocorrelation = map(float, values.iloc[0])
    origin = " (on simulated assessments)" if headline["simulated"].any() else ""
    return AssessmentError(sigma, autocorrelation, f"run {run.id}{origin}")
