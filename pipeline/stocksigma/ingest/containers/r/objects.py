"""An R object, as far as it is data."""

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
