"""The year in which each assessment was made."""

import re
from collections.abc import Iterable

from stocksigma.ingest.identity.decisions import Decision, decide
from stocksigma.ingest.identity.runs import FiledRun, ResolvedRun
from stocksigma.schemas.reading import Origin
from stocksigma.vocabulary.file_names import Segment
from stocksigma.vocabulary.fishing_years import NOTE, first_in

# An assessment is made from one year before its data end to four years after.
_LAGS = range(-1, 5)
# A later run is a rerun of an old model, and does not date it.
_LAGS_OF_A_FIRST_RUN = range(3)
# Alaska's models are fitted to a year's data in the autumn of that year.
_END_IN_THEIR_YEAR = ("ADMB", "AMAK")

Year = Decision[int]


def configured(run: FiledRun, level: int) -> Year | None:
    """If the configuration gives `assessment_year` for the file, that year is used."""
    year = run.options.assessment_year
    return Decision(year, Origin.CONFIGURATION, "configuration") if year else None


def stated_in_file(run: FiledRun, level: int) -> Year | None:
    """If the file says when the assessment was made, as a SARA file does, that year is used."""
    year = run.model.assessment_year
    return Decision(year, Origin.FILE, "the file") if year else None


def year_in_path(run: FiledRun, level: int) -> Year | None:
    """A year in the path is used. If it comes before the stock's name, it must be from one year
    before to four years after the last year of data.
    """
    named = named_year(run, level)
    return Decision(named[0], Origin.PATH, named[1].described) if named else None


def end_year(run: FiledRun, level: int) -> Year | None:
    """An ADMB or AMAK model, or a model whose last year has no catch, is assumed to have been made
    in its last year of data.
    """
    model = run.model
    # A last year with no catch is a survey's, made in the year of the assessment.
    if model.program in _END_IN_THEIR_YEAR or max(model.catch, default=0) == model.end_year - 1:
        return Decision(model.end_year, Origin.ASSUMED, "the end year")
    return None


def date_of_run(run: FiledRun, level: int) -> Year | None:
    """A model that was run within two years of its last year of data is assumed to have been made
    in the year of that run. Stock Synthesis is excepted, since its models are often rerun.
    """
    model = run.model
    # Stock Synthesis models are rerun for years, as each release comes out.
    if not model.run_date or model.program == "Stock Synthesis":
        return None
    year = int(model.run_date[:4])
    is_first_run = year - model.end_year in _LAGS_OF_A_FIRST_RUN
    return Decision(year, Origin.ASSUMED, "the date of the run") if is_first_run else None


def year_after_end(run: FiledRun, level: int) -> Year:
    """Any other assessment is assumed to have been made in the year after its data end."""
    return Decision(run.model.end_year + 1, Origin.ASSUMED, "end year + 1")


YEAR_RULES = (configured, stated_in_file, year_in_path, end_year, date_of_run, year_after_end)


def own_year(run: FiledRun, level: int) -> Year:
    """The run's year as an assessment. Its stock's name is at `level` in its path."""
    return decide(YEAR_RULES, run, level)


def fits(run: FiledRun, year: int) -> bool:
    return year - run.model.end_year in _LAGS


def named_year(run: FiledRun, level: int, end: int | None = None) -> tuple[int, Segment] | None:
    """The likeliest year in `path[:end]`, and the name that has it."""
    ranked = []
    for place, step in enumerate(run.path[:end]):
        for order, year in enumerate(step.years):
            # A table's last year says little: it may hold forecasts, or only some of the years.
            is_fit = fits(run, year) or (not run.model.program and step.is_year)
            if is_fit or place >= level:
                # 2020.1 is a model that was first used in 2020.
                is_number = bool(re.match(r"\d{4}\.\d", step.text))
                is_near = (not is_number, place >= level, "stamp" not in step.marks)
                is_plain = step.is_year or place == level
                ranked.append(((is_fit, *is_near, is_plain, place, -order), year, step))
    return max(ranked, key=lambda each: each[0])[1:] if ranked else None


def rough_year(run: FiledRun) -> int:
    """The year before the stock is known, which is enough to count a name's assessments."""
    if given := run.options.assessment_year or run.model.assessment_year:
        return given
    named = named_year(run, run.n_outside)
    return named[0] if named else run.model.end_year + 1


def years_of(runs: Iterable[FiledRun]) -> set[int]:
    return set(map(rough_year, runs))


def notes_on_year(run: ResolvedRun) -> list[str]:
    """What a reader should know of the year of a run that counts."""
    assert run.dating is not None
    year, end, named = run.dating.value, run.model.end_year, named_year(run, run.level)
    if run.dating.is_assumed:
        return [
            f"Neither it nor its name gives the assessment year, so {year} is "
            f"{run.dating.described} (its data end in {end}). If that is wrong, put the year in "
            "its name, or set assessment_year for it."
        ]
    notes = []
    if named and run.dating.origin is Origin.PATH:
        if season := first_in(named[1].text):
            notes.append(NOTE.format(season))
        if run.model.program and not fits(run, year):
            notes.append(f"Its name gives the assessment year {year}, but its data end in {end}.")
    elif named and run.dating.origin is Origin.FILE and named[0] != year:
        notes.append(f"Its name has {named[0]}, but it says that it was made in {year}.")
    return notes
