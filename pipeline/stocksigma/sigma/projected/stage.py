"""The stage: check every report, project it, and measure the spread among a stock's."""

from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.population import checks
from stocksigma.population.at_age import catch_at_f
from stocksigma.population.ofl import end_year_mix, ofl_basis
from stocksigma.population.per_recruit import f_at_spr
from stocksigma.population.stock import Stock
from stocksigma.schemas import projections
from stocksigma.schemas.base import Tables
from stocksigma.sections import AnalysisSettings
from stocksigma.sections.sigma import Projections
from stocksigma.sigma.projected import trajectories
from stocksigma.sigma.projected.candidates import Candidate, Finding, Reason, candidates, sentence
from stocksigma.sigma.projected.spread import Compared, sigma_rows, split_rows, year_rows
from stocksigma.sigma.projected.trajectories import OFL, Projected, added
from stocksigma.standardise.stocks import suggestion
from stocksigma.text import first_few, fold

log = logger(__name__)

READS = ("populations", "population_input", "identities", "stock_descriptions")
GIVES = (
    *("projection_checks", "projections", "projected_sigma"),
    *("projected_sigma_by_year", "ofl_split"),
)
# Targets that are worked back from six printed digits may differ by this much.
_SAME_TARGET = 0.0015
_ALONE = "No other assessment of its stock can be projected, and sigma needs two."
_NO_SHARED_START = "It shares no start year with another assessment of its stock."


def project_assessments(tables: Tables, settings: AnalysisSettings) -> Tables:
    """A report that cannot be projected gets a row that says why, and stops nothing."""
    if not settings.projections.enabled or not tables.keys() & {"populations", "population_input"}:
        return {}
    found = candidates(tables, settings)
    targets = _given_targets(found, settings.projections)
    rows, columns, stocks = [], [], []
    for whole, group in groupby(found, lambda it: it.whole):
        members = list(group)
        target = targets.get(whole) or _own_target(members)
        results = [_check(it, target) for it in members]
        if target and (assessments := trajectories.whole_assessments(members)):
            compared, reports = _compare(whole, assessments, target, settings.projections)
            stocks.append(compared)
            columns += [_columns(report, compared.starts) for report in reports]
        rows += [_row(it) | result for it, result in zip(members, results, strict=True)]
    given = {"projection_checks": projections.ProjectionChecks.from_rows(rows)} if rows else {}
    if not (sigmas := list(sigma_rows(stocks, settings.projections.replicates))):
        _explain_absence(
            found, settings.projections != Projections() or "population_input" in tables
        )
        return given
    _warn(found)
    joined = {name: np.concatenate([part[name] for part in columns]) for name in columns[0]}
    given["projections"] = projections.Projections.conform(
        pd.DataFrame(joined).dropna(subset="ofl")
    )
    given["projected_sigma"] = projections.ProjectedSigma.conform(pd.DataFrame(sigmas))
    given["projected_sigma_by_year"] = projections.ProjectedSigmaByYear.from_rows(
        [*year_rows(stocks)]
    )
    split = list(split_rows(stocks))
    return given | ({"ofl_split": projections.OflSplit.from_rows(split)} if split else {})


def _given_targets(found: list[Candidate], settings: Projections) -> dict[str, float | None]:
    names = {fold(it.whole): it.whole for it in found}
    if not isinstance(settings.spr_target, dict):
        return dict.fromkeys(names.values(), settings.spr_target)
    for name in settings.spr_target:
        if fold(name) not in names:
            raise InputError(
                f"projections.spr_target: no whole stock with a report is called '{name}'. "
                + suggestion(name, names.values())
            )
    return {names[fold(name)]: target for name, target in settings.spr_target.items()}


def _own_target(members: list[Candidate]) -> float | None:
    """The latest assessment's. A change of policy is not disagreement among assessments."""
    shown = [(it, it.population.spr_target) for it in members if it.population and not it.barred]
    known = [(it, target) for it, target in shown if target]
    if not known:
        return None
    latest = known[-1][1]
    for it, target in known:
        if abs(target - latest) > _SAME_TARGET:
            reason = f"Projected at the latest SPR target, {latest:g}, not {target:g}."
            it.note(reason, Finding.OTHER_TARGET)
    return latest


def _check(it: Candidate, stock_target: float | None) -> dict[str, Any]:
    """At the report's own SPR target where it shows one, since its OFLCatch is at that."""
    if (stock := it.population) is None:
        return {"status": "refused"}
    if (target := stock.spr_target or stock_target) is None:
        it.bar("It does not show its SPR target. Give projections.spr_target.", Finding.REFUSED)
        return {"status": "refused"}
    row, reasons = _checked(stock, target)
    for finding, reason in reasons:
        if finding is Finding.REFUSED:
            it.bar(reason, finding)
        else:
            it.note(reason, finding)
    return row


