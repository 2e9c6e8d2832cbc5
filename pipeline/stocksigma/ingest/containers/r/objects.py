"""An R object, as far as it is data, and R's data frames as Arrow tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

NA_INTEGER = -(2**31)
# Lists within lists. Models' output goes about six deep.
DEEPEST = 100
# Numbers that one file may ask for by a recipe such as 1:1e9, which costs it a few bytes.
MOST_GENERATED = 20_000_000


class TooManyObjects(Exception):
    """Its argument is the limit that was passed."""


@dataclass(frozen=True, slots=True, eq=False)
class RObject:
    """A vector or list with its attributes.

    `value` is a NumPy array for numbers, an Arrow array for text, and a list of RObject for a
    list. It is None for NULL and for whatever is not data, such as a function.
    """

    value: Any = None
    attributes: dict[str, "RObject"] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self.value is not None

    def __getitem__(self, name: str) -> "RObject":
        """A list's element by its exact name; NULL if there is none, as in R."""
        return next((item for key, item in self.items() if key == name), NULL)

    def items(self) -> Iterator[tuple[str, "RObject"]]:
        """A list's elements, each with its name or an empty one."""
        if isinstance(self.value, list):
            names = self.names
            for position, item in enumerate(self.value):
                yield names[position] if position < len(names) else "", item

    def attribute(self, name: str) -> "RObject":
        return self.attributes.get(name, NULL)

    @property
    def names(self) -> list[str]:
        return self.attribute("names").strings()

    @property
    def classes(self) -> list[str]:
        return self.attribute("class").strings()

    @property
    def shape(self) -> tuple[int, ...]:
        """An array's dimensions; empty for a plain vector."""
        return tuple(int(size) for size in np.nan_to_num(self.attribute("dim").numbers()))

    def dimnames(self, axis: int) -> list[str]:
        axes = [names for _, names in self.attribute("dimnames").items()]
        return axes[axis].strings() if axis < len(axes) else []

    def strings(self) -> list[str]:
        """Text or a factor's labels, with NA as empty; nothing for any other object."""
        if isinstance(self.value, pa.Array):
            return [text or "" for text in self.value.to_pylist()]
        if levels := self.attribute("levels").strings() if self.attributes else []:
            codes = self.numbers().tolist()
            return [levels[int(code) - 1] if 1 <= code <= len(levels) else "" for code in codes]
        return []

    def text(self) -> str:
        """The first string, or an empty one."""
        return next(iter(self.strings()), "")

    def numbers(self) -> NDArray[np.float64]:
        """Numbers, with NA as NaN; none for any other object."""
        if not isinstance(self.value, np.ndarray) or self.value.dtype.kind not in "if":
            return np.empty(0)
        if self.value.dtype.kind == "i":
            return np.where(self.value == NA_INTEGER, np.nan, self.value)
        return self.value.astype(np.float64)

    def number(self) -> float | None:
        """The value of a single finite number."""
        values = self.numbers()
        return float(values[0]) if len(values) == 1 and np.isfinite(values[0]) else None

    def matrix(self) -> NDArray[np.float64]:
        """Numbers in rows and columns; a vector is one column. Empty if they do not fit."""
        values, shape = self.numbers(), self.shape
        if len(shape) < 2:
            return values[:, None]
        fits = len(shape) == 2 and min(shape) >= 0 and shape[0] * shape[1] == len(values)
        return values.reshape(shape, order="F") if fits else np.empty((0, 0))


NULL = RObject()


def text_vector(strings: Sequence[str | None]) -> RObject:
    return RObject(pa.array(strings, pa.string()))


def named_list(names: list[str], items: list[RObject]) -> RObject:
    return RObject(items, {"names": text_vector(names)} if any(names) else {})


def as_text(numbers: RObject) -> list[str | None]:
    """As R's as.character writes them, but for its choice of when to use an exponent."""
    return [None if np.isnan(value) else f"{value:.15g}" for value in numbers.numbers()]


Found = tuple[tuple[str, ...], RObject]

# Other classes of list are fitted models and the like, whose parts are not a user's tables.
_PLAIN_LISTS = {"list", "by", "AsIs", "vctrs_list_of"}


def contents(holder: RObject, path: tuple[str, ...] = ()) -> Iterator[Found]:
    """What a list holds, through any plain lists, each with the names that lead to it."""
    for place, item in elements(holder, path):
        if is_plain_list(item):
            yield from contents(item, place)
        else:
            yield place, item


