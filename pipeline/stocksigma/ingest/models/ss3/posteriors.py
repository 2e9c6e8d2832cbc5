"""The posterior medians of spawning biomass, from the derived_posteriors.sso beside a report."""

import re
from dataclasses import replace

import numpy as np

from stocksigma.errors import InputError
from stocksigma.ingest.files import limits
from stocksigma.ingest.files.beside import POSTERIORS
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models import admb_text, estimates
from stocksigma.ingest.models.estimates import Numbers
from stocksigma.ingest.models.ss3.sections import to_number
from stocksigma.ingest.records import LeftOut, ModelRun

# Every ordinary run of the model adds a header and a row 0, of starting values, which is no draw.
_DRAW = re.compile(r"\n[ \t]*[1-9]\d*[ \t]")
_SPAWNING = re.compile(r"S[PS]B_(\d+)")


def with_chosen_estimates(source: Source, run: ModelRun, spawning: Numbers | None) -> ModelRun:
    """The run as it is, or with its posterior medians alone if the settings ask for those.

    `spawning` is the model's SpawnBio by year, or None for an output other than a report.
    """
    choice, file = source.options.estimates, source.beside().get(POSTERIORS)
    if choice == "mle":
        return run
    text = admb_text.text_of(file, limits.UNPACKED_BYTES) if file else ""
    has_draws = bool(_DRAW.search(text))
    if choice is None:
        if has_draws:
            source.note(
                f"Its own estimates are used, and not the MCMC draws in {POSTERIORS} beside it. "
                'For their medians set estimates = "posterior_median" in [[reading.file]]; '
                '"mle" ends this warning.'
            )
        return run
    own = run.series[0]
    if file is None or not has_draws or spawning is None:
        raise _no_medians(
            source, f"they need a Report.sso with MCMC draws in {POSTERIORS} beside it"
        )
    if not np.array_equal(own.biomass, spawning[: len(own.year)]):
        raise _no_medians(source, "its draws of SSB hold a share of the males")
    years, draws = _draws(file, text)
    if not np.isin(run.retro_year or run.end_year, years):
        raise _no_medians(source, f"its {POSTERIORS} ends before the report, so is of another run")
    _, ours, theirs = np.intersect1d(own.year, years, return_indices=True)
    draws = draws[:, theirs]
    cv = draws.std(axis=0, ddof=1) / draws.mean(axis=0) if len(draws) > 1 else None
    medians = replace(own, year=own.year[ours], biomass=np.median(draws, axis=0), cv=cv, row=None)
    reason = f"The medians of {len(draws):,} draws of SSB replace the report's own estimates."
    count = sum(len(series.year) for series in run.series)
    left_out = [*run.left_out, LeftOut("values", "not_chosen", reason, count)]
    return replace(run, series=[medians], left_out=left_out)


def _draws(file: Source, text: str) -> tuple[Numbers, Numbers]:
    """The years, and a row for each draw of the last chain. The model has thinned them already."""
    lines = text.split("\n")
    last = max(index for index, line in enumerate(lines) if _DRAW.match(f"\n{line[:20]}"))
    top = max((index for index in range(last) if lines[index].startswith("Iter")), default=0)
    header = lines[top].split()
    columns = {
        i: int(year[1]) for i, name in enumerate(header) if (year := _SPAWNING.fullmatch(name))
    }
    if not columns:
        raise estimates.unreadable(file, "it has no header with SSB by year")
    draws = []
    for number, line in enumerate(lines[top + 1 : last + 1], top + 2):
        cells = line.split()
        if not cells or cells[0] == "0":
            continue
        if len(cells) != len(header):
            cause = f"this draw has {len(cells)} values under {len(header)} headers"
            raise estimates.unreadable(file, cause, number)
        draws.append([to_number(cells[i]) for i in columns])
        if not np.isfinite(draws[-1]).all():
            raise estimates.unreadable(file, "this draw's SSB is not a number", number)
    return np.array(list(columns.values())), np.array(draws)


def _no_medians(source: Source, cause: str) -> InputError:
    return InputError(
        f"{source.name}: has no posterior medians, since {cause}. To use its own estimates, "
        + source.how_to_set('estimates = "mle"')
    )
