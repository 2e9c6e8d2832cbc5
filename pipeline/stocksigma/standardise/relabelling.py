"""Join labels that the inputs show to be one definition, or one unit.

Stock SMART's summary gives each assessment's biomass in one year, with a definition and a unit of
its own. Where that is the series' value for the year, the assessment has put two labels on one
number. No two assessments are compared, so their disagreement plays no part.

A model's spawning biomass may not state its sex. Beside the stock's female (or both-sex) spawning
biomass, it is either that quantity, or about twice (or half) it. A ratio between assessments would
absorb the whole revision, so where the levels are nearer to equal than to that, the two are taken
as one definition.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from stocksigma.logs import logger
from stocksigma.standardise.context import Context
from stocksigma.standardise.series_arrays import Ints
from stocksigma.text import some_of
from stocksigma.vocabulary.meanings import Unit, Vocabulary

log = logger(__name__)

# The summary rounds to as few as three digits.
_SAME = 0.005
_NOTE = re.compile(r"\((.*)\)")

_UNSTATED_SEX = "spawning biomass"
# Halfway, on the log scale, between the same sexes and one sex against both.
_MOST_LOG_RATIO = math.log(2) / 2
# Beyond this, the unit is as likely to differ as the estimates.
_MOST_REVISION = math.log(4)


class _LabelPair(NamedTuple):
    """One assessment's number under its series' labels and under the summary's."""

    definition: str
    unit: str
    summary_definition: str
    summary_unit: str


def with_joined_labels(
    file_series: pd.DataFrame, observations: pd.DataFrame, of_row: Ints, context: Context
) -> pd.DataFrame:
    """Adds `was_definition`, `was_unit` and `relabelled_by`, which are empty where none changed."""
    gaps = pd.Series(index=file_series.index, dtype="str").astype("category")
    file_series = file_series.assign(was_definition=gaps, was_unit=gaps, relabelled_by=gaps)
    file_series = _with_summary_labels(file_series, observations, of_row, context)
    return _with_assumed_sex(file_series, observations, of_row, context)


def _relabelled(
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
            name: file_series[name].astype("str").mask(changed, new).astype("category")
            for name, new in updates.items()
        }
    )


def _with_summary_labels(
    file_series: pd.DataFrame, observations: pd.DataFrame, of_row: Ints, context: Context
) -> pd.DataFrame:
    """The file series, with the labels that are shown to be one joined."""
    wanted = context.settings.standardise.labels_from_summary
    if context.assessment_descriptions is None or file_series.empty or not wanted:
        return file_series
    vocabulary = context.vocabulary
    rows = context.described(file_series[~file_series["set_by_user"]])
    rows = rows.astype({"definition": "str", "unit": "str"}).dropna(subset=["definition", "unit"])
    pairs, two_scales = _label_pairs(
        rows, _value_in_summary_year(rows, observations, of_row), vocabulary
    )
    new: dict[str, dict[int, str]] = {"definition": {}, "unit": {}}
    series_of = defaultdict(list)
    for row in rows[["stock", "definition", "unit"]].itertuples():
        series_of[row.stock].append(row)
    for stock, seen in pairs.items():
        written = {row.definition for row in series_of[stock]}
        definitions = {} if stock in two_scales else _definitions(seen, written, vocabulary)
        units = _units(seen, vocabulary)
        for row in series_of[stock]:
            if name := definitions.get(vocabulary.definition(row.definition).name):
                new["definition"][row.Index] = name
            if unit := units.get(vocabulary.unit(row.unit)[:2]):
                new["unit"][row.Index] = unit
    for column, labels in new.items():
        file_series = _relabelled(file_series, column, labels, "summary")
    return file_series


def _value_in_summary_year(
    rows: pd.DataFrame, observations: pd.DataFrame, of_row: Ints
) -> pd.Series:
    year = rows["biomass_year"].reindex(range(of_row.max() + 1)).to_numpy()
    at = np.flatnonzero(observations["year"].to_numpy() == year[of_row])
    values = pd.Series(observations["biomass"].to_numpy()[at], of_row[at])
    return values[~values.index.duplicated()].reindex(rows.index)


def _label_pairs(
    rows: pd.DataFrame, value: pd.Series, vocabulary: Vocabulary
) -> tuple[dict[str, set[_LabelPair]], set[str]]:
    """Each stock's pairs of labels, and the stocks that count now one sex and now both."""
    rows = rows.assign(value=value).query("value > 0 and biomass > 0")
    rows = rows.dropna(subset=["biomass_basis", "biomass_unit"])
    pairs: dict[str, set[_LabelPair]] = defaultdict(set)
    doubled = defaultdict(list)
    for row in rows.itertuples():
        basis, unit = _summary_labels(row.biomass_basis, row.biomass_unit)
        pair = _LabelPair(row.definition, row.unit, basis, unit)
        units = [vocabulary.unit(text) for text in (row.unit, unit)]
        kinds = {vocabulary.definition(text).kind for text in (row.definition, basis)}
        if kinds.union(unit.kind for unit in units) - {"biomass", None}:
            continue
        as_written = row.biomass / row.value
        converted = as_written * units[1].size / units[0].size
        if any(abs(ratio - 1) < _SAME for ratio in (as_written, converted)):
            pairs[row.stock].add(pair)
        elif "female" in row.definition.casefold() and any(
            abs(converted / row.multiply / sexes - 1) < _SAME for sexes in (0.5, 2)
        ):
            doubled[row.stock].append(row.assessment)
    if doubled:
        log.warning(
            "Stock SMART's summary gives half or twice the female biomass of the series, so one of "
            "them counts both sexes: %s. The series are kept as they are; check the source, and "
            "use multiply under [[screening.corrections]].",
            some_of(f"{stock} {', '.join(labels)}" for stock, labels in sorted(doubled.items())),
        )
    return pairs, set(doubled)


