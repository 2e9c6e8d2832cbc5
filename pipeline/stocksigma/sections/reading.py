"""Settings for reading input files."""

from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal

import msgspec

from stocksigma.errors import InputError
from stocksigma.sections.base import Section


class FileOptions(Section, frozen=True):
    """[[reading.file]] What a file leaves unsaid. `name` is its name or a pattern such as *.csv."""

    name: str
    stock: str | None = None
    assessment_year: int | None = None
    definition: str | None = None
    unit: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    columns: dict[str, str] = msgspec.field(default_factory=dict)
    choose: dict[str, str] = msgspec.field(default_factory=dict)
    ignore_sheets: tuple[str, ...] = ()
    ignore: bool = False
    assessment_years: dict[str, int] = msgspec.field(default_factory=dict)
    series: str | None = None
    years: str | int | None = None
    # For a model that counts quarters or other periods as years. `years` is then its first year.
    periods_per_year: Annotated[int, msgspec.Meta(ge=1, le=366)] | None = None
    first_period: Annotated[int, msgspec.Meta(ge=1, le=366)] | None = None
    estimates: Literal["mle", "posterior_median"] | None = None
    role: Literal["assessment", "update", "peel", "sensitivity", "copy"] | None = None
    # The sheet or component that stock, assessment_year and role are for, in a file with several.
    part: str | None = None
    # Whether to pass over a report's population, which only projections need.
    series_only: bool = False

    def __post_init__(self) -> None:
        if self.assessment_year is not None and not 0 < self.assessment_year <= 9999:
            raise InputError(f"assessment_year is {self.assessment_year}. Give a year such as 2009")
        if isinstance(self.years, int) and not 0 < self.years <= 9999:
            raise InputError(f"years is {self.years}. Give a year such as 1977")
        if (self.first_period or 1) > (self.periods_per_year or 366):
            raise InputError("first_period is more than periods_per_year. Count it from 1")
        try:
            "".encode(self.encoding or "utf-8")
        except LookupError:
            raise InputError(
                f"'{self.encoding}' is not an encoding. Use a name such as cp1252 or mac-roman"
            ) from None

    def matches(self, name: str) -> bool:
        """Whether this entry is for a file: by its whole name, or the last parts of it.

        With a slash in front, it is for the file of exactly that name.
        """
        if self.name.startswith("/"):
            return self.name[1:] == name
        name, pattern = "/" + name.casefold(), "/" + self.name.casefold().replace("\\", "/")
        return name.endswith(pattern) or fnmatchcase(name, "*" + pattern)


class Reading(Section, frozen=True):
    """[reading]"""

    file: tuple[FileOptions, ...] = ()

    def options(self, name: str, part: str = "") -> FileOptions:
        """The entries for a file or a part of it, merged; a later one wins."""
        merged: dict[str, Any] = {}
        for entry in self.file:
            if (entry.part and entry.part != part) or not entry.matches(name):
                continue
            for key, value in msgspec.structs.asdict(entry).items():
                if isinstance(value, dict):
                    merged[key] = merged.get(key, {}) | value
                elif value:
                    merged[key] = value
        merged["name"] = name
        return FileOptions(**merged)


def entry_names(names: Sequence[str]) -> dict[str, str]:
    """For each input, the `name` of an entry that matches it and no other."""
    steps = (name.casefold().split("/") for name in names)
    endings = Counter("/".join(path[start:]) for path in steps for start in range(len(path)))
    return {
        name: f"/{name}" if endings[name.casefold()] > 1 or set(name) & set("*?[\\") else name
        for name in names
    }
