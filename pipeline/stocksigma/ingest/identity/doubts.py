"""Check the settled stocks against the files' contents, and say what is in doubt."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise

from stocksigma.ingest.identity.configuration import UNDECIDED, lines_for
from stocksigma.ingest.identity.segments import words_in
from stocksigma.ingest.identity.subjects import COUNTED, Subject, listed
from stocksigma.ingest.identity.witness import same_catches
from stocksigma.logs import logger

log = logger(__name__)

_MOST_NAMED = 5


def check_stock(stock: str, subjects: Sequence[Subject]) -> Iterator[str]:
    """The problems with one stock. Lesser doubts are warnings."""
    counted = [s for s in subjects if s.run and s.role in COUNTED]
    counted.sort(key=lambda run: run.year or 0)
    yield from _unrelated_catches(stock, counted)
    yield from _run_together(stock, counted)
    _warn_of_years_without_assessment(stock, subjects)
    doubtful = [run for run in counted if run.stock_from.startswith("assumed")]
    if len(doubtful) > 1:
        log.warning(
            "Taken as one stock, %s, for their place in the folders alone: %s. If they are "
            "several, set stock for each.",
            *(stock, listed(doubtful, _MOST_NAMED)),
        )


def _unrelated_catches(stock: str, runs: list[Subject]) -> Iterator[str]:
    """Each fishery's runs, told apart by the run before, since a history is revised by steps."""
    fisheries: list[list[Subject]] = []
    for run in (run for run in runs if run.model.catch):
        verdicts = [same_catches(run.model, fishery[-1].model) for fishery in fisheries]
        match = next((verdicts.index(v) for v in (True, None) if v in verdicts), None)
        if match is None:
            fisheries.append([run])
        else:
            fisheries[match].append(run)
    if len(fisheries) < 2:
        return
    fisheries.sort(key=len, reverse=True)
    others = [run for fishery in fisheries[1:] for run in fishery]
    if all(run.stock_from.startswith("configuration") for run in others):
        return
    problem = (
        f"{stock}: the catch history of {listed(others)} is unrelated to that of "
        f"{listed(fisheries[0])}, so they are probably different stocks."
    )
    if len({run.stock for run in runs}) > 1 or all(r.stock_from == "the file" for r in runs):
        log.warning("%s They are joined, as the inputs say.", problem)
        return
    entries = [
        (run, {"stock": f"{stock} {number}"})
        for number, fishery in enumerate(fisheries[1:], 2)
        for run in fishery
    ]
    yield (
        f'{problem} Choose their names in these lines (or "{stock}", if they are one stock), and '
        + lines_for(entries)
    )


def _run_together(stock: str, runs: list[Subject]) -> Iterator[str]:
    """Assessments are years apart, and peels are run within the hour."""
    for earlier, later in pairwise(runs):
        one, other = earlier.model, later.model
        is_same_day = one.run_date and one.run_date == other.run_date
        # A Stock Synthesis report says whether it is a peel.
        if not is_same_day or one.program == "Stock Synthesis" or earlier.options.role:
            continue
        doubt = (
            f"{stock}: {earlier.label} and {later.label} were both run on {one.run_date}, so the "
            "first may be a peel of the second."
        )
        if earlier.year_from.startswith("assumed"):
            yield (
                f'{doubt} If it is an assessment, put "assessment" for "peel" in these lines, and '
                + lines_for([(earlier, {"role": "peel"})])
            )
        else:
            log.warning('%s If it is, set role = "peel" for it.', doubt)


def _warn_of_years_without_assessment(stock: str, subjects: Sequence[Subject]) -> None:
    settled = {s.year for s in subjects if s.role in COUNTED or s.role_from == UNDECIDED}
    orphans = defaultdict(list)
    for run in subjects:
        is_inferred = run.role != "copy" and run.role_from != "configuration"
        if run.year not in settled and not run.parent and is_inferred:
            orphans[run.year].append(run)
    for year, runs in orphans.items():
        log.warning(
            "%s: left out as %ss (%s), with no assessment beside them: %s. If one is an "
            'assessment, set role = "assessment" for it.',
            f"{stock} {year or ''}".strip(),
            runs[0].role.replace("sensitivity", "sensitivitie"),
            *(runs[0].role_from, listed(runs, _MOST_NAMED)),
        )


def warn_of_splits(by_stock: Mapping[str, Sequence[Subject]]) -> None:
    """Two inferred names may be one stock's, which would hide its disagreement or double it."""
    inferred = {
        stock: counted
        for stock, subjects in by_stock.items()
        if (counted := [s for s in subjects if s.role in COUNTED and not s.written])
        and not all(s.stock_from.startswith("configuration") for s in counted)
    }
    pairs = dict.fromkeys(_extended_names(inferred), "names") | dict.fromkeys(
        _same_fishery(inferred), "catches"
    )
    if pairs:
        said = [f"'{a}' and '{b}' (alike in their {what})" for (a, b), what in pairs.items()]
        more = f"; and {len(said) - _MOST_NAMED} more" * (len(said) > _MOST_NAMED)
        log.warning(
            "These are kept apart, but may be one stock: %s. If so, list one name under the "
            "other's aliases in stocks.csv, or set stock for the files.",
            "; ".join(said[:_MOST_NAMED]) + more,
        )


def _extended_names(stocks: Mapping[str, list[Subject]]) -> Iterator[tuple[str, str]]:
    """Such as cod and cod_jim, or a table of that name in the folder cod."""
    by_words = {tuple(words_in(stock)): stock for stock in stocks}
    for words, stock in by_words.items():
        shorter = [words[:n] for n in range(1, len(words))] + [
            words[n:] for n in range(1, len(words))
        ]
        first = stocks[stock][0]
        shorter += [
            tuple(words_in(step.name)) for step in first.path[first.n_outside : first.level]
        ]
        for other in {by_words[key] for key in shorter if key in by_words} - {stock}:
            if not re.fullmatch(r"\d+", other):
                yield (other, stock) if other < stock else (stock, other)


def _same_fishery(stocks: Mapping[str, list[Subject]]) -> Iterator[tuple[str, str]]:
    """Only those that agree closely in some year are compared, since there may be hundreds."""
    latest = {
        stock: max(runs, key=lambda run: run.end_year)
        for stock, subjects in stocks.items()
        if (runs := [s.run for s in subjects if s.run and s.run.catch and not s.run.component])
    }
    by_catch = defaultdict(list)
    for stock, run in sorted(latest.items()):
        for year, catch in run.catch.items():
            by_catch[year, f"{catch:.3g}"].append(stock)
    shared: dict[tuple[str, str], int] = defaultdict(int)
    for (_, rounded), same in by_catch.items():
        for pair in combinations(same[:_MOST_NAMED], 2) if rounded != "0" else ():
            shared[pair] += 1
    for (a, b), n_years in shared.items():
        if n_years > 1 and same_catches(latest[a], latest[b]):
            yield a, b
