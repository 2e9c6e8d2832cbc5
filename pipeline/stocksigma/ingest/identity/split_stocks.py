"""Two inferred names that may be one stock'run, which would hide its disagreement or double it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise

from stocksigma.ingest.identity.configuration import lines_for
from stocksigma.ingest.identity.hierarchy import latest_likeness
from stocksigma.ingest.identity.runs import ResolvedRun
from stocksigma.ingest.identity.similarity import Likeness, biomass_likeness, likeness, same_catches
from stocksigma.logs import logger
from stocksigma.text import first_few
from stocksigma.vocabulary.file_names import is_area, names_animal, words_in

log = logger(__name__)

_MOST_NAMED = 5
_MOST_LINES = 20


def check_apart(by_stock: Mapping[str, Sequence[ResolvedRun]], written: set[str]) -> Iterator[str]:
    """Alike in name or in catches is a warning. Alike in both, or with one lost, is a problem.

    `written` has the names that the user has given to stocks.
    """
    inferred = {
        stock: counted
        for stock, group in by_stock.items()
        if (counted := [run for run in group if run.counts and not run.written])
        and not all(run.stock.is_users for run in counted)
    }
    by_name, by_catch = sorted(set(_extended_names(inferred))), sorted(_same_fishery(inferred))
    pairs = dict.fromkeys(by_name, "names") | dict.fromkeys(by_catch, "catches")
    for pair in list(pairs):
        stock, other = sorted(pair, key=lambda name: (-len(inferred[name]), len(name)))
        is_both = pair in by_name and pair in by_catch
        if other in written or not (is_both or _is_stray(inferred[stock], inferred[other])):
            continue
        del pairs[pair]
        years = {run.year for run in inferred[stock]}
        what = "the same catches" if pair in by_catch else "like estimates in different years"
        yield (
            f"'{stock}' and '{other}' have {what}, so they are probably one stock. If "
            "they are two, set stock for the files of one. If not, "
            + lines_for(
                (run, {"stock": stock, "role": "sensitivity" if run.year in years else None})
                for run in inferred[other]
            )
        )
    _warn_if_all_alone(inferred)
    if pairs:
        said = [f"'{a}' and '{b}' (alike in their {what})" for (a, b), what in pairs.items()]
        log.warning(
            "These are kept apart, but may be one stock: %s. If so, list one name under the "
            "other's aliases in stocks.csv, or set stock for the files.",
            first_few(said, _MOST_NAMED, "; "),
        )


def _warn_if_all_alone(stocks: Mapping[str, list[ResolvedRun]]) -> None:
    """No sigma can come of them, and the likely cause is that the names are of runs."""
    runs = [run for group in stocks.values() for run in group if run.run and not run.run.component]
    is_alone = len(stocks) == len(runs) == len({run.year for run in runs}) > 1
    if not is_alone or any(names_animal(stock) or is_area(stock) for stock in stocks):
        return
    if Likeness.UNRELATED not in {likeness(a.model, b.model) for a, b in pairwise(runs)}:
        log.warning(
            "Each of these names has one assessment: %s. If they are runs of one stock, put its "
            "name in these lines, and %s",
            ", ".join(list(stocks)[:_MOST_NAMED]),
            lines_for((run, {"stock": runs[0].stock.value}) for run in runs[:_MOST_LINES]),
        )


def _is_stray(plain: list[ResolvedRun], longer: list[ResolvedRun]) -> bool:
    """cod_jim has one assessment, of a year that cod lacks, and would be lost as a stock alone."""
    runs, others = ([run for run in group if run.run] for group in (plain, longer))
    if not runs or len(others) != 1 or others[0].year in {run.year for run in runs}:
        return False
    added = set(words_in(others[0].stock.value)) - set(words_in(runs[0].stock.value))
    is_alike = biomass_likeness(runs[-1].model, others[0].model) is Likeness.ALIKE
    is_another = any(is_area(word) or names_animal(word) for word in added)
    return not is_another and latest_likeness(runs, others) is Likeness.ALIKE and is_alike


def _extended_names(stocks: Mapping[str, list[ResolvedRun]]) -> Iterator[tuple[str, str]]:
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


def _same_fishery(stocks: Mapping[str, list[ResolvedRun]]) -> Iterator[tuple[str, str]]:
    """Only those that agree closely in some year are compared, since there may be hundreds."""
    latest = {
        stock: max(runs, key=lambda run: run.end_year)
        for stock, group in stocks.items()
        if (
            runs := [
                run.run for run in group if run.run and run.run.catch and not run.run.component
            ]
        )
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
