"""Decide the stock, year and role of each run, with all the files in view.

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
from collections.abc import Iterator, Sequence

import pandas as pd

from stocksigma.errors import InputError
from stocksigma.ingest.identity.checks import check
from stocksigma.ingest.identity.parents import with_parents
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
) -> tuple[list[ResolvedRun], list[str]]:
    """The runs in the same order, and the problems that the user must settle."""
    alias_of = _aliases(contents)
    written = _written_stocks(contents, settings) | set(alias_of)
    named = list(_named(runs, written, alias_of, settings))
    by_stock = defaultdict(list)
    for run in named:
        by_stock[run.group].append(run)
    stocks, roles = decide_roles(list(by_stock.values()))
    resolved = with_parents(stocks, {run: roles[run] for run in named})
    return resolved, list(check(stocks, resolved, written, settings))


def _named(
    runs: Sequence[FiledRun],
    written: set[str],
    alias_of: dict[str, str],
    settings: AnalysisSettings,
) -> Iterator[NamedRun]:
    @functools.cache
    def is_update(kind: str) -> bool:
        vocabulary = load_vocabulary(settings.standardise.vocabulary_files)
        return vocabulary.assessment_type(kind) == "update"

    for each in name_stocks(runs, written):
        model = each.run.run
        yield NamedRun.of(
            each.run,
            stock=each.stock,
            level=each.level,
            rival_stock=each.rival,
            counts_as=alias_of.get(each.stock.value, each.stock.value),
            own_year=own_year(each.run, each.level) if model else None,
            says_update=bool(model and model.assessment_type and is_update(model.assessment_type)),
        )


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
