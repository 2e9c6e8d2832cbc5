"""The observations' labels, gathered into a small table and interpreted.

A file series is the rows of one file that share a stock, an assessment, a definition and a unit.
Everything that depends on labels alone is decided on them, not on the rows.
"""

import math

import numpy as np
import pandas as pd

from stocksigma.logs import logger
from stocksigma.standardise.exclusions import some
from stocksigma.standardise.row_groups import (
    Ints,
    best_of,
    first_rows,
    group_ids,
    per_label,
    recode,
)
from stocksigma.vocabulary.meanings import Unit, Vocabulary

log = logger(__name__)

UNSTATED = "not stated"
_TEXT = ["stock", "assessment", "definition", "unit", "assessment_type", "source"]


def split(observations: pd.DataFrame, alias_of: dict[str, str]) -> tuple[pd.DataFrame, Ints]:
    """The file series, in an order that the input's does not affect, and each row's."""
    keys = [*_TEXT, "assessment_year"]
    ids = group_ids(*(observations[key] for key in keys))
    file_series = observations[keys].iloc[first_rows(ids)].assign(n=np.bincount(ids))
    for key in _TEXT:
        file_series[key] = recode(
            file_series[key], str if key in ("stock", "assessment") else _blank_as_gap
        )
    order = np.argsort(group_ids(*(file_series[key] for key in keys)), kind="stable")
    file_series = file_series.iloc[order].reset_index(drop=True)
    file_series["stock"] = recode(file_series["stock"], lambda name: alias_of.get(name, name))
    file_series["assessment"] = _unique_labels(file_series)
    file_series["assessment_id"] = group_ids(
        file_series["stock"], file_series["assessment_year"], file_series["assessment"]
    )
    for key in ("definition", "unit"):
        file_series[key] = _filled(file_series, key)
    return file_series, np.argsort(order).astype(np.int32)[ids]


def _blank_as_gap(text: str) -> str | None:
    return text.strip() or None


def _unique_labels(file_series: pd.DataFrame) -> pd.Series:
    """A label that a stock uses in several years, such as 'base', gets its year in front."""
    label = group_ids(file_series["stock"], file_series["assessment"])
    years = np.bincount(label[first_rows(group_ids(label, file_series["assessment_year"]))])
    reused = years[label] > 1
    if not reused.any():
        return file_series["assessment"]
    text = file_series["assessment"].astype("str")
    return text.mask(reused, file_series["assessment_year"].astype("str") + " " + text).astype(
        "category"
    )


def _filled(file_series: pd.DataFrame, key: str) -> pd.Series:
    """A label that is written on just one row of an assessment holds for its other rows."""
    codes = file_series[key].array.codes
    stated = codes >= 0
    if stated.all() or not stated.any():
        return file_series[key]
    group = group_ids(file_series["assessment_id"], file_series["source"])
    once = np.bincount(group, file_series["n"] * stated) == 1
    label = np.bincount(group, codes * stated).astype(int)
    filled = np.where(once[group], label[group], codes)
    return pd.Series(pd.Categorical.from_codes(filled, dtype=file_series[key].dtype))


def interpret(file_series: pd.DataFrame, vocabulary: Vocabulary) -> pd.DataFrame:
    """Add what the labels mean.

    A `measure` is a stock's `meaning` (its definition) in one `base` unit. Values of one measure
    can be compared once multiplied by their `scale`; values of two need a ratio.
    """
    definitions = {
        text: vocabulary.definition(text) for text in file_series["definition"].cat.categories
    }
    units = {text: vocabulary.unit(text) for text in file_series["unit"].cat.categories}
    # An unknown definition is shown under one of the user's own spellings of it.
    spelling = {found.name: text for text, found in definitions.items() if math.isinf(found.rank)}
    names = {text: spelling.get(found.name, found.name) for text, found in definitions.items()}
    file_series = file_series.assign(meaning=recode(file_series["definition"], names.get))
    file_series = _with_assumed_units(file_series, units)
    by_definition = per_label(
        file_series["definition"], lambda text: definitions[text].kind or "", ""
    )
    by_unit = per_label(file_series["unit"], lambda text: units[text].kind or "", "")
    file_series = file_series.assign(
        rank=per_label(file_series["definition"], lambda text: definitions[text].rank, math.inf),
        base=recode(file_series["unit"], lambda text: units[text].base),
        size=per_label(file_series["unit"], lambda text: units[text].size, 1.0),
        known_unit=by_unit != "",
        kind=pd.Categorical(
            np.where(np.isin(by_definition, ["", "biomass"]), by_unit, by_definition)
        ),
    )
    file_series["scale"] = file_series["size"] * file_series["multiply"]
    file_series["measure"] = group_ids(
        file_series["stock"], file_series["meaning"], file_series["base"]
    )
    return _with_types(file_series, vocabulary)


def _with_assumed_units(file_series: pd.DataFrame, units: dict[str, Unit]) -> pd.DataFrame:
    """A series with no unit takes the one unit of weight in which its definition is given.

    A ratio would absorb real disagreement, and a wrong assumption shows up as a unit error.
    Counts are not assumed, because each model has its own scale for eggs.
    """
    codes = file_series["unit"].array.codes
    if (codes < 0).all() or (codes >= 0).all():
        return file_series.assign(unit_assumed=False)
    size = per_label(
        file_series["unit"], lambda text: units[text].size * (units[text].base == "t"), np.nan
    )
    by = pd.DataFrame({"size": size, "code": codes}).groupby(
        group_ids(file_series["stock"], file_series["meaning"])
    )
    low, high = by.transform("min"), by.transform("max")
    assumed = (codes < 0) & (low["size"] > 0) & (low["size"] == high["size"])
    filled = pd.Categorical.from_codes(
        np.where(assumed, high["code"], codes), dtype=file_series["unit"].dtype
    )
    return file_series.assign(unit=filled, unit_assumed=assumed.to_numpy())


def _with_types(file_series: pd.DataFrame, vocabulary: Vocabulary) -> pd.DataFrame:
    """An assessment is an update if any of its rows says so: one copy may not give the type."""
    types = file_series["assessment_type"]
    update = per_label(types, lambda text: vocabulary.assessment_type(text) == "update", False)
    speaks = best_of(file_series["assessment_id"], ~update, types.isna())[
        file_series["assessment_id"]
    ]
    unknown = [text for text in types.cat.categories if vocabulary.assessment_type(text) is None]
    if unknown:
        log.warning(
            "Unknown assessment types are taken as full assessments: %s. If any is an update, "
            "list it under [assessment_types] in a vocabulary file.",
            some(f"'{text}'" for text in unknown),
        )
    return file_series.assign(assessment_type=types.array[speaks], update=update[speaks])


def labels(table: pd.DataFrame, definition: str = "meaning", unit: str = "unit") -> list[str]:
    """Each row's definition and unit, for a message."""
    if table.empty:
        return []
    names = table[definition].astype("str").fillna(UNSTATED)
    return (names + " (" + table[unit].astype("str").fillna("no unit") + ")").tolist()
