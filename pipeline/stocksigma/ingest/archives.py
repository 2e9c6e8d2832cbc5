"""Exports of one database, such as Stock SMART or ICES, repeat and revise each other."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stocksigma.ingest.contents import Block, Contents, LeftOut
from stocksigma.ingest.grid.cells import Labels

Key = tuple[str, int]


def reconcile(contents: Sequence[tuple[str, Contents]]) -> list[tuple[str, Contents]]:
    """Take each assessment from the newest export that has it, with its type from any."""
    result = list(contents)
    exports = [i for i, (_, found) in enumerate(contents) if found.archive]
    owners: dict[str | None, dict[Key, int]] = {}
    types = {key: kind for i in exports for key, kind in contents[i][1].types.items()}
    for index in sorted(exports, key=lambda i: (contents[i][1].newest, i), reverse=True):
        source, found = contents[index]
        owner = owners.setdefault(found.archive, {})
        blocks, left_out = [], list(found.left_out)
        for part in found.blocks:
            codes, keys = assessments(part.stock, part.assessment_year)
            taken = np.array([owner.setdefault(key, index) != index for key in keys], bool)
            counts = np.bincount(codes)
            left_out += [
                _repeated(keys[i], int(counts[i]), contents[owner[keys[i]]][0])
                for i in np.flatnonzero(taken)
            ]
            known = Labels(codes, [types.get(key, "") for key in keys]).map(str)
            typed = replace(part, assessment_type=part.assessment_type.fill(known))
            blocks.append(typed.only(~taken[codes]))
        result[index] = source, replace(found, blocks=blocks, left_out=left_out)
    return result


def assessments(stocks: Labels, years: NDArray[np.int64]) -> tuple[NDArray[np.intp], list[Key]]:
    """The distinct stocks and assessment years, and which of them each row has."""
    codes, pairs = pd.factorize(years * len(stocks.names) + stocks.codes)
    split = (divmod(pair, len(stocks.names)) for pair in pairs.tolist())
    return codes, [(stocks.names[stock], year) for year, stock in split]


def without_series(stocks: Sequence[str], kept: Sequence[Block], reason: str) -> Iterator[LeftOut]:
    """The stocks that an export lists, but gives no stock size for."""
    have = {part.stock.names[code] for part in kept for code in np.unique(part.stock.codes)}
    for stock in sorted(set(stocks) - have):
        yield LeftOut("stock", "no_biomass", reason, stock=stock)


def _repeated(key: Key, count: int, kept: str) -> LeftOut:
    reason = f"The same assessment is in {kept}, which is as new an export or newer."
    return LeftOut("series", "overlapping_export", reason, count, key[0], str(key[1]))
