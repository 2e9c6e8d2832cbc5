"""The definition and unit of each series in a file: as written, corrected and understood.

Beside a stock's female (or both-sex) spawning biomass, such a series is either that quantity, or
about twice (or half) it. A ratio between assessments would absorb the whole revision, so where the
levels are nearer to equal than to that, the two are taken as one definition.

The summary gives each assessment's biomass in one year, with a definition and a unit of its own.
Where that is the series' value for the year, the assessment has put two labels on one number. No
two assessments are compared, so their disagreement plays no part.

A file series is the rows of one file that share a stock, an assessment, a definition and a unit.
Everything that depends on labels alone is decided on these, not on the rows.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.sections.standardise import Correction
from stocksigma.standardise.context import Context
from stocksigma.standardise.exclusions import some
from stocksigma.standardise.row_groups import Flags, Ints, per_label, recode
from stocksigma.standardise.series_labels import UNSTATED, interpret, split
from stocksigma.standardise.stocks import suggestion
from stocksigma.vocabulary.meanings import Vocabulary


def as_yet_unchanged(file_series: pd.DataFrame) -> pd.DataFrame:
    """With `was_definition`, `was_unit` and `relabelled_by`, all empty."""
    gaps = pd.Categorical.from_codes(np.full(len(file_series), -1), pd.Index([], dtype="str"))
    return file_series.assign(was_definition=gaps, was_unit=gaps, relabelled_by=gaps)


def relabelled(
    file_series: pd.DataFrame, column: str, labels: dict[int, str], method: str
) -> pd.DataFrame:
    """`labels` has the new text for some of the file series, by their index."""
    if not labels:
        return file_series
    changed = file_series.index.isin(labels)
    updates = {
        column: pd.Series(labels, file_series.index, "str"),
        f"was_{column}": file_series[column].astype("str"),
        "relabelled_by": method,
    }
    return file_series.assign(
        **{
            name: recode(file_series[name].astype("str").mask(changed, new).astype("category"))
            for name, new in updates.items()
        }
    )


def set_by_user(file_series: pd.DataFrame) -> Flags:
    """Those whose definition or unit a correction gave. What the user has said stands."""
    return per_label(
        file_series["correction"], lambda said: "definition =" in said or "unit =" in said, False
    )


def correct(
    file_series: pd.DataFrame,
    corrections: Sequence[Correction],
    alias_of: dict[str, str],
    vocabulary: Vocabulary,
) -> pd.DataFrame:
    """With corrected labels, and with `multiply`, `exclude` and `correction` added."""
    gaps = pd.Categorical.from_codes(np.full(len(file_series), -1), pd.Index([], dtype="str"))
    changed = file_series.assign(multiply=1.0, exclude=gaps, correction=gaps)
    if file_series.empty:
        return changed
    problems: list[str] = []
    for correction in corrections:
        try:
            # Each is matched against the input as written, so that one cannot hide another.
            where = _matches(file_series, correction, alias_of, vocabulary)
        except InputError as error:
            problems += error.problems
            continue
        keys = ("definition", "unit", "assessment_type", "exclude")
        new = {key: text for key in keys if (text := getattr(correction, key))}
        for key, text in new.items():
            changed[key] = _with_label(changed[key], where, text)
        if correction.multiply:
            changed.loc[where, "multiply"] *= correction.multiply
        if correction.multiply or new.keys() - {"exclude"}:
            said = ", ".join(f"{key} = {text}" for key, text in new.items()) or "multiplied"
            changed["correction"] = _with_label(changed["correction"], where, said)
    if problems:
        raise InputError(*problems)
    return changed


def _with_label(column: pd.Series, where: Flags, text: str) -> pd.Series:
    if text not in column.cat.categories:
        column = column.cat.add_categories([text])
    return recode(column.mask(where, text))


def _matches(
    file_series: pd.DataFrame,
    correction: Correction,
    alias_of: dict[str, str],
    vocabulary: Vocabulary,
) -> Flags:
    """A correction that matches nothing is an error: the user believes that it was made."""
    stock = alias_of.get(correction.stock, correction.stock)
    tests = [("stock", stock, (file_series["stock"] == stock).to_numpy())]
    if correction.assessment is not None:
        label = str(correction.assessment)
        same = file_series["assessment"] == label
        if isinstance(correction.assessment, int):
            same |= file_series["assessment_year"] == correction.assessment
        tests.append(("assessment", label, same.to_numpy()))
    if correction.series is not None:
        name = vocabulary.definition(correction.series).name
        same = per_label(
            file_series["definition"],
            lambda text: vocabulary.definition(text).name == name,
            correction.series == UNSTATED,
        )
        tests.append(("definition", correction.series, same))
    where = np.ones(len(file_series), bool)
    for column, wanted, same in tests:
        if not (where & same).any():
            subject = "there is" if column == "stock" else f"'{stock}' has"
            raise InputError(
                f"screening.corrections: {subject} no {column} '{wanted}'. "
                + suggestion(wanted, file_series.loc[where, column].dropna().unique())
            )
        where &= same
    return where


_UNSTATED_SEX = "spawning biomass"
# Halfway, on the log scale, between the same sexes and one sex against both.
_MOST_LOG_RATIO = math.log(2) / 2
# Beyond this, the unit is as likely to differ as the estimates.
_MOST_REVISION = math.log(4)


def with_assumed_sex(
    file_series: pd.DataFrame, observations: pd.DataFrame, of_row: Ints, context: Context
) -> pd.DataFrame:
    """The file series, with the stock's own definition where that is assumed."""
    from_model = file_series["source"].isin(context.model_files).to_numpy()
    if not from_model.any():
        return file_series
    vocabulary = context.vocabulary
    names = per_label(file_series["definition"], lambda text: vocabulary.definition(text).name, "")
    sexed = [name for name, broad in vocabulary.broader.items() if broad == _UNSTATED_SEX]
    in_tonnes = per_label(file_series["unit"], lambda text: vocabulary.unit(text).base == "t", True)
    size = per_label(file_series["unit"], lambda text: vocabulary.unit(text).size, 1.0)
    table = file_series[["stock"]].assign(name=names, scale=size * file_series["multiply"])
    unstated = (names == _UNSTATED_SEX) & ~set_by_user(file_series)
    in_question = table["stock"].isin(table["stock"][unstated & from_model])
    table = table[in_question & in_tonnes & (unstated | np.isin(names, sexed))]

    rows = np.flatnonzero(np.isin(of_row, table.index) & (observations["biomass"] > 0))
    values = table.loc[of_row[rows]].assign(year=observations["year"].to_numpy()[rows])
    values["level"] = np.log(observations["biomass"].to_numpy()[rows] * values["scale"])
    assumed = {}
    for stock, own in values.groupby("stock"):
        levels = own.pivot_table(values="level", index="year", columns="name")
        if levels.shape[1] == 2 and _UNSTATED_SEX in levels:
            other = levels.columns.drop(_UNSTATED_SEX)[0]
            above = (levels[_UNSTATED_SEX] - levels[other]).mean()
            # Males can only add to a female series, and their absence only lower one of both sexes.
            explained = above if other.startswith("female") else -above
            if -_MOST_REVISION < explained < _MOST_LOG_RATIO:
                assumed[stock] = other
    new = table["stock"][table["name"] == _UNSTATED_SEX].astype("str").map(assumed).dropna()
    return relabelled(file_series, "definition", new.to_dict(), "assumed_definition")


