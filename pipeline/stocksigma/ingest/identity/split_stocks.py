"""Two inferred names that may be one stock's, which would hide its disagreement or double it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise

from stocksigma.ingest.identity.doubts import Doubt, question
from stocksigma.ingest.identity.hierarchy import latest_likeness
from stocksigma.ingest.identity.runs import ResolvedRun
from stocksigma.ingest.identity.similarity import Likeness, biomass_likeness, likeness, same_catches
from stocksigma.text import first_few, fold
from stocksigma.vocabulary.file_names import YEAR_IN_TEXT, is_area, names_animal, words_in

_MOST_NAMED = 5

Stocks = Mapping[str, list[ResolvedRun]]


def check_apart(
    by_stock: Mapping[str, Sequence[ResolvedRun]], written: set[str]
) -> Iterator[Doubt]:
    """Alike in one way is a warning. Alike in name and catches, or with one lost, is a question.

    `written` has the names that the user has given to stocks.
    """
    inferred = {
        stock: counted
        for stock, group in by_stock.items()
        if (counted := [run for run in group if run.counts and not run.written])
        and not all(run.stock.is_users for run in counted)
    }
    by_name, by_catch = set(_extended_names(inferred)), set(_same_fishery(inferred))
    pairs = dict.fromkeys(_in_turn(inferred), "they share a folder and never a year")
    pairs |= dict.fromkeys(_same_file_names(inferred), "their files have the same name")
    pairs |= dict.fromkeys(by_name, "one's name or path contains the other's name")
    pairs |= dict.fromkeys(by_catch, "their catches are the same")
    for pair, why in sorted(pairs.items()):
        stock, other = sorted(pair, key=lambda name: (-len(inferred[name]), len(name)))
        is_both = pair in by_name and pair in by_catch
        is_near = pair in by_name or pair in by_catch
        if (
            other not in written
            and is_near
            and (is_both or _is_stray(inferred[stock], inferred[other]))
        ):
            what = (
                "the same catches" if pair in by_catch else "similar estimates in different years"
            )
            message = f"'{stock}' and '{other}' have {what}, so they are probably one stock."
            yield question(message, inferred[other])
        else:
            yield Doubt(
                f"'{stock}' and '{other}' are kept apart, but may be one stock, since {why}. If "
                "so, list one name under the other's aliases in stocks.csv.",
                [*inferred[other], *(inferred[stock] if len(inferred[stock]) == 1 else [])],
                joined=(stock, other),
            )
    yield from _all_alone(inferred)


def _all_alone(stocks: Stocks) -> Iterator[Doubt]:
    """No sigma can come of them, and the likely cause is that the names are of runs."""
    runs = [run for group in stocks.values() for run in group if run.run and not run.run.component]
    is_alone = len(stocks) == len(runs) == len({run.year for run in runs}) > 1
    if not is_alone or any(names_animal(stock) or is_area(stock) for stock in stocks):
        return
    if Likeness.UNRELATED not in {likeness(a.model, b.model) for a, b in pairwise(runs)}:
        yield Doubt(
            f"Each of these names has one assessment: {first_few(stocks)}. If they are runs of one "
            "stock, say so in an assessment list, which `stocksigma scan` drafts."
        )


def _same_file_names(stocks: Stocks) -> Iterator[tuple[str, str]]:
    """A stock that names itself in its files may be renamed, as SABLEFISH was to SABLE."""
    by_stem = defaultdict(set)
    for stock, runs in stocks.items():
        for run in (run for run in runs if run.run and run.run.stock and not run.run.component):
            name = run.path[run.file_at]
            if name.years and name.name:
                by_stem[fold(YEAR_IN_TEXT.sub("", name.text))].add(stock)
    for same in by_stem.values():
        yield from (pair for pair in combinations(sorted(same), 2) if _take_turns(pair, stocks))


def _in_turn(stocks: Stocks) -> Iterator[tuple[str, str]]:
    """quillback/2015/smith and quillback/2021/jones may be two authors of one stock."""
    by_place = defaultdict(list)
    for stock, runs in stocks.items():
        is_after_year = all(
            any(s.years for s in run.path[run.n_outside : run.level]) for run in runs
        )
        if runs[0].place and is_after_year and not (names_animal(stock) or is_area(stock)):
            by_place[runs[0].place].append(stock)
    for names in by_place.values():
        for pair in combinations(sorted(names), 2) if _take_turns(names, stocks) else ():
            ones, others = ([run for run in stocks[name] if run.run] for name in pair)
            if ones and others and latest_likeness(ones, others) is not Likeness.UNRELATED:
                yield pair


def _take_turns(names: Sequence[str], stocks: Stocks) -> bool:
    years = [year for name in names for year in {run.year for run in stocks[name]}]
    return len(years) == len(set(years))


def _is_stray(plain: list[ResolvedRun], longer: list[ResolvedRun]) -> bool:
    """cod_jim has one assessment, of a year that cod lacks, and would be lost as a stock alone."""
    runs, others = ([run for run in group if run.run] for group in (plain, longer))
    if not runs or len(others) != 1 or others[0].year in {run.year for run in runs}:
        return False
    added = set(words_in(others[0].stock.value)) - set(words_in(runs[0].stock.value))
    is_alike = biomass_likeness(runs[-1].model, others[0].model) is Likeness.ALIKE
    is_another = any(is_area(word) or names_animal(word) for word in added)
    return not is_another and latest_likeness(runs, others) is Likeness.ALIKE and is_alike


def _extended_names(stocks: Stocks) -> Iterator[tuple[str, str]]:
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


def _same_fishery(stocks: Stocks) -> Iterator[tuple[str, str]]:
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
