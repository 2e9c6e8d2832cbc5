"""Models whose "years" are quarters or other periods, as those of tropical tunas are."""

from dataclasses import replace

import numpy as np

from stocksigma.errors import InputError
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models import estimates
from stocksigma.ingest.records import LeftOut, ModelRun

_EARLIEST_END, _LATEST_END = 1800, 2100


def in_calendar_years(source: Source, run: ModelRun, year_length: float = 1) -> ModelRun:
    """The run by the calendar of the settings. The first period of a year stands for it.

    `year_length` is that of the model's own year, in years, where the report gives it.
    """
    options, start = source.options, int(run.series[0].year[0])
    per_year, first = options.periods_per_year, options.years
    is_dated = _EARLIEST_END <= run.end_year <= _LATEST_END and year_length > 0.99
    if per_year is None and is_dated:
        return run
    if per_year == 1 and (first is None or is_dated):
        return run
    if per_year is None or not isinstance(first, int):
        raise _needs_calendar(source, start, run.end_year)
    # Periods are counted from the start of the first calendar year.
    origin = start - ((options.first_period or 1) - 1)
    end_year = first + (run.end_year - origin) // per_year
    series, n_later = [], 0
    for one in run.series:
        elapsed, within = np.divmod(one.year - origin, per_year)
        n_later += int((within > 0).sum())
        series.append(estimates.only(replace(one, year=first + elapsed), within == 0))
    if not len(series[0].year):
        raise estimates.unreadable(source, "none of its periods is the first of a year")
    reason = "They are for later periods of the year. The first stands for it."
    periods = np.array(list(run.catch), float)
    retro = run.retro_year
    return replace(
        run,
        series=series,
        end_year=end_year,
        # A peel ends with the last year that it has whole.
        retro_year=None if retro is None else first + (retro + 1 - origin) // per_year - 1,
        catch=estimates.catch_by_year(
            first + (periods - origin) // per_year, np.array(list(run.catch.values()))
        ),
        left_out=[
            *(replace(it, reason="Forecasts beyond the model's data.") for it in run.left_out),
            *([LeftOut("values", "later_season", reason, n_later)] if n_later else []),
        ],
    )


def _needs_calendar(source: Source, start: int, end: int) -> InputError:
    return InputError(
        f"{source.name}: its years, {start} to {end}, are not calendar years, so the model may "
        "count quarters as years. Give its calendar: "
        + source.how_to_set(
            "periods_per_year = 4  # 1 if they are years",
            f"years = YEAR  # the calendar year of its period {start}",
            f"first_period = 1  # which period of that year {start} is",
        )
    )
