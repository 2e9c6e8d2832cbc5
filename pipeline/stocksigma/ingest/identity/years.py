"""The year of each assessment."""

import re

from stocksigma.ingest.identity.subjects import Subject
from stocksigma.vocabulary.file_names import Segment
from stocksigma.vocabulary.fishing_years import NOTE, first_in

# An assessment is made from one year before its data end to four years after.
_LAGS = range(-1, 5)
# A later run is a rerun of an old model, and does not date it.
_LAGS_OF_A_FIRST_RUN = range(3)
# Alaska's models are fitted to a year's data in the autumn of that year.
_END_IN_THEIR_YEAR = ("ADMB", "AMAK")


def fits(subject: Subject, year: int) -> bool:
    return year - subject.model.end_year in _LAGS


def named_year(subject: Subject, level: int, end: int | None = None) -> tuple[int, Segment] | None:
    """The year in `path[:end]`, and the name that has it. The stock's name is at `level`.

    Above the stock's name, a year may date a whole project, so it must fit the data.
    """
    best = None
    for place, step in enumerate(subject.path[:end]):
        for order, year in enumerate(step.years):
            # A table's last year says little: it may hold forecasts, or only some of the years.
            is_fit = fits(subject, year) or (not subject.model.program and step.is_year)
            if is_fit or place >= level:
                is_plain = step.is_year or place == level
                # 2020.1 is a model that was first used in 2020.
                is_number = bool(re.match(r"\d{4}\.\d", step.text))
                is_near = (not is_number, place >= level, "stamp" not in step.marks)
                rank = (is_fit, *is_near, is_plain, place, -order)
                best = max(best or (rank, year, step), (rank, year, step), key=lambda it: it[0])
    return best and best[1:]


def rough_year(subject: Subject) -> int:
    """The year before the stock is settled, which is enough to count a name's assessments."""
    named = named_year(subject, subject.n_outside)
    given = subject.options.assessment_year or subject.model.assessment_year
    return given or (named[0] if named else subject.model.end_year + 1)


def date(subject: Subject) -> None:
    """Settle the year from the configuration, the file, its path, or else by assumption."""
    run, named = subject.model, named_year(subject, subject.level)
    # Stock Synthesis models are rerun for years, as each release comes out.
    run_year = int(run.run_date[:4]) if run.run_date and run.program != "Stock Synthesis" else 0
    if subject.options.assessment_year:
        subject.year, subject.year_from = subject.options.assessment_year, "configuration"
    elif run.assessment_year:
        subject.year, subject.year_from = run.assessment_year, "the file"
    elif named:
        subject.year, subject.year_from = named[0], named[1].described
    elif run.program in _END_IN_THEIR_YEAR or max(run.catch, default=0) == run.end_year - 1:
        # A last year with no catch is a survey's, made in the year of the assessment.
        subject.year, subject.year_from = run.end_year, "assumed: the end year"
    elif run_year - run.end_year in _LAGS_OF_A_FIRST_RUN:
        subject.year, subject.year_from = run_year, "assumed: the date of the run"
    else:
        subject.year, subject.year_from = run.end_year + 1, "assumed: end year + 1"


def note_doubts(subject: Subject) -> None:
    """Of the year of a run that counts."""
    run, source, year = subject.model, subject.source, subject.year or 0
    named = named_year(subject, subject.level)
    if subject.year_from.startswith("assumed"):
        source.note(
            f"Neither it nor its name gives the assessment year, so {year} is {subject.year_from}"
            f" (its data end in {run.end_year}). If that is wrong, put the year in its name, or "
            "set assessment_year for it."
        )
    elif named and subject.year_from == named[1].described:
        if season := first_in(named[1].text):
            source.note(NOTE.format(season))
        if run.program and not fits(subject, year):
            source.note(
                f"Its name gives the assessment year {year}, but its data end in {run.end_year}."
            )
    elif named and subject.year_from == "the file" and named[0] != year:
        source.note(f"Its name has {named[0]}, but it says that it was made in {year}.")
