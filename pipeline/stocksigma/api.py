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
    """Estimate sigma and buffers from DataFrames, as `stocksigma run` does. Nothing is written.

    Args:
        series: A row for each assessment and year, with the columns `stock`, `assessment_year`,
            `year` and `biomass`. Unless it has a column `unit`, all of a stock's assessments must
            be in one unit.
        stocks: A row for each stock, with the columns of stocks.csv, such as `group` and `tier`.
        ofls: Overfishing limits by `stock` and `year`. The ABCs are given in the unit of `ofl`.
        states_of_nature: The low, base and high states of decision tables, with the columns of
            the input table of that name.
        settings: The configuration, from `load_settings`. Without it, the defaults apply.
        pairs: Earlier and later estimates of one quantity, with the columns of the input table
            of that name. They give a terminal sigma.

    Returns:
        The run's tables as DataFrames, by name. `headline` holds the historical-biomass sigma
        (an SD of ln biomass), and `tiers` holds each category's buffer (ABC / OFL).

    Raises:
        InputError: A table or a setting has a mistake in it.

    References:
        Ralston, Punt, Hamel, DeVore and Conser (2011), Fishery Bulletin 109:217-231.
    """
    given = {"ofls": ofls, "states_of_nature": states_of_nature, "pairs": pairs}
    others = {name: frame for name, frame in given.items() if frame is not None}
    return run_stages(from_frame(series, stocks) | others, checked(settings or Settings()))


def analyse_files(*inputs: str | Path, settings: Settings | None = None) -> Tables:
    """Estimate sigma and buffers from files, as `stocksigma run` does. Nothing is written.

    Args:
        *inputs: The path of an assessment list, or the paths of files and folders.
        settings: The configuration, from `load_settings`. Without it, the defaults apply.
            A stocksigma.toml in the current folder is not read unless you load it.

    Returns:
        The run's tables as DataFrames, by name. `headline` holds the historical-biomass sigma
        (an SD of ln biomass), and `tiers` holds each category's buffer (ABC / OFL).

    Raises:
        InputError: A file cannot be read, or it is not clear which model run was accepted.

    References:
        Ralston, Punt, Hamel, DeVore and Conser (2011), Fishery Bulletin 109:217-231.
    """
    settings = checked(settings or Settings())
    files = find_inputs(list(map(Path, inputs)))
    return run_stages(read_inputs(files, settings, input_models(), price=priced), settings)


def scan(*folders: str | Path, settings: Settings | None = None) -> pd.DataFrame:
    """Draft an assessment list, as `stocksigma scan` does. Nothing is written.

    Args:
        *folders: The folders in which to look for model runs and tables of biomass.
        settings: The configuration, from `load_settings`. Without it, the defaults apply.

    Returns:
        A row for each model run, and for each table that may be an assessment. `role` is `?`
        where it is not clear which run was accepted. The paths are absolute, so the list can be
        saved anywhere.
    """
    return draft_of(list(map(Path, folders)), checked(settings or Settings())).frame()


def draft_of(folders: Sequence[Path], settings: Settings) -> Draft:
    series_only = msgspec.structs.replace(settings.projections, enabled=False)
    return draft(
        folders, msgspec.structs.replace(settings, projections=series_only), input_models()
    )


def npfmc_advice(table: pd.DataFrame, settings: Npfmc) -> pd.DataFrame:
    """Find each stock's OFL and maximum ABC under the North Pacific Council's tier system.

    Args:
        table: What is known of each stock, with the columns of `npfmc_input`. Fishing and natural
            mortality are per year, and a row's biomasses and catches share one unit.
        settings: The version of the rules to apply, and their parameters.

    Returns:
        The table, with each stock's `tier`, the fishing mortalities `f_ofl` and `max_f_abc`
        (per year), and the catches `ofl` and `max_abc` (in the unit of biomass).

    References:
        NMFS (1996), Amendment 44 to the North Pacific groundfish fishery management plans.
    """
    return specifications(table, settings, read_table)


