"""What files say of their stocks, gathered into one row a stock."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from stocksigma.ingest.containers.cells import Labels
from stocksigma.ingest.records import Contents, Fact
from stocksigma.ingest.tabular import columns
from stocksigma.ingest.tabular.body import SAMPLE_ROWS, Body
from stocksigma.schemas.reading import StockDescriptions

# What a table of series may say of its stocks. stocks.csv may say more.
IN_DATA = ("group", "simulated", "council", "fmp", "within_cv")
COLUMNS = (*IN_DATA, "tier", "name", "aliases", "part_of")


def facts_in(body: Body, stocks: Labels, free: Iterable[int]) -> list[Fact]:
    """Each distinct value that a stock has in our columns and in the `free` ones."""
    facts: list[Fact] = []
    for name in COLUMNS:
        if name in body.at:
            facts += pairs(stocks, name, *_coded(body, name))
    for position in free:
        name = re.sub(r"\W+", "_", body.header[position].lower()).strip("_")
        if name and name not in (*COLUMNS, "stock"):
            text = body.text(position)
            facts += pairs(stocks, name, text.codes, text.names)
    return facts


def groupings(body: Body) -> list[int]:
    """The other columns of a table of series that may group its stocks: text that repeats."""
    if "stock" not in body.at:
        return []
    texts = [i for i in body.others if not body.holds_numbers(i)]
    return [i for i in texts if 2 * len(body.sample(i)) <= SAMPLE_ROWS]


def pairs(stocks: Labels, column: str, codes: Any, names: Sequence[Any]) -> Iterator[Fact]:
    """The distinct values of each stock; two are enough to show that they differ."""
    given = (stocks.codes >= 0) & (codes >= 0)
    owners, codes = stocks.codes[given], codes[given]
    first = np.full(len(stocks.names), len(names), codes.dtype)
    last = np.full(len(stocks.names), -1, codes.dtype)
    np.minimum.at(first, owners, codes)
    np.maximum.at(last, owners, codes)
    for stock, low, high in zip(stocks.names, first.tolist(), last.tolist(), strict=True):
        if high >= 0:
            yield from (Fact(stock, column, names[code]) for code in sorted({low, high}))


def _coded(body: Body, name: str) -> tuple[Any, Sequence[Any]]:
    if name == "simulated":
        numbers = columns.truths(body, name)
    elif name == "within_cv":
        numbers = columns.cvs(body, name)
    elif name == "tier":
        numbers = columns.numbers(body, name)
        bad = (numbers < 1) | (numbers % 1 > 0) | (numbers > 99)
        body.complain(name, bad, "{} is not a tier. Give a whole number from 1.")
    else:
        text = body.text(name)
        return text.codes, text.names
    codes, distinct = pd.factorize(numbers)
    return codes, distinct.tolist()


def gather(
    contents: Sequence[tuple[str, Contents]], stocks: set[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The table of descriptions, and its conflicts. `stocks` are those that have series."""
    said: dict[tuple[str, str], dict[tuple[int, int], dict[Any, str]]] = {}
    for source, found in contents:
        # Users outrank archives, and a later export outranks an earlier one.
        rank = (0, found.newest) if found.archive else (2 if found.describes else 1, 0)
        for fact in found.facts:
            if found.describes or fact.stock in stocks:
                by_rank = said.setdefault((fact.stock, fact.column), {})
                by_rank.setdefault(rank, {}).setdefault(fact.value, source)
    rows: dict[str, dict[str, Any]] = {}
    problems = []
    for (stock, column), by_rank in said.items():
        rank = max(by_rank)
        given = by_rank[rank]
        row = rows.setdefault(stock, {"stock": stock})
        if column == "simulated":
            # Nothing may make simulated data pass for real.
            row[column] = any(value for sources in by_rank.values() for value in sources)
        elif column == "aliases":
            row[column] = "; ".join(given)
        elif len({str(value).casefold() for value in given}) == 1 or rank[0] == 0:
            row[column] = next(iter(given))
        elif rank[0] == 2 or column in COLUMNS:
            both = " and ".join(f"'{value}' in {source}" for value, source in given.items())
            problems.append(
                f"Stock {stock} has more than one {column}: {both}. Give it one"
                + ("." if rank[0] == 2 else ", there or in stocks.csv.")
            )
    frame = pd.DataFrame([rows[stock] for stock in sorted(rows)] or {"stock": []})
    if "simulated" in frame:
        frame["simulated"] = frame["simulated"].eq(True)
    return StockDescriptions.conform(frame), problems
