"""The report's account of the terminal sigma, and of each sigma's test on unseen revisions."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from stocksigma.report.choices import main_quantity, named, title_of
from stocksigma.report.figure import Chart
from stocksigma.report.html import Grid, grid, interval
from stocksigma.report.style import BLACK, BLUE, GREEN, VERMILION, WIDTH
from stocksigma.schemas.base import Tables
from stocksigma.schemas.sigma import ALL
from stocksigma.sigma.verdicts import TOLERANCE, bracket_text, calibration_verdict

_SCHEMES = {"other_stocks": "From other stocks", "as_known": "As known at the time"}
_LOOKS = {"headline": (VERMILION, "s--"), "terminal": (BLUE, "o-"), "projected": (GREEN, "^:")}
_STATUS = {"held": "held", "doubtful": "doubtful", "failed": "failed", "untested": ""}


def revision_section(tables: Tables) -> dict[str, Any]:
    terminal, quantity = tables["terminal_sigma"], main_quantity(tables)
    overall = terminal[(terminal["group"] == ALL) & (terminal["quantity"] == quantity)].iloc[0]
    tested = tables["calibration"].query("n > 0")
    return {
        "overall": overall.to_dict(),
        "quantity": named(quantity),
        "typical": np.expm1(overall["bias"]),
        "bracket": bracket_text(overall),
        "tolerance": TOLERANCE,
        "groups": _groups(terminal, tables.get("group_calibration")),
        "gaps": _gaps(tables["terminal_by_gap"]),
        "shares": _shares(tested[(tested["group"] == ALL) & (tested["quantity"] == quantity)]),
        "group_shares": _group_shares(tested[tested["group"] != ALL]),
    }


def calibration_chart(tables: Tables) -> Chart | None:
    rows = tables["calibration"]
    rows = rows[(rows["group"] == ALL) & (rows["quantity"] == main_quantity(tables))]
    rows = rows[rows["n"] > 0]
    schemes = [scheme for scheme in _SCHEMES if scheme in set(rows["scheme"])]
    if not schemes:
        return None
    figure = Figure((WIDTH, 3.6), layout="constrained")
    panels = figure.subplots(1, len(schemes), sharey=True, squeeze=False)[0]
    keys = {}
    for axes, scheme in zip(panels, schemes, strict=True):
        (keys["As promised"],) = axes.plot([0, 0.5], [0, 0.5], color=BLACK, linewidth=1)
        for (source, quantity), part in rows[rows["scheme"] == scheme].groupby(
            ["sigma_from", "quantity"]
        ):
            colour, look = _LOOKS[source]
            band = part["share_low"], part["share_high"]
            axes.fill_between(part["p_star"], *band, color=colour, alpha=0.13, linewidth=0)
            (keys[title_of(source, quantity)],) = axes.plot(
                part["p_star"], part["share"], look, color=colour, markersize=4
            )
        axes.set(title=_SCHEMES[scheme], xlabel="P*, the share that the buffer allows")
        axes.set_xlim(0, 0.51)
    panels[0].set(ylabel="Share that passed the buffer", ylim=(0, None))
    panels[0].yaxis.set_major_formatter(PercentFormatter(1, 0))
    figure.legend(keys.values(), keys, loc="outside upper center", ncols=4)
    return Chart(
        figure,
        "Above the diagonal, a buffer was passed more often than its P* allows. Bands are 95% "
        "intervals over stocks.",
        "Line chart of the share of revisions that passed each sigma's buffer, against P*. The "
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


_SPREAD = {
    "n_stocks": "Stocks",
    "n": "Revisions|,",
    "sigma": "Terminal sigma|.3f",
    "interval": "95% interval|s",
    "typical": "Bias|+.0%",
}


def _groups(terminal: pd.DataFrame, tested: pd.DataFrame | None) -> Grid:
    rows = terminal.sort_values("group", key=lambda group: group == ALL, kind="stable")
    status = {}
    if tested is not None:
        unseen = tested[tested["scheme"] == "other_stocks"].groupby(["group", "quantity"])
        status = {key: _STATUS[calibration_verdict(part).status] for key, part in unseen}
    in_group = rows["group"] != ALL
    keys = zip(rows["group"], rows["quantity"], strict=True)
    return grid(
        _spread(rows).assign(
            group=rows["group"].where(in_group, "All stocks" if in_group.any() else ""),
            sigma_shrunk=rows["sigma_shrunk"].where(in_group),
            own_weight=rows["own_weight"].where(in_group),
            status=pd.Series([status.get(key, "") for key in keys], rows.index).where(in_group),
        ),
        {
            "group": "Group",
            "quantity": "Of",
            **_SPREAD,
            "sigma_shrunk": "After borrowing|.3f",
            "own_weight": "Own weight|.0%",
            "status": "Its test",
        },
    )


def _gaps(rows: pd.DataFrame) -> Grid:
    years = [
        f"{low} or more" if pd.isna(high) else f"{low}" if low == high else f"{low} to {high}"
        for low, high in zip(rows["gap_from"], rows["gap_to"], strict=True)
    ]
    return grid(_spread(rows).assign(years=years), {"years": "Years", "quantity": "Of", **_SPREAD})


def _share_texts(rows: pd.DataFrame) -> list[str]:
    ranges = interval(rows["share_low"], rows["share_high"], ".0%")
    return [
        f"{row.share:.0%} of {row.n:,}" + f" ({within})" * bool(within) + " \u25b2" * (not row.held)
        for row, within in zip(rows.itertuples(), ranges, strict=True)
    ]


def _side_by_side(rows: pd.DataFrame, keys: list[str]) -> tuple[pd.DataFrame, dict[str, str]]:
    """A column of shares for each sigma and scheme, and their headings."""
    headings = {
        f"{source} {scheme}": f"{source.capitalize()}, {words.lower()}|s"
        for source in _LOOKS
        for scheme, words in _SCHEMES.items()
    }
    rows = rows.assign(test=rows["sigma_from"] + " " + rows["scheme"], text=_share_texts(rows))
    return rows.pivot(index=keys, columns="test", values="text").reset_index(), headings


def _shares(rows: pd.DataFrame) -> Grid:
    table, headings = _side_by_side(rows, ["p_star"])
    return grid(table, {"p_star": "P*|.2f", **headings})


def _group_shares(rows: pd.DataFrame) -> Grid:
    table, headings = _side_by_side(rows, ["group", "quantity", "p_star"])
    columns = {"group": "Group", "quantity": "Of", "p_star": "P*|.2f", **headings}
    return grid(_with_quantity(table), columns)
