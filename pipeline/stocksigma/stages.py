"""The analysis, as one list of stages. The Prefect flow, --direct and notebooks all run it."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from stocksigma.advice import rise_discount
from stocksigma.advice.proposal import DECISION_TABLES, read_decision_tables
from stocksigma.advice.rules import RULE_INPUTS, RULE_RESULTS, apply_rules
from stocksigma.advice.tiers import compare_sigmas, set_buffers
from stocksigma.catalogue import INTERNAL, input_models
from stocksigma.ingest.tabular.by_model import read_table
from stocksigma.schemas.base import Tables
from stocksigma.settings import Settings
from stocksigma.sigma.historical.estimates import estimate_sigma
from stocksigma.sigma.historical.group_test import compare_groups
from stocksigma.sigma.historical.robustness import check_robustness
from stocksigma.sigma.projected import stage as projected
from stocksigma.sigma.retrospective import measure_peels
from stocksigma.sigma.terminal.backtest import backtest
from stocksigma.sigma.terminal.calibration import calibrate
from stocksigma.sigma.terminal.estimate import estimate_terminal
from stocksigma.sigma.terminal.trend import estimate_trend_effect
from stocksigma.standardise.stage import standardise_or_refuse


@dataclass(frozen=True)
class Stage:
    """A function from tables to tables. A table that it both takes and gives is replaced."""

    name: str
    function: Callable[[Tables, Settings], Tables]
    # Without all of these it has nothing to do, and is skipped.
    needs: tuple[str, ...] = ()
    # It is handed these too, where the run has them.
    reads: tuple[str, ...] = ()
    gives: tuple[str, ...] = ()
    # Whether an input can make it fail, so that `check` must rehearse it.
    can_refuse: bool = True

    @property
    def takes(self) -> tuple[str, ...]:
        return (*self.needs, *self.reads)

    def is_due(self, present: Collection[str]) -> bool:
        return all(name in present for name in self.needs)

    def run(self, tables: Tables, settings: Settings) -> Tables:
        """The tables that it gives. It sees only those that it declares, and cannot change them."""
        # pandas copies on write, so a shallow copy protects the original and costs nothing.
        handed = {name: tables[name].copy(deep=False) for name in self.takes if name in tables}
        given = self.function(handed, settings)
        if undeclared := given.keys() - set(self.gives):
            raise AssertionError(f"'{self.name}' gave {sorted(undeclared)} without declaring it")
        return given


def upstream(stage: Stage, earlier: Iterable[Stage]) -> dict[str, Stage]:
    """For each table that the stage takes, the last of the earlier stages to give it."""
    return {name: each for each in earlier for name in each.gives if name in stage.takes}


def still_wanted(tables: Tables, later: Sequence[Stage], unstored: Collection[str]) -> Tables:
    """Without the tables that are not stored and that no later stage takes, which are large."""
    taken = {name for stage in later for name in stage.takes}
    return {name: t for name, t in tables.items() if name in taken or name not in unstored}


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
        gives=(
            "revisions",
            "terminal_sigma",
            "terminal_by_gap",
            "revisions_by_gap",
            "status_reversals",
            "exclusions",
        ),
    ),
    Stage(
        "trend",
        estimate_trend_effect,
        needs=("series", "stocks"),
        reads=("revisions",),
        gives=("trend_effect", "outlook"),
        # It refuses nothing, but `check` must rehearse it for the buffers' warnings to be true.
        can_refuse=True,
    ),
    Stage(
        "calibration",
        calibrate,
        needs=("revisions",),
        reads=("series", "stocks", "headline", "influence", "history"),
        gives=("calibration", "group_calibration", "trend_calibration"),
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
        reads=("headline", "terminal_sigma", "projected_sigma", "ofls", *rise_discount.READS),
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
