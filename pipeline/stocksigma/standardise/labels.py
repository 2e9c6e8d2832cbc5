"""The observations' labels: gathered into a small table, corrected and interpreted.

A file series is the rows of one file that share a stock, an assessment, a definition and a unit.
Everything that depends on labels alone is decided on them, not on the rows.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.sections.standardise import Correction
from stocksigma.standardise.context import Context
from stocksigma.standardise.relabelling import with_joined_labels
from stocksigma.standardise.series_arrays import Ints, first_rows, group_ids
from stocksigma.standardise.stocks import suggestion
from stocksigma.text import some_of
from stocksigma.vocabulary.meanings import Definition, Unit, Vocabulary

log = logger(__name__)

UNSTATED = "not stated"
_TEXT = ["stock", "assessment", "definition", "unit", "assessment_type", "source"]
_CORRECTABLE = ("definition", "unit", "assessment_type", "exclude")


def understood_series(
    observations: pd.DataFrame, corrections: Sequence[Correction], context: Context
) -> tuple[pd.DataFrame, Ints]:
    """The file series, and the one that each observation belongs to."""
    written, file_series_of_row = split(observations, context.alias_of)
    corrected = _corrected(written, corrections, context)
    corrected["archive"] = corrected["source"].isin(context.archive_files)
    joined = with_joined_labels(corrected, observations, file_series_of_row, context)
    return _interpreted(joined, context.vocabulary), file_series_of_row


def split(observations: pd.DataFrame, alias_of: dict[str, str]) -> tuple[pd.DataFrame, Ints]:
    """The file series, in an order that the input's does not affect, and each row's."""
    keys = [*_TEXT, "assessment_year"]
    ids = group_ids(*(observations[key] for key in keys))
    file_series = observations[keys].iloc[first_rows(ids)].reset_index(drop=True)
    file_series["n"] = np.bincount(ids)
    for key in _TEXT:
        is_name = key in ("stock", "assessment")
        file_series[key] = _renamed(file_series[key], str if is_name else _blank_as_gap)
    file_series = file_series.sort_values(keys, na_position="first")
    file_series_of_row = np.argsort(file_series.index).astype(np.int32)[ids]

    file_series = file_series.reset_index(drop=True)
    file_series["stock"] = _renamed(file_series["stock"], lambda name: alias_of.get(name, name))
    file_series["assessment"] = _unique_labels(file_series)
    assessments = file_series.groupby(["stock", "assessment_year", "assessment"])
    file_series["assessment_id"] = assessments.ngroup()
    for key in ("definition", "unit"):
        file_series[key] = _filled(file_series, key)
    return file_series, file_series_of_row


def labels(table: pd.DataFrame, definition: str = "meaning", unit: str = "unit") -> list[str]:
    """Each row's definition and unit, for a message."""
    if table.empty:
        return []
    names = table[definition].astype("str").fillna(UNSTATED)
    return (names + " (" + table[unit].astype("str").fillna("no unit") + ")").tolist()


def _renamed(column: pd.Series, rename: Callable[[str], str | None]) -> pd.Series:
    """A categorical column with each label renamed; its categories are sorted, and all in use."""
    return column.map(rename, na_action="ignore").astype("str").astype("category")


def _blank_as_gap(text: str) -> str | None:
    return text.strip() or None


def _unique_labels(file_series: pd.DataFrame) -> pd.Series:
    """A label that a stock uses in several years, such as 'base', gets its year in front."""
    label, year = file_series["assessment"], file_series["assessment_year"]
    reused = year.groupby([file_series["stock"], label]).transform("nunique") > 1
    if not reused.any():
        return label
    text = label.astype("str")
    return text.mask(reused, year.astype("str") + " " + text).astype("category")


def _filled(file_series: pd.DataFrame, key: str) -> pd.Series:
    """A label that is written on just one row of an assessment holds for its other rows."""
    label = file_series[key]
    if label.notna().all() or label.isna().all():
        return label
    in_file = [file_series["assessment_id"], file_series["source"]]
    n_labelled = file_series["n"].where(label.notna(), 0).groupby(in_file).transform("sum")
    return label.mask(n_labelled == 1, label.groupby(in_file).transform("first"))


def _corrected(
    file_series: pd.DataFrame, corrections: Sequence[Correction], context: Context
) -> pd.DataFrame:
    """With corrected labels, and with `multiply`, `exclude`, `correction` and `set_by_user`.

    The last marks those whose definition or unit a correction gave, which nothing then changes.
    """
    gaps = pd.Series(index=file_series.index, dtype="str").astype("category")
    changed = file_series.assign(multiply=1.0, exclude=gaps, correction=gaps, set_by_user=False)
    if file_series.empty:
        return changed
    problems: list[str] = []
    for correction in corrections:
        try:
            # Each is matched against the input as written, so that one cannot hide another.
            where = _matches(file_series, correction, context)
        except InputError as error:
            problems += error.problems
        else:
            _apply(correction, changed, where)
    if problems:
        raise InputError(*problems)
    return changed


def _apply(correction: Correction, file_series: pd.DataFrame, where: pd.Series) -> None:
    new = {key: text for key in _CORRECTABLE if (text := getattr(correction, key))}
    if correction.multiply:
        file_series.loc[where, "multiply"] *= correction.multiply
    if correction.definition or correction.unit:
        file_series.loc[where, "set_by_user"] = True
    if correction.multiply or new.keys() - {"exclude"}:
        said = ", ".join(f"{key} = {text}" for key, text in new.items())
        new["correction"] = said or "multiplied"
    for key, text in new.items():
        file_series[key] = file_series[key].astype("str").mask(where, text).astype("category")


