"""report.html for a simulation."""

import json
from typing import Any

import pandas as pd

from stocksigma.report import simulation_figures
from stocksigma.report.figure import Image, save
from stocksigma.report.html import MOST_ROWS, Grid, grid, write_page
from stocksigma.report.style import styled
from stocksigma.schemas.base import Tables
from stocksigma.settings.simulation import MeasureName, Study
from stocksigma.simulation.measures import HEADLINE, MEASURES, side_by_side, with_error
from stocksigma.simulation.world import world
from stocksigma.store.runs import REPORT, Run

# Past these a page is slow to draw and to read; the tables hold every scenario.
_MOST_TRAJECTORIES = 60
_MOST_TRADE_OFFS = 3

_HEADINGS: dict[MeasureName, str] = {
    "overfishing": "Overfishing",
    "lowest_size_p05": "Lowest stock",
    "total_catch_mean": "Total catch",
    "limit_variation": "Change in limit",
    "total_catch_sd": "SD of catch",
}


def write_report(run: Run, study: Study, tables: Tables) -> None:
    measures, tuning = tables["simulation_measures"], tables["simulation_tuning"]
    with styled():
        figures = _figures(run, study, tables)
    shown = side_by_side(measures)
    others = [name for name in MEASURES if name not in HEADLINE]
    keys = {"scenario": "Scenario", "rule": "Rule"}
    write_page(
        "simulation.html",
        run.path / REPORT,
        study=study,
        manifest=run.manifest,
        all_rows=MOST_ROWS,
        headline=grid(shown, keys | {name: f"{_HEADINGS[name]}|s" for name in HEADLINE}),
        others=[
            grid(shown, keys | {name: f"{MEASURES[name].meaning}|s" for name in half})
            for half in (others[: len(others) // 2], others[len(others) // 2 :])
        ],
        published=_published(measures),
        tuned=tuning[tuning["chosen"]].to_dict("records"),
        meanings={name: each.meaning for name, each in MEASURES.items()},
        scenarios=_scenarios(study),
        rules=_rules(run.manifest["study"]["rules"]),
        settings=json.dumps(run.manifest["study"], indent=2, ensure_ascii=False),
        **figures,
    )


def _figures(run: Run, study: Study, tables: Tables) -> dict[str, Any]:
    """Files are numbered, since a scenario's name is the user's text."""
    measures, swept = tables["simulation_measures"], tables["simulation_trade_off"]
    informed = tables["simulation_information"]
    rules = list(measures["rule"].unique())

    def within(table: pd.DataFrame, scenario: str) -> pd.DataFrame:
        return table[table["scenario"] == scenario]

    trajectories: dict[str, Image] = {}
    for i, name in enumerate(list(study.scenarios)[:_MOST_TRAJECTORIES], start=1):
        b_msy = world(study.scenarios[name], study.years).msy.depletion
        rows = within(tables["simulation_trajectories"], name)
        chart = simulation_figures.trajectories(rows, rules, b_msy)
        trajectories[name] = save(chart, run.path, f"trajectories-{i}")

    trade_offs: dict[str, Image] = {}
    compared = list(study.scenarios)[:_MOST_TRADE_OFFS] if len(rules) > 1 else []
    for i, name in enumerate(list(swept["scenario"].unique()) or compared, start=1):
        chart = simulation_figures.trade_off(within(measures, name), within(swept, name), rules)
        trade_offs[name] = save(chart, run.path, f"trade-off-{i}")

    information = None
    if not informed.empty:
        information = save(simulation_figures.information(informed, rules), run.path, "information")
    return {"trajectories": trajectories, "trade_offs": trade_offs, "information": information}


def _published(measures: pd.DataFrame) -> Grid:
    rows = measures.dropna(subset="published")
    return grid(
        rows.assign(
            measure=[MEASURES[name].meaning for name in rows["measure"]],
            ours=list(map(with_error, rows["value"], rows["mc_error"])),
            difference=rows["value"] - rows["published"],
        ),
        {
            "scenario": "Scenario",
            "rule": "Rule",
            "measure": "Measure",
            "ours": "Simulated|s",
            "published": "Published|.3f",
            "difference": "Difference|+z.3f",
        },
    )


def _scenarios(study: Study) -> Grid:
    rows = []
    for name, scenario in study.scenarios.items():
        msy, error = world(scenario, study.years).msy, scenario.assessment
        described = (name, scenario.description, scenario.depletion)
        rows.append((*described, msy.depletion, msy.catch, error.sigma, error.autocorrelation))
    columns = {
        "name": "Scenario",
        "description": "Description",
        "depletion": "Start|.2f",
        "b_msy": "B_MSY|.2f",
        "msy": "MSY|.4f",
        "sigma": "True sigma|.3f",
        "autocorrelation": "Auto\u00adcorrelation|.2f",
    }
    return grid(pd.DataFrame(rows, columns=list(columns)), columns)


def _rules(rules: dict[str, dict[str, Any]]) -> Grid:
    def settings(keys: dict[str, Any]) -> str:
        return ", ".join(
            f"{key} = {value:.4g}" if isinstance(value, float) else f"{key} = {value}"
            for key, value in keys.items()
            if key not in ("kind", "source") and value is not None
        )

    rows = [(name, keys["kind"], settings(keys)) for name, keys in rules.items()]
    return grid(pd.DataFrame(rows, columns=["Rule", "Kind", "Settings"]))
