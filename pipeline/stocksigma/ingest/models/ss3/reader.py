"""Tell a model's files apart, and read the two that hold its estimates."""

import codecs
import re
from dataclasses import replace

import pandas as pd

from stocksigma.errors import InputError
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models.ss3.forecast import files_beside
from stocksigma.ingest.models.ss3.periods import in_calendar_years
from stocksigma.ingest.models.ss3.population import report_stock
from stocksigma.ingest.models.ss3.posteriors import with_chosen_estimates
from stocksigma.ingest.models.ss3.sections import Report, to_number
from stocksigma.ingest.models.ss3.series import PROGRAM, model_run, summary_run
from stocksigma.ingest.models.ss3.time_series import TimeSeries, time_series
from stocksigma.ingest.records import Contents, companion

_BANNER = re.compile(r"#V3\.\d\d|SS-V3\.\d\d|Stock_Synthesis_by")
_NAMES_SERIES = re.compile(r"[\r\n](?:[XYN])?[ \t]*TIME_SERIES")
# Release 3.30.16 puts a space before each table's keyword.
_INDENTED = re.compile(rb"\n +(?=[A-Za-z]\S* +report:\d)")
# What Stock Synthesis and ADMB write or read beside the report.
_COMPANION = re.compile(
    r".*(compreport|covar|forecast.report|warning|echoinput|cumreport|parmtrace|posterior|"
    r"rebuild|sis_?table|checkup|tuning|\.par_).*\.sso|"
    r".*\.(ss|ss_new|ctl|par|cor|eva|bar|dep|[bpr]\d\d)|ss3?(_\w+)?\.(rep|std)",
    re.IGNORECASE,
)


def read_file(source: Source) -> Contents | None:
    if not is_report(source):
        if _has_banner(source) and "#_LIKELIHOOD" in source.opening_text:
            return _summary(source)
        if _COMPANION.fullmatch(source.path.name):
            return companion(PROGRAM)
        if source.suffix != ".sso":
            return None
    report, series = open_report(source)
    run = model_run(report, series, source.note)
    run = with_chosen_estimates(source, run, series.standing("spawnbio"))
    dated = in_calendar_years(source, run, _year_length(report))
    if source.options.series_only:
        return Contents("Stock Synthesis report", runs=[dated])
    if dated is run:
        population = _population(source, report, series)
    else:
        population = _row(None, "its years are not calendar years")
    return Contents(
        "Stock Synthesis report", runs=[replace(dated, tables={"populations": population})]
    )


def is_report(source: Source) -> bool:
    """The model's echoinput.sso has the banner too, and names the tables by number."""
    return _has_banner(source) and bool(_NAMES_SERIES.search(source.opening_text))


def open_report(source: Source) -> tuple[Report, TimeSeries]:
    report = _load(source)
    if (series := time_series(report)) is None:
        raise _without_series(source, report)
    if report.stops_in_a_line:
        raise report.cut_short("in the middle of a line")
    # The model appends these after it has written its other files, and may be stopped between.
    if report.lists("Dynamic_Bzero") and not report.is_finished:
        source.note("It lacks the last tables that its index lists, so it may be cut short.")
    return report, series


def _without_series(source: Source, report: Report) -> InputError:
    start = f"{source.name}: is not a whole Stock Synthesis report:"
    if re.search(rb"\nTIME_SERIES.*\n *Area .*\n", report.data):
        cause = "its TIME_SERIES lacks one of Yr, Era, Seas, Bio_smry and SpawnBio"
    elif report.lists("TIME_SERIES") and not report.is_finished:
        return report.cut_short("before TIME_SERIES")
    else:
        cause = "it has no TIME_SERIES table" if report.data.strip() else "it is empty"
    return InputError(
        f"{start} {cause}. Copy it again, or run the model with full output. If it is not a "
        "report, " + source.how_to_set("ignore = true")
    )


def _population(source: Source, report: Report, series: TimeSeries) -> pd.DataFrame:
    try:
        return _row(report_stock(report, series, files_beside(source)).to_bytes(), None)
    except InputError as error:
        return _row(None, str(error))


def _row(population: bytes | None, refusal: str | None) -> pd.DataFrame:
    """The stock, packed, or why the report cannot be projected."""
    return pd.DataFrame([(population, refusal)], columns=["population", "refusal"], dtype=object)


def _year_length(report: Report) -> float:
    found = re.search(rb"\nSeason_Durations:? +([\d. ]+)", report.data[:65536])
    return sum(map(to_number, found[1].decode().split())) if found else 1


def _has_banner(source: Source) -> bool:
    return bool(_BANNER.search(source.opening_text[:400]))


def _load(source: Source) -> Report:
    data = source.data()
    # Only comments hold anything but ASCII.
    if codecs.lookup(source.encoding).name.startswith(("utf-16", "utf-32")):
        data = data.decode(source.encoding, errors="replace").encode()
    if b"\n" not in data[:4000]:
        data = data.replace(b"\r", b"\n")
    elif b"\r\r\n" in data[:4000]:
        data = data.replace(b"\r", b"")
    data = data.replace(b"\t", b" ")
    if _INDENTED.search(data, 0, 65536):
        data = _INDENTED.sub(b"\n", data)
    return Report(source.name, data)


def _summary(source: Source) -> Contents:
    """The report says more, so a summary is read only where there is none beside it."""
    if "report.sso" in source.beside():
        return companion(PROGRAM)
    run = with_chosen_estimates(source, summary_run(_load(source), source.note), None)
    return Contents("Stock Synthesis summary", runs=[in_calendar_years(source, run)])
