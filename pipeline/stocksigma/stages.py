"""The analysis, as one list of stages. The Prefect flow, --direct and notebooks all run it."""

from collections.abc import Callable, Sequence
from functools import partial

from stocksigma.advice.proposal import DECISION_TABLES, read_decision_tables
from stocksigma.advice.rules import RULE_INPUTS, RULE_RESULTS, apply_rules
from stocksigma.advice.tiers import compare_sigmas, set_buffers
from stocksigma.catalogue import INTERNAL, input_models
from stocksigma.ingest.tables import read_table
from stocksigma.schemas.base import Tables
from stocksigma.settings import Settings
from stocksigma.sigma.backtest import backtest
from stocksigma.sigma.calibration import calibrate
from stocksigma.sigma.estimates import estimate_sigma
from stocksigma.sigma.group_test import compare_groups
from stocksigma.sigma.projected import stage as projected
from stocksigma.sigma.retrospective import measure_peels
from stocksigma.sigma.robustness import check_robustness
from stocksigma.sigma.terminal import estimate_terminal
from stocksigma.stage import Stage, still_wanted
from stocksigma.standardise.sufficiency import standardise_or_refuse

_USERS_TABLES = tuple(input_models())
# Tables that reading gives and that a run does not store.
UNSTORED = frozenset({*INTERNAL, "stock_descriptions", *_USERS_TABLES})

STAGES = (
    Stage(
        "standardise",
        standardise_or_refuse,
        needs=("observations",),
        reads=(
            "stock_descriptions",
            "assessment_descriptions",
            "files",
            "identities",
            "peels",
            "exclusions",
            *_USERS_TABLES,
        ),
        gives=("series", "assessments", "stocks", "conversions", "exclusions"),
    ),
    Stage(
        "estimate sigma",
        estimate_sigma,
        needs=("series", "stocks", "exclusions"),
        gives=("residuals", "stock_sigma", "pooled_sigma", "headline", "exclusions"),
    ),
    Stage(
        "group test",
        compare_groups,
        needs=("headline", "stock_sigma"),
        gives=("group_test",),
        can_refuse=False,
    ),
    Stage(
        "robustness",
        check_robustness,
        needs=("series", "conversions", "headline"),
        gives=("influence", "history", "headline"),
        can_refuse=False,
    ),
    Stage(
        "backtest",
        backtest,
        needs=("series", "history", "headline"),
        gives=("backtest_errors", "backtest", "backtest_as_known"),
        can_refuse=False,
    ),
    Stage(
        "terminal sigma",
        estimate_terminal,
        reads=("series", "stocks", "stock_descriptions", "pairs", "exclusions"),
        gives=("revisions", "terminal_sigma", "terminal_by_gap", "revisions_by_gap", "exclusions"),
    ),
    Stage(
        "calibration",
        calibrate,
        needs=("revisions",),
        reads=("series", "stocks", "headline", "influence", "history"),
        gives=("calibration", "group_calibration"),
        can_refuse=False,
    ),
    Stage(
        "retrospective",
        measure_peels,
        needs=("peels", "exclusions"),
        gives=("retrospective", "peel_errors"),
        can_refuse=False,
    ),
    Stage(
        "projections",
        projected.project_assessments,
        needs=("exclusions",),
        reads=projected.READS,
        gives=projected.GIVES,
    ),
    Stage(
        "decision tables",
        read_decision_tables,
        reads=(*DECISION_TABLES, "headline"),
        gives=("decision_sigma", "sigma_growth"),
    ),
    Stage(
        "buffers",
        set_buffers,
        reads=("headline", "terminal_sigma", "projected_sigma", "ofls"),
        gives=("buffers", "tiers", "catch_limits"),
    ),
    Stage(
        "sigmas side by side",
        compare_sigmas,
        reads=("headline", "terminal_sigma", "projected_sigma", "calibration", "tiers"),
        gives=("sigma_choices",),
        can_refuse=False,
    ),
    Stage(
        "harvest rules",
        partial(apply_rules, read=read_table),
        reads=RULE_INPUTS,
        gives=RULE_RESULTS,
    ),
)

# Runs one stage on the tables so far. Prefect's makes a task of it.
StageRunner = Callable[[Stage, Tables, Settings], Tables]


def run_stages(
    tables: Tables,
    settings: Settings,
    runner: StageRunner = Stage.run,
    stages: Sequence[Stage] = STAGES,
) -> Tables:
    """The tables that a run stores, from those that reading gives.

    Keep no reference to `tables`, and the largest are freed as soon as they have been used.
    """
    for position, stage in enumerate(stages, 1):
        if stage.is_due(tables):
            tables = tables | runner(stage, tables, settings)
        tables = still_wanted(tables, stages[position:], UNSTORED)
    return tables