log = logger(__name__)

# The summary rounds to as few as three digits.
_SAME = 0.005
_NOTE = re.compile(r"\((.*)\)")


class Labelled(NamedTuple):
    """One assessment's number under its series' labels and under the summary's."""

    definition: str
    unit: str
    summary_definition: str
    summary_unit: str


def with_summary_labels(
    file_series: pd.DataFrame, observations: pd.DataFrame, of_row: Ints, context: Context
) -> pd.DataFrame:
    """The file series, with the labels that are shown to be one joined."""
    wanted = context.settings.standardise.labels_from_summary
    if context.assessment_descriptions is None or file_series.empty or not wanted:
        return file_series
    vocabulary = context.vocabulary
    rows = context.described(file_series[~set_by_user(file_series)])
    rows = rows.astype({"definition": "str", "unit": "str"}).dropna(subset=["definition", "unit"])
    witnesses, two_scales = _witnesses(
        rows, _value_in_summary_year(rows, observations, of_row), vocabulary
    )
    new: dict[str, dict[int, str]] = {"definition": {}, "unit": {}}
    series_of = defaultdict(list)
    for row in rows[["stock", "definition", "unit"]].itertuples():
        series_of[row.stock].append(row)
    for stock, seen in witnesses.items():
        written = {row.definition for row in series_of[stock]}
        definitions = {} if stock in two_scales else _definitions(seen, written, vocabulary)
        units = _units(seen, vocabulary)
        for row in series_of[stock]:
            if name := definitions.get(vocabulary.definition(row.definition).name):
                new["definition"][row.Index] = name
            if unit := units.get(vocabulary.unit(row.unit)[:2]):
                new["unit"][row.Index] = unit
    for column, labels in new.items():
        file_series = relabelled(file_series, column, labels, "summary")
    return file_series


def _value_in_summary_year(
    rows: pd.DataFrame, observations: pd.DataFrame, of_row: Ints
) -> pd.Series:
    year = rows["biomass_year"].reindex(range(of_row.max() + 1)).to_numpy()
    at = np.flatnonzero(observations["year"].to_numpy() == year[of_row])
    values = pd.Series(observations["biomass"].to_numpy()[at], of_row[at])
    return values[~values.index.duplicated()].reindex(rows.index)


