"""The report's account of sigma from projected OFLs."""

import pandas as pd
from matplotlib.ticker import MaxNLocator

from stocksigma.report.figure import BLUE, GREEN, VERMILION, Chart, sigma_limits, single
from stocksigma.report.html import Grid, grid, interval
from stocksigma.report.text.findings import named
from stocksigma.schemas.base import Tables
from stocksigma.schemas.sigma import ALL

_LOOKS = {"ofl": (BLUE, "o-"), "biomass": (VERMILION, "s--"), "depletion": (GREEN, "^:")}
_SPREAD = {
    "stock": "Stock",
    "n_assessments": "Assess\u00adments|,.0f",
    "ofl": "OFL|.3f",
    "interval": "Its 95% interval|s",
    "biomass": "Biomass|.3f",
    "depletion": "Depletion|.3f",
    "sigma_stochastic": "OFL, random recruitment|.3f",
    "sigma_among": "Among assessments|.3f",
    "sigma_within": "Within them|.3f",
}
_SPLIT = {
    "stock": "Stock",
    "sigma_ofl": "OFL|.3f",
    "sigma_biomass": "Biomass|.3f",
    "sigma_rate": "Harvest rate|.3f",
    "correlation": "Their correlation|.2f",
    "biomass_share": "Biomass's share|.0%",
}
_CHECKS = {
    "stock": "Stock",
    "assessment": "Assessment",
    "status": "Status",
    "year": "Year",
    "ofl": "Projected OFL (t)|,.1f",
    "ofl_reported": "Reported OFL (t)|,.1f",
    "in_sigma": "In sigma",
    "reason": "Why",
}


def projection_section(tables: Tables) -> dict[str, Grid | None]:
    none = pd.DataFrame({"stock": []})
    return {
        "spread": _spread(tables["projected_sigma"]) if "projected_sigma" in tables else None,
        "split": grid(_pooled_last(tables.get("ofl_split", none)), _SPLIT),
        "checks": grid(tables["projection_checks"], _CHECKS),
    }


def projection_chart(tables: Tables) -> Chart:
    rows = tables["projected_sigma_by_year"].query("by == 'projection_year'")
    figure, axes = single("Year of the projection", "Sigma (SD of logarithms)", 3.2)
    for quantity, (colour, look) in _LOOKS.items():
        if len(part := rows[rows["quantity"] == quantity]):
            name = named(quantity)
            axes.plot(part["value"], part["sigma"], look, color=colour, markersize=3, label=name)
    ofl = rows[rows["quantity"] == "ofl"]
    axes.fill_between(ofl["value"], ofl["low"], ofl["high"], color=BLUE, alpha=0.13, linewidth=0)
    sigma_limits(axes, rows["sigma"])
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside upper center", ncols=3)
    return Chart(
        figure,
        "The pooled spread among assessments in each projected year."
        + (" The band is the OFL's 95% interval." if ofl["low"].count() else ""),
        f"Line chart of sigma by projected year. For the OFL it goes from "
        f"{ofl['sigma'].iloc[0]:.2f} to {ofl['sigma'].iloc[-1]:.2f}.",
    )


def _spread(rows: pd.DataFrame) -> Grid:
    ofl = rows[rows["quantity"] == "ofl"]
    table = ofl.join(rows.pivot(index="stock", columns="quantity", values="sigma"), on="stock")
    table = table.assign(interval=interval(ofl["low"], ofl["high"], ".3f"))
    return grid(_pooled_last(table), _SPREAD)


def _pooled_last(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.sort_values("stock", key=lambda stock: stock == ALL, kind="stable")
    return rows.assign(stock=rows["stock"].replace(ALL, "All stocks"))
