"""A series inside any R file, named by the setting `series` as R would: t.series$spbiom."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stocksigma.errors import InputError
from stocksigma.ingest.containers.r import objects
from stocksigma.ingest.containers.r.objects import RObject
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models import estimates
from stocksigma.ingest.models.estimates import Numbers
from stocksigma.ingest.records import ModelRun

_YEARS = ("year", "years", "yr", "yrs")
_STEP = re.compile(r"`([^`]*)`|([^$@`]+)")
_FEWEST_YEARS = 5
# Each vector is held against no more lines of years than this.
_MOST_NEARBY = 20


@dataclass(frozen=True)
class _Vector:
    path: tuple[str, ...]
    values: Numbers
    # From its own names, or from the nearest vector of its length that is called year.
    years: Numbers | None

    @property
    def label(self) -> str:
        return "$".join(self.path)


def read(source: Source, top: RObject) -> ModelRun:
    label, given = source.options.series or "", source.options.years
    vectors = list(_vectors(top, (), []))
    vector = _named(source, vectors, label, "series")
    if isinstance(given, int):
        years: Numbers | None = given + np.arange(len(vector.values), dtype=float)
    elif given:
        years = _named(source, vectors, given, "years").values
    else:
        years = vector.years
    if years is None:
        raise InputError(
            f"{source.name}: does not show the years of {label}. To name their vector, or give the "
            "first year, " + source.how_to_set("years = YEAR")
        )
    definition = estimates.definition_of(vector.path[-1])
    series = estimates.series(source, label, years, vector.values, definition)
    last = int(series.year[~np.isnan(series.biomass)][-1])
    return ModelRun("R", [estimates.only(series, series.year <= last)], last)


def labels(top: RObject) -> list[str]:
    """Those that could be a series."""
    return _candidates(list(_vectors(top, (), [])))


def _candidates(vectors: list[_Vector]) -> list[str]:
    """The vectors that have years or, where none has, all that are long enough."""
    possible = [it for it in vectors if it.path and not _is_of_years(it.path[-1], it.values)]
    dated = [it for it in possible if it.years is not None]
    long = dated or [it for it in possible if len(it.values) >= _FEWEST_YEARS]
    return [it.label for it in long]


def _named(source: Source, vectors: list[_Vector], label: str, setting: str) -> _Vector:
    """A label may leave out the names that come before it, as long as it fits only one vector."""
    steps = tuple(quoted or plain.strip() for quoted, plain in _STEP.findall(label))
    found = [it for it in vectors if steps and it.path[-len(steps) :] == steps]
    found = [it for it in found if it.path == steps] or found
    if not found:
        choices = _candidates(vectors) if setting == "series" else _year_labels(vectors)
        raise estimates.no_such_label(source, label, setting, choices)
    if any(not np.array_equal(it.values, found[0].values, equal_nan=True) for it in found):
        raise InputError(
            f"{source.name}: has several vectors called {label}. Give `{setting}` one in full: "
            f"{estimates.listed_labels([it.label for it in found])}."
        )
    return found[0]


def _year_labels(vectors: list[_Vector]) -> list[str]:
    return [it.label for it in vectors if len(it.values) > 1 and estimates.are_years(it.values)]


def _is_of_years(name: str, values: Numbers) -> bool:
    return name.lower() in _YEARS and estimates.are_years(values)


def _vectors(holder: RObject, path: tuple[str, ...], nearby: list[Numbers]) -> Iterator[_Vector]:
    """Every vector of numbers and every named column of a matrix, through lists and S4 slots."""
    parts = objects.elements(holder, path)
    if holder.classes and holder.value is None:
        parts = [((*path, name), slot) for name, slot in holder.attributes.items()]
    named = [(place[-1], item.numbers()) for place, item in parts if place and _may_date(place)]
    own = [values for name, values in named if _is_of_years(name, values)]
    if objects.is_frame(holder):
        own += _as_years(holder.attribute("row.names").strings())
    nearby = (own + nearby)[:_MOST_NEARBY]
    for place, item in parts:
        if not isinstance(item.value, np.ndarray):
            yield from _vectors(item, place, nearby)
        elif "levels" not in item.attributes:
            yield from _columns(item, place, nearby)


def _may_date(place: tuple[str, ...]) -> bool:
    return place[-1].lower() in _YEARS


def _columns(item: RObject, path: tuple[str, ...], nearby: list[Numbers]) -> Iterator[_Vector]:
    """An array with one long dimension, such as an FLQuant of SSB, is a vector."""
    long = [axis for axis, size in enumerate(item.shape) if size > 1]
    if len(long) < 2:
        columns, names = {path: item.numbers()}, item.dimnames(long[0]) if long else item.names
    elif objects.is_headed_matrix(item):
        headed = list(zip(item.dimnames(1), item.matrix().T, strict=False))
        columns, names = {(*path, name): column for name, column in headed}, item.dimnames(0)
        nearby = [column for name, column in headed if _is_of_years(name, column)] + nearby
    else:
        return
    choices = _as_years(names) + nearby
    for place, values in columns.items():
        if len(values) > 1:
            yield _Vector(place, values, next((y for y in choices if len(y) == len(values)), None))


def _as_years(names: list[str]) -> list[Numbers]:
    years = np.array([float(name) if name.isdecimal() else np.nan for name in names])
    return [years] if estimates.are_years(years) else []
