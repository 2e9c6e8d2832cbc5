"""Screen and standardise: from observations to one comparable series for each assessment."""

import math

import numpy as np
import pandas as pd

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables
from stocksigma.settings import Settings
from stocksigma.standardise.corrections import correct
from stocksigma.standardise.exclusions import Ledger, some
from stocksigma.standardise.ratios import relabellings, with_ratios
from stocksigma.standardise.results import result_tables
from stocksigma.standardise.row_groups import Flags, best_of, per_label
from stocksigma.standardise.screening.carried_forward import (
    drop_carried_forward,
    find_repeats,
    result_ids,
)
from stocksigma.standardise.screening.unit_errors import drop_unit_errors, times_off, warn_of_slips
from stocksigma.standardise.screening.values import screen_values
from stocksigma.standardise.series_arrays import SeriesArrays, series_table
from stocksigma.standardise.series_labels import interpret, labels, split
from stocksigma.standardise.stocks import (
    aliases,
    describe,
    suggestion,
    unselected,
    warn_of_spellings,
)
from stocksigma.standardise.vocabulary import Vocabulary, load_vocabulary

log = logger(__name__)

# Formats that users download and cannot edit.
_ARCHIVES = ("Stock SMART", "ICES")


def standardise(tables: Tables, settings: Settings) -> Tables:
    """Give series, assessments, stocks, conversions and exclusions; all but the last may be empty.

    Every observation is either a row of `series` or counted in one row of `exclusions`.
    """
    observations = tables["observations"]
    descriptions = tables.get("stock_descriptions", pd.DataFrame({"stock": []}, dtype="str"))
    vocabulary = load_vocabulary(settings.standardise.vocabulary_files)
    ledger = Ledger()

    alias_of = aliases(descriptions)
    parts, part_of_row = split(observations, alias_of)
    parts = correct(parts, settings.screening.corrections, alias_of, vocabulary)
    parts = interpret(parts, vocabulary)
    parts["archive"] = parts["source"].isin(_archives(tables))
    names = parts["stock"].cat.categories
    warn_of_spellings(names, tables, alias_of)
    stocks = describe(names, descriptions, alias_of, settings.standardise.group_by)
    selected = _select(parts, unselected(stocks, settings.select, alias_of), ledger)
    parts = _screen_labels(selected, settings, ledger)

    arrays = screen_values(observations, part_of_row, parts, ledger)
    del part_of_row
    series = series_table(arrays, parts)
    # Updates are witnesses to units and labels, even though they are then left out.
    repeats = find_repeats(arrays, series)
    series["result"] = result_ids(series, repeats)
    off = times_off(arrays, series, settings.screening.unit_error_ratio)
    relabelled = relabellings(series.drop(off.index), repeats)
    if not settings.screening.keep_updates:
        series = _drop_updates(series, off, ledger)
    series = drop_unit_errors(series, off, ledger)
    series = drop_carried_forward(series, ledger)

    series = with_ratios(arrays, series, relabelled, _wanted(series, settings, vocabulary))
    cv = _terminal_cvs(arrays, series, observations["cv"].to_numpy())
    used = _drop_lone_assessments(_one_series_each(series, ledger), selected, ledger)
    warn_of_slips(arrays, used, settings.screening.unit_error_ratio, settings.sigma.window)
    _warn_of_assumed_units(used)
    _warn_of_between(used)
    results = result_tables(arrays, parts, used, stocks, cv)
    return results | {"exclusions": ledger.table(tables.get("exclusions"))}


def _archives(tables: Tables) -> list[str]:
    if "files" not in tables:
        return []
    files = tables["files"]
    return files["source"][files["format"].str.startswith(_ARCHIVES)].tolist()


def _select(parts: pd.DataFrame, left_out_by: pd.Series, ledger: Ledger) -> pd.DataFrame:
    stock = parts["stock"].array.codes
    out = (left_out_by != "").to_numpy()[stock]
    reasons = [f"Not among select.{key}." for key in left_out_by.iloc[stock[out]].tolist()]
    ledger.record(parts[out], "stock", "not_selected", reasons)
    return parts[~out]


def _screen_labels(parts: pd.DataFrame, settings: Settings, ledger: Ledger) -> pd.DataFrame:
    first, last = settings.select.first_assessment_year, settings.select.last_assessment_year
    out = ~parts["assessment_year"].between(first or -math.inf, last or math.inf).to_numpy()
    parts = ledger.drop(parts, out, "not_selected", "Outside the assessment years in [select].")

    out = parts["exclude"].notna().to_numpy()
    reasons = [f"Left out in the configuration: {why}" for why in parts["exclude"][out].tolist()]
    parts = ledger.drop(parts, out, "excluded_by_user", reasons)

    out = ~parts["kind"].isin(["", "biomass", *settings.screening.keep_kinds]).to_numpy()
    if not out.any():
        return parts
    reasons = [
        f"Not biomass ({kind}): {label}."
        for kind, label in zip(parts["kind"][out], labels(parts[out], "definition"), strict=True)
    ]
    return ledger.drop(parts, out, "not_biomass", reasons)


