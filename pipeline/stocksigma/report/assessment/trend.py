"""The report's account of revision against trend, and of the stocks that are rising now."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from stocksigma.report.assessment.revisions import SCHEME_NAMES, share_texts
from stocksigma.report.figure import BLACK, BLUE, GREY, VERMILION, Chart, single
from stocksigma.report.html import Grid, grid
from stocksigma.report.text import rising
from stocksigma.schemas.base import Tables
from stocksigma.schemas.sigma import ALL
from stocksigma.schemas.trend import CLASS_RATIO, TREND_CLASSES
from stocksigma.sigma.terminal.trend import trend_class
from stocksigma.sigma.verdicts import overall_effect, why_no_discount

_LOOKS = {"rising": (VERMILION, "^"), "steady": (GREY, "o"), "falling": (BLUE, "v")}
# More would make the page too large to send.
_MOST_POINTS = 2000
_OUTLOOK = {
    "name": "Stock",
    "assessment": "Assessment",
    "year": "Final year",
    "change": "Change in three years|+,.0%",
    "discount": "Proposed discount|.2f",
    "later_update": "Later assessment, left out|.0f",
}


def trend_section(tables: Tables) -> dict[str, Any]:
    effect, now = overall_effect(tables), rising.rising_now(tables)
    section = {
        "cover": rising.cover(tables),
        "now": now.to_dict("records"),
        "outlook": grid(now, _OUTLOOK),
        "has_updates": bool(now["later_update"].count()),
        "applied": rising.discount_note(tables),
        "why_not": why_no_discount(tables),
        "effect": None,
    }
    if effect is None:
        return section
    return section | {
        "effect": effect.to_dict(),
        "groups": _groups(tables["trend_effect"]),
        "classes": _classes(tables),
        "shares": _shares(tables["trend_calibration"]),
    }


def trend_chart(tables: Tables) -> Chart | None:
    effect = overall_effect(tables)
    if effect is None or pd.isna(effect["slope"]):
        return None
    every = tables["revisions"].dropna(subset="trend")
    rows = every.sample(min(len(every), _MOST_POINTS), random_state=0)
    figure, axes = single(
        "Trend: ln(final-year biomass / biomass three years before)",
        "Revision: ln(estimate / later estimate)",
        4.0,
    )
    axes.axhline(0, color=BLACK, linewidth=0.8)
    for limit in (-np.log(CLASS_RATIO), np.log(CLASS_RATIO)):
        axes.axvline(limit, color=GREY, linewidth=0.8, linestyle=":")
    classes = trend_class(rows["trend"])
    for name, (colour, marker) in reversed(_LOOKS.items()):
        if len(part := rows[classes == name]):
            x, y = part["trend"], part["revision"]
            axes.plot(x, y, marker, color=colour, markersize=4, alpha=0.7, label=name.capitalize())
    x = np.array([min(rows["trend"].min(), 0), 0, max(rows["trend"].max(), 0)])
    axes.plot(x, effect["slope"] * x, color=BLACK, label=f"Slope {effect['slope']:.2f}")
    caption = "Revision against trend. Above 0, the latest assessment lowered the estimate."
    if pd.notna(effect["low"]):
        band = effect["low"] * x, effect["high"] * x
        axes.fill_between(x, *band, color=BLACK, alpha=0.1, linewidth=0)
        caption += " The band is the slope's 95% interval."
    if len(rows) < len(every):
        caption += f" A random {len(rows):,} of the {len(every):,} revisions are drawn."
    figure.legend(loc="outside upper center", ncols=4)
    return Chart(
        figure,
        caption,
        f"Scatter plot of revision against trend, with a line of slope {effect['slope']:.2f}.",
    )


def _groups(effects: pd.DataFrame) -> Grid:
    """Only groups that are large enough for an interval, since a slope without one misleads."""
    rows = effects[effects["group"] != ALL].dropna(subset="low")
    limits = [f"{row.low:.2f} to {row.high:.2f}" for row in rows.itertuples()]
    return grid(
        rows.assign(interval=limits),
        {
            "group": "Group",
            "n_stocks": "Stocks",
            "n": "Revisions|,",
            "slope": "Slope|.2f",
            "interval": "95% interval|s",
        },
    )


def _test_headings(style: str) -> dict[tuple[str, bool], str]:
    return {
        (scheme, discounted): f"{words}{', discounted' if discounted else ''}{style}"
        for (scheme, words), discounted in product(SCHEME_NAMES.items(), (False, True))
    }


def _classes(tables: Tables) -> Grid:
    """A row for each class of trend, with the verdict of each test."""
    tested = tables["trend_calibration"].query("scheme == 'other_stocks' and n > 0")
    rows = tested[~tested["discounted"]].drop_duplicates("trend_class")
    verdicts = {
        heading: [rising.class_verdict(tables, name, *test).word for name in rows["trend_class"]]
        for test, heading in _test_headings("").items()
    }
    return grid(
        rows.assign(typical=np.expm1(rows["bias"]), **verdicts),
        {"trend_class": "Trend", "n_stocks": "Stocks", "n": "Revisions|,", "typical": "Bias|+z.0%"}
        | {heading: heading for heading in verdicts},
    )


def _shares(rows: pd.DataFrame) -> Grid:
    """A column of shares for each scheme, with and without the discount."""
    rows, headings = rows[rows["n"] > 0], _test_headings("|s")
    tests = [headings[test] for test in zip(rows["scheme"], rows["discounted"], strict=True)]
    classes = pd.Categorical(rows["trend_class"], TREND_CLASSES)
    rows = rows.assign(trend_class=classes, test=tests, text=share_texts(rows))
    table = rows.pivot(index=["trend_class", "p_star"], columns="test", values="text")
    columns = {"trend_class": "Trend", "p_star": "P*|.2f"} | {it: it for it in headings.values()}
    return grid(table.reset_index(), columns)
