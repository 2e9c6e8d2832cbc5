"""Screen and standardise: from observations to one comparable series for each assessment."""

import pandas as pd

from stocksigma.schemas.base import Tables
from stocksigma.settings import Settings
from stocksigma.standardise.cautions import warn_of_assumptions
from stocksigma.standardise.choice import (
    as_asked,
    drop_lone_assessments,
    one_series_each,
    terminal_cvs,
)
from stocksigma.standardise.context import Context
from stocksigma.standardise.file_series import understood_series
from stocksigma.standardise.ratios import relabellings, with_ratios
from stocksigma.standardise.results import result_tables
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
from stocksigma.standardise.sums import add_parts, with_sums
from stocksigma.standardise.wholes import under_wholes


def standardise(tables: Tables, settings: Settings) -> Tables:
    """Give series, assessments, stocks, conversions and exclusions; all but the last may be empty.

    Every observation is a row of `series`, a term of one, or counted in one row of `exclusions`.
    """
    context = Context.of(tables, settings)
    ledger, alias_of = context.ledger, context.alias_of
    warn_of_spellings(_names(tables["observations"], context), tables, alias_of)
    wholes = add_parts(tables["observations"], context)
    observations = wholes.observations

    file_series, file_series_of_row = understood_series(observations, wholes.corrections, context)
    names = file_series["stock"].cat.categories
    stocks = describe(names, wholes.stock_descriptions, alias_of, settings.standardise.group_by)
    selected = drop_unselected(file_series, unselected(stocks, settings.select, alias_of), ledger)
    eligible = screen_labels(selected, context)
    arrays = screen_values(observations, file_series_of_row, eligible, ledger)
    del file_series_of_row

    independent, relabelled = _independent_series(arrays, series_table(arrays, eligible), context)
    convertible = with_ratios(arrays, independent, relabelled, as_asked(independent, context))
    used = drop_lone_assessments(one_series_each(convertible, ledger), selected, ledger)
    warn_of_slips(arrays, used, settings.screening.unit_error_ratio, settings.sigma.window)
    warn_of_assumptions(used)

    cv = terminal_cvs(arrays, convertible, observations["cv"].to_numpy())
    results = result_tables(arrays, eligible, used, stocks, cv)
    exclusions = ledger.table(tables.get("exclusions"))
    return results | {
        "conversions": with_sums(results["conversions"], wholes, results["stocks"]["stock"]),
        "exclusions": under_wholes(exclusions, context.whole_of, results["assessments"]),
    }


def _names(observations: pd.DataFrame, context: Context) -> pd.Index:
    """The stocks that have series, under their main names, and the wholes of those."""
    names = {context.alias_of.get(name, name) for name in observations["stock"].cat.categories}
    wholes = {whole for part, whole in context.whole_of.items() if part in names}
    return pd.Index(sorted(names | wholes), dtype="str")


def _independent_series(
    arrays: SeriesArrays, reported: pd.DataFrame, context: Context
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Without updates, unit errors and repeats; and the results that repeat under a new label."""
    screening, ledger = context.settings.screening, context.ledger
    # Updates are witnesses to units and labels, even though they are then left out.
    repeats = find_repeats(arrays, reported)
    off = times_off(arrays, reported, screening.unit_error_ratio)
    relabelled = relabellings(reported.drop(off.index), repeats)
    numbered = reported.assign(result=result_ids(reported, repeats))
    full = numbered if screening.keep_updates else drop_updates(numbered, off, ledger)
    return drop_carried_forward(drop_unit_errors(full, off, ledger), ledger), relabelled