def _matches(file_series: pd.DataFrame, correction: Correction, context: Context) -> pd.Series:
    """A correction that matches nothing is an error: the user believes that it was made."""
    stock = context.alias_of.get(correction.stock, correction.stock)
    tests = [("stock", stock, file_series["stock"] == stock)]
    if correction.assessment is not None:
        label = str(correction.assessment)
        same = file_series["assessment"] == label
        if isinstance(correction.assessment, int):
            same |= file_series["assessment_year"] == correction.assessment
        tests.append(("assessment", label, same))
    if correction.series is not None:
        same = is_defined_as(file_series["definition"], correction.series, context.vocabulary)
        if correction.series == UNSTATED:
            same |= file_series["definition"].isna()
        tests.append(("definition", correction.series, same))
    where = pd.Series(True, file_series.index)
    for column, wanted, same in tests:
        if not (where & same).any():
            subject = "there is" if column == "stock" else f"'{stock}' has"
            raise InputError(
                f"screening.corrections: {subject} no {column} '{wanted}'. "
                + suggestion(wanted, file_series.loc[where, column].dropna().unique())
            )
        where &= same
    return where


def is_defined_as(definitions: pd.Series, text: str, vocabulary: Vocabulary) -> pd.Series:
    """Which of these definitions mean the same as the text."""
    name = vocabulary.definition(text).name
    written = definitions.cat.categories
    return definitions.isin([each for each in written if vocabulary.definition(each).name == name])


def _interpreted(file_series: pd.DataFrame, vocabulary: Vocabulary) -> pd.DataFrame:
    """Add what the labels mean.

    A `measure` is a stock's `meaning` (its definition) in one `base` unit. Values of one measure
    can be compared once multiplied by their `scale`; values of two need a ratio.
    """
    written = file_series["definition"].cat.categories
    definitions = pd.DataFrame(map(vocabulary.definition, written), written, Definition._fields)
    # An unknown definition is shown under one of the user's own spellings of it.
    unknown = definitions.loc[definitions["rank"] == math.inf, "name"]
    spelling = dict(zip(unknown, unknown.index, strict=True))
    meanings = {text: spelling.get(name, name) for text, name in definitions["name"].items()}
    file_series = file_series.assign(meaning=_renamed(file_series["definition"], meanings.get))

    written = file_series["unit"].cat.categories
    units = pd.DataFrame(map(vocabulary.unit, written), written, Unit._fields)
    file_series = _with_assumed_units(file_series, units)

    definition = definitions.reindex(file_series["definition"]).set_axis(file_series.index)
    unit = units.reindex(file_series["unit"]).set_axis(file_series.index)
    stated_kind, unit_kind = (it["kind"].astype("str").fillna("") for it in (definition, unit))
    size = unit["size"].astype(float).fillna(1.0)
    file_series = file_series.assign(
        rank=definition["rank"].astype(float).fillna(math.inf),
        base=unit["base"].astype("str").astype("category"),
        size=size,
        scale=size * file_series["multiply"],
        known_unit=unit_kind != "",
        kind=stated_kind.mask(stated_kind.isin(["", "biomass"]), unit_kind).astype("category"),
        unverified=file_series["meaning"].isin(vocabulary.unverified),
    )
    keys = ["stock", "meaning", "base"]
    in_order = file_series[keys].sort_values(keys, na_position="first")
    file_series["measure"] = in_order.groupby(keys, sort=False, dropna=False).ngroup()
    return _with_types(file_series, vocabulary)


def _with_assumed_units(file_series: pd.DataFrame, units: pd.DataFrame) -> pd.DataFrame:
    """A series with no unit takes the one unit of weight in which its definition is given.

    A ratio would absorb real disagreement, and a wrong assumption shows up as a unit error.
    Counts are not assumed, because each model has its own scale for eggs.
    """
    unit = file_series["unit"]
    if unit.isna().all() or unit.notna().all():
        return file_series.assign(unit_assumed=False)
    tonnes = unit.map(units["size"].where(units["base"] == "t", 0)).astype(float)
    table = file_series.assign(tonnes=tonnes, unit=unit.cat.as_ordered())
    alike = table.groupby(["stock", "meaning"], dropna=False)[["tonnes", "unit"]]
    least, most = alike.transform("min"), alike.transform("max")
    assumed = unit.isna() & (least["tonnes"] > 0) & (least["tonnes"] == most["tonnes"])
    filled = unit.mask(assumed, most["unit"].cat.as_unordered())
    return file_series.assign(unit=filled, unit_assumed=assumed)


def _with_types(file_series: pd.DataFrame, vocabulary: Vocabulary) -> pd.DataFrame:
    """An assessment is an update if any of its rows says so: one copy may not give the type."""
    types, assessment = file_series["assessment_type"], file_series["assessment_id"]
    meanings = {text: vocabulary.assessment_type(text) for text in types.cat.categories}
    unknown = [text for text, meaning in meanings.items() if meaning is None]
    if unknown:
        log.warning(
            "Unknown assessment types are taken as full assessments: %s. If any is an update, "
            "list it under [assessment_types] in a vocabulary file.",
            some_of(f"'{text}'" for text in unknown),
        )
    is_update = types.isin([text for text, meaning in meanings.items() if meaning == "update"])
    of_update = types.where(is_update).groupby(assessment).transform("first")
    return file_series.assign(
        assessment_type=of_update.fillna(types.groupby(assessment).transform("first")),
        update=of_update.notna(),
    )
