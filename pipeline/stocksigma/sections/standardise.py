"""Settings for selecting, screening and standardising assessments."""

import math
from typing import Annotated, Literal

from msgspec import Meta

from stocksigma.errors import InputError
from stocksigma.sections.base import Section

NotBiomass = Literal["index", "ratio", "escapement", "recruitment"]


class Select(Section, frozen=True):
    """[select] The stocks and assessments to use. An empty list selects everything."""

    stocks: Annotated[
        tuple[str, ...], Meta(description="Use only these stocks, given by name or alias")
    ] = ()
    councils: Annotated[
        tuple[str, ...],
        Meta(
            description="Use only these councils' stocks. A jointly managed stock belongs to each "
            "of its councils"
        ),
    ] = ()
    fmps: Annotated[
        tuple[str, ...], Meta(description="Use only the stocks of these fishery management plans")
    ] = ()
    groups: Annotated[tuple[str, ...], Meta(description="Use only the stocks of these groups")] = ()
    first_assessment_year: Annotated[
        int | None, Meta(description="Leave out assessments made before this year")
    ] = None
    last_assessment_year: Annotated[
        int | None, Meta(description="Leave out assessments made after this year")
    ] = None

    def __post_init__(self) -> None:
        first, last = self.first_assessment_year, self.last_assessment_year
        if first is not None and last is not None and first > last:
            raise InputError("first_assessment_year must not be after last_assessment_year")


class Correction(Section, frozen=True):
    """[[screening.corrections]] A change to what an input says, without editing the input.

    `stock`, `assessment` and `series` (a definition) say where; the other keys say what.
    """

    stock: Annotated[str, Meta(description="The stock to correct")]
    assessment: Annotated[
        str | int | None,
        Meta(description="Correct only this assessment, given as a year or as a label in quotes"),
    ] = None
    series: Annotated[
        str | None,
        Meta(description='Correct only the series that has this definition, or "not stated"'),
    ] = None
    definition: Annotated[
        str | None, Meta(description="The right definition, such as female spawning biomass")
    ] = None
    unit: Annotated[str | None, Meta(description="The right unit")] = None
    assessment_type: Annotated[
        str | None, Meta(description="The right type of assessment, such as benchmark or update")
    ] = None
    multiply: Annotated[
        Annotated[float, Meta(gt=0)] | None,
        Meta(description="A factor by which the values are multiplied"),
    ] = None
    exclude: Annotated[
        Annotated[str, Meta(min_length=1)] | None,
        Meta(description="Leave the values out, and record this text as the reason"),
    ] = None

    def __post_init__(self) -> None:
        if not any((self.definition, self.unit, self.assessment_type, self.multiply, self.exclude)):
            raise InputError(
                "a correction needs one of definition, unit, assessment_type, multiply or exclude"
            )
        if self.multiply and not math.isfinite(self.multiply):
            raise InputError("multiply must be a finite number")


class Screening(Section, frozen=True):
    """[screening] What is left out before sigma is estimated."""

    keep_updates: Annotated[
        bool,
        Meta(
            description="Whether to keep update assessments. Ralston et al. 2011 leave them out, "
            "since an update is not free to differ from the assessment before it"
        ),
    ] = False
    keep_kinds: Annotated[
        tuple[NotBiomass, ...],
        Meta(
            description="Kinds of series to keep although they are not biomass. index keeps "
            "surveys too"
        ),
    ] = ()
    unit_error_ratio: Annotated[
        float,
        Meta(
            gt=1,
            description="A series that differs from its stock's others by more than this factor "
            "is left out as a unit error",
        ),
    ] = 30.0
    corrections: Annotated[
        tuple[Correction, ...],
        Meta(description="Changes to what the inputs say, made without editing the files"),
    ] = ()
    keep_surveys: Annotated[
        bool,
        Meta(description="Whether to keep Stock SMART's assessments that are only a survey index"),
    ] = False
    keep_rejected: Annotated[
        bool,
        Meta(description="Whether to keep Stock SMART's assessments that were rejected at review"),
    ] = False


class Standardise(Section, frozen=True):
    """[standardise] The common definition, the groups, and the user's own spellings."""

    definition: Annotated[
        str | None,
        Meta(
            description="The definition of biomass to which series are converted, in each stock "
            "that reports it. If it is not set, that of the stock's most recent assessment is used"
        ),
    ] = None
    group_by: Annotated[
        str,
        Meta(
            description="The column by which stocks are grouped: any column of stocks.csv, or "
            "Stock SMART's council, fmp or ecosystem"
        ),
    ] = "group"
    vocabulary_files: Annotated[
        tuple[str, ...],
        Meta(description="Files of your own spellings of units, definitions and assessment types"),
    ] = ()
    labels_from_summary: Annotated[
        bool,
        Meta(
            description="Whether two labels are taken as one definition or unit where Stock "
            "SMART's summary table and its series give them to the same number"
        ),
    ] = True
