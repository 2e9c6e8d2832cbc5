"""Tell a model's files apart, and read the two that hold its estimates."""

import codecs
import re
from dataclasses import replace

import pandas as pd

from stocksigma.errors import InputError
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models.ss3.forecast import files_beside
from stocksigma.ingest.models.ss3.population import report_stock
from stocksigma.ingest.models.ss3.sections import Report
from stocksigma.ingest.models.ss3.series import PROGRAM, model_run, summary_run
from stocksigma.ingest.models.ss3.time_series import TimeSeries, time_series
from stocksigma.ingest.records import Contents, companion

_BANNER = re.compile(r"#V3\.\d\d|SS-V3\.\d\d|Stock_Synthesis_by")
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
    if not source.options.series_only:
        run = replace(run, tables={"populations": _population(source, report, series)})
    return Contents("Stock Synthesis report", runs=[run])


def _population(source: Source, report: Report, series: TimeSeries) -> pd.DataFrame:
    """One row: the stock, packed, or why the report cannot be projected."""
    row: tuple[bytes | None, str | None]
    try:
        row = report_stock(report, series, files_beside(source)).to_bytes(), None
    except InputError as error:
        row = None, str(error)
    return pd.DataFrame([row], columns=["population", "refusal"], dtype=object)


def is_report(source: Source) -> bool:
    return _has_banner(source) and "TIME_SERIES" in source.opening_text


def open_report(source: Source) -> tuple[Report, TimeSeries]:
    report = _load(source)
    series = time_series(report) if report.data.endswith(b"\n") or report.is_finished else None
    if series is None:
        raise InputError(
            f"{source.name}: is not a whole Stock Synthesis report: it is cut short or has no "
            "TIME_SERIES table. Copy it again, or run the model with full output. If it is not "
            "a report, " + source.how_to_set("ignore = true")
        )
    # The model appends these after it has written its other files, and may be stopped between.
    if report.lists("Dynamic_Bzero") and not report.is_finished:
        source.note("Lacks the last tables that its index lists, so it may be cut short.")
    return report, series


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
    return Report(source.name, data.replace(b"\t", b" "))


def _summary(source: Source) -> Contents:
    """The report says more, so a summary is read only where there is none beside it."""
    if "report.sso" in source.beside():
        return companion(PROGRAM)
    run = summary_run(_load(source), source.note)
    return Contents("Stock Synthesis summary", runs=[run])
