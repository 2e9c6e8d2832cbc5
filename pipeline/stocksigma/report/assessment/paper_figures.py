"""The seven figures of Ralston et al. 2011, drawn from the run's own data."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import EngFormatter, MaxNLocator, PercentFormatter
from scipy.special import ndtri

from stocksigma.report.assessment.view import View
from stocksigma.report.figure import (
    BLACK,
    BLUE,
    GREY,
    LINES,
    PALETTE,
    SKY,
    VERMILION,
    Chart,
    label,
    panels,
    single,
)
from stocksigma.report.text.findings import count, sigma_name
from stocksigma.schemas.buffers import ESTIMATED
from stocksigma.schemas.sigma import ALL

_MOST_PANELS = 20
_YEARS_SHOWN = 40
_RESIDUAL = "Residual: ln biomass minus that year's mean over assessments"
_LINES_KEY = (
    "The heavy blue line is the most recent assessment, grey lines are earlier ones, and the "
    "shaded years are the window."
)


def most_assessed(view: View) -> Chart:
    stock = view.stocks["n_assessments"].idxmax()
    about = view.stocks.loc[stock]
    unit = about["unit"] if pd.notna(about["unit"]) else "unit not stated"
    what = about["definition"] if pd.notna(about["definition"]) else "biomass"
    figure, axes = single("Year", label(f"{what[:1].upper()}{what[1:]} ({unit})", 48, 2))
    series = view.tables["series"]
    rows = series[series["stock"] == stock]
    _trajectories(axes, rows, about["latest"], view.headline["window"], 8)
    title = f"{count(rows['assessment'].nunique(), 'assessment')} of {about['name']}"
    return Chart(
        figure,
        f"{title}, the stock assessed most often in the window. {_LINES_KEY}",
        f"Line chart of biomass by year in {title}; their sigma is {about['sigma']:.2f}.",
    )


def trajectories(view: View) -> Chart:
    stocks, which = _shown(view)
    figure, axes = panels(len(stocks), "Year", "Biomass, in each stock's own unit")
    series = view.tables["series"]
    by_stock = series[series["stock"].isin(stocks.index)].groupby("stock", observed=True)
    for each, (stock, about) in zip(axes, stocks.iterrows(), strict=True):
        _trajectories(each, by_stock.get_group(stock), about["latest"], view.headline["window"], 3)
        unit = f"\n({label(about['unit'], 24)})" if pd.notna(about["unit"]) else ""
        each.set_title(label(about["name"], 27, 2) + unit, fontsize=7.5, y=1)
    return Chart(
        figure,
        f"Biomass in every assessment of {which}, after standardising. {_LINES_KEY}",
        f"A small line chart of biomass by year for {which}.",
    )


def stock_residuals(view: View) -> Chart:
    stocks, which = _shown(view)
    figure, axes = panels(len(stocks), _RESIDUAL, "Number of residuals")
    residuals = view.tables["residuals"]
    residuals = residuals[residuals["stock"].isin(stocks.index)]
    bins, by_stock = _bins(residuals["residual"], 21), residuals.groupby("stock", observed=True)
    for each, (stock, about) in zip(axes, stocks.iterrows(), strict=True):
        _histogram(each, residuals["residual"].loc[by_stock.groups.get(stock, [])], bins, 3)
        title = f"{label(about['name'], 27, 2)}\nsigma {about['sigma']:.2f}"
        each.set_title(title, fontsize=7.5, y=1)
    return Chart(
        figure,
        f"Residuals of {which}. A stock with few assessments that never cross shows two humps.",
        f"A small histogram of residuals for {which}, all on one scale.",
    )


def within_against_among(view: View) -> Chart | None:
    stocks = view.stocks.dropna(subset="within_cv")
    if stocks.empty:
        return None
    figure, axes = single("CV among assessments", "CV within the latest assessment")
    right = 1.15 * max(stocks["cv"].max(), view.headline["cv"], 0.05)
    top = 1.2 * max(stocks["within_cv"].max(), view.headline["cv"], 0.05)
    axes.axline((0, 0), slope=1, color=GREY, label="The two are equal")
    axes.axhline(view.headline["cv"], color=VERMILION, linestyle="--", label="Pooled CV")
    axes.scatter(stocks["cv"], stocks["within_cv"], color=BLUE, s=22, alpha=0.8, label="A stock")
    for stock in dict.fromkeys([stocks["cv"].idxmax(), stocks["within_cv"].idxmax()]):
        x, y, name = stocks.loc[stock, ["cv", "within_cv", "name"]]
        side = "right" if x > right / 2 else "left"
        axes.annotate(label(name), (x, y), (0, 6), textcoords="offset points", ha=side, fontsize=8)
    axes.set(xlim=(0, right), ylim=(0, top))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1, 0))
    figure.legend(loc="outside upper center", ncols=3)
    result = (
        f"Variation among assessments is the larger for "
        f"{(stocks['cv'] > stocks['within_cv']).sum()} of {count(len(stocks), 'stock')}. The means "
        f"are {stocks['cv'].mean():.0%} among and {stocks['within_cv'].mean():.0%} within."
    )
    return Chart(
        figure,
        f"An assessment's own precision, against how far assessments differ. {result}",
        f"Scatter plot of within-assessment against among-assessment CV. {result}",
    )


def group_residuals(view: View) -> Chart | None:
    groups = view.pooled(group=None)
    groups = groups[groups["group"] != ALL].nlargest(_MOST_PANELS, "n_stocks").sort_index()
    if len(groups) < 2:
        return None
    figure, axes = panels(len(groups), _RESIDUAL, "Number of residuals")
    residuals = view.tables["residuals"]
    bins = _bins(residuals["residual"], 31)
    for each, row in zip(axes, groups.itertuples(), strict=True):
        members = view.stocks.index[view.stocks["group"] == row.group]
        _histogram(each, residuals.loc[residuals["stock"].isin(members), "residual"], bins, 3)
        title = f"{label(row.group, 27, 2)}\n{count(row.n_stocks, 'stock')}, sigma {row.sigma:.2f}"
        each.set_title(title, fontsize=7.5, y=1)
    return Chart(
        figure,
        "Residuals pooled within each group.",
        f"A histogram of residuals for each of {count(len(groups), 'group')}, whose sigmas run "
        f"from {groups['sigma'].min():.2f} to {groups['sigma'].max():.2f}.",
    )


def pooled_residuals(view: View) -> Chart:
    residuals = view.tables["residuals"]["residual"]
    figure, axes = single(_RESIDUAL, "Number of residuals", 3.2)
    bins, spread = _bins(residuals, 41), residuals.std()
    _histogram(axes, residuals, bins, 8)
    if spread > 0:
        x = np.linspace(bins[0], bins[-1], 200)
        density = np.exp(-0.5 * (x / spread) ** 2) / (spread * np.sqrt(2 * np.pi))
        expected = density * len(residuals) * (bins[1] - bins[0])
        axes.plot(x, expected, color=BLACK, label=f"Normal, SD {spread:.3f}")
        axes.set_ylim(0, max(axes.get_ylim()[1], 1.05 * expected.max()))
        axes.legend()
    return Chart(
        figure,
        f"All {len(residuals):,} residuals, with the normal curve that the buffer assumes.",
        f"Histogram of all residuals under a normal curve with standard deviation {spread:.3f}.",
    )


def buffer_curves(view: View) -> Chart:
    tiers = view.tables["tiers"]
    tiers = tiers[tiers["basis"] == ESTIMATED]
    figure, axes = single("P*, the accepted probability of overfishing", "Buffer: ABC / OFL")
    p_star = np.linspace(0.005, 0.5, 100)
    for i, row in enumerate(tiers.itertuples()):
        colour = PALETTE[i % len(PALETTE)]
        name = f"Category {row.tier}, sigma {row.sigma:g}: {row.buffer:.0%} at P* = {row.p_star:g}"
        curve = np.exp(row.sigma * ndtri(p_star))
        axes.plot(p_star, curve, LINES[i % len(LINES)], color=colour, label=name)
        axes.plot(row.p_star, row.buffer, "o", color=colour)
    axes.set(xlim=(0, 0.51), ylim=(0, 1.03))
    axes.yaxis.set_major_formatter(PercentFormatter(1, 0))
    axes.legend(loc="lower right")
    chosen = ", ".join(f"{row.buffer:.0%} for category {row.tier}" for row in tiers.itertuples())
    used = sigma_name(*tiers[["sigma_from", "quantity"]].iloc[0])
    return Chart(
        figure,
        f"The buffer for each P*, with this run's {used}. Dots mark each category's P*.",
        f"Curves of ABC over OFL, rising to 100% at P* = 0.5. The chosen buffers are {chosen}.",
    )


def _shown(view: View) -> tuple[pd.DataFrame, str]:
    if len(view.stocks) <= _MOST_PANELS:
        return view.stocks, "each stock"
    which = f"the {_MOST_PANELS} stocks, of {len(view.stocks):,}, that move sigma most"
    return view.most_influential(_MOST_PANELS), which


def _trajectories(axes: Axes, rows: pd.DataFrame, latest: str, window: int, ticks: int) -> None:
    end = rows.loc[rows["assessment"] == latest, "year"].max()
    rows = rows[rows["year"] > end - max(_YEARS_SHOWN, window)]
    lines = {
        name: part[["year", "biomass"]].to_numpy()
        for name, part in rows.groupby("assessment", observed=True)
    }
    axes.axvspan(max(end - window, rows["year"].min() - 1) + 0.5, end + 0.5, color="#eef5fa")
    axes.plot(*lines.pop(latest).T, color=BLUE, linewidth=2, zorder=3)
    axes.add_collection(LineCollection(list(lines.values()), colors=GREY, linewidths=0.9))
    axes.set_ylim(0, 1.05 * rows["biomass"].max())
    axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.yaxis.set_major_locator(MaxNLocator(ticks))
    # k and M are read at a glance; m, for thousandths, would be misread.
    axes.yaxis.set_major_formatter(EngFormatter(sep="") if rows["biomass"].max() > 5 else "{x:g}")


def _bins(residuals: pd.Series, n: int) -> np.ndarray:
    reach = 1.001 * max(residuals.abs().max(), 0.01)
    return np.linspace(-reach, reach, n + 1)


def _histogram(axes: Axes, values: pd.Series, bins: np.ndarray, ticks: int) -> None:
    axes.stairs(np.histogram(values, bins)[0], bins, fill=True, color=SKY)
    axes.xaxis.set_major_locator(MaxNLocator(ticks + 1, symmetric=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))