def pascl_advice(table: pd.DataFrame | str | Path, settings: Pascl) -> Tables:
    """Find the catch limits that hold each year's probability of overfishing to P*.

    This is the probability-based approach to setting catch levels (PASCL).

    Args:
        table: A row for each age, with the columns of `pascl_input`; or the path of such a table,
            or of a Stock Synthesis report.
        settings: P* and the other parameters, for the stocks that have no column for them.

    Returns:
        Tables by name: `pascl_advice`, with a catch limit for each year, and `pascl_projection`.
        Catches are in the unit of numbers times weight, which is tonnes for a report. With
        `steepness_sd` there is also `pascl_f_msy`, the distribution of F_MSY (per year).

    References:
        Shertzer, Prager and Williams (2007), "A probability-based approach to setting annual
        catch levels".
    """
    from stocksigma.advice.pascl.method import from_file, from_frame

    if isinstance(table, pd.DataFrame):
        return from_frame(table, checked(settings))
    return from_file(_request(table), checked(settings))


def rebuild_advice(table: pd.DataFrame | str | Path, settings: Rebuild) -> Tables:
    """Find the largest constant catch that rebuilds a stock in time, with a given probability.

    Args:
        table: A row for each age, with the columns of `rebuild_input`; or the path of such a
            table, or of a Stock Synthesis report.
        settings: The `target` depletion (a share of unfished spawning output), the `years`
            allowed, the `probability` and the other parameters, for the stocks that have no
            column for them.

    Returns:
        Tables by name: `rebuild_advice`, with each stock's `catch_limit`, and
        `rebuild_projection`, with a row for each year. Catches are in the unit of numbers times
        weight, which is tonnes for a report.

    References:
        After Cooke (1999), ICES Journal of Marine Science 56:797-810.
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
    """Test harvest rules by management strategy evaluation (MSE). Nothing is written.

    Args:
        study: A study's TOML file, the name of a built-in study, or a dictionary of the file's
            shape, in which a rule's `function` may be the function itself. By default it is the
            built-in `comparison` or, with `stock`, a study of the run's categories.
        run: The folder of a stored run, which gives sigma and the assessment error.
        stock: The path of a Stock Synthesis report or a population table, from which the
            operating model is built.

    Returns:
        The simulation's tables as DataFrames, by name. `simulation_measures` holds each rule's
        performance measures, with their Monte Carlo errors.

    References:
        Cooke (1999), ICES Journal of Marine Science 56:797-810.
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
    """Project an assessed stock's catch limits, with each year's ACL caught in full.

    Args:
        report: The path of a Stock Synthesis report, of the folder that holds one, or of a
            population table.
        policy: A Pacific Council policy, such as `pfmc-2019`, or the path of a policy file. With
            none, the stock is fished at the OFL.
        tier: The stock's category under the policy. The default is 1.
        p_star: The accepted probability of overfishing, at most 0.5. The default is the
            category's.
        ramp: The harvest control rule that lowers the ACL of a depleted stock: `40-10`, `25-5`
            or `none`.
        catch: Dead catches that are already set, in tonnes over all fleets, by year.
        years: The number of years to project.
        sigma: The stock's own sigma (an SD of ln OFL), which is used if it exceeds the
            category's.
        m: Natural mortality per year, as a list of one value or of one for each sex. It sets how
            fast sigma grows. The default is the report's.
        assessment_year: The year from which sigma grows. The default is the first year projected.
        spr_target: The spawning potential ratio at the OFL, such as 0.45. The default is the
            report's.

    Returns:
        A row for each year, with `ofl`, `abc` and `acl` (tonnes), `buffer` (ABC / OFL),
        `spawning_output` (in the report's unit) and `depletion` (a share of unfished).

    References:
        Ralston et al. (2011) for the buffer, and Wetzel and Hamel (2023) for its change with the
        age of the assessment.
    """
    from stocksigma.advice.pfmc.forecast import Plan, forecast
    from stocksigma.ingest.assessed_stock import read_stock

    plan = Plan(
        policy, tier, p_star, ramp, catch or {}, years, sigma, m, assessment_year, spr_target
    )
    return forecast(read_stock(Path(report)), plan)
