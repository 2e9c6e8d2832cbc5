"""The report's account of the terminal sigma, and of each sigma's test out of sample."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from stocksigma.report.figure import BLACK, BLUE, GREEN, VERMILION, WIDTH, Chart
from stocksigma.report.html import Grid, grid, interval
from stocksigma.report.text.findings import main_quantity, named
from stocksigma.schemas.base import Tables
from stocksigma.schemas.sigma import ALL
from stocksigma.sections.sigma import FURTHER_QUANTITIES, QUANTITIES, SOURCE_NAMES
from stocksigma.sigma.intervals import MIN_STOCKS
from stocksigma.sigma.verdicts import TOLERANCE, calibration_verdict, floor_text

SCHEME_NAMES = {"other_stocks": "Leave-one-stock-out", "as_known": "Forward validation"}
_LOOKS = {"headline": (VERMILION, "s--"), "terminal": (BLUE, "o-"), "projected": (GREEN, "^:")}
_SPREAD = {
    "n_stocks": "Stocks",
    "n": "Revisions|,",
    "sigma": "Terminal sigma|.3f",
    "interval": "95% interval|s",
    "typical": "Bias|+z.0%",
}


def revision_section(tables: Tables) -> dict[str, Any]:
    every, quantity = tables["terminal_sigma"], main_quantity(tables)
    # The further quantities have a short table of their own.
    main = [*QUANTITIES, quantity]
    terminal, by_gap = (it[it["quantity"].isin(main)] for it in (every, tables["terminal_by_gap"]))
    overall = terminal[(terminal["group"] == ALL) & (terminal["quantity"] == quantity)].iloc[0]
    tested = tables["calibration"].query("n > 0")
    shrunk = tables.get("group_calibration", tested.head(0))
    return {
        "overall": overall.to_dict(),
        "quantity": named(quantity),
        "bias": np.expm1(overall[["bias", "bias_low", "bias_high"]].to_numpy(float)).tolist(),
        "floor": floor_text(overall),
        "tolerance": TOLERANCE,
        "groups": _groups(terminal, tested),
        "shrunk": _shrunk(terminal[terminal["group"] != ALL], shrunk),
        "gaps": _gaps(by_gap),
        "further": _further(every),
        "shares": _shares(tested[tested["group"] == ALL].assign(group="")),
        "group_shares": _shares(tested[tested["group"] != ALL]),
    }


def calibration_chart(tables: Tables) -> Chart | None:
    rows, quantity = tables["calibration"], main_quantity(tables)
    rows = rows[(rows["group"] == ALL) & (rows["quantity"] == quantity) & (rows["n"] > 0)]
    schemes = [scheme for scheme in SCHEME_NAMES if scheme in set(rows["scheme"])]
    if not schemes:
        return None
    figure = Figure((WIDTH, 3.6), layout="constrained")
    panels = figure.subplots(1, len(schemes), sharey=True, squeeze=False)[0]
    keys = {}
    for axes, scheme in zip(panels, schemes, strict=True):
        (keys["Calibrated"],) = axes.plot([0, 0.5], [0, 0.5], color=BLACK, linewidth=1)
        for source, part in rows[rows["scheme"] == scheme].groupby("sigma_from"):
            colour, look = _LOOKS[source]
            band = part["share_low"], part["share_high"]
            axes.fill_between(part["p_star"], *band, color=colour, alpha=0.13, linewidth=0)
            (keys[f"{SOURCE_NAMES[source].capitalize()} sigma"],) = axes.plot(
                part["p_star"], part["share"], look, color=colour, markersize=4
            )
        axes.set(title=SCHEME_NAMES[scheme], xlabel="P*, the accepted probability of overfishing")
        axes.set_xlim(0, 0.51)
    panels[0].set(ylabel="Revisions that exceeded the buffer", ylim=(0, None))
    panels[0].yaxis.set_major_formatter(PercentFormatter(1, 0))
    figure.legend(keys.values(), keys, loc="outside upper center", ncols=4)
    return Chart(
        figure,
        f"Revisions of {named(quantity)}. Above the diagonal, a buffer was exceeded more often "
        "than its P* allows."
        + (" Bands are 95% intervals over stocks." if rows["share_low"].count() else ""),
        "Line chart of the share of revisions that exceeded each sigma's buffer, against P*. The "
        "table below gives each value.",
    )


def _with_quantity(rows: pd.DataFrame) -> pd.DataFrame:
    """The column is shown only where it tells rows apart."""
    several = rows["quantity"].nunique() > 1
    return rows.assign(quantity=rows["quantity"].map(named) if several else "")


def _spread(rows: pd.DataFrame) -> pd.DataFrame:
    return _with_quantity(rows).assign(
        interval=interval(rows["low"], rows["high"], ".3f"), typical=np.expm1(rows["bias"])
    )


def _statuses(rows: pd.DataFrame, tested: pd.DataFrame) -> pd.Series:
    """For each row of `terminal_sigma`, the leave-one-stock-out verdict, if there is one."""
    tested = tested[(tested["scheme"] == "other_stocks") & (tested["sigma_from"] == "terminal")]
    parts = tested[tested["n_stocks"] >= MIN_STOCKS].groupby(["group", "quantity"])
    status = {key: calibration_verdict(part).word for key, part in parts}
    keys = zip(rows["group"], rows["quantity"], strict=True)
    return pd.Series([status.get(key, "") for key in keys], rows.index)


def _groups(terminal: pd.DataFrame, tested: pd.DataFrame) -> Grid:
    rows = terminal.sort_values("group", key=lambda group: group == ALL, kind="stable")
    in_group = rows["group"] != ALL
    return grid(
        _spread(rows).assign(
            group=rows["group"].where(in_group, "All stocks" if in_group.any() else ""),
            test=_statuses(rows, tested),
        ),
        {"group": "Group", "quantity": "Quantity", **_SPREAD, "test": "Leave-one-stock-out test"},
    )


def _shrunk(groups: pd.DataFrame, tested: pd.DataFrame) -> Grid:
    return grid(
        _with_quantity(groups).assign(test=_statuses(groups, tested)),
        {
            "group": "Group",
            "quantity": "Quantity",
            "sigma": "Its own sigma|.3f",
            "own_weight": "Its weight|.0%",
            "sigma_shrunk": "After shrinkage|.3f",
            "test": "Leave-one-stock-out test",
        },
    )


def _further(terminal: pd.DataFrame) -> Grid:
    overall = terminal[terminal["group"] == ALL].set_index("quantity")
    rows = overall.filter(FURTHER_QUANTITIES, axis="index").reset_index(names="quantity")
    return grid(
        _spread(rows).assign(name=rows["quantity"].map(named)), {"name": "Quantity", **_SPREAD}
    )


def _gaps(rows: pd.DataFrame) -> Grid:
    years = [
        f"{low} or more" if pd.isna(high) else f"{low}" if low == high else f"{low} to {high}"
        for low, high in zip(rows["gap_from"], rows["gap_to"], strict=True)
    ]
    return grid(
        _spread(rows).assign(years=years), {"years": "Years", "quantity": "Quantity", **_SPREAD}
    )


def share_texts(rows: pd.DataFrame) -> list[str]:
    ranges = interval(rows["share_low"], rows["share_high"], ".0%")
    return [
        f"{row.share:.0%} of {row.n:,}"
        + (f" ({within})" if within else "")
        + ("" if row.held else "\u00a0\u25b2")
        for row, within in zip(rows.itertuples(), ranges, strict=True)
    ]


def _shares(rows: pd.DataFrame) -> Grid:
    """A column of shares for each sigma and scheme."""
    headings = {
        f"{source} {scheme}": f"{SOURCE_NAMES[source].capitalize()}, {words.lower()}|s"
        for source in _LOOKS
        for scheme, words in SCHEME_NAMES.items()
    }
    rows = rows.assign(test=rows["sigma_from"] + " " + rows["scheme"], text=share_texts(rows))
    table = rows.pivot(index=["group", "quantity", "p_star"], columns="test", values="text")
    # The largest groups lead, since paper shows only the first rows.
    table = table.reset_index().join(rows.groupby("group")["n"].max(), on="group")
    table = table.sort_values("n", ascending=False, kind="stable")
    columns = {"group": "Group", "quantity": "Quantity", "p_star": "P*|.2f", **headings}
    return grid(_with_quantity(table), columns)
