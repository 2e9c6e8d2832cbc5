"""Check the settled stocks against the files' contents, and say what is in doubt."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from stocksigma.ingest.identity.configuration import UNDECIDED, lines_for
from stocksigma.ingest.identity.subjects import COUNTED, Subject, listed
from stocksigma.ingest.identity.witness import same_catches
from stocksigma.ingest.identity.written_names import as_written
from stocksigma.logs import logger
from stocksigma.vocabulary.file_names import SIDE, has_other_words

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
        kind = "peels" if runs[0].role == "peel" else "side runs"
        log.warning(
            "%s: left out as %s (%s), with no assessment beside them: %s. If one is an "
            'assessment, set role = "assessment" for it.',
            f"{stock} {year or ''}".strip(),
            *(kind, runs[0].role_from, listed(runs, _MOST_NAMED)),
        )


def open_names(subjects: Sequence[Subject]) -> Iterator[str]:
    """Where nothing tells whether the names below another are stocks or its runs."""
    by_rival = defaultdict(list)
    for subject in subjects:
        if subject.rival_stock:
            by_rival[subject.rival_stock].append(subject)
    for rival, runs in by_rival.items():
        names = ", ".join(f"'{name}'" for name in dict.fromkeys(run.stock for run in runs))
        doubt = f"{rival}: the names {names} may be of stocks, or of runs of this one."
        dated = {(run.stock, run.year) for run in runs if not run.looks_like_side_run}
        if len({year for _, year in dated}) < len(dated):
            yield (
                f'{doubt} If they are runs, put "{rival}" for each stock in these lines, and add '
                'role = "assessment" to the accepted run of each year. If they are stocks, '
                + lines_for((run, {"stock": run.stock}) for run in runs)
            )
        else:
            yield (
                f"{doubt} If they are stocks, list them in stocks.csv. If they are runs, "
                + lines_for((run, {"stock": rival}) for run in runs)
            )


def whole_histories_aside(subjects: Sequence[Subject]) -> Iterator[str]:
    """Bridge River char and Peel Inlet crab are not a bridging run and a peel."""
    by_name = defaultdict(list)
    for run in subjects:
        place = run.side_at
        if not run.run or place is None or run.parent or run.role_from == "configuration":
            continue
        name = as_written(run, place) or ""
        below = [step.text for step in run.path[place + 1 :] if step.marks & SIDE]
        is_its_own = not run.run.retro_year and all(name in text for text in below)
        if run.is_dated and is_its_own and has_other_words(name):
            by_name[name].append(run)
    for name, runs in by_name.items():
        if len({run.year for run in runs}) > 1:
            yield (
                f"'{name}' has runs of several years and no other assessment: {listed(runs)}. Its "
                'name suggests peels or sensitivities. If it is of those, put "sensitivity" for '
                '"assessment" in these lines. If it is a stock, '
                + lines_for((run, {"stock": name, "role": "assessment"}) for run in runs)
            )
