"""The state-space assessment model SAM (Nielsen and Berg 2014): what sam.fit and retro give."""

from dataclasses import replace

import numpy as np

from stocksigma.ingest.containers.r.objects import RObject
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models import estimates
from stocksigma.ingest.models.estimates import exp, reported
from stocksigma.ingest.records import LeftOut, ModelRun, RunSeries

PROGRAM = "SAM"

QUANTITIES = {"logssb": estimates.SPAWNING_BIOMASS, "logtsb": estimates.TOTAL_BIOMASS}
_CATCH_AT_AGE = 0


def is_output(item: RObject) -> bool:
    if "samset" in item.classes:
        return bool(item.attribute("fit"))
    return "sam" in item.classes or (
        bool(item["data"]["years"]) and "logssb" in item["sdrep"]["value"].names
    )


def read_object(source: Source, item: RObject) -> list[ModelRun]:
    """A fit; or a set from retro or leaveout, which keeps its full fit as an attribute."""
    if "samset" not in item.classes:
        return [_fit(source, item)]
    base = _fit(source, item.attribute("fit"))
    # A run that failed is kept as the text of its error.
    variants = [_fit(source, fit) for _, fit in item.items() if is_output(fit)]
    if n_failed := len(item.value) - len(variants):
        source.note(f"{n_failed} of the runs in its set failed, and have no estimates.")
    ends = [run.end_year for run in variants]
    # Leaving out the latest survey shortens a run too, but leaveout names its runs.
    is_leave_out = any(name.startswith("w.o.") for name in item.names)
    if is_leave_out or len(set(ends)) < len(ends) or max(ends, default=0) >= base.end_year:
        n_values = sum(len(series.year) for run in variants for series in run.series)
        reason = "Runs that leave out a fleet, or otherwise vary the fit, are not assessments."
        return [replace(base, left_out=[LeftOut("values", "sensitivity", reason, n_values)])]
    return [base, *(replace(r, end_year=base.end_year, retro_year=r.end_year) for r in variants)]


def _fit(source: Source, fit: RObject) -> ModelRun:
    years = fit["data"]["years"].numbers()
    series: list[RunSeries] = []
    for name, definition in QUANTITIES.items():
        logs, log_sd = reported(fit["sdrep"], name)
        if len(logs) or not series:
            cv = estimates.cv_from_log_sd(log_sd)
            label = f"SAM's {name}"
            series.append(estimates.series(source, label, years, exp(logs), definition, cv=cv))
    return ModelRun(
        PROGRAM,
        series,
        int(years[-1]),
        catch=_catch(fit["data"]),
        catch_in_numbers=True,
        converged=estimates.tmb_converged(fit),
    )


def _catch(data: RObject) -> dict[int, float]:
    """Observed numbers caught in each year, over ages and fleets."""
    observed, about = exp(data["logobs"].numbers()), data["aux"].matrix()
    if len(about) != len(observed) or about.shape[1] < 2:
        return {}
    fleets = np.flatnonzero(data["fleetTypes"].numbers() == _CATCH_AT_AGE) + 1
    is_catch = np.isin(about[:, 1], fleets)
    return estimates.catch_by_year(about[is_catch, 0], observed[is_catch])