def _checked(stock: Stock, target: float) -> tuple[dict[str, Any], list[Reason]]:
    try:
        numbers = stock.numbers_in(stock.first_year)
        mix = end_year_mix(stock)
        f = f_at_spr(stock.benchmark_life(mix), target)
        basis = ofl_basis(stock, None if stock.spr_target else target)
    except InputError as error:
        return {"status": "refused"}, [(Finding.REFUSED, sentence(error))]
    ofl = float(catch_at_f(stock.life(mix), numbers, f))
    closest = float(catch_at_f(stock.life(basis.mix), numbers, basis.f))
    reported = float(stock.ofl[stock.index(stock.first_year)])
    check, replayed = checks.check_forecast(stock), checks.replay(stock)
    warnings = list(check.warnings)
    spawning_error, unfished_error = checks.spawning_errors(stock)
    row = {
        "status": "warning" if warnings else "ok",
        "year": stock.first_year,
        "ofl": ofl,
        "ofl_reported": reported,
        "ofl_error": ofl / reported - 1 if reported > 0 else None,
        "spr_target": target,
        "f_target": f,
        "closest_fleet_mix": basis.source,
        "closest_ofl_error": closest / reported - 1 if reported > 0 else None,
        "spawning_error": spawning_error,
        "unfished_error": unfished_error,
        "replay_years": replayed.years,
        "replay_spawning_error": replayed.spawning.error,
        "replay_catch_error": replayed.catch.error,
        "forecast_at": basis.forecast_at and str(basis.forecast_at),
        "forecast_ofl_error": check.ofl.error,
        "forecast_spawning_error": check.spawning.error,
    }
    differs = check.is_out or check.is_unexplained
    finding = Finding.FORECAST_DIFFERS if differs else Finding.OFL_UNCHECKED
    return row, [(finding, warning) for warning in warnings]


def _compare(
    whole: str, assessments: list[list[Candidate]], target: float, settings: Projections
) -> tuple[Compared, list[Projected]]:
    members = [it for parts in assessments for it in parts]
    starts = trajectories.start_years([it.population for it in members if it.population], settings)
    reports = [trajectories.projected(it, starts, target, settings) for it in members]
    comparable = iter(trajectories.with_one_biomass(reports))
    by_assessment = [[next(comparable) for _ in parts] for parts in assessments]
    logs = _logs([[it.values for it in parts] for parts in by_assessment])
    present = np.isfinite(logs[:, OFL, :, 0])
    for parts, shares_a_start in zip(assessments, present & (present.sum(axis=0) > 1), strict=True):
        for it in parts:
            it.in_sigma = bool(shares_a_start.any())
            if len(assessments) == 1:
                it.note(_ALONE, Finding.ALONE)
            elif not it.in_sigma:
                it.note(_NO_SHARED_START)
    if not settings.stochastic:
        return Compared(whole, starts, logs), reports
    draws = _logs([[it.replicates for it in parts] for parts in by_assessment])
    return Compared(whole, starts, logs, draws.mean(axis=-1), draws.var(axis=-1, ddof=1)), reports


def _logs(assessments: list[list[Any]]) -> Any:
    values = np.array([added(parts) for parts in assessments])
    return np.log(np.where(values > 0, values, np.nan))


def _columns(report: Projected, starts: list[int]) -> dict[str, Any]:
    it, (_, n_starts, n_years) = report.candidate, report.values.shape
    labels = {"stock": it.stock, "assessment": it.assessment, "part_of": it.part_of}
    names = ("ofl", "biomass", "depletion", "spawning_output")
    return {
        **{name: np.full(n_starts * n_years, label, object) for name, label in labels.items()},
        **dict(zip(names, report.values.reshape(len(names), -1), strict=True)),
        "start_year": np.repeat(starts, n_years),
        "year": np.add.outer(starts, np.arange(n_years)).ravel(),
        "f_target": np.repeat(report.f, n_years),
    }


def _row(it: Candidate) -> dict[str, Any]:
    labels = {name: getattr(it, name) for name in ("stock", "assessment", "part_of", "source")}
    reason = " ".join(text for _, text in it.reasons)
    return labels | {"in_sigma": it.in_sigma, "reason": reason or None}


def _warn(found: list[Candidate]) -> None:
    """Of whatever bears on the projected sigma."""
    used = [it for it in found if it.in_sigma]
    compared = [it for it in found if Finding.ALONE not in it.findings]
    for finding, among, what in (
        (Finding.REFUSED, found, "cannot be projected, and are not in the projected sigma"),
        (
            Finding.FORECAST_DIFFERS,
            used,
            "are in the projected sigma, but stocksigma does not reproduce their own forecasts",
        ),
        (Finding.START_SKIPPED, compared, "are not projected from every start year"),
        (Finding.OTHER_TARGET, used, "are projected at a later assessment's SPR target"),
        (
            Finding.OFL_UNCHECKED,
            used,
            "are in the projected sigma, but their OFLCatch does not confirm their OFL, as when a "
            "forecast is not at the proxy for F_MSY",
        ),
    ):
        if names := [f"{it.stock} {it.assessment}" for it in among if finding in it.findings]:
            log.warning(
                "These assessments %s: %s. See projection_checks.",
                what,
                first_few(names, separator="; "),
            )


def _explain_absence(found: list[Candidate], is_asked: bool) -> None:
    """With no sigma, no figure is short of anything, so only a user who set it up is warned."""
    faults = [it for it in found if it.reasons]
    # That an assessment is alone follows from what is wrong with another.
    first = min(faults, key=lambda it: it.findings == {Finding.ALONE}, default=None)
    if first and (is_asked or len({it.whole for it in found}) < len(found)):
        (log.warning if is_asked else log.info)(
            "No stock has two assessments that can be projected. %s %s: %s See projection_checks.",
            *(first.stock, first.assessment, first.reasons[0][1]),
        )
