"""report.html for a simulation."""

import json
from typing import Any

import msgspec
import pandas as pd

from stocksigma.report.figure import Image, save, styled
from stocksigma.report.html import MOST_ROWS, Grid, grid, write_page
from stocksigma.report.simulation import figures
from stocksigma.schemas.base import Tables
from stocksigma.simulation.operating_model.assessed import steady
from stocksigma.simulation.operating_model.conditioning import operating_model
from stocksigma.simulation.performance.measures import (
    HEADLINE,
    MEASURES,
    side_by_side,
    thresholds,
    with_errors,
)
from stocksigma.simulation.performance.names import MeasureName
from stocksigma.simulation.procedures.settings import NpfmcRule, PStarRule, Rule
from stocksigma.simulation.study.conclusions import conclusions, ofl_rates, rules_compared
from stocksigma.simulation.study.settings import Study
from stocksigma.store.runs import REPORT, Run

# Past these a page is slow to draw and to read; the tables hold every scenario.
_MOST_TRAJECTORIES = 60
_MOST_TRADE_OFFS = 3
_NOT_SHOWN = ("source", "terms", "spr_target", "spr_from_scenario")

_HEADINGS: dict[MeasureName, str] = {
    "overfishing": "Overfishing",
    "overfished": "Overfished",
    "below_threshold": "Below threshold",
    "lowest_size_p05": "Lowest depletion",
    "total_catch_mean": "Total catch",
    "limit_variation": "Change in limit",
    "total_catch_sd": "SD of catch",
}


def write_report(run: Run, study: Study, tables: Tables) -> None:
    measures, tuning = tables["simulation_measures"], tables["simulation_tuning"]
    with styled():
        images = _figures(run, study, tables)
    shown = side_by_side(measures)
    others = [name for name in MEASURES if name not in HEADLINE]
    keys = {"scenario": "Scenario", "rule": "Rule"}
    first_of_catch = HEADLINE.index("total_catch_mean")
    write_page(
        "simulation.html",
        run.path / REPORT,
        study=study,
        manifest=run.manifest,
        all_rows=MOST_ROWS,
        conclusions=conclusions(study, tables),
        assessed=[name for name, scenario in study.scenarios.items() if scenario.assessed],
        headline=[
            grid(shown, keys | {name: f"{_HEADINGS[name]}|s" for name in names if name in shown})
            for names in (HEADLINE[:first_of_catch], HEADLINE[first_of_catch:])
        ],
        thresholds=thresholds(study.scenarios),
        others=[
            grid(shown, keys | {name: f"{MEASURES[name].meaning}|s" for name in half})
            for half in (others[: len(others) // 2], others[len(others) // 2 :])
        ],
        published=_published(measures),
        tuned=tuning[tuning["chosen"]].to_dict("records"),
        meanings={name: each.meaning for name, each in MEASURES.items()},
        scenarios=_scenarios(study),
        errors=_errors(study),
        revisions=_revisions(study),
        rules=_rules(study, rules_compared(study, tuning)),
        settings=json.dumps(run.manifest["study"], indent=2, ensure_ascii=False),
        **images,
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
        b_msy = operating_model(study.scenarios[name], study.years).msy.depletion
        rows = within(tables["simulation_trajectories"], name)
        chart = figures.trajectories(rows, rules, b_msy, study.scenarios[name].overfished_below)
        trajectories[name] = save(chart, run.path, f"trajectories-{i}")

    trade_offs: dict[str, Image] = {}
    compared = list(study.scenarios)[:_MOST_TRADE_OFFS] if len(rules) > 1 else []
    for i, name in enumerate(list(swept["scenario"].unique()) or compared, start=1):
        chart = figures.trade_off(within(measures, name), within(swept, name), rules)
        trade_offs[name] = save(chart, run.path, f"trade-off-{i}")

    information = None
    if not informed.empty:
        information = save(figures.information(informed, rules), run.path, "information")
    return {"trajectories": trajectories, "trade_offs": trade_offs, "information": information}


def _published(measures: pd.DataFrame) -> Grid:
    rows = measures.dropna(subset="published")
    return grid(
        rows.assign(
            measure=[MEASURES[name].meaning for name in rows["measure"]],
            ours=with_errors(rows),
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
        msy, assessed = operating_model(scenario, study.years).msy, scenario.assessed
        catch = f"{msy.catch * steady(assessed).k:,.0f} t" if assessed else f"{msy.catch:.4f}"
        rows.append((name, scenario.description, scenario.depletion, msy.depletion, catch))
    columns = {
        "name": "Scenario",
        "description": "Description",
        "depletion": "Starting depletion|.2f",
        "b_msy": "B_MSY / K|.2f",
        "msy": "MSY|s",
    }
    return grid(pd.DataFrame(rows, columns=list(columns)), columns)


def _errors(study: Study) -> Grid:
    rows = [
        {"name": name} | msgspec.structs.asdict(scenario.assessment)
        for name, scenario in study.scenarios.items()
    ]
    columns = {
        "name": "Scenario",
        "sigma": "True sigma|.3f",
        "fresh": "Independent share|.0%",
        "autocorrelation": "Auto\u00adcorrelation|.2f",
        "depletion_ratio": "Depletion ratio|.2f",
        "bias": "Bias|g",
        "interval": "Interval",
        "lag": "Lag",
    }
    return grid(pd.DataFrame(rows), columns)


def _revisions(study: Study) -> Grid:
    columns = {
        "gap": "Years apart",
        "n": "Revisions",
        "real": "Observed|.2f",
        "simulated": "Simulated|.2f",
    }
    return grid(pd.DataFrame(study.revisions, columns=list(columns)), columns)


def _rules(study: Study, rules: dict[str, Rule]) -> Grid:
    def row(name: str, rule: Rule) -> tuple[str, str, str, str]:
        keys = msgspec.structs.asdict(rule)
        sets_ofl = isinstance(rule, PStarRule) or (isinstance(rule, NpfmcRule) and rule.tier < 5)
        if isinstance(rule, PStarRule) and rule.terms:
            keys["policy"] = rule.terms.name + (" (a proposal)" if rule.terms.proposal else "")
        settings = ", ".join(
            f"{key} = {value:.4g}" if isinstance(value, float) else f"{key} = {value}"
            for key, value in keys.items()
            if key not in _NOT_SHOWN and value is not None
        )
        kind = str(rule.__struct_config__.tag)
        return (
            name,
            kind,
            ofl_rates(rule, study) if sets_ofl or keys.get("spr_target") else "",
            settings,
        )

    rows = [row(name, rule) for name, rule in rules.items()]
    return grid(pd.DataFrame(rows, columns=["Rule", "Kind", "OFL at", "Settings"]))
