"""Finding one's own stock: a table of them all, each opening onto its record and chart.

The charts are written as SVG here, since a page holds hundreds and matplotlib would take a
tenth of a second for each.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from stocksigma.report.assessment.peels import PEEL_COLUMNS
from stocksigma.report.assessment.tables import CONVERSION_COLUMNS
from stocksigma.report.assessment.view import View
from stocksigma.report.figure import BLACK, BLUE, GREEN, PURPLE, VERMILION, label
from stocksigma.report.html import Grid, grid, grids_by
from stocksigma.report.text.findings import stocks_left_out
from stocksigma.report.text.naming import NAME_COLUMNS
from stocksigma.schemas.base import Tables

Floats = NDArray[np.float64]

_WIDTH, _LEFT, _RIGHT, _TOP, _BELOW = 520, 62, 420, 10, 24
_LEAST_HEIGHT, _LINE_HEIGHT = 220, 12
# The palette's darker colours, which can also be read as text. Blue is kept for the latest.
_EARLIER = (VERMILION, GREEN, PURPLE, BLACK, "#9a6b00")
_STEPS = [1, 2, 5, 10]
# Past this the page would be too large to send. Those that move sigma most are kept.
MOST_RECORDS = 500
_YEARS_SHOWN = 40
# Its class keeps these rows off paper, where they would fill more pages than the stocks in use.
_LEFT_OUT = Markup('<span class="left-out">left out</span>')


@dataclass(frozen=True)
class StockRecord:
    anchor: str
    name: str
    # Its row of the view's stocks; None for a stock that is left out.
    about: dict[str, Any] | None
    # Its row of `outlook`, with `change`; None for a stock that did not pass screening.
    outlook: dict[str, Any] | None
    chart: Markup | None
    grids: dict[str, Grid]


def stock_pages(view: View) -> dict[str, Any]:
    """The table of stocks, and the records that its names lead to."""
    used = view.stocks[view.stocks.index.isin(view.most_influential(MOST_RECORDS).index)]
    left_out = _left_out(view)
    names = pd.concat([used["name"], left_out["name"].head(MOST_RECORDS)])
    # Numbered, since a user's text must not become part of an address.
    anchors = {stock: f"stock-{number}" for number, stock in enumerate(names.index, 1)}
    about, charts = used.to_dict("index"), _charts(view, used)
    grids = _record_grids(view.tables, names.index)
    outlook = view.tables["outlook"].set_index("stock")
    outlook["change"] = np.expm1(outlook["trend"])
    trends = outlook[outlook.index.isin(names.index)].to_dict("index")
    return {
        "anchors": anchors,
        "table": _table(view, left_out, anchors, _sparks(view, used)),
        "n_left_out": len(left_out),
        "n_without_record": len(view.stocks) + len(left_out) - len(names),
        "records": [
            StockRecord(
                anchors[stock],
                name,
                about.get(stock),
                trends.get(stock),
                charts.get(stock),
                {kind: by_stock[stock] for kind, by_stock in grids.items() if stock in by_stock},
            )
            for stock, name in names.items()
        ],
    }


def _left_out(view: View) -> pd.DataFrame:
    stocks = sorted(sorted(stocks_left_out(view.tables)), key=str.casefold)
    return pd.DataFrame({"name": stocks}, index=stocks, dtype="str")


def _table(view: View, left_out: pd.DataFrame, anchors: dict[str, str], sparks: pd.Series) -> Grid:
    stocks = view.stocks
    within = stocks["within_cv"].map("{:.0%}".format, na_action="ignore").astype("str")
    rows = stocks.assign(
        mark=np.where(stocks["between_conversion"], " \u2020", ""),
        within=within.mask(stocks["within_cv_exceeds_pooled"], "\u25b2 " + within),
        spark=sparks,
        trend=view.tables["outlook"].set_index("stock")["trend_class"],
    )
    rows = pd.concat(
        [rows, left_out.assign(mark="", spark=pd.Series(_LEFT_OUT, left_out.index, object))]
    )
    link = Markup('<a href="#{}">{}</a>{}')
    names = [
        link.format(anchors[stock], name, mark) if stock in anchors else name + mark
        for stock, name, mark in zip(rows.index, rows["name"], rows["mark"], strict=True)
    ]
    return grid(
        rows.assign(name=pd.Series(names, rows.index, dtype=object)),
        {
            "name": "Stock",
            "group": "Group",
            "spark": "In the window",
            "trend": "Trend",
            "n_assessments": "Assess\u00adments|,.0f",
            "n": "n|,.0f",
            "sigma": "Sigma|.3f",
            "sigma_shrunk": "After shrinkage|.3f",
            "cv": "CV among|.0%",
            "within": "CV within|s",
        },
    )


def _record_grids(tables: Tables, stocks: pd.Index) -> dict[str, dict[str, Grid]]:
    def of_stocks(name: str) -> pd.DataFrame:
        rows = tables.get(name, pd.DataFrame({"stock": []}))
        return rows[rows["stock"].isin(stocks)]

    keys = ["stock", "assessment"]
    errors = of_stocks("backtest_errors").astype(dict.fromkeys(keys, "str"))
    assessments = of_stocks("assessments").merge(errors[[*keys, "log_error"]], how="left")
    trends = pd.concat([of_stocks("revisions"), of_stocks("outlook")]).dropna(subset="trend")
    assessments = assessments.join(trends.set_index(keys)["trend"], on=keys)
    return {
        "assessments": grids_by(
            "stock",
            assessments.assign(
                revision=np.expm1(assessments["log_error"]), change=np.expm1(assessments["trend"])
            ),
            {
                "assessment": "Assessment",
                "last_year": "Final year",
                "change": "Change in three years|+z,.0%",
                "revision": "Final year, against the latest assessment|+z.0%",
                "definition": "Series",
                "unit": "Unit",
                "source": "File",
            },
        ),
        "peels": grids_by("stock", of_stocks("retrospective"), PEEL_COLUMNS),
        "names": grids_by("stock", of_stocks("identities"), NAME_COLUMNS),
        "conversions": grids_by("stock", of_stocks("conversions"), CONVERSION_COLUMNS),
        "exclusions": grids_by(
            "stock",
            of_stocks("exclusions"),
            {"assessment": "Assessment", "scope": "Left out", "reason": "Why"},
        ),
    }


def _charts(view: View, stocks: pd.DataFrame) -> dict[str, Markup]:
    series, window = view.tables["series"], view.headline["window"]
    series = series[series["stock"].isin(stocks.index)]
    years, biomass = series["year"].to_numpy(float), series["biomass"].to_numpy()
    lines: dict[str, list[_Line]] = defaultdict(list)
    groups = series.groupby(["stock", "assessment_year", "assessment"], observed=True).indices
    for (stock, _, assessment), rows in sorted(groups.items(), key=lambda item: item[0]):
        lines[stock].append(_Line(assessment, years[rows], biomass[rows]))
    charts = {}
    for stock, name, latest in stocks[["name", "latest"]].itertuples():
        ordered = sorted(lines[stock], key=lambda line: line.assessment == latest)
        # The oldest assessment's final year is always in view, since that is what was revised.
        start = min(
            ordered[-1].years[-1] - max(_YEARS_SHOWN, window),
            *(line.years[-1] - 5 for line in ordered),
        )
        recent = [
            _Line(it.assessment, it.years[it.years > start], it.biomass[it.years > start])
            for it in ordered
        ]
        charts[stock] = _stock_chart(recent, window, f"Biomass of {name} in each assessment")
    return charts


def _sparks(view: View, stocks: pd.DataFrame) -> pd.Series:
    """A thumbnail of each stock's assessments, so that every stock can be seen among hundreds."""
    series, window = view.tables["series"], view.headline["window"]
    series = series[series["stock"].isin(stocks.index)].astype({"stock": str, "assessment": str})
    is_latest = series["assessment"] == series["stock"].map(stocks["latest"])
    end = series["year"].where(is_latest).groupby(series["stock"]).transform("max")
    rows = series.assign(is_latest=is_latest, age=end - series["year"])
    rows = rows[rows["age"].between(0, window - 1)]
    x = 98 - 96 * rows["age"] / max(window - 1, 1)
    y = 27 - 25 * rows["biomass"] / rows.groupby("stock")["biomass"].transform("max")
    starts = (rows["stock"] != rows["stock"].shift()) | (
        rows["assessment"] != rows["assessment"].shift()
    )
    steps = [f"{'M' if s else 'L'}{a:.0f} {b:.1f}" for s, a, b in zip(starts, x, y, strict=True)]
    paths = rows.assign(step=steps).groupby(["stock", "is_latest"])["step"].agg("".join)
    svg = Markup(
        '<svg class="spark" width="100" height="28" role="img" aria-label="Biomass by assessment">'
        '<path d="{}"/><path d="{}"/></svg>'
    )
    drawn = {s: svg.format(paths.get((s, False), ""), paths[s, True]) for s in stocks.index}
    return pd.Series(drawn, dtype=object)


