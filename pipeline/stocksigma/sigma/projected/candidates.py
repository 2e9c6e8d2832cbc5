"""The assessments that have a population, and which of them the user's settings let in."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, TypeAlias

import pandas as pd

from stocksigma.errors import InputError
from stocksigma.population.from_table import table_stock
from stocksigma.population.stock import Stock
from stocksigma.schemas.base import Tables, place
from stocksigma.sections import AnalysisSettings
from stocksigma.standardise.stocks import combined_stocks_of_parts, describe, unselected
from stocksigma.text import fold
from stocksigma.vocabulary.aliases import aliases

# The rules of screening that judge an assessment. The others judge only a series of it.
_BARRING = (
    *("not_selected", "excluded_by_user", "rejected", "update"),
    *("carried_forward", "conflict", "unit_error"),
)


class Finding(Enum):
    """The kinds of reason that the stage's warnings tell apart."""

    REFUSED = auto()
    FORECAST_DIFFERS = auto()
    OFL_UNCHECKED = auto()
    START_SKIPPED = auto()
    OTHER_TARGET = auto()
    ALONE = auto()
    OTHER = auto()


Reason: TypeAlias = tuple[Finding, str]


@dataclass
class Candidate:
    """One report or table on its way to sigma. `reasons` gathers what was found against it."""

    stock: str
    assessment: str
    assessment_year: int
    source: str
    population: Stock | None
    reasons: list[Reason] = field(default_factory=list)
    part_of: str | None = None
    # Every part of its whole stock, with a report or not.
    parts: frozenset[str] = frozenset()
    barred: bool = False
    in_sigma: bool = False

    @property
    def whole(self) -> str:
        return self.part_of or self.stock

    @property
    def findings(self) -> set[Finding]:
        return {finding for finding, _ in self.reasons}

    def note(self, reason: str, finding: Finding = Finding.OTHER) -> None:
        self.reasons.append((finding, reason))

    def bar(self, reason: str, finding: Finding = Finding.OTHER) -> None:
        self.barred = True
        self.note(reason, finding)


def candidates(tables: Tables, settings: AnalysisSettings) -> list[Candidate]:
    descriptions = tables.get("stock_descriptions", pd.DataFrame({"stock": []}, dtype="str"))
    alias_of = aliases(descriptions)
    found = [*_reports(tables), *_tables(tables, alias_of)]
    combined, screened = combined_stocks_of_parts(descriptions), _screened(tables["exclusions"])
    # Screening applies [select] to series, and a population table has none.
    names = {*(it.stock for it in found), *combined.values()}
    left_out_by = _unselected(names, descriptions, settings) if "population_input" in tables else {}
    seen = set()
    for it in found:
        it.part_of = combined.get(it.stock)
        it.parts = frozenset(part for part, whole in combined.items() if whole == it.whole)
        keys = [(name, label) for name in (it.stock, it.whole) for label in (None, it.assessment)]
        reason = next(filter(None, map(screened.get, keys)), None)
        reason = reason or _by_settings(it, settings, alias_of)
        if not reason and left_out_by.get(it.stock) and (key := left_out_by.get(it.whole)):
            reason = f"Not among select.{key}."
        if not reason and (it.stock, it.assessment) in seen:
            reason = "Another file gives the same assessment."
        if reason:
            it.bar(reason)
        elif it.population:
            seen.add((it.stock, it.assessment))
    return sorted(found, key=lambda it: (it.whole, it.assessment_year, it.assessment, it.stock))


def _reports(tables: Tables) -> Iterator[Candidate]:
    """Peels, sensitivities and copies are no assessments, and have no row."""
    if "populations" not in tables or "identities" not in tables:
        return
    runs = tables["identities"].query("role in ('assessment', 'update')")
    rows: list[dict[Any, Any]] = tables["populations"].merge(runs, on="source").to_dict("records")
    for row in rows:
        packed = row["population"] if isinstance(row["population"], bytes) else None
        yield Candidate(
            *(row["stock"], row["assessment"], int(row["assessment_year"]), row["source"]),
            population=Stock.from_bytes(packed) if packed else None,
            reasons=[] if packed else [(Finding.REFUSED, sentence(row["refusal"]))],
        )


def _tables(tables: Tables, alias_of: dict[str, str]) -> Iterator[Candidate]:
    if (table := tables.get("population_input")) is None:
        return
    years = table.get("assessment_year", pd.Series(pd.NA, table.index))
    if years.isna().any():
        raise InputError(
            f"{place(table, years.isna().idxmax())}: has no assessment_year. In a run, a "
            "population table needs that column, to tell a stock's assessments apart."
        )
    for (stock, year), rows in table.groupby(["stock", "assessment_year"]):
        name, source = alias_of.get(str(stock), str(stock)), str(rows["source"].iloc[0])
        yield Candidate(name, str(year), int(str(year)), source, table_stock(rows))


def _unselected(
    names: set[str], descriptions: pd.DataFrame, settings: AnalysisSettings
) -> dict[Any, Any]:
    """By stock, the key of [select] that leaves it out."""
    alias_of = aliases(descriptions)
    index = pd.Index(
        sorted(names.union(descriptions["stock"], settings.select.stocks)), dtype="str"
    )
    stocks = describe(index, descriptions, alias_of, settings.standardise.group_by)
    return unselected(stocks, settings.select, alias_of).to_dict()


def _screened(exclusions: pd.DataFrame) -> dict[tuple[str, str | None], str]:
    """Why screening left out a stock, or one of its assessments."""
    rows = exclusions[
        exclusions["scope"].isin(["stock", "assessment"]) & exclusions["rule"].isin(_BARRING)
    ]
    labels = [None if pd.isna(label) else label for label in rows["assessment"]]
    return dict(zip(zip(rows["stock"], labels, strict=True), rows["reason"], strict=True))


def _by_settings(it: Candidate, settings: AnalysisSettings, alias_of: dict[str, str]) -> str | None:
    first, last = settings.select.first_assessment_year, settings.select.last_assessment_year
    if not (first or 0) <= it.assessment_year <= (last or it.assessment_year):
        return "Outside the assessment years in [select]."
    for change in settings.screening.corrections:
        named = fold(alias_of.get(change.stock, change.stock)) in (fold(it.stock), fold(it.whole))
        if named and not change.series and str(change.assessment or it.assessment) == it.assessment:
            if change.exclude:
                return f"Left out in the configuration: {change.exclude}"
            if change.multiply not in (None, 1):
                return "A correction multiplies all its series, so its OFL may not be in tonnes."
    return None


def sentence(clause: object) -> str:
    text = str(clause).rstrip(".")
    # A clause that opens with a file's name keeps its case.
    return (text[0].upper() + text[1:] if text.split()[0].isalpha() else text) + "."
