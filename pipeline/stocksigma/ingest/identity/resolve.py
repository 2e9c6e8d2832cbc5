"""Decide the stock, year and role of each run, with all the files in view.

A run that an assessment list names is what its row says (`listed`). For any other:

| question | its rules |
|---|---|
| How is each name in a path read? | `names.NAME_RULES` |
| Which of those names is the stock's? | `levels.LEVEL_RULES` |
| What is the stock called? | `stocks.STOCK_RULES` |
| When was the run made? | `years.YEAR_RULES`, and for side runs `parents.SIDE_YEAR_RULES` |
| Which of a year's runs was accepted? | `accepted.ACCEPTED_RULES` |
| What is its role? | `roles.ROLE_RULES` |

`checks` then says what is in doubt, and changes nothing.
"""

import contextlib
import functools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import pandas as pd

from stocksigma.errors import InputError
from stocksigma.ingest.identity.checks import check, check_contents
from stocksigma.ingest.identity.doubts import Doubt
from stocksigma.ingest.identity.listed import resolve_listed
from stocksigma.ingest.identity.parents import with_parents
from stocksigma.ingest.identity.repeats import check_repeats
from stocksigma.ingest.identity.roles import decide_roles
from stocksigma.ingest.identity.runs import FiledRun, NamedRun, ResolvedRun
from stocksigma.ingest.identity.stocks import name_stocks
from stocksigma.ingest.identity.years import own_year
from stocksigma.ingest.records import Contents
from stocksigma.sections import AnalysisSettings
from stocksigma.vocabulary.aliases import aliases
from stocksigma.vocabulary.meanings import load_vocabulary


def resolve(
    runs: Sequence[FiledRun], contents: Sequence[Contents], settings: AnalysisSettings
) -> tuple[list[ResolvedRun], list[Doubt]]:
    """The runs that no list names, in the same order; then the listed ones; and the doubts."""
    alias_of = _aliases(contents)
    is_update = _update_test(settings)
    listed, doubts = resolve_listed([run for run in runs if run.claims], alias_of, is_update)
    written = _written_stocks(contents, settings) | set(alias_of)
    written |= {run.stock.value for run in listed if run.stock.value}
    named = list(_named([run for run in runs if not run.claims], written, alias_of, is_update))
    by_stock = defaultdict(list)
    for run in named:
        by_stock[run.group].append(run)
    stocks, roles = decide_roles(list(by_stock.values()))
    inferred = with_parents(stocks, {run: roles[run] for run in named})
    doubts += [*check(stocks, inferred, written), *check_contents([*inferred, *listed], settings)]
    doubts += check_repeats([*inferred, *listed], contents, alias_of)
    return [*inferred, *listed], doubts


def _named(
    runs: Sequence[FiledRun],
    written: set[str],
    alias_of: dict[str, str],
    is_update: Callable[[FiledRun], bool],
) -> Iterator[NamedRun]:
    for each in name_stocks(runs, written):
        yield NamedRun.of(
            each.run,
            stock=each.stock,
            level=each.level,
            place=each.place,
            rival_stock=each.rival,
            counts_as=alias_of.get(each.stock.value, each.stock.value),
            own_year=own_year(each.run, each.level) if each.run.run else None,
            says_update=is_update(each.run),
        )


def _update_test(settings: AnalysisSettings) -> Callable[[FiledRun], bool]:
    """Whether the type of assessment that a run's file gives is one of update."""

    @functools.cache
    def is_update(kind: str | None) -> bool:
        files = settings.standardise.vocabulary_files
        return bool(kind and load_vocabulary(files).assessment_type(kind) == "update")

    return lambda run: is_update(run.run.assessment_type if run.run else None)


def _aliases(contents: Sequence[Contents]) -> dict[str, str]:
    given = [(f.stock, f.value) for found in contents for f in found.facts if f.column == "aliases"]
    # Screening reports what is wrong with them.
    with contextlib.suppress(InputError):
        return aliases(pd.DataFrame(given, columns=["stock", "aliases"])) if given else {}
    return {}


def _written_stocks(contents: Sequence[Contents], settings: AnalysisSettings) -> set[str]:
    """The stocks that the user has named, whose spelling is kept."""
    names = {*settings.select.stocks, *(each.stock for each in settings.screening.corrections)}
    for found in contents:
        if not found.archive and not (found.unnamed and found.unnamed.stock):
            names.update(*(part.stock.names for part in found.blocks))
            names.update(fact.stock for fact in found.facts)
    return names