def _drop_updates(series: pd.DataFrame, off: pd.Series, ledger: Ledger) -> pd.DataFrame:
    out = series["update"].to_numpy()
    types, also = series["assessment_type"][out].tolist(), series.index[out].isin(off.index)
    reasons = [
        f"Of type '{text}': an update is not free to differ from the assessment before it."
        + " It also seems to have a unit error." * bool(wrong)
        for text, wrong in zip(types, also, strict=True)
    ]
    return ledger.drop(series, out, "update", reasons)


def _wanted(series: pd.DataFrame, settings: Settings, vocabulary: Vocabulary) -> Flags:
    """The series that have the definition which the settings ask for."""
    text = settings.standardise.definition
    if text is None:
        return np.zeros(len(series), bool)
    name = vocabulary.definition(text).name
    wanted = per_label(series["meaning"], lambda it: vocabulary.definition(it).name == name, False)
    if len(series) and not wanted.any():
        raise InputError(
            f"standardise.definition: no assessment that is used reports '{text}'. "
            + suggestion(text, series["meaning"].dropna().unique())
        )
    return wanted


def _terminal_cvs(arrays: SeriesArrays, series: pd.DataFrame, cv: np.ndarray) -> pd.Series:
    """Each assessment's CV in its last year, from its chosen series or else from another."""
    terminal = cv[arrays.origin[arrays.bounds[series.index + 1] - 1]]
    terminal = np.where(np.isfinite(terminal) & (terminal > 0), terminal, np.nan)
    best = best_of(series["assessment_id"], np.isnan(terminal), series["choice"])
    return pd.Series(terminal[best], index=series["assessment_id"].to_numpy()[best])


def _one_series_each(series: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    spare = np.ones(len(series), bool)
    spare[best_of(series["assessment_id"], series["choice"])] = False
    reasons = [
        f"Also reports {label}; one series is used for each assessment."
        for label in labels(series[spare])
    ]
    series = ledger.drop(series, spare, "other_definition", reasons)
    out = series["ratio"].isna().to_numpy()
    reasons = [
        f"Its definition, {label}, shares too few years with the stock's, so no ratio converts it."
        for label in labels(series[out])
    ]
    return ledger.drop(series, out, "not_convertible", reasons)


def _drop_lone_assessments(
    series: pd.DataFrame, selected: pd.DataFrame, ledger: Ledger
) -> pd.DataFrame:
    """Every stock that is not used gets a row of its own, even one with nothing left."""
    alone = ~series["stock"].duplicated(keep=False)
    reasons = [
        f"Only one assessment ({label}) is left, and sigma needs two."
        for label in series.loc[alone, "assessment"].tolist()
    ]
    ledger.record(series[alone], "stock", "too_few_assessments", reasons)
    emptied = selected[~selected["stock"].isin(series["stock"].unique())].assign(n=0)
    reason = "No assessment is left; the stock's other rows say why."
    ledger.record(emptied, "stock", "too_few_assessments", reason)
    return series[~alone]


def _warn_of_assumed_units(used: pd.DataFrame) -> None:
    assumed = used[used["unit_assumed"]].drop_duplicates("stock")
    if len(assumed):
        log.warning(
            "Series with no unit are taken to be in the unit of the stock's others: %s.",
            some(f"{row.stock} ({row.unit})" for row in assumed.itertuples()),
        )


def _warn_of_between(used: pd.DataFrame) -> None:
    stocks = used.loc[used["method"] == "between", "stock"].unique()
    if not len(stocks):
        return
    log.warning(
        "Definitions were matched by a ratio between assessments, which absorbs real disagreement "
        "and lowers sigma, in %d of %d stocks: %s. See the conversions.",
        len(stocks),
        used["stock"].nunique(),
        some(stocks),
    )
    affected = used[used["stock"].isin(stocks)]
    has_units = affected["unit"].notna().groupby(affected["stock"]).transform("any")
    unknown = affected[np.isinf(affected["rank"]) | (has_units & ~affected["known_unit"])]
    if len(unknown):
        log.warning(
            "Some of those labels are missing or not in the vocabulary: %s. If one means the same "
            "as another, say so in a vocabulary file or under [[screening.corrections]].",
            some(sorted(set(labels(unknown)))),
        )
