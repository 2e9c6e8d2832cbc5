"""Join a stock's labels where Stock SMART's summary shows that they are one definition or unit.

The summary gives each assessment's biomass in one year, with a definition and a unit of its own.
Where that is the series' value for the year, the assessment has put two labels on one number. No
two assessments are compared, so their disagreement plays no part.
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
from stocksigma.standardise.exclusions import some
from stocksigma.standardise.relabelling import relabelled, set_by_user
from stocksigma.standardise.row_groups import Ints
from stocksigma.standardise.vocabulary import Vocabulary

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