def elements(holder: RObject, path: tuple[str, ...]) -> list[Found]:
    """All but NULLs. One without a name takes its number, unless it is alone."""
    items = list(holder.items())
    return [
        ((*path, name or str(number)) if name or len(items) > 1 else path, item)
        for number, (name, item) in enumerate(items, 1)
        if item is not NULL
    ]


def is_plain_list(item: RObject) -> bool:
    return isinstance(item.value, list) and (not item.classes or item.classes[0] in _PLAIN_LISTS)


def is_frame(item: RObject) -> bool:
    return isinstance(item.value, list) and "data.frame" in item.classes


def is_headed_matrix(item: RObject) -> bool:
    return len(item.shape) == 2 and bool(item.dimnames(1)) and item.matrix().size > 0


def n_rows(frame: RObject) -> int:
    return max((len(column.value) for _, column in frame.items() if column), default=0)


def may_be_table(item: RObject) -> bool:
    """A table, or an object of some other class that holds one."""
    if is_frame(item):
        return n_rows(item) > 0
    parts = item.value if isinstance(item.value, list) else ()
    return is_headed_matrix(item) or any(map(may_be_table, parts))


def short_names(paths: list[tuple[str, ...]]) -> list[str]:
    """Each object's own name where those differ, and otherwise its path; none for a lone one."""
    own = ["".join(path[-1:]) if len(paths) > 1 else "" for path in paths]
    return own if len(set(own)) == len(own) else ["$".join(path) for path in paths]


def table(item: RObject) -> pa.Table:
    """A data frame or matrix. Row names that are its years become a first column with no name."""
    if is_frame(item):
        names = [name for name, _ in item.items()]
        columns = _columns([_unlisted(column) for _, column in item.items()])
        rows = item.attribute("row.names")
    else:
        names = item.dimnames(1)
        columns = [pa.array(column, from_pandas=True) for column in item.matrix().T]
        rows = next(item.attribute("dimnames").items())[1]
    if rows and columns and len(rows.value) == len(columns[0]):
        labels = _column(rows)
        # The rows of a subset keep their old numbers, which may look like years.
        if _are_years(labels) and not any(map(_are_years, columns)):
            names, columns = ["", *names], [labels, *columns]
    return pa.table(columns, names=names)


def _are_years(column: pa.Array) -> bool:
    cells = [str(cell).removesuffix(".0") for cell in column[:200].to_pylist()]
    return bool(cells) and all(len(c) == 4 and c.isdigit() and "1800" < c < "2200" for c in cells)


def _columns(columns: list[RObject]) -> list[pa.Array]:
    """One that is not plain stands as a column of lists, which a Sheet says it cannot read."""
    count = max((len(column.value) for column in columns if _is_plain(column)), default=1)
    unreadable = pa.nulls(count, pa.list_(pa.null()))
    return [_column(column) if _is_plain(column) else unreadable for column in columns]


def _unlisted(column: RObject) -> RObject:
    """A list of single values, such as lapply gives, as a vector. An empty one is NA."""
    if not is_plain_list(column) or not all(_is_single(cell) for cell in column.value):
        return column
    if any(cell.strings() for cell in column.value):
        return text_vector(
            [next(iter(cell.strings() or as_text(cell)), None) for cell in column.value]
        )
    return RObject(np.array([next(iter(cell.numbers()), np.nan) for cell in column.value]))


def _is_single(cell: RObject) -> bool:
    return cell is NULL or (
        _is_plain(cell) and len(cell.value) <= 1 and cell.classes in ([], ["factor"])
    )


def _is_plain(column: RObject) -> bool:
    """Not lists, matrices or complex numbers, nor what could not be decoded.

    tapply gives an array of one dimension, and scale a matrix of one column. Both are plain.
    """
    if column.shape[1:] not in ((), (1,)):
        return False
    if isinstance(column.value, np.ndarray):
        return column.value.dtype.kind in "if"
    return isinstance(column.value, pa.Array)


def _column(item: RObject) -> pa.Array:
    if isinstance(item.value, pa.Array):
        return item.value
    values = item.value.astype(item.value.dtype.newbyteorder("="))
    gaps = np.isnan(values) if values.dtype.kind == "f" else values == NA_INTEGER
    if "levels" in item.attributes:
        levels = pa.array(item.attribute("levels").strings(), pa.string())
        codes = np.where(gaps, 1, values).clip(0, len(levels) + 1).astype(np.int32) - 1
        return pa.DictionaryArray.from_arrays(pa.array(codes, mask=gaps), levels)
    if "integer64" in item.classes:
        values = values.view(np.int64)
        gaps = values == np.iinfo(np.int64).min
    return pa.array(values, mask=gaps)
