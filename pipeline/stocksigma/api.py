"""The public functions that join reading to the science, with no Prefect and nothing written."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import msgspec
import pandas as pd

from stocksigma.advice.declaration import Request
from stocksigma.advice.npfmc.method import specifications
from stocksigma.advice.npfmc.settings import Npfmc
from stocksigma.advice.pascl.settings import Pascl
from stocksigma.advice.rebuild.settings import Rebuild
from stocksigma.catalogue import input_models
from stocksigma.ingest.inputs import find_inputs
from stocksigma.ingest.lists.draft import Draft, draft
from stocksigma.ingest.read import from_frame, read_inputs
from stocksigma.ingest.tabular.by_model import read_table
from stocksigma.schemas.base import Tables
from stocksigma.sections.loading import checked
from stocksigma.settings import Settings
from stocksigma.sigma.historical.guesses import priced
from stocksigma.stages import run_stages


def analyse(
    series: pd.DataFrame,
    *,
    stocks: pd.DataFrame | None = None,
    ofls: pd.DataFrame | None = None,
    states_of_nature: pd.DataFrame | None = None,
    settings: Settings | None = None,
    pairs: pd.DataFrame | None = None,
) -> Tables:
    """Every table of a run, by name, from a long table of `stock, assessment_year, year, biomass`.

    The other frames have the columns of the input files of the same names.
    """
    given = {"ofls": ofls, "states_of_nature": states_of_nature, "pairs": pairs}
    others = {name: frame for name, frame in given.items() if frame is not None}
    return run_stages(from_frame(series, stocks) | others, checked(settings or Settings()))


def analyse_files(*inputs: str | Path, settings: Settings | None = None) -> Tables:
    """Every table of a run, by name, from files and folders as `stocksigma run` takes them."""
    settings = checked(settings or Settings())
    files = find_inputs(list(map(Path, inputs)))
    return run_stages(read_inputs(files, settings, input_models(), price=priced), settings)


def scan(*folders: str | Path, settings: Settings | None = None) -> pd.DataFrame:
    """The draft of an assessment list, as `stocksigma scan` makes it. Nothing is written.

    It has a row for each model run and each table that may be an assessment. `role` is `?` where
    it is not plain which run was accepted. Paths are absolute, so it can be saved anywhere.
    """
    return draft_of(list(map(Path, folders)), checked(settings or Settings())).frame()


def draft_of(folders: Sequence[Path], settings: Settings) -> Draft:
    series_only = msgspec.structs.replace(settings.projections, enabled=False)
    return draft(
        folders, msgspec.structs.replace(settings, projections=series_only), input_models()
    )


def npfmc_advice(table: pd.DataFrame, settings: Npfmc) -> pd.DataFrame:
    """A table of what is known of stocks, with `tier, f_ofl, max_f_abc, ofl, max_abc`."""
    return specifications(table, settings, read_table)


def pascl_advice(table: pd.DataFrame | str | Path, settings: Pascl) -> Tables:
    """`pascl_advice`, a row a year, and `pascl_projection` (Shertzer, Prager and Williams 2007).

    `table` has a row an age, or is the path of such a table or of a Stock Synthesis report.
    `settings` gives each parameter to the stocks that have no column for it. With `steepness_sd`
    there is also `pascl_f_msy`, the distribution of F_MSY.
    """
    from stocksigma.advice.pascl.method import from_file, from_frame

    if isinstance(table, pd.DataFrame):
        return from_frame(table, checked(settings))
    return from_file(_request(table), checked(settings))


def rebuild_advice(table: pd.DataFrame | str | Path, settings: Rebuild) -> Tables:
    """`rebuild_advice`, a row a stock, and `rebuild_projection`, a row a year (after Cooke 1999).

    Its `catch_limit` is the largest constant catch after `years` of which depletion is at least
    `target` with the `probability`. `table` is as for `pascl_advice`, and `settings` gives each
    parameter to the stocks that have no column for it.
    """
    from stocksigma.advice.rebuild.method import from_file, from_frame

    if isinstance(table, pd.DataFrame):
        return from_frame(table, checked(settings))
    return from_file(_request(table), checked(settings))


def _request(path: str | Path) -> Request:
    from stocksigma.ingest.assessed_stock import holds_report, read_stock

    return Request(Path(path), {}, None, read_table, holds_report, read_stock)


def simulate(
    study: str | Path | Mapping[str, Any] | None = None,
    run: str | Path | None = None,
    stock: str | Path | None = None,
) -> Tables:
    """Simulate a study in this process, and give its tables by name. Nothing is written.

    `study` is a TOML file, a built-in study's name, or a dictionary of the file's shape, in
    which a rule's `function` may be the function itself. `run` is the folder of a pipeline run,
    which gives sigma and the assessment error. `stock` is a Stock Synthesis report or a population
    table; with no `study`, it is simulated under the run's tiers. With neither, the built-in
    comparison runs.
    """
    from stocksigma.simulation.study.analyses import run_study
    from stocksigma.study_inputs import prepare

    return run_study(prepare(study, run, stock=stock))


def project(
    report: str | Path,
    policy: str | None = None,
    *,
    tier: int | None = None,
    p_star: float | None = None,
    ramp: str | None = None,
    catch: Mapping[int, float] | None = None,
    years: int = 12,
    sigma: float | None = None,
    m: Sequence[float] | None = None,
    assessment_year: int | None = None,
    spr_target: float | None = None,
) -> pd.DataFrame:
    """A row a year of `ofl, buffer, abc, acl, spawning_output, depletion`, from a report's stock.

    The arguments are the flags of `stocksigma project`. `catch` holds the catches already set.
    """
    from stocksigma.advice.pfmc.forecast import Plan, forecast
    from stocksigma.ingest.assessed_stock import read_stock

    plan = Plan(
        policy, tier, p_star, ramp, catch or {}, years, sigma, m, assessment_year, spr_target
    )
    return forecast(read_stock(Path(report)), plan)
