"""The terminal sigma and its tests on the public data sets, as the manual's Markdown tables.

python -m benchmarks.terminal FOLDER, where FOLDER holds ralston, stocksmart, ices and pairs.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from stocksigma import analyse_files, load_settings
from stocksigma.schemas.base import Tables
from stocksigma.schemas.revisions import SCHEMES
from stocksigma.sigma.intervals import MIN_STOCKS
from stocksigma.sigma.verdicts import calibration_verdict

DATA_SETS = {"Ralston": "ralston", "Stock SMART": "stocksmart", "ICES": "ices", "Bi": "pairs"}
_SHOWN = (0.05, 0.10, 0.25, 0.40, 0.45, 0.50)

Row = tuple[object, ...]
Runs = dict[str, Tables]


def run_all(folder: Path) -> Runs:
    # None of these figures rests on the bootstrap or on the shorter windows.
    settings = load_settings({"sigma": {"bootstrap_draws": 99, "windows": [20]}})
    return {n: analyse_files(folder / path, settings=settings) for n, path in DATA_SETS.items()}


def markdown_tables(runs: Runs) -> list[str]:
    national = runs["Stock SMART"]
    tables = _sigmas(runs), _gaps(runs), _shares(runs), _councils(national)
    return [_markdown(*rows) for rows in tables]


def _sigmas(runs: Runs) -> Iterator[Row]:
    yield "data", "stocks", "revisions", "headline", "terminal sigma", "bias", "correlation"
    for name, tables, row in _overall(runs):
        headline = f"{tables['headline'].at[0, 'sigma']:.3f}" if "headline" in tables else ""
        bias = _with_interval(row, "bias", "bias_", "+.2f", " to ")
        correlation = _with_interval(row, "correlation", "correlation_", "+.2f", " to ")
        yield name, row["n_stocks"], f"{row['n']:,}", headline, _sigma(row), bias, correlation


def _gaps(runs: Runs) -> Iterator[Row]:
    yield "years to the later assessment", "0-1", "2", "3-5", "6-10", "over 10"
    for name, tables, overall in _overall(runs):
        rows = _where(tables["terminal_by_gap"], quantity=overall["quantity"])
        cells = {row.gap_from: f"{row.sigma:.2f} ({row.n})" for row in rows.itertuples()}
        yield name, *(cells.get(fewest, "") for fewest in (0, 2, 3, 6, 11))


def _shares(runs: Runs) -> Iterator[Row]:
    yield "data", "sigma", "from", "cases", *(f"{p:.2f}" for p in _SHOWN), "verdict"
    for name, tables, overall in _overall(runs):
        tested = _where(tables["calibration"], quantity=overall["quantity"], group="all")
        for (sigma, scheme), rows in tested.groupby(["sigma_from", "scheme"], sort=False):
            shares = (f"{share:.2f}" for share in rows.set_index("p_star")["share"][list(_SHOWN)])
            source = "other stocks" if scheme == "other_stocks" else "the past"
            yield name, sigma, source, f"{rows['n'].max():,}", *shares, _verdict(rows)


def _councils(tables: Tables) -> Iterator[Row]:
    yield (
        *("council", "stocks", "revisions", "terminal sigma", "bias", "after borrowing"),
        *("national sigma: other stocks", "the past", "its own: other stocks", "the past"),
    )
    groups = tables["terminal_sigma"].sort_values("n_stocks", ascending=False, kind="stable")
    for _, row in groups[groups["n_stocks"] >= MIN_STOCKS].iterrows():
        verdicts = (
            _verdict(_where(tables[name], sigma_from="terminal", scheme=scheme, group=row["group"]))
            for name in ("calibration", "group_calibration")
            for scheme in SCHEMES
        )
        figures = _sigma(row), f"{row['bias']:+.2f}", f"{row['sigma_shrunk']:.3f}"
        yield row["group"], row["n_stocks"], row["n"], *figures, *verdicts


def _overall(runs: Runs) -> Iterator[tuple[str, Tables, pd.Series]]:
    for name, tables in runs.items():
        rows = _where(tables["terminal_sigma"], group="all")
        for _, row in rows.iterrows():
            quantity = row["quantity"].replace("ofl", "OFL")
            yield f"{name}, {quantity}" if len(rows) > 1 else name, tables, row


def _where(table: pd.DataFrame, **values: str) -> pd.DataFrame:
    return table[(table[list(values)] == list(values.values())).all(axis=1)]


def _verdict(rows: pd.DataFrame) -> str:
    """The status, and the values of P* at which the buffer did not hold."""
    status = calibration_verdict(rows).status
    if status in ("held", "untested"):
        return status
    missed = rows.loc[(rows["p_star"] < 0.5) & ~rows["held"], "p_star"]
    spans = missed.groupby((missed.diff() > 0.06).cumsum()).agg(["min", "max"]).to_numpy()
    listed = (f"{first:.2f}" + f"-{last:.2f}" * bool(last > first) for first, last in spans)
    return f"{status} at {', '.join(listed)}"


def _sigma(row: pd.Series) -> str:
    return _with_interval(row, "sigma", "", ".3f", "-")


def _with_interval(row: pd.Series, name: str, prefix: str, style: str, between: str) -> str:
    if pd.isna(row[name]):
        return ""
    return f"{row[name]:{style}} ({row[prefix + 'low']:.2f}{between}{row[prefix + 'high']:.2f})"


def _markdown(header: Row, *rows: Row) -> str:
    lines = [f"| {' | '.join(map(str, row))} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


if __name__ == "__main__":
    print(*markdown_tables(run_all(Path(sys.argv[1]))), sep="\n\n")
