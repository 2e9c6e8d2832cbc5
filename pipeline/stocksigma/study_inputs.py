"""A study made ready to simulate, with what it takes from a stored run and an assessed stock."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stocksigma.errors import InputError
from stocksigma.population.stock import Stock
from stocksigma.schemas.buffers import ESTIMATED
from stocksigma.schemas.sigma import ALL
from stocksigma.sigma.panel import panel_of
from stocksigma.sigma.terminal.revisions import sums_by_step
from stocksigma.simulation.study import assessment_error
from stocksigma.simulation.study.analyses import check
from stocksigma.simulation.study.assessment_error import AssessmentError, Process
from stocksigma.simulation.study.reading import load_study, stock_study
from stocksigma.simulation.study.settings import ErrorFrom, RevisionsAtGap, Study
from stocksigma.store.runs import Run, open_run

# With fewer revisions there is no estimate, and with fewer stocks a poor one.
_FEWEST_REVISIONS = _FEWEST_STOCKS = 5


def prepare(
    source: str | Path | Mapping[str, Any] | None,
    run: str | Path | None,
    only: Sequence[str] = (),
    replicates: int | None = None,
    stock: str | Path | None = None,
) -> Study:
    """With no `source`: the study of `stock`, or without one the built-in comparison."""
    read_stock = functools.cache(_read_stock)
    error_of = assessment_error.default_error
    if run is not None:
        error_of = functools.cache(functools.partial(_error_of, open_run(run)))
    path = None if stock is None else Path(stock)
    if source is None:
        source = (
            stock_study(read_stock(path), path, error_of("revisions")) if path else "comparison"
        )
    study = load_study(source, error_of, only, replicates, read_stock, path)
    check(study)
    return study


def _read_stock(path: Path) -> Stock:
    # The readers take longer to import than a small study takes to run.
    from stocksigma.ingest.assessed_stock import read_stock

    return read_stock(path)


def _error_of(run: Run, error_from: ErrorFrom) -> AssessmentError:
    simulated = _table(run, "headline", "simulated")["simulated"].any()
    source = f"run {run.id}{' (on simulated assessments)' if simulated else ''}"
    if error_from == "headline":
        return assessment_error.headline_error(_headline(run), source)
    sums = _revision_sums(run, "biomass")
    # A simulated assessment errs alike in biomass and OFL, so either's revisions can serve.
    if sums["n"].sum() < _FEWEST_REVISIONS <= (of_ofl := _revision_sums(run, "ofl"))["n"].sum():
        sums, source = of_ofl, f"the OFLs of {source}"
    if sums["n"].sum() < _FEWEST_REVISIONS:
        remedy = f"The run has too few revisions ({sums['n'].sum():.0f}) to estimate a better one."
        error = assessment_error.headline_error(_headline(run), source, remedy)
    else:
        error = _fitted(sums, source)
    return _with_tiers(_with_depletion_ratio(error, run), run)


def _headline(run: Run) -> Process:
    values = _table(run, "headline", "sigma", "autocorrelation").dropna()
    if values.empty:
        raise InputError(
            f"{run.path}: has no estimate of sigma and its autocorrelation. Name a run on "
            "repeated assessments, or leave --run out and set the scenario's assessment table."
        )
    return Process(*map(float, values.iloc[0]))


def _revision_sums(run: Run, quantity: str) -> pd.DataFrame:
    """`n` and `squares` of the revisions of a final-year quantity, by stock and gap.

    They come from any given pairs and, for biomass, from `series`, which runs of every format have.
    """
    from_series = quantity == "biomass" and _has_series(run)
    steps = list(sums_by_step(panel_of(run.table("series")))) if from_series else []
    columns = ("stock", "origin", "quantity", "assessment_year", "later_year", "revision")
    pairs = _table(run, "revisions", *columns)
    pairs = pairs[(pairs["origin"] == "pairs") & (pairs["quantity"] == quantity)]
    gap = (pairs["later_year"] - pairs["assessment_year"]).astype(float)
    pairs = pairs.assign(gap=gap, n=1.0, squares=pairs["revision"].astype(float) ** 2)
    return pd.concat([*steps, pairs])[["stock", "gap", "n", "squares"]]


def _has_series(run: Run) -> bool:
    return "series" in run.table_names and not run.table("series").empty


def _fitted(sums: pd.DataFrame, source: str) -> AssessmentError:
    # Pairs without years count only where nothing has them, and are then taken as independent.
    dated = sums["gap"].notna()
    sums = sums[dated] if dated.any() else sums.assign(gap=1.0)
    by_gap = sums.groupby("gap")[["n", "squares"]].sum()
    gap, n = by_gap.index.to_numpy(float), by_gap["n"].to_numpy(float)
    rms = np.sqrt(by_gap["squares"].to_numpy(float) / n)
    process, stocks = assessment_error.fit(gap, n, rms), sums["stock"].nunique()
    rows = zip(gap.tolist(), n.tolist(), rms.tolist(), process.revision(gap).tolist(), strict=True)
    warning = (
        f"The assessment error is estimated from the revisions of only {stocks} "
        f"stock{'' if stocks == 1 else 's'}, so it is imprecise."
    )
    return AssessmentError(
        process,
        f"{n.sum():,.0f} revisions in {source}",
        assessment_error.default_tiers(process.sigma),
        revisions=tuple(
            RevisionsAtGap(int(g), int(i), *rest) for g, i, *rest in rows if dated.any()
        ),
        warning=warning if stocks < _FEWEST_STOCKS else "",
    )


def _with_depletion_ratio(error: AssessmentError, run: Run) -> AssessmentError:
    rows = _table(run, "projected_sigma", "stock", "quantity", "sigma")
    sigma = rows[rows["stock"] == ALL].set_index("quantity")["sigma"]
    ratio, source = assessment_error.DEFAULT_DEPLETION_RATIO, assessment_error.DEFAULT_RATIO_SOURCE
    if sigma.get("biomass", 0) > 0 and "depletion" in sigma:
        found = float(sigma["depletion"] / sigma["biomass"])
        ratio, source = min(found, 1.0), "from the run's projected sigmas"
        if found > 1:
            source = f"the most it can be (the run's projected sigmas give {found:.2f})"
    return dataclasses.replace(error, depletion_ratio=ratio, ratio_source=source)


def _with_tiers(error: AssessmentError, run: Run) -> AssessmentError:
    rows = _table(run, "tiers", "basis", "tier", "sigma", "p_star", "sigma_from")
    rows = rows[rows["basis"] == ESTIMATED].sort_values("tier")
    if rows.empty:
        return _without_tiers(error, run)
    sigma_from = next(iter(rows["sigma_from"].dropna()), "headline")
    return dataclasses.replace(
        error,
        tiers=tuple(zip(rows["sigma"].tolist(), rows["p_star"].tolist(), strict=True)),
        tiers_source=f"as the run's category 1 does (its {_sigma_name(sigma_from)})",
    )


def _without_tiers(error: AssessmentError, run: Run) -> AssessmentError:
    """A run of pairs sets none unless asked, but its user has been shown a sigma."""
    offered = _table(run, "sigma_choices", "sigma_from", "sigma").dropna()
    if offered.empty:
        return dataclasses.replace(
            error, tiers_source="which is the true one, as the run sets no buffers"
        )
    sigma_from, sigma = offered.iloc[0]
    return dataclasses.replace(
        error,
        tiers=assessment_error.default_tiers(float(sigma)),
        tiers_source=f"which is the run's {_sigma_name(sigma_from)}, as it sets no buffers",
    )


def _sigma_name(sigma_from: str) -> str:
    return f"{'historical-biomass' if sigma_from == 'headline' else sigma_from} sigma"


def _table(run: Run, name: str, *columns: str) -> pd.DataFrame:
    """These columns, of which a run may lack any or all."""
    table = run.table(name) if name in run.table_names else pd.DataFrame()
    return table.reindex(columns=list(columns))
