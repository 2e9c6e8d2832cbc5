"""Settings for reading input files."""

from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

from stocksigma.errors import InputError
from stocksigma.sections.base import Section

Period = Annotated[int, Meta(ge=1, le=366)]


class FileOptions(Section, frozen=True):
    """[[reading.file]] What a file does not say about itself, and how to read it."""

    name: Annotated[
        str,
        Meta(
            description="The end of the file's name as `check` shows it, or a pattern such as "
            "`*.csv`. With a slash in front, it matches exactly that name"
        ),
    ]
    stock: Annotated[str | None, Meta(description="The stock that the file is about")] = None
    assessment_year: Annotated[
        int | None, Meta(description="The year in which the file's assessment was made")
    ] = None
    definition: Annotated[
        str | None,
        Meta(description="Which biomass it holds, such as spawning biomass, if it does not say"),
    ] = None
    unit: Annotated[
        str | None, Meta(description="The unit of its biomass, such as t, if it does not say")
    ] = None
    encoding: Annotated[
        str | None, Meta(description="The encoding of a text file that is not UTF-8, as cp1251")
    ] = None
    decimal: Annotated[
        Literal[".", ","] | None,
        Meta(description="The decimal mark, where the file's numbers leave it ambiguous"),
    ] = None
    columns: Annotated[
        dict[str, str],
        Meta(description='Your header for each of our columns, as in `columns.stock = "Bestand"`'),
    ] = msgspec.field(default_factory=dict)
    choose: Annotated[
        dict[str, str],
        Meta(
            description="Which model to use where a history table has several in one year, as in "
            '`choose.2009 = "base"`'
        ),
    ] = msgspec.field(default_factory=dict)
    ignore_sheets: Annotated[
        tuple[str, ...], Meta(description="The worksheets or R objects to leave out")
    ] = ()
    ignore: Annotated[bool, Meta(description="Whether to leave the whole file out")] = False
    assessment_years: Annotated[
        dict[str, int],
        Meta(
            description="The assessment year of a history table's column whose header has none, "
            "as in `assessment_years.Current = 2023`"
        ),
    ] = msgspec.field(default_factory=dict)
    series: Annotated[
        str | None,
        Meta(description="The label of the biomass series in an ADMB report or an R file"),
    ] = None
    years: Annotated[
        str | int | None,
        Meta(
            description="The label of that series' years, or its first year. With "
            "`periods_per_year`, it is the calendar year in which the model starts"
        ),
    ] = None
    periods_per_year: Annotated[
        Period | None,
        Meta(description="The time steps in a year, for a model that counts quarters as years"),
    ] = None
    first_period: Annotated[
        Period | None,
        Meta(description="The time step of its first year, counted from 1, at which it starts"),
    ] = None
    estimates: Annotated[
        Literal["mle", "posterior_median"] | None,
        Meta(
            description="Whether to take Stock Synthesis's maximum likelihood estimates, as is "
            "done when this is unset, or its posterior medians"
        ),
    ] = None
    role: Annotated[
        Literal["assessment", "update", "peel", "sensitivity", "copy"] | None,
        Meta(description="What the model run is. When this is unset, it is inferred"),
    ] = None
    part: Annotated[
        str | None,
        Meta(
            description="The worksheet, R object or component to which `stock`, `assessment_year` "
            "and `role` apply, in a file that holds several runs"
        ),
    ] = None
    series_only: Annotated[
        bool,
        Meta(
            description="Whether to read only a report's time series, and skip the age structure "
            "that projections need"
        ),
    ] = False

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
    """[reading] Settings for particular input files."""

    file: Annotated[
        tuple[FileOptions, ...],
        Meta(description="An entry for each file or pattern. Where two match, the later one wins"),
    ] = ()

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
