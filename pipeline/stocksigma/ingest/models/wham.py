"""The Woods Hole Assessment Model (Stock and Miller 2021): what fit_wham or project_wham gives."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from stocksigma.errors import InputError
from stocksigma.ingest.containers.r.objects import RObject
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models import estimates
from stocksigma.ingest.models.estimates import SPAWNING_BIOMASS, Numbers, exp, reported
from stocksigma.ingest.records import ModelRun

PROGRAM = "WHAM"


def is_output(item: RObject) -> bool:
    return bool(item["rep"]["SSB"] and (item["years"] or item["input"]["years"])) or bool(
        item["wham_version"]
    )


def read_object(source: Source, fit: RObject) -> list[ModelRun]:
    """A run for each stock, and for each of its peels."""
    years = (fit["years"] or fit["input"]["years"]).numbers()
    ssb = fit["rep"]["SSB"].matrix()
    if not ssb.size or not estimates.are_years(years):
        raise estimates.unreadable(source, "this WHAM model has no rep$SSB by calendar year")
    # A model made with do.fit = FALSE reports its starting values.
    if fit["wham_version"] and not fit["opt"] and not fit["input"]["data"]["n_years_proj"].number():
        source.note("The WHAM model has no $opt, so it may not have been fitted.")
    all_years = (fit["years_full"] or fit["input"]["years_full"]).numbers()
    all_years = all_years if len(all_years) else years
    cv, last = _cv(fit, ssb), int(years[-1])
    runs = []
    for column, name in enumerate(_stock_names(fit, ssb.shape[1])):
        whole = estimates.series(
            source, "rep$SSB", all_years, ssb[:, column], SPAWNING_BIOMASS, cv=cv[:, column]
        )
        series, left_out = estimates.within([whole], None, last)
        # Fleets catch a mixture of stocks, so only a lone stock has a catch of its own.
        catch = fit["input"]["data"]["agg_catch"].matrix()[: 0 if name else len(years)]
        run = ModelRun(
            PROGRAM,
            series,
            last,
            component=name,
            run_date=_date(fit["date"]),
            catch=estimates.catch_by_year(years, catch.sum(axis=1)),
            left_out=left_out,
            converged=estimates.tmb_converged(fit),
        )
        runs += [run, *_peels(source, fit, run, column)]
    return runs


def _stock_names(fit: RObject, count: int) -> list[str | None]:
    if count == 1:
        return [None]
    names = (fit["input"]["stock_names"] or fit["stock_names"]).strings()
    if len(names) == len(set(names) - {""}) == count:
        return list(names)
    return [f"stock_{number}" for number in range(1, count + 1)]


def _cv(fit: RObject, ssb: Numbers) -> Numbers:
    logs, log_sd = reported(fit["sdrep"], "log_SSB")
    # A projection may keep the standard errors of the fit, which has fewer years.
    n_years, spare = divmod(len(logs), ssb.shape[1])
    cv = np.full(ssb.shape, np.nan)
    if not spare and 0 < n_years <= len(ssb):
        logs, log_sd = (values.reshape(n_years, -1, order="F") for values in (logs, log_sd))
        if np.allclose(exp(logs), ssb[:n_years], rtol=1e-3):
            cv[:n_years] = estimates.cv_from_log_sd(log_sd)
    return cv


def _peels(source: Source, fit: RObject, base: ModelRun, column: int) -> list[ModelRun]:
    """Peel i lacks the last i years, as in WHAM's mohns_rho. Some versions keep their rows."""
    peels = []
    for n_peeled, (_, peel) in enumerate(fit["peels"].items(), 1):
        years = base.series[0].year[:-n_peeled].astype(float)
        ssb = peel["rep"]["SSB"].matrix()[: len(years), column : column + 1].ravel()
        try:
            series = estimates.series(source, "rep$SSB", years, ssb, SPAWNING_BIOMASS)
        except InputError:
            source.note(f"Peel {n_peeled} has no estimates, and is not in Mohn's rho.")
            continue
        last, converged = int(years[-1]), estimates.tmb_converged(peel)
        peels.append(
            replace(base, series=[series], retro_year=last, left_out=[], converged=converged)
        )
    return peels


def _date(time: RObject) -> str | None:
    seconds = time.number()
    if seconds is None or "POSIXct" not in time.classes or not 0 < seconds < 1e10:
        return None
    return str(datetime.fromtimestamp(seconds, UTC).date())
