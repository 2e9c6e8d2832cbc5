"""Screen and standardise: from observations to one comparable series for each assessment."""

import pandas as pd

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables
from stocksigma.schemas.reading import READING_TABLES, Origin
from stocksigma.sections import AnalysisSettings
from stocksigma.standardise.choice import (
    as_asked,
    drop_lone_assessments,
    one_series_each,
    terminal_cvs,
)
from stocksigma.standardise.combining import add_parts, under_combined_stocks, with_sums
from stocksigma.standardise.context import Context
from stocksigma.standardise.labels import understood_series
from stocksigma.standardise.ratios import relabellings, with_ratios
from stocksigma.standardise.results import result_tables, warn_of_assumptions
from stocksigma.standardise.screening.carried_forward import (
    drop_carried_forward,
    find_repeats,
    result_ids,
)
from stocksigma.standardise.screening.labels import drop_unselected, drop_updates, screen_labels
from stocksigma.standardise.screening.unit_errors import drop_unit_errors, times_off, warn_of_slips
from stocksigma.standardise.screening.values import screen_values
from stocksigma.standardise.series_arrays import SeriesArrays, series_table
from stocksigma.standardise.stocks import describe, unselected, warn_of_spellings

log = logger(__name__)

_INFERRED = (Origin.PATH.value, Origin.ASSUMED.value)


class NothingLeft(InputError):
    """Screening left no stock. `exclusions` says why, for `check` to show."""

    exclusions: pd.DataFrame


def standardise_or_refuse(tables: Tables, settings: AnalysisSettings) -> Tables:
    """A folder may hold only peels or harvest rules' tables. Other series must leave something."""
    result = standardise(tables, settings)
    if not result["series"].empty:
        return result
    if "pairs" in tables and not tables["observations"].empty:
        log.warning("No stock has two series to compare, so only the pairs give a sigma.")
        return {"exclusions": result["exclusions"]}
    if "peels" in tables and "ofls" not in tables:
        log.warning(
            "No stock has two assessments to compare, so there is no sigma. The peels give the "
            "retrospective table."
        )
        return {"exclusions": result["exclusions"]}
    if not tables["observations"].empty or "identities" in tables:
        raise _nothing_left(result["exclusions"], tables.get("identities"))
    if ("ofls" in tables and "pairs" not in tables) or not tables.keys() - READING_TABLES:
        raise InputError(
            "The inputs hold no biomass series, so there is no sigma. Add a table with the "
            "columns stock, assessment_year, year and biomass, or a file in another format."
        )
    return {"exclusions": result["exclusions"]}


def standardise(tables: Tables, settings: AnalysisSettings) -> Tables:
    """Give series, assessments, stocks, conversions and exclusions; all but the last may be empty.

    Every observation is a row of `series`, a term of one, or counted in one row of `exclusions`.
    """
    context = Context.of(tables, settings)
    ledger, alias_of = context.ledger, context.alias_of
    warn_of_spellings(_names(tables["observations"], context), tables, alias_of)
    combined = add_parts(tables["observations"], context)
    observations = combined.observations

    file_series, file_series_of_row = understood_series(observations, combined.corrections, context)
    names = file_series["stock"].cat.categories
    stocks = describe(names, combined.stock_descriptions, alias_of, settings.standardise.group_by)
    selected = drop_unselected(file_series, unselected(stocks, settings.select, alias_of), ledger)
    eligible = screen_labels(selected, context)
    arrays = screen_values(observations, file_series_of_row, eligible, ledger)
    del file_series_of_row

    reported = series_table(arrays, eligible)
    independent, relabelled = _independent_series(arrays, reported, context)
    stocks["last_assessed"] = _last_assessed(tables["observations"], context)
    del reported
    convertible = with_ratios(arrays, independent, relabelled, as_asked(independent, context))
    used = drop_lone_assessments(one_series_each(convertible, ledger), selected, ledger)
    warn_of_slips(arrays, used, settings.screening.unit_error_ratio, settings.sigma.window)
    warn_of_assumptions(used)

    cv = terminal_cvs(arrays, convertible, observations["cv"].to_numpy())
    results = result_tables(arrays, eligible, used, stocks, cv)
    exclusions = ledger.table(tables.get("exclusions"))
    return results | {
        "conversions": with_sums(results["conversions"], combined, results["stocks"]["stock"]),
        "exclusions": under_combined_stocks(exclusions, context.part_of, results["assessments"]),
    }


def _names(observations: pd.DataFrame, context: Context) -> pd.Index:
    """The stocks that have series, under their main names, and the stocks they are part of."""
    names = {context.alias_of.get(name, name) for name in observations["stock"].cat.categories}
    combined = {name for part, name in context.part_of.items() if part in names}
    return pd.Index(sorted(names | combined), dtype="str")


def _last_assessed(observations: pd.DataFrame, context: Context) -> pd.Series:
    """For each stock, the year of its latest assessment or its parts', before any screening."""
    years = observations["assessment_year"]
    if (last := context.settings.select.last_assessment_year) is not None:
        years = years.where(years <= last)
    latest = years.groupby(observations["stock"], observed=True).max()
    names = [context.alias_of.get(name, name) for name in latest.index]
    return latest.groupby([context.part_of.get(name, name) for name in names]).max()


def _independent_series(
    arrays: SeriesArrays, reported: pd.DataFrame, context: Context
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Without updates, unit errors and repeats; and the results that repeat under a new label."""
    screening, ledger = context.settings.screening, context.ledger
    # Updates help to check units and labels, even though they are then left out.
    repeats = find_repeats(arrays, reported)
    off = times_off(arrays, reported, screening.unit_error_ratio)
    relabelled = relabellings(reported.drop(off.index), repeats)
    numbered = reported.assign(result=result_ids(reported, repeats))
    full = numbered if screening.keep_updates else drop_updates(numbered, off, ledger)
    return drop_carried_forward(drop_unit_errors(full, off, ledger), ledger), relabelled


def _nothing_left(exclusions: pd.DataFrame, identities: pd.DataFrame | None) -> NothingLeft:
    # Neither of these costs an assessment.
    is_spare = exclusions["rule"].eq("other_definition") | (
        exclusions["rule"].eq("forecast") & exclusions["scope"].eq("values")
    )
    causes = exclusions[~is_spare].dropna(subset="stock").fillna({"assessment": ""})
    causes = causes.drop_duplicates(["stock", "assessment", "reason"]).groupby("rule").head(3)
    lines = [
        f"{' '.join(filter(None, [row.stock, row.assessment]))}: {row.reason}"
        for row in causes.head(12).itertuples()
    ]
    is_inferred = identities is not None and identities["stock_origin"].isin(_INFERRED).any()
    scan = (
        " If the files hold more assessments of a stock than were found, name them in an "
        "assessment list, which `stocksigma scan` drafts."
    )
    error = NothingLeft(
        "No stock is left with two assessments to compare, so there is no sigma. Add "
        "assessments or change the settings; `stocksigma check` lists all that is left out."
        + (scan if is_inferred else "")
        + "".join(f"\n  {line}" for line in lines)
    )
    error.exclusions = exclusions
    return error