@dataclass(frozen=True)
class _Line:
    assessment: str
    years: Floats
    biomass: Floats


def _stock_chart(lines: Sequence[_Line], window: int, description: str) -> Markup:
    """`lines` run from the earliest assessment to the latest, whose window is shaded."""
    height = max(_LEAST_HEIGHT, _LINE_HEIGHT * len(lines))
    first = min(line.years[0] for line in lines) - 0.5
    last = max(line.years[-1] for line in lines) + 0.5
    highest = 1.04 * max(line.biomass.max() for line in lines)

    def x(years: Floats) -> Floats:
        return _LEFT + (_RIGHT - _LEFT) * (years - first) / (last - first)

    def y(biomass: Floats) -> Floats:
        return _TOP + height * (1 - biomass / highest)

    end = lines[-1].years[-1] + 0.5
    left, right = x(np.array([max(end - window, first), end]))
    parts = [f'<rect x="{left:.0f}" y="{_TOP}" width="{right - left:.0f}" height="{height}"/>']
    years = _ticks(first, last, integer=True)
    parts += (
        f'<text x="{at:.0f}" y="{_TOP + height + 16}" text-anchor="middle">{year:.0f}</text>'
        for year, at in zip(years, x(years), strict=True)
    )
    levels = _ticks(0, highest, integer=False)
    parts += (
        f'<path class="axis" d="M{_LEFT} {at:.0f}H{_RIGHT}"/>'
        f'<text x="{_LEFT - 5}" y="{at + 4:.0f}" text-anchor="end">{_number(level)}</text>'
        for level, at in zip(levels, y(levels), strict=True)
    )
    places = _spread(y(np.array([line.biomass[-1] for line in lines])), _TOP + height)
    for age, (line, place) in enumerate(zip(lines, places, strict=True), 1 - len(lines)):
        parts += _drawn(line.assessment, x(line.years), y(line.biomass), place, -age)
    opening = Markup('<svg class="lines" viewBox="0 0 {} {}" role="img" aria-label="{}">')
    return opening.format(_WIDTH, _TOP + height + _BELOW, description) + Markup(
        "".join(parts) + "</svg>"
    )


