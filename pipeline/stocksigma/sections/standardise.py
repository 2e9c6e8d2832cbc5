"""Settings for selecting, screening and standardising assessments."""

import math
from typing import Annotated, Literal

from msgspec import Meta

from stocksigma.errors import InputError
from stocksigma.sections.base import Section

NotBiomass = Literal["index", "ratio", "escapement", "recruitment"]


class Select(Section, frozen=True):
    """[select] The stocks and assessments to use. An empty list selects everything."""

    stocks: tuple[str, ...] = ()
    councils: tuple[str, ...] = ()
    fmps: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    first_assessment_year: int | None = None
    last_assessment_year: int | None = None

    def __post_init__(self) -> None:
        first, last = self.first_assessment_year, self.last_assessment_year
        if first is not None and last is not None and first > last:
            raise InputError("first_assessment_year must not be after last_assessment_year")


class Correction(Section, frozen=True):
    """[[screening.corrections]] A change to what an input says, without editing the input.

    `stock`, `assessment` and `series` (a definition) say where; the other keys say what.
    """

    stock: str
    assessment: str | int | None = None
    series: str | None = None
    definition: str | None = None
    unit: str | None = None
    assessment_type: str | None = None
    multiply: Annotated[float, Meta(gt=0)] | None = None
    exclude: Annotated[str, Meta(min_length=1)] | None = None

    def __post_init__(self) -> None:
        if not any((self.definition, self.unit, self.assessment_type, self.multiply, self.exclude)):
            raise InputError(
                "a correction needs one of definition, unit, assessment_type, multiply or exclude"
            )
        if self.multiply and not math.isfinite(self.multiply):
            raise InputError("multiply must be a finite number")


class Screening(Section, frozen=True):
    """[screening] What is left out before sigma is estimated."""

    keep_updates: bool = False
    keep_kinds: tuple[NotBiomass, ...] = ()
    unit_error_ratio: Annotated[float, Meta(gt=1)] = 30.0
    corrections: tuple[Correction, ...] = ()
    keep_surveys: bool = False
    keep_rejected: bool = False


class Standardise(Section, frozen=True):
    """[standardise] The common definition, the groups, and the user's own spellings."""

    definition: str | None = None
    group_by: str = "group"
    vocabulary_files: tuple[str, ...] = ()
    labels_from_summary: bool = True
