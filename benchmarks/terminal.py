"""The terminal sigma and its tests on the public data sets, as the manual's Markdown tables.

python -m benchmarks.terminal FOLDER, where FOLDER holds ralston, stocksmart, ices,
ices-download and pairs.
"""

import sys
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path

import pandas as pd
from scipy.special import ndtri

from stocksigma import analyse_files, load_settings
from stocksigma.report.text.findings import named
from stocksigma.report.text.rising import class_verdict
from stocksigma.schemas.base import Tables
from stocksigma.schemas.revisions import SCHEMES
from stocksigma.sections.sigma import FURTHER_QUANTITIES, QUANTITIES, SOURCE_NAMES
from stocksigma.sigma.intervals import MIN_STOCKS
from stocksigma.sigma.terminal.trend import effect_of, log_discount, trend_class
from stocksigma.sigma.verdicts import calibration_verdict

ICES_LATER, WITH_UPDATES = "ICES to 2022", "Stock SMART with updates"
DATA_SETS = {
    "Ralston": ["ralston"],
    "Stock SMART": ["stocksmart"],
    "ICES": ["ices"],
    ICES_LATER: ["ices", "ices-download"],
    "Bi": ["pairs"],
    WITH_UPDATES: ["stocksmart"],
}
# The runs on which trend was chosen as a predictor, and those that add assessments to two of them.
_CHOSEN_ON = ("Ralston", "Stock SMART", "ICES")
HELD_OUT = {WITH_UPDATES: "Stock SMART", ICES_LATER: "ICES"}
_SCHEME_NAMES = {"other_stocks": "leave-one-stock-out", "as_known": "forward"}
_SHOWN = (0.05, 0.10, 0.25, 0.40, 0.45, 0.50)

Row = tuple[object, ...]
Runs = dict[str, Tables]


def run_all(folder: Path) -> Runs:
    # None of these figures rests on the bootstrap or on the shorter windows.
    quick = {"bootstrap_draws": 99, "windows": [20]}
    return {
        name: analyse_files(
            *(folder / path for path in paths),
            settings=load_settings(
                {"sigma": quick, "screening": {"keep_updates": name == WITH_UPDATES}}
            ),
        )
        for name, paths in DATA_SETS.items()
    }


def markdown_tables(runs: Runs) -> list[str]:
    pairs = runs["Bi"]
    tables = (
        *(_sigmas(runs), _gaps(runs), _shares(runs), _councils(runs["Stock SMART"])),
        *(_further(pairs), _reversals(pairs), _slopes(runs), _by_trend(runs), _held_out(runs)),
    )
    return [_markdown(*rows) for rows in tables]


def held_out(runs: Runs, name: str) -> Tables:
    """The revised assessments that a run adds, tested with the sigma and slope of the run before.

    `rising` has the revisions of those that were rising, in sigmas, without and with the discount.
    `effect` has the slope in all of them.
    """
    before, revisions, keys = runs[HELD_OUT[name]], runs[name]["revisions"], ["stock", "assessment"]
    seen = revisions.set_index(keys).index.isin(before["revisions"].set_index(keys).index)
    added = revisions[~seen].dropna(subset="trend")
    rising = added[trend_class(added["trend"]) == "rising"]
    sigma = _where(before["terminal_sigma"], group="all")["sigma"].item()
    slope = _where(before["trend_effect"], group="all")["slope"].item()
    discounted = rising["revision"] + log_discount(slope, rising["trend"])
    return {
        "rising": pd.DataFrame({"plain": rising["revision"], "discounted": discounted}) / sigma,
        "effect": pd.DataFrame([effect_of(added)]),
    }


def _sigmas(runs: Runs) -> Iterator[Row]:
    yield "data", "stocks", "revisions", "historical-biomass sigma", "terminal sigma", "bias"
    for name, tables, row in _overall(runs):
        headline = f"{tables['headline'].at[0, 'sigma']:.3f}" if "headline" in tables else ""
        bias = _with_interval(row, "bias", "bias_", "+.2f", " to ")
        yield name, row["n_stocks"], f"{row['n']:,}", headline, _sigma(row), bias


def _gaps(runs: Runs) -> Iterator[Row]:
    yield "years to the later assessment", "0-1", "2", "3-5", "6-10", "over 10"
    for name, tables, overall in _overall(runs):
        rows = _where(tables["terminal_by_gap"], quantity=overall["quantity"])
        cells = {row.gap_from: f"{row.sigma:.2f} ({row.n})" for row in rows.itertuples()}
        yield name, *(cells.get(fewest, "") for fewest in (0, 2, 3, 6, 11))


def _shares(runs: Runs) -> Iterator[Row]:
    yield "data", "sigma", "test", "cases", *(f"{p:.2f}" for p in _SHOWN), "verdict"
    for name, tables, overall in _overall(runs):
        tested = _where(tables["calibration"], quantity=overall["quantity"], group="all")
        for (sigma, scheme), rows in tested.groupby(["sigma_from", "scheme"], sort=False):
            shares = (f"{share:.2f}" for share in rows.set_index("p_star")["share"][list(_SHOWN)])
            source = _SCHEME_NAMES[scheme]
            yield name, SOURCE_NAMES[sigma], source, f"{rows['n'].max():,}", *shares, _verdict(rows)