def _drawn(assessment: str, x: Floats, y: Floats, place: float, age: int) -> Iterator[str]:
    """The line, a dot on its final year, and its label at the right."""
    colour = _EARLIER[(age - 1) % len(_EARLIER)] if age else BLUE
    points = " ".join(f"{a:.1f} {b:.1f}" for a, b in zip(x.tolist(), y.tolist(), strict=True))
    end = f"{x[-1]:.1f} {y[-1]:.1f}"
    yield f'<g stroke="{colour}" fill="{colour}">'
    yield f'<path d="M{points}"/>' if age else f'<path class="latest" d="M{points}"/>'
    yield f'<circle cx="{x[-1]:.1f}" cy="{y[-1]:.1f}" r="2.2"/>'
    yield f'<path class="leader" d="M{end} {_RIGHT + 10} {place:.0f}"/>'
    text = Markup('<text stroke="none" x="{}" y="{:.0f}">{}</text></g>')
    yield text.format(_RIGHT + 13, place + 4, label(assessment, 14))


def _spread(wanted: Floats, lowest: float) -> Floats:
    """Heights near the wanted ones and in their order, at which labels do not overlap."""
    order = np.argsort(wanted, kind="stable")
    room = _LINE_HEIGHT * np.arange(len(wanted))
    pushed_down = np.maximum.accumulate(wanted[order] - room)
    places = np.empty(len(wanted))
    places[order] = np.minimum(pushed_down, lowest - room[-1]) + room
    return places


def _ticks(low: float, high: float, integer: bool) -> Floats:
    ticks = np.asarray(MaxNLocator(6, steps=_STEPS, integer=integer).tick_values(low, high))
    return ticks[(ticks >= low) & (ticks <= high)]


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= value < 1e8 else f"{value:.3g}"