def _witnesses(
    rows: pd.DataFrame, value: pd.Series, vocabulary: Vocabulary
) -> tuple[dict[str, set[Labelled]], set[str]]:
    """Each stock's pairs of labels, and the stocks that count now one sex and now both."""
    rows = rows.assign(value=value).query("value > 0 and biomass > 0")
    rows = rows.dropna(subset=["biomass_basis", "biomass_unit"])
    witnesses: dict[str, set[Labelled]] = defaultdict(set)
    doubled = defaultdict(list)
    for row in rows.itertuples():
        basis, unit = _summary_labels(row.biomass_basis, row.biomass_unit)
        pair = Labelled(row.definition, row.unit, basis, unit)
        units = [vocabulary.unit(text) for text in (row.unit, unit)]
        kinds = {vocabulary.definition(text).kind for text in (row.definition, basis)}
        if kinds.union(unit.kind for unit in units) - {"biomass", None}:
            continue
        as_written = row.biomass / row.value
        converted = as_written * units[1].size / units[0].size
        if any(abs(ratio - 1) < _SAME for ratio in (as_written, converted)):
            witnesses[row.stock].add(pair)
        elif "female" in row.definition.casefold() and any(
            abs(converted / row.multiply / sexes - 1) < _SAME for sexes in (0.5, 2)
        ):
            doubled[row.stock].append(row.assessment)
    if doubled:
        log.warning(
            "Stock SMART's summary gives half or twice the female biomass of the series, so one of "
            "them counts both sexes: %s. The series are kept as they are; check the source, and "
            "use multiply under [[screening.corrections]].",
            some(f"{stock} {', '.join(labels)}" for stock, labels in sorted(doubled.items())),
        )
    return witnesses, set(doubled)


def _summary_labels(basis: str, unit: str) -> tuple[str, str]:
    """The sex may stand in the unit: 'Spawning biomass' in 'mt (female biomass only)'."""
    note = found[1].casefold() if (found := _NOTE.search(unit)) else ""
    female = "female" in note and "female" not in basis.casefold()
    return "female " * female + basis, _NOTE.sub("", unit).strip() or unit


def _definitions(seen: set[Labelled], written: set[str], vocabulary: Vocabulary) -> dict[str, str]:
    """For the names of a stock's definitions, the definition that each is shown to be."""
    keys = {vocabulary.definition_key(text)[0] for text in written}
    means = defaultdict(set)
    for pair in seen:
        for name, meant in _shown(pair, keys, vocabulary):
            means[name].add(meant)
    # A label that the stock has used for two things shows nothing.
    step = {name: min(meant) for name, meant in means.items() if len(meant) == 1}
    final = {name: step.get(meant, meant) for name, meant in step.items()}
    # A label is changed only where that joins it to another.
    names = {vocabulary.definition(text).name for text in written}
    joined = Counter(final.get(name, name) for name in names)
    return {name: meant for name, meant in final.items() if joined[meant] > 1}


def _shown(pair: Labelled, keys: set[str], vocabulary: Vocabulary) -> Iterator[tuple[str, str]]:
    """A definition, and the one that this pair of labels shows it to be."""
    texts = (pair.definition, pair.summary_definition)
    own, other = map(vocabulary.definition, texts)
    own_key, other_key = (vocabulary.definition_key(text)[0] for text in texts)
    # Such as the size at maturity, after a known definition.
    adds_detail = set(other_key.split()) < set(own_key.split())
    if vocabulary.broader.get(other.name) == own.name:
        yield own.name, other.name
    elif vocabulary.broader.get(own.name) == other.name:
        # Any female biomass is 'spawning biomass', so only the very words of a series count.
        if other_key in keys:
            yield other.name, own.name
    elif math.isinf(own.rank) and other.rank < math.inf and adds_detail:
        yield own.name, other.name


def _units(seen: set[Labelled], vocabulary: Vocabulary) -> dict[tuple[str, float], str]:
    """For a plain unit, the unit of dressed weight that the stock has written it for."""
    means: dict[tuple[str, float], dict[str, str]] = defaultdict(dict)
    for pair in sorted(seen):
        for texts in ((pair.unit, pair.summary_unit), (pair.summary_unit, pair.unit)):
            plain, dressed = map(vocabulary.unit, texts)
            if vocabulary.broader.get(dressed.base) == plain.base and plain.size == dressed.size:
                means[plain.base, plain.size][dressed.base] = texts[1]
    return {unit: min(meant.values()) for unit, meant in means.items() if len(meant) == 1}


def understood_series(
    observations: pd.DataFrame, corrections: Sequence[Correction], context: Context
) -> tuple[pd.DataFrame, Ints]:
    """The file series, and the one that each observation belongs to."""
    written, file_series_of_row = split(observations, context.alias_of)
    corrected = correct(written, corrections, context.alias_of, context.vocabulary)
    corrected["archive"] = corrected["source"].isin(context.archive_files)
    joined = as_yet_unchanged(corrected)
    for join in (with_summary_labels, with_assumed_sex):
        joined = join(joined, observations, file_series_of_row, context)
    understood = interpret(joined, context.vocabulary)
    understood["unverified"] = understood["meaning"].isin(context.vocabulary.unverified)
    return understood, file_series_of_row