def _councils(tables: Tables) -> Iterator[Row]:
    yield (
        *("council", "stocks", "revisions", "terminal sigma", "bias", "after shrinkage"),
        *("national sigma: leave-one-stock-out", "national sigma: forward"),
        *("own sigma: leave-one-stock-out", "own sigma: forward"),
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


def _further(tables: Tables) -> Iterator[Row]:
    yield "`quantity`", "meaning", "stocks", "pairs", "root mean square"
    rows = _where(tables["terminal_sigma"], group="all").set_index("quantity")
    for quantity in FURTHER_QUANTITIES:
        row = rows.loc[quantity]
        yield f"`{quantity}`", named(quantity), row["n_stocks"], f"{row['n']:,}", _sigma(row)


def _reversals(tables: Tables) -> Iterator[Row]:
    yield "ratio", "threshold", "stocks", "findings", "reversed", "share"
    for _, row in tables["status_reversals"].iterrows():
        share = _with_interval(row, "share", "share_", ".3f", "-")
        yield named(row["quantity"]), *row[["threshold", "n_stocks", "n", "n_reversed"]], share


def _slopes(runs: Runs) -> Iterator[Row]:
    yield (
        "data",
        "slope",
        "rising: revisions",
        "their mean",
        "mean discount",
        "falling: revisions",
        "their mean",
    )
    for name in (*_CHOSEN_ON, ICES_LATER):
        effect = _where(runs[name]["trend_effect"], group="all").iloc[0]
        tested = _where(runs[name]["trend_calibration"], scheme="other_stocks", discounted=True)
        rising, falling = (_where(tested, trend_class=it).iloc[0] for it in ("rising", "falling"))
        yield (
            *(name, _slope(effect), rising["n"], f"{rising['bias']:+.2f}"),
            *(f"{rising['discount']:.2f}", falling["n"], f"{falling['bias']:+.2f}"),
        )


def _by_trend(runs: Runs) -> Iterator[Row]:
    shown = [0.05, 0.25, 0.45]
    yield (
        "data",
        "test",
        "cases",
        "no discount",
        "verdict",
        "with the discount",
        "verdict",
        "falling stocks",
    )
    for name, scheme in product((*_CHOSEN_ON, ICES_LATER), SCHEMES):
        tested = _where(runs[name]["trend_calibration"], scheme=scheme).set_index("p_star")
        cells: list[str] = []
        for which, discounted in (("rising", False), ("rising", True), ("falling", False)):
            shares = _where(tested, trend_class=which, discounted=discounted)["share"][shown]
            cells += _listed(shares), class_verdict(runs[name], which, scheme, discounted).word
        yield (
            name,
            _SCHEME_NAMES[scheme],
            _where(tested, trend_class="rising")["n"].max(),
            *cells[:-1],
        )


def _held_out(runs: Runs) -> Iterator[Row]:
    yield (
        "assessments added by",
        "rising revisions",
        "no discount",
        "with the discount",
        "slope in all that were added",
    )
    for name in HELD_OUT:
        tested = held_out(runs, name)
        shares = (
            _listed((tested["rising"][column] > -ndtri(p_star)).mean() for p_star in (0.25, 0.45))
            for column in ("plain", "discounted")
        )
        yield name, len(tested["rising"]), *shares, _slope(tested["effect"].iloc[0])


def _slope(row: pd.Series) -> str:
    return _with_interval(row, "slope", "", ".2f", " to ")


def _listed(shares: Iterable[float]) -> str:
    return ", ".join(f"{share:.2f}" for share in shares)


def _overall(runs: Runs) -> Iterator[tuple[str, Tables, pd.Series]]:
    for name, tables in runs.items():
        if name == WITH_UPDATES:
            continue
        rows = _where(tables["terminal_sigma"], group="all")
        rows = rows[rows["quantity"].isin(QUANTITIES)]
        for _, row in rows.iterrows():
            quantity = row["quantity"].replace("ofl", "OFL")
            yield f"{name}, {quantity}" if len(rows) > 1 else name, tables, row


def _where(table: pd.DataFrame, **values: object) -> pd.DataFrame:
    return table[(table[list(values)] == list(values.values())).all(axis=1)]


def _verdict(rows: pd.DataFrame) -> str:
    """The verdict, and the values of P* at which the buffer was exceeded too often."""
    verdict = calibration_verdict(rows)
    if verdict.status in ("held", "untested"):
        return verdict.word
    missed = rows.loc[(rows["p_star"] < 0.5) & ~rows["held"], "p_star"]
    spans = missed.groupby((missed.diff() > 0.06).cumsum()).agg(["min", "max"]).to_numpy()
    listed = (f"{first:.2f}" + (f"-{last:.2f}" if last > first else "") for first, last in spans)
    return f"{verdict.word} at {', '.join(listed)}"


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
