"""The simulation's figures: trajectories, and Figures 4 and 5 of Cooke 1999."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from stocksigma.report.figure import GREY, LINES, PALETTE, WIDTH, Chart, label
from stocksigma.simulation.performance.measures import TONNES

_MARKERS = "osD^vP*X<>"
_RULES_IN_A_ROW = 5
_UTILISATION = "total_catch_mean"
_TITLES = {
    "lowest_size_p05": ("Conservation", "Lowest depletion, 5th percentile"),
    "overfishing": ("Overfishing", "Share of years above F_MSY"),
    "limit_variation": ("Stability", "Yearly change in the limit"),
    "total_catch_sd": ("Reliability", "SD of total catch"),
    _UTILISATION: ("Utilisation", "Mean total catch"),
}


def trajectories(
    rows: pd.DataFrame, rules: Sequence[str], b_msy: float, threshold: float | None
) -> Chart:
    """One scenario: a column for each rule, with the stock above and the catch below."""
    in_tonnes = set(rows.loc[rows["unit"] == TONNES, "quantity"])
    stock, k = ("size", "Depletion"), 1.0
    if "spawning" in in_tonnes and rows["stock"].max() == 1:
        stock = ("spawning", "Spawning stock (t)")
        highest = rows.groupby("quantity")["p95"].max()
        k = highest["spawning"] / highest["size"]
    taken = ("catch", "Catch (t)" if in_tonnes else "Catch / K")
    bands = -(-len(rules) // _RULES_IN_A_ROW)
    columns = -(-len(rules) // bands)
    height = 3.7 * bands
    figure = Figure((WIDTH, height))
    layout = figure.add_gridspec(
        bands, 1, left=0.085, right=0.99, bottom=0.45 / height, top=1 - 0.4 / height, hspace=0.35
    )
    cells = [layout[band].subgridspec(2, columns, hspace=0.12, wspace=0.1) for band in range(bands)]
    tops = rows.groupby("quantity")[["p95", "first_replicate"]].max().max(axis=1)
    for i, rule in enumerate(rules):
        band, column = divmod(i, columns)
        size, catch = (figure.add_subplot(cells[band][row, column]) for row in range(2))
        for axes, quantity, name in ((size, *stock), (catch, *taken)):
            _spread(axes, rows[(rows["rule"] == rule) & (rows["quantity"] == quantity)], i)
            top = max(tops[quantity], k * max(b_msy, threshold or 0) if axes is size else 0)
            axes.set(xlim=(rows["year"].min() - 1, rows["year"].max()), ylim=(0, 1.05 * top or 1))
            if in_tonnes:
                axes.xaxis.set_major_locator(MaxNLocator(3, integer=True))
            axes.set_ylabel("" if column else name)
            axes.tick_params(labelsize=7, length=2, labelleft=not column, labelbottom=axes is catch)
        size.axhline(k * b_msy, color="black", linewidth=0.6, linestyle=":")
        if threshold:
            size.axhline(k * threshold, color="black", linewidth=0.6, linestyle="--")
        size.set_title(label(rule, 100 // columns, 2))
        catch.set_xlabel("Year")
    dashed = (
        f" The dashed line is the overfished threshold of {threshold:g} K." if threshold else ""
    )
    several = " Each stock has its own line and band." if rows["stock"].max() > 1 else ""
    return Chart(
        figure,
        caption="Spawning stock and catch: the median, the band that holds 90% of replicates, "
        f"and the first replicate in grey. The dotted line is the starting B_MSY.{dashed}"
        f"{several}",
        alt="Simulated spawning stock and catch by year under each rule.",
    )


def trade_off(measures: pd.DataFrame, swept: pd.DataFrame, rules: Sequence[str]) -> Chart:
    """One scenario: each rule as a point, and each swept parameter as a line."""
    figure = Figure((WIDTH, 6.6), layout="constrained")
    panels = figure.subplots(2, 2, gridspec_kw={"hspace": 0.08, "wspace": 0.06})
    names = [name for name in _TITLES if name != _UTILISATION]
    for axes, name in zip(panels.flat, names, strict=True):
        for j, ((rule, parameter), rows) in enumerate(swept.groupby(["rule", "parameter"])):
            x, y = _of(rows, _UTILISATION), _of(rows, name)
            look = {"color": _look(rules.index(rule))["color"], "linestyle": LINES[j % len(LINES)]}
            text = f"{label(rule, 24)}, by {label(parameter, 20)}"
            axes.plot(x["value"], y["value"], marker=".", linewidth=1, label=text, **look)
            for end in (0, -1):
                at = (x["value"].iloc[end], y["value"].iloc[end])
                axes.annotate(
                    f"{x['setting'].iloc[end]:g}", at, (4, 4), textcoords="offset points", size=7
                )
        for i, rule in enumerate(rules):
            rows = measures[measures["rule"] == rule]
            x, y = _of(rows, _UTILISATION), _of(rows, name)
            errors = {"xerr": 2 * x["mc_error"], "yerr": 2 * y["mc_error"], "linestyle": "none"}
            axes.errorbar(x["value"], y["value"], label=label(rule, 30), **errors, **_look(i))
        axes.set(
            title=_TITLES[name][0],
            xlabel=_axis(measures, _UTILISATION),
            ylabel=_axis(measures, name),
        )
        axes.margins(0.08)
        if name != "lowest_size_p05":
            axes.invert_yaxis()
    _legend(figure)
    lines = "" if swept.empty else " A line follows one parameter between the values at its ends."
    return Chart(
        figure,
        caption="The trade-off with catch (after Cooke 1999, Figure 4). Three of the vertical axes "
        "are reversed, so that up and to the right is always better. Bars show two Monte Carlo "
        f"standard errors.{lines}",
        alt="Conservation, overfishing, stability and reliability against mean catch, by rule.",
    )


def information(table: pd.DataFrame, rules: Sequence[str]) -> Chart:
    figure = Figure((WIDTH, 3.5), layout="constrained")
    levels = table.drop_duplicates("cv")
    ticks = [f"{row.information:.3g}\n({row.cv:g})" for row in levels.itertuples()]
    names = (_UTILISATION, "lowest_size_p05", "overfishing")
    for axes, name in zip(figure.subplots(1, 3), names, strict=True):
        for rule, rows in _of(table, name).groupby("rule", sort=False):
            axes.errorbar(
                *(rows["information"], rows["value"], 2 * rows["mc_error"]),
                label=label(rule, 30),
                **_look(rules.index(rule)),
            )
        title, meaning = _TITLES[name][0], _axis(table, name)
        axes.set(title=title, xscale="log", xlabel="Information, 1 / CV\u00b2 (CV)", ylabel=meaning)
        axes.set_xticks(levels["information"], ticks, size=7)
        axes.minorticks_off()
    _legend(figure)
    return Chart(
        figure,
        caption="The value of information (after Cooke 1999, Figure 5). Data improve to the "
        "right. A rule is precautionary in Cooke's sense only if its lowest depletion does not "
        "fall as the data get poorer. Bars show two Monte Carlo standard errors.",
        alt="Mean catch, lowest depletion and overfishing against the precision of the data.",
    )


def _axis(table: pd.DataFrame, measure: str) -> str:
    meaning = _TITLES[measure][1]
    if not measure.startswith("total_catch"):
        return meaning
    return f"{meaning} (t)" if (_of(table, measure)["unit"] == TONNES).any() else f"{meaning} / K"


def _of(table: pd.DataFrame, measure: str) -> pd.DataFrame:
    return table[table["measure"] == measure]


def _look(rule: int) -> dict[str, Any]:
    """A rule keeps its colour and marker in every figure."""
    colour, marker = PALETTE[rule % len(PALETTE)], _MARKERS[rule % len(_MARKERS)]
    return {"color": colour, "marker": marker, "markersize": 5, "linewidth": 1}


def _spread(axes: Axes, rows: pd.DataFrame, rule: int) -> None:
    colour = _look(rule)["color"]
    for j, (_, line) in enumerate(rows.groupby("stock", dropna=False)):
        axes.fill_between(line["year"], line["p05"], line["p95"], color=colour, alpha=0.2, lw=0)
        axes.plot(line["year"], line["first_replicate"], color=GREY, linewidth=0.6)
        axes.plot(line["year"], line["median"], color=colour, linestyle=LINES[j % len(LINES)])


def _legend(figure: Figure) -> None:
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
