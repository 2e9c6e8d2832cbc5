"""The spread of projected values among assessments.

For a stock, start year and year, Q is the sum of squared deviations of the logarithms about their
mean, on n - 1 degrees of freedom. For any set of such groups, sigma = sqrt(sum Q / sum (n - 1)).
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from stocksigma.population.at_age import Array
from stocksigma.sigma.intervals import rms_interval
from stocksigma.sigma.projected.trajectories import BIOMASS, DEPLETION, OFL

_QUANTITIES = {"ofl": OFL, "biomass": BIOMASS, "depletion": DEPLETION}
Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Compared:
    """A stock's logarithms, by assessment, quantity, start year and year; NaN where absent."""

    stock: str
    starts: list[int]
    logs: Array
    # Under random recruitment: the mean and the variance of each over its replicates.
    means: Array | None = None
    variances: Array | None = None


def sigma_rows(stocks: list[Compared], replicates: int) -> Iterator[Row]:
    """Each quantity pooled, then by stock."""
    for quantity, at in _QUANTITIES.items():
        sums = {it.stock: _sums(it, at, replicates) for it in stocks}
        sums = {stock: own for stock, own in sums.items() if own["sigma"][1] > 0}
        for name, pooled in _all_then_each(sums):
            squares, df = np.array([own["sigma"] for own in pooled]).T
            yield (
                {"stock": name, "quantity": quantity, "n_stocks": len(pooled)}
                | {"n_assessments": sum(own["counts"][0] for own in pooled)}
                | {
                    column: _root(*np.sum([own[column] for own in pooled], axis=0))
                    for column in pooled[0].keys() - {"counts"}
                }
                | _pooled(squares, df)
            )


def year_rows(stocks: list[Compared]) -> Iterator[Row]:
    for quantity, at in _QUANTITIES.items():
        found = defaultdict(list)
        for it in stocks:
            sums = np.array(_squares(it.logs[:, at]))
            for start, pair in zip(it.starts, sums.sum(axis=2).T, strict=True):
                found["start_year", start].append(pair)
            for year, pair in enumerate(sums.sum(axis=1).T, 1):
                found["projection_year", year].append(pair)
        for by, value in sorted(found):
            squares, df = np.array(found[by, value]).T
            if df.sum():
                yield {"quantity": quantity, "by": by, "value": value} | _pooled(squares, df)


def split_rows(stocks: list[Compared]) -> Iterator[Row]:
    """ln OFL = ln biomass + ln rate, among the assessments that give both."""
    sums = {}
    for it in stocks:
        biomass, rate = it.logs[:, BIOMASS], it.logs[:, OFL] - it.logs[:, BIOMASS]
        pairs = [_squares(logs) for logs in (biomass + rate, biomass, rate)]
        if df := pairs[0][1].sum():
            sums[it.stock] = [df, *(squares.sum() for squares, _ in pairs)]
    for name, pooled in _all_then_each(sums):
        df, ofl, biomass, rate = np.sum(pooled, axis=0)
        products = (ofl - biomass - rate) / 2
        yield {
            "stock": name,
            "df": int(df),
            "sigma_ofl": _root(ofl, df),
            "sigma_biomass": _root(biomass, df),
            "sigma_rate": _root(rate, df),
            "correlation": _ratio(products, np.sqrt(biomass * rate), min(biomass, rate)),
            "biomass_share": _ratio(biomass + products, ofl, ofl),
        }


def _all_then_each(by_stock: dict[str, Any]) -> list[tuple[str, list[Any]]]:
    each = [("all (stock)" if name == "all" else name, [own]) for name, own in by_stock.items()]
    return [("all", list(by_stock.values())), *each] if each else []


def _squares(logs: Array) -> tuple[Array, Array]:
    """Q and its degrees of freedom, over the first axis."""
    n = np.isfinite(logs).sum(axis=0)
    mean = np.nansum(logs, axis=0) / np.maximum(n, 1)
    return np.nansum((logs - mean) ** 2, axis=0), np.maximum(n - 1.0, 0)


def _sums(stock: Compared, at: int, replicates: int) -> dict[str, tuple[float, ...]]:
    """For each column of sigma, the stock's sum of squares and degrees of freedom."""
    squares, df = _squares(stock.logs[:, at])
    compared = np.isfinite(stock.logs[:, at]) & (df > 0)
    sums = {"sigma": (squares.sum(), df.sum()), "counts": (compared.any(axis=(1, 2)).sum(),)}
    if stock.means is not None and stock.variances is not None:
        among, df = _squares(stock.means[:, at])
        n = np.where(df > 0, df + 1, 0).sum()
        within = (replicates - 1) * np.nansum(stock.variances[:, at], axis=0)[df > 0].sum()
        sums["sigma_among"] = among.sum(), df.sum()
        sums["sigma_within"] = within, n * (replicates - 1)
        sums["sigma_stochastic"] = (
            within + replicates * among.sum(),
            n * replicates - (df > 0).sum(),
        )
    return sums


def _pooled(squares: Array, df: Array) -> Row:
    low, high = rms_interval(squares, df)
    return {"df": int(df.sum()), "sigma": _root(squares.sum(), df.sum()), "low": low, "high": high}


def _root(squares: float, df: float) -> float:
    return float(np.sqrt(squares / df)) if df else np.nan


def _ratio(top: float, bottom: float, squares: float) -> float:
    """Undefined where a sum of squares is only the rounding of a report's six digits."""
    return float(top / bottom) if squares > 1e-7 else np.nan
