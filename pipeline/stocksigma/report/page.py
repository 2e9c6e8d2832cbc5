"""report.html, the committee's page, with its figure files and workbook."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stocksigma.catalogue import models
from stocksigma.report import findings, page_tables, paper_figures, trust_figures
from stocksigma.report.figure import save
from stocksigma.report.html import grid, write_page
from stocksigma.report.style import styled
from stocksigma.report.view import View, view_of
from stocksigma.report.workbook import write_workbook
from stocksigma.schemas.base import Tables
from stocksigma.schemas.buffers import ESTIMATED
from stocksigma.store.runs import REPORT, Run

_FIGURES = {
    "1-most-assessed": paper_figures.most_assessed,
    "2-biomass": paper_figures.trajectories,
    "3-stock-residuals": paper_figures.stock_residuals,
    "4-within-and-among": paper_figures.within_against_among,
    "5-group-residuals": paper_figures.group_residuals,
    "6-pooled-residuals": paper_figures.pooled_residuals,
    "7-buffers": paper_figures.buffer_curves,
    "8-sensitivity": trust_figures.sensitivity,
    "9-influence": trust_figures.influence,
    "10-history": trust_figures.history,
    "11-backtest": trust_figures.backtest,
}
_ADVICE = {
    "decision_sigma": "Sigma from decision tables",
    "pfmc_advice": "Pacific Council rule",
    "mafmc_advice": "Mid-Atlantic Council rule",
    "npfmc_advice": "North Pacific tiers",
    "dcac_advice": "Depletion-adjusted average catch",
    "melsy_advice": "F of maximum expected log sustainable yield",
    "gompertz_advice": "Gompertz filter",
    "pascl_advice": "Probability-based catch levels (PASCL)",
    "cla_advice": "IWC catch limit algorithm",
}


def write_report(run: Run, tables: Tables, changes: pd.DataFrame | None) -> None:
    notice = findings.simulated_notice(tables)
    notes = [
        notice,
        f"stocksigma run {run.id}. Values with basis 'estimated' are not adopted ones.",
    ]
    write_workbook(tables, list(filter(None, notes)), run.path / "tables.xlsx")
    write_page(
        "report.html",
        run.path / REPORT,
        manifest=run.manifest,
        settings=json.dumps(run.manifest["settings"], indent=2, ensure_ascii=False),
        notice=notice,
        sigma=_sigma(view_of(tables), run.path) if "headline" in tables else None,
        since=None if changes is None else _since(changes),
        advice=_advice(tables),
        left_out=findings.left_out(tables),
        record=page_tables.record_grids(tables, run.manifest),
    )


def _sigma(view: View, folder: Path) -> dict[str, Any]:
    with styled():
        charts = ((name, draw(view)) for name, draw in _FIGURES.items())
        figures = {name: chart and save(chart, folder, name) for name, chart in charts}
    tiers = view.tables["tiers"]
    backtest = view.tables["backtest"]
    first_p_star = tiers.at[0, "p_star"]
    unbiased = view.pooled(estimator="mean_unbiased")["sigma"]
    return {
        "headline": view.headline.to_dict(),
        "used": findings.used(view.headline),
        "bases": list(tiers["basis"].unique()),
        "estimated": ESTIMATED,
        "tiers": {
            tier: rows.set_index("basis").to_dict("index") for tier, rows in tiers.groupby("tier")
        },
        "unbiased": unbiased.iloc[0] if len(unbiased) else None,
        "top": view.most_influential(1).iloc[0].to_dict(),
        "flagged": list(view.stocks.loc[view.stocks["within_cv_exceeds_pooled"], "name"]),
        "between": findings.between_note(view.headline),
        "verdict": findings.group_verdict(view.tables["group_test"].iloc[0]),
        "test": view.tables["group_test"].iloc[0].to_dict(),
        "backtest": backtest.loc[(backtest["p_star"] - first_p_star).abs().idxmin()].to_dict(),
        "typical_error": np.expm1(view.tables["backtest_errors"]["log_error"].mean()),
        "too_often": backtest[backtest["share"] > backtest["p_star"]].to_dict("records"),
        "figures": figures,
        "grids": page_tables.sigma_grids(view),
    }


def _since(changes: pd.DataFrame) -> dict[str, Any]:
    return {
        "sigma": findings.sigma_change(changes),
        "causes": findings.change_causes(changes),
        **page_tables.change_grids(changes),
    }


def _advice(tables: Tables) -> list[dict[str, Any]]:
    """Decision tables, and each harvest rule's own short table."""
    sections = []
    for name in sorted(n for n in tables if n == "decision_sigma" or n.endswith("_advice")):
        model = models()[name]
        frame = tables[name].dropna(axis="columns", how="all")
        specs = {n: spec for n, spec in model.to_schema().columns.items() if n in frame}
        sections.append(
            {
                "name": name,
                "title": _ADVICE.get(name, name),
                "meaning": model.row_meaning(),
                "grid": grid(frame, {n: n.replace("_", " ") for n in specs}),
                "columns": [(n, s.description, s.metadata["unit"]) for n, s in specs.items()],
            }
        )
    return sections
