"""A name as its user wrote it, before any judgment of its words."""

from collections.abc import Iterable

from stocksigma.ingest.identity.subjects import Subject
from stocksigma.ingest.identity.years import rough_year
from stocksigma.vocabulary.file_names import stock_in, stock_in_report_name


def as_written(subject: Subject, place: int) -> str | None:
    """A name with little more than its year taken out, as cod_ssb from cod_ssb_2019."""
    text = subject.path[place].text
    if subject.run is None:
        return stock_in(text, subject.contents.newest)
    return (
        stock_in_report_name(text) if subject.run.program else stock_in(text, rough_year(subject))
    )


def are_named_freely(runs: Iterable[Subject]) -> bool:
    """The files of other programs are often called after the program, or fit."""
    return all(run.model.program in ("", "Stock Synthesis") for run in runs)
