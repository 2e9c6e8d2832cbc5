"""The observations' labels, gathered into a small table and interpreted.

A part is the rows of one file that share a stock, an assessment, a definition and a unit.
Everything that depends on labels alone is decided on the parts, not on the rows.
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
from stocksigma.standardise.vocabulary import Unit, Vocabulary

log = logger(__name__)

UNSTATED = "not stated"
_TEXT = ["stock", "assessment", "definition", "unit", "assessment_type", "source"]


def split(observations: pd.DataFrame, alias_of: dict[str, str]) -> tuple[pd.DataFrame, Ints]:
    """The parts, in an order that the order of the input does not affect, and each row's part."""
    keys = [*_TEXT, "assessment_year"]
    ids = group_ids(*(observations[key] for key in keys))
    parts = observations[keys].iloc[first_rows(ids)].assign(n=np.bincount(ids))
    for key in _TEXT:
        parts[key] = recode(parts[key], str if key in ("stock", "assessment") else _blank_as_gap)
    order = np.argsort(group_ids(*(parts[key] for key in keys)), kind="stable")
    parts = parts.iloc[order].reset_index(drop=True)
    parts["stock"] = recode(parts["stock"], lambda name: alias_of.get(name, name))
    parts["assessment"] = _unique_labels(parts)
    parts["assessment_id"] = group_ids(
        parts["stock"], parts["assessment_year"], parts["assessment"]
    )
    for key in ("definition", "unit"):
        parts[key] = _filled(parts, key)
    return parts, np.argsort(order).astype(np.int32)[ids]


def _blank_as_gap(text: str) -> str | None:
    return text.strip() or None


def _unique_labels(parts: pd.DataFrame) -> pd.Series:
    """A label that a stock uses in several years, such as 'base', gets its year in front."""
    label = group_ids(parts["stock"], parts["assessment"])
    years = np.bincount(label[first_rows(group_ids(label, parts["assessment_year"]))])
    reused = years[label] > 1
    if not reused.any():
        return parts["assessment"]
    text = parts["assessment"].astype("str")
    return text.mask(reused, parts["assessment_year"].astype("str") + " " + text).astype("category")


def _filled(parts: pd.DataFrame, key: str) -> pd.Series:
    """A label that is written on just one row of an assessment holds for its other rows."""
    codes = parts[key].array.codes
    stated = codes >= 0
    if stated.all() or not stated.any():
        return parts[key]
    group = group_ids(parts["assessment_id"], parts["source"])
    once = np.bincount(group, parts["n"] * stated) == 1
    label = np.bincount(group, codes * stated).astype(int)
    filled = np.where(once[group], label[group], codes)
    return pd.Series(pd.Categorical.from_codes(filled, dtype=parts[key].dtype))


def interpret(parts: pd.DataFrame, vocabulary: Vocabulary) -> pd.DataFrame:
    """Add what the labels mean.

    A `measure` is a stock's `meaning` (its definition) in one `base` unit. Values of one measure
    can be compared once multiplied by their `scale`; values of two need a ratio.
    """
    definitions = {text: vocabulary.definition(text) for text in parts["definition"].cat.categories}
    units = {text: vocabulary.unit(text) for text in parts["unit"].cat.categories}
    # An unknown definition is shown under one of the user's own spellings of it.
    spelling = {found.name: text for text, found in definitions.items() if math.isinf(found.rank)}
    names = {text: spelling.get(found.name, found.name) for text, found in definitions.items()}
    parts = parts.assign(meaning=recode(parts["definition"], names.get))
    parts = _with_assumed_units(parts, units)
    by_definition = per_label(parts["definition"], lambda text: definitions[text].kind or "", "")
    by_unit = per_label(parts["unit"], lambda text: units[text].kind or "", "")
    parts = parts.assign(
        rank=per_label(parts["definition"], lambda text: definitions[text].rank, math.inf),
        base=recode(parts["unit"], lambda text: units[text].base),
        size=per_label(parts["unit"], lambda text: units[text].size, 1.0),
        known_unit=by_unit != "",
        kind=pd.Categorical(
            np.where(np.isin(by_definition, ["", "biomass"]), by_unit, by_definition)
        ),
    )
    parts["scale"] = parts["size"] * parts["multiply"]
    parts["measure"] = group_ids(parts["stock"], parts["meaning"], parts["base"])
    return _with_types(parts, vocabulary)


def _with_assumed_units(parts: pd.DataFrame, units: dict[str, Unit]) -> pd.DataFrame:
    """A series with no unit takes the one unit of weight in which its definition is given.

    A ratio would absorb real disagreement, and a wrong assumption shows up as a unit error.
    Counts are not assumed, because each model has its own scale for eggs.
    """
    codes = parts["unit"].array.codes
    if (codes < 0).all() or (codes >= 0).all():
        return parts.assign(unit_assumed=False)
    size = per_label(
        parts["unit"], lambda text: units[text].size * (units[text].base == "t"), np.nan
    )
    by = pd.DataFrame({"size": size, "code": codes}).groupby(
        group_ids(parts["stock"], parts["meaning"])
    )
    low, high = by.transform("min"), by.transform("max")
    assumed = (codes < 0) & (low["size"] > 0) & (low["size"] == high["size"])
    filled = pd.Categorical.from_codes(
        np.where(assumed, high["code"], codes), dtype=parts["unit"].dtype
    )
    return parts.assign(unit=filled, unit_assumed=assumed.to_numpy())


def _with_types(parts: pd.DataFrame, vocabulary: Vocabulary) -> pd.DataFrame:
    """An assessment is an update if any of its rows says so: one copy may not give the type."""
    types = parts["assessment_type"]
    update = per_label(types, lambda text: vocabulary.assessment_type(text) == "update", False)
    speaks = best_of(parts["assessment_id"], ~update, types.isna())[parts["assessment_id"]]
    unknown = [text for text in types.cat.categories if vocabulary.assessment_type(text) is None]
    if unknown:
        log.warning(
            "Unknown assessment types are taken as full assessments: %s. If any is an update, "
            "list it under [assessment_types] in a vocabulary file.",
            some(f"'{text}'" for text in unknown),
        )
    return parts.assign(assessment_type=types.array[speaks], update=update[speaks])


def labels(table: pd.DataFrame, definition: str = "meaning", unit: str = "unit") -> list[str]:
    """Each row's definition and unit, for a message."""
    if table.empty:
        return []
    names = table[definition].astype("str").fillna(UNSTATED)
    return (names + " (" + table[unit].astype("str").fillna("no unit") + ")").tolist()
