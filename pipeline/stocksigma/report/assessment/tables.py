"""The report's tables: the paper's four, and those that support them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from stocksigma.report.assessment.view import View
from stocksigma.report.html import Grid, grid, interval
from stocksigma.report.text.findings import sigma_name
from stocksigma.report.text.naming import NAME_COLUMNS
from stocksigma.schemas.base import Tables
from stocksigma.schemas.sigma import ALL
from stocksigma.sections.sigma import ESTIMATORS

_LEAST_CERTAIN_FIRST = {"between": 0, "assumed_definition": 1, "summary": 2, "within": 3}
CONVERSION_COLUMNS = {
    "definition": "From",
    "target": "To",
    "method": "Method",
    "factor": "Factor",
    "n_years": "Years",
}


def sigma_grids(view: View) -> dict[str, Grid]:
    return {
        "assessments": _assessments(view),
        "groups": _groups(view),
        "sensitivity": _sensitivity(view),
        "backtest": _backtest(view.tables),
        "conversions": grid(
            view.tables["conversions"].sort_values(
                "method", key=lambda m: m.map(_LEAST_CERTAIN_FIRST), kind="stable"
            ),
            {"stock": "Stock", **CONVERSION_COLUMNS},
        ),
    }


def record_grids(tables: Tables, manifest: Mapping[str, Any]) -> dict[str, Grid]:
    """What was left out, and what was read."""
    rows = tables["exclusions"]
    by_rule = rows.groupby("rule", as_index=False).agg(
        cases=("rule", "size"), stocks=("stock", "nunique"), example=("reason", "first")
    )
    widest_first = {"file": 0, "stock": 1, "assessment": 2, "series": 3, "values": 4}
    inputs = pd.DataFrame(manifest["inputs"]).assign(sha256=lambda t: t["sha256"].str[:12])
    inputs = inputs.merge(tables["files"], how="left", left_on="name", right_on="source")
    inputs = inputs.fillna({"format": "kept beside an input"})
    names = tables.get("identities", pd.DataFrame())
    return {
        "names": grid(names, {"stock": "Stock", **NAME_COLUMNS}),
        "rules": grid(
            by_rule.sort_values("cases", ascending=False, kind="stable"),
            {"rule": "Rule", "cases": "Cases|,", "stocks": "Stocks|,", "example": "For example"},
        ),
        "exclusions": grid(
            rows.assign(stock=rows["stock"].fillna(rows["source"])).sort_values(
                "scope", key=lambda scope: scope.map(widest_first), kind="stable"
            ),
            {
                "stock": "Stock or file",
                "assessment": "Assessment",
                "scope": "Left out",
                "reason": "Why",
            },
        ),
        "inputs": grid(
            inputs,
            {
                "name": "File",
                "format": "Read as",
                "n_rows": "Rows|,.0f",
                "note": "Note",
                "sha256": "SHA-256 begins",
            },
        ),
    }


def change_grids(changes: pd.DataFrame) -> dict[str, Grid]:
    def rows(*kinds: str) -> pd.DataFrame:
        return changes[changes["kind"].isin(kinds)]

    parts = rows("stock", "method")
    buffers, unused = rows("buffer"), rows("other_sigma")
    assessments = rows("assessment").sort_values(
        "event", key=lambda event: event == "added_unused", kind="stable"
    )
    return {
        "assessments": grid(
            assessments, {"stock": "Stock", "item": "Assessment", "detail": "Change"}
        ),
        "others": grid(
            rows("setting", "file", "advice"), {"kind": "Kind", "item": "Name", "detail": "Change"}
        ),
        "shares": grid(
            parts.assign(stock=parts["stock"].fillna("(" + parts["detail"] + ")")),
            {
                "stock": "Stock",
                "before": "Own sigma before|.3f",
                "after": "After|.3f",
                "change": "Effect on sigma|+.4f",
                "share": "Share of the change|.0%",
            },
        ),
        "unused": grid(
            unused.assign(name=list(map(sigma_name, unused["item"], unused["detail"]))),
            {
                "name": "Sigma",
                "before": "Before|.3f",
                "after": "After|.3f",
                "change": "Change|+.4f",
            },
        ),
        "buffers": grid(
            buffers.assign(item=buffers["item"].str.removeprefix("tier "))[buffers["change"] != 0],
            {
                "item": "Category",
                "before": "ABC/OFL before|.1%",
                "after": "After|.1%",
                "detail": "Why",
            },
        ),
        "abcs": grid(
            rows("abc"),
            {
                "stock": "Stock",
                "item": "Year",
                "before": "ABC before|,.1f",
                "after": "After|,.1f",
                "change": "Change|+,.1f",
                "detail": "Why",
            },
        ),
    }


def _assessments(view: View) -> Grid:
    used = view.tables["assessments"].groupby("stock")["assessment"]
    rows = view.stocks.assign(number=used.size(), labels=used.agg(", ".join))
    return grid(
        rows, {"group": "Group", "name": "Stock", "number": "Number", "labels": "Assessments"}
    )


def _groups(view: View) -> Grid:
    ways = view.pooled(group=None, pooling=None).pivot(
        index="group", columns="pooling", values="sigma"
    )
    rows = view.pooled(group=None, pooling="residuals").join(ways, on="group")
    rows = rows.sort_values("group", key=lambda group: group == ALL, kind="stable")
    return grid(
        rows.assign(
            group=rows["group"].replace(ALL, "All stocks" if len(rows) > 1 else ""),
            interval=interval(rows["low"], rows["high"], ".3f"),
        ),
        {
            "group": "Group",
            "n_stocks": "Stocks",
            "stock_mean": "Average of sigmas|.3f",
            "stock_rms": "Stocks weighted equally (method 1)|.3f",
            "residuals": "Residuals pooled (method 2)|.3f",
            "interval": "Its 95% interval|s",
        },
    )


def _sensitivity(view: View) -> Grid:
    rows = view.pooled(estimator=None, window=None)
    table = rows.pivot(index="estimator", columns="window", values="sigma")
    table = table.reindex([name for name in ESTIMATORS if name in table.index])
    windows = {years: f"{years} years|.3f" for years in sorted(table.columns, reverse=True)}
    return grid(table.reset_index(), {"estimator": "Estimator", **windows})


def _backtest(tables: Tables) -> Grid:
    now, then = tables["backtest"], tables["backtest_as_known"]
    rows = now.assign(
        exceeded=[f"{row.n_exceeded} of {row.n}" for row in now.itertuples()],
        interval=interval(now["share_low"], now["share_high"], ".0%"),
        then=[f"{row.n_exceeded} of {row.n}" for row in then.itertuples()],
        then_share=then["share"],
    )
    return grid(
        rows[rows["n"] > 0].iloc[::-1],
        {
            "p_star": "P*|.2f",
            "exceeded": "Exceeded|s",
            "share": "Share|.0%",
            "interval": "95% interval|s",
            "sigma_needed": "Sigma needed|.2f",
            "then": "Exceeded, with sigma as known at the time|s",
            "then_share": "Share|.0%",
        },
    )


def catch_limits_grid(limits: pd.DataFrame) -> Grid:
    return grid(
        limits.assign(
            abc_share=limits["buffer"] * limits.get("discount", 1),
            acl_share=limits["acl"] / limits["ofl"],
        ),
        {
            "stock": "Stock",
            "year": "Year",
            "tier": "Category",
            "p_star": "P*|.2f",
            "ofl": "OFL|,.1f",
            "abc": "ABC|,.1f",
            "acl": "ACL|,.1f",
            "discount": "Rise discount (a proposal)|.2f",
            "abc_share": "ABC/OFL|.0%",
            "acl_share": "ACL/OFL|.0%",
        },
    )