def _summary_labels(basis: str, unit: str) -> tuple[str, str]:
    """The sex may stand in the unit: 'Spawning biomass' in 'mt (female biomass only)'."""
    note = match[1].casefold() if (match := _NOTE.search(unit)) else ""
    if "female" in note and "female" not in basis.casefold():
        basis = f"female {basis}"
    return basis, _NOTE.sub("", unit).strip() or unit


def _definitions(
    seen: set[_LabelPair], written: set[str], vocabulary: Vocabulary
) -> dict[str, str]:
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


def _shown(pair: _LabelPair, keys: set[str], vocabulary: Vocabulary) -> Iterator[tuple[str, str]]:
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


def _units(seen: set[_LabelPair], vocabulary: Vocabulary) -> dict[tuple[str, float], str]:
    """For a plain unit, the unit of dressed weight that the stock has written it for."""
    means: dict[tuple[str, float], dict[str, str]] = defaultdict(dict)
    for pair in sorted(seen):
        for texts in ((pair.unit, pair.summary_unit), (pair.summary_unit, pair.unit)):
            plain, dressed = map(vocabulary.unit, texts)
            if vocabulary.broader.get(dressed.base) == plain.base and plain.size == dressed.size:
                means[plain.base, plain.size][dressed.base] = texts[1]
    return {unit: min(meant.values()) for unit, meant in means.items() if len(meant) == 1}


def _with_assumed_sex(
    file_series: pd.DataFrame, observations: pd.DataFrame, of_row: Ints, context: Context
) -> pd.DataFrame:
    """The file series, with the stock's own definition where that is assumed."""
    if not file_series["source"].isin(context.model_files).any():
        return file_series
    spawning = _spawning_series_in_question(file_series, context)
    rows = np.flatnonzero(np.isin(of_row, spawning.index) & (observations["biomass"] > 0))
    values = spawning.loc[of_row[rows]].assign(year=observations["year"].to_numpy()[rows])
    values["level"] = np.log(observations["biomass"].to_numpy()[rows] * values["scale"])
    assumed = {stock: _definition_at_same_level(own) for stock, own in values.groupby("stock")}
    unstated = spawning.loc[spawning["name"] == _UNSTATED_SEX, "stock"]
    new = unstated.astype("str").map(assumed).dropna()
    return _relabelled(file_series, "definition", new.to_dict(), "assumed_definition")


def _spawning_series_in_question(file_series: pd.DataFrame, context: Context) -> pd.DataFrame:
    """The spawning biomasses, by weight, of the stocks where a model does not state the sex."""
    vocabulary, stock = context.vocabulary, file_series["stock"]
    name = file_series["definition"].map(lambda it: vocabulary.definition(it).name, "ignore")
    written = file_series["unit"].cat.categories
    units = pd.DataFrame(map(vocabulary.unit, written), written, Unit._fields)
    unit = units.reindex(file_series["unit"]).set_axis(file_series.index)

    sexed = name.isin([it for it, broad in vocabulary.broader.items() if broad == _UNSTATED_SEX])
    unstated = (name == _UNSTATED_SEX) & ~file_series["set_by_user"]
    from_model = file_series["source"].isin(context.model_files)
    by_weight = unit["base"].isna() | (unit["base"] == "t")
    scale = unit["size"].astype(float).fillna(1.0) * file_series["multiply"]
    table = pd.DataFrame({"stock": stock, "name": name.astype("str"), "scale": scale})
    return table[stock.isin(stock[unstated & from_model]) & by_weight & (unstated | sexed)]


def _definition_at_same_level(values: pd.DataFrame) -> str | None:
    """A stock's one sexed definition, if its series of unstated sex are at that level."""
    levels = values.pivot_table(values="level", index="year", columns="name")
    if levels.shape[1] != 2 or _UNSTATED_SEX not in levels:
        return None
    sexed = levels.columns.drop(_UNSTATED_SEX)[0]
    above = (levels[_UNSTATED_SEX] - levels[sexed]).mean()
    # Males can only add to a female series, and their absence only lower one of both sexes.
    explained = above if sexed.startswith("female") else -above
    return sexed if -_MOST_REVISION < explained < _MOST_LOG_RATIO else None
