"""report.html, the committee's page, with its figure files and workbook."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from stocksigma.advice.rules import RULES
from stocksigma.catalogue import models
from stocksigma.report.assessment import paper_figures, robustness_figures
from stocksigma.report.assessment.peels import PEEL_COLUMNS, peel_chart
from stocksigma.report.assessment.projections import projection_chart, projection_section
from stocksigma.report.assessment.revisions import calibration_chart, revision_section
from stocksigma.report.assessment.stocks import stock_pages
from stocksigma.report.assessment.tables import (
    catch_limits_grid,
    change_grids,
    record_grids,
    sigma_grids,
)
from stocksigma.report.assessment.trend import trend_chart, trend_section
from stocksigma.report.assessment.view import View, view_of
from stocksigma.report.assessment.workbook import STORED_WORDS, write_workbook
from stocksigma.report.fan_chart import fan_chart
from stocksigma.report.figure import Chart, save, styled
from stocksigma.report.html import grid, write_page
from stocksigma.report.text import findings
from stocksigma.report.text.findings import Choice, choices, conclusion
from stocksigma.report.text.naming import inferred
from stocksigma.schemas.base import Tables
from stocksigma.schemas.buffers import ESTIMATED
from stocksigma.sigma.verdicts import group_verdict
from stocksigma.store.runs import REPORT, Run

_FIGURES = {
    "1-most-assessed": paper_figures.most_assessed,
    "2-biomass": paper_figures.trajectories,
    "3-stock-residuals": paper_figures.stock_residuals,
    "4-within-and-among": paper_figures.within_against_among,
    "5-group-residuals": paper_figures.group_residuals,
    "6-pooled-residuals": paper_figures.pooled_residuals,
    "7-buffers": paper_figures.buffer_curves,
    "8-sensitivity": robustness_figures.sensitivity,
    "9-influence": robustness_figures.influence,
    "10-history": robustness_figures.history,
    "11-backtest": robustness_figures.backtest,
}
_ADVICE = {
    "decision_sigma": "Sigma from decision tables",
    "sigma_growth": "Growth of sigma with the age of an assessment",
    "pfmc_advice": "Pacific Council rule",
    "mafmc_advice": "Mid-Atlantic Council rule",
    "npfmc_advice": "North Pacific tiers",
    "dcac_advice": "Depletion-adjusted average catch",
    "melsy_advice": "F of maximum expected log sustainable yield",
    "gompertz_advice": "Gompertz filter",
    "pascl_advice": "Probability-based catch levels (PASCL)",
    "rebuild_advice": "Rebuilding at a constant catch",
    "cla_advice": "IWC catch limit algorithm",
}


def write_report(run: Run, tables: Tables, changes: pd.DataFrame | None) -> None:
    notice = findings.simulated_notice(tables)
    notes = [
        notice,
        f"stocksigma run {run.id}. Values with basis 'estimated' are not adopted ones.",
        *STORED_WORDS,
    ]
    write_workbook(tables, list(filter(None, notes)), run.path / "tables.xlsx")
    view = view_of(tables) if "headline" in tables else None
    sigmas = choices(tables)
    with styled():
        figures = {name: it and save(it, run.path, name) for name, it in _charts(tables, view)}
    write_page(
        "report.html",
        run.path / REPORT,
        manifest=run.manifest,
        settings=json.dumps(run.manifest["settings"], indent=2, ensure_ascii=False),
        notice=notice,
        choices=sigmas,
        meanings=findings.meanings(sigmas),
        conclusion=conclusion(sigmas),
        tiers=_tiers(tables["tiers"], sigmas) if "tiers" in tables else None,
        catch_limits=catch_limits_grid(tables["catch_limits"])
        if "catch_limits" in tables
        else None,
        since=None if changes is None else _since(changes),
        inferred=inferred(tables),
        warnings=[findings.gist(message) for message in run.manifest["warnings"]],
        figures=figures,
        sigma=view and _headline(view),
        revised=revision_section(tables) if _has_revisions(tables) else None,
        trend=trend_section(tables) if "outlook" in tables else None,
        reversals=findings.reversals(tables),
        projected=projection_section(tables) if "projection_checks" in tables else None,
        peels=grid(tables.get("retrospective", pd.DataFrame()), {"stock": "Stock", **PEEL_COLUMNS}),
        advice=_advice(tables),
        left_out=findings.left_out(tables),
        record=record_grids(tables, run.manifest),
    )


def _has_revisions(tables: Tables) -> bool:
    return len(tables.get("terminal_sigma", ())) > 0


def _charts(tables: Tables, view: View | None) -> Iterator[tuple[str, Chart | None]]:
    if view is not None:
        yield from ((name, draw(view)) for name, draw in _FIGURES.items())
    if _has_revisions(tables):
        yield "12-calibration", calibration_chart(tables)
    if "projected_sigma" in tables:
        yield "13-projections", projection_chart(tables)
    if len(tables.get("peel_errors", ())):
        yield "14-retrospective", peel_chart(tables)
    for rule in ("pascl", "rebuild"):
        if f"{rule}_projection" in tables:
            yield f"{rule}_advice", fan_chart(tables[f"{rule}_projection"])
    yield "15-trend", trend_chart(tables)


def _tiers(tiers: pd.DataFrame, sigmas: list[Choice]) -> dict[str, Any]:
    return {
        "used": next(choice for choice in sigmas if choice.row["used"]),
        "bases": list(tiers["basis"].unique()),
        "estimated": ESTIMATED,
        "has_interval": bool(tiers["buffer_low"].notna().any()),
        "rows": {
            tier: rows.set_index("basis").to_dict("index") for tier, rows in tiers.groupby("tier")
        },
    }


def _headline(view: View) -> dict[str, Any]:
    unbiased = view.pooled(estimator="mean_unbiased")["sigma"]
    return {
        "headline": view.headline.to_dict(),
        "used": findings.used(view.headline),
        "unbiased": unbiased.iloc[0] if len(unbiased) else None,
        "top": view.most_influential(1).iloc[0].to_dict(),
        "flagged": list(view.stocks.loc[view.stocks["within_cv_exceeds_pooled"], "name"]),
        "between": findings.between_note(view.headline),
        "verdict": group_verdict(view.tables["group_test"].iloc[0]),
        "test": view.tables["group_test"].iloc[0].to_dict(),
        "stock_pages": stock_pages(view),
        "grids": sigma_grids(view),
    }


def _since(changes: pd.DataFrame) -> dict[str, Any]:
    return {
        "sigma": findings.sigma_change(changes),
        "causes": findings.change_causes(changes),
        **change_grids(changes),
    }


def _advice(tables: Tables) -> list[dict[str, Any]]:
    """Decision tables, and each harvest rule's own short table."""
    sections = []
    for name in filter(tables.__contains__, _ADVICE):
        model = models()[name]
        frame = tables[name].dropna(axis="columns", how="all")
        specs = {n: spec for n, spec in model.to_schema().columns.items() if n in frame}
        rule = next((rule for rule in RULES if name in rule.gives), None)
        blocks = rule.in_blocks(list(specs)) if rule else [list(specs)]
        sections.append(
            {
                "name": name,
                "title": _ADVICE[name],
                "meaning": model.row_meaning(),
                "grids": [grid(frame, {n: n.replace("_", " ") for n in each}) for each in blocks],
                "columns": [(n, s.description, s.metadata["unit"]) for n, s in specs.items()],
            }
        )
    return sections
