"""What was understood in each input file, for `stocksigma check`."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from stocksigma.schemas.base import Tables
from stocksigma.standardise.labels import UNSTATED, split
from stocksigma.vocabulary.meanings import Vocabulary


@dataclass(frozen=True)
class FileOverview:
    """One file. Years are given as 'first-last', and are None where it holds no series."""

    source: str
    format: str
    n_rows: int
    stocks: list[str]
    n_assessments: int
    assessment_years: str | None
    years: str | None
    definitions: list[str]
    units: list[str]
    note: str | None


def overview(tables: Tables, vocabulary: Vocabulary) -> list[FileOverview]:
    """Definitions and units are given as the vocabulary understands them."""
    observations = tables["observations"]
    file_series, _ = split(observations, {})
    stocks = _distinct(file_series, "stock", str)
    definitions = _distinct(file_series, "definition", lambda text: _definition(text, vocabulary))
    units = _distinct(file_series, "unit", lambda text: _unit(text, vocabulary))
    assessments = file_series.groupby("source")["assessment_id"].nunique()
    made, years = _spans(file_series, "assessment_year"), _spans(observations, "year")
    return [
        FileOverview(
            source=file.source,
            format=file.format,
            n_rows=file.n_rows,
            stocks=sorted(stocks[file.source]),
            n_assessments=int(assessments.get(file.source, 0)),
            assessment_years=made.get(file.source),
            years=years.get(file.source),
            definitions=sorted(definitions[file.source]),
            units=sorted(units[file.source]),
            note=None if pd.isna(file.note) else file.note,
        )
        for file in tables["files"].itertuples()
    ]


def _distinct(
    file_series: pd.DataFrame, key: str, word: Callable[[str], str]
) -> dict[str, set[str]]:
    rows = file_series[["source", key]].drop_duplicates()
    words = rows[key].map(word, na_action="ignore").astype("str").fillna(UNSTATED)
    by_source = defaultdict(set)
    for source, text in zip(rows["source"].tolist(), words.tolist(), strict=True):
        by_source[source].add(text)
    return by_source


def _spans(table: pd.DataFrame, key: str) -> dict[str, str]:
    limits = table.groupby("source")[key].agg(["min", "max"])
    return {
        source: str(low) if low == high else f"{low}-{high}"
        for source, low, high in limits.itertuples()
    }


def _definition(text: str, vocabulary: Vocabulary) -> str:
    meaning = vocabulary.definition(text)
    name = text if math.isinf(meaning.rank) else meaning.name
    return (
        name if meaning.kind == "biomass" else f"{name} [{meaning.kind or 'not in the vocabulary'}]"
    )


def _unit(text: str, vocabulary: Vocabulary) -> str:
    meaning = vocabulary.unit(text)
    if meaning.kind != "biomass":
        return f"{text} [{meaning.kind or 'not in the vocabulary'}]"
    return text if meaning.size == 1 else f"{text} [{meaning.size:g} {meaning.base}]"
