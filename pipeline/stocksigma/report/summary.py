"""The few lines that a run prints."""

import pandas as pd

from stocksigma.report import findings
from stocksigma.report.text_table import text_table
from stocksigma.schemas.base import Tables
from stocksigma.schemas.sigma import ALL

_MOST_GROUPS = 15


def summarise(tables: Tables) -> str:
    blocks = [findings.simulated_notice(tables)]
    if "headline" in tables:
        blocks += [_sigma(tables), _groups(tables), _tiers(tables["tiers"])]
    advice = [
        f"{name} ({findings.count(len(frame), 'row')})"
        for name, frame in tables.items()
        if name in ("catch_limits", "decision_sigma") or name.endswith("_advice")
    ]
    if advice:
        blocks.append(f"Advice tables: {', '.join(advice)}")
    return "\n\n".join(filter(None, blocks))


def _sigma(tables: Tables) -> str:
    row = tables["headline"].iloc[0]
    lines = [
        f"Sigma {row['sigma']:.3f} (CV {row['cv']:.0%}): estimator {row['estimator']}, "
        f"window {row['window']} years, pooling {row['pooling']}",
        f"  95% interval {row['boot_low']:.3f}-{row['boot_high']:.3f}, resampling whole stocks"
        if pd.notna(row["boot_low"])
        else "  One stock cannot be resampled, so there is only the narrow interval:",
        f"  95% interval {row['ci_low']:.3f}-{row['ci_high']:.3f}, "
        "chi-square (as if residuals were independent)",
        f"Used: {findings.used(row)}",
        f"Left out: {findings.left_out(tables)}",
        f"Group test: {findings.group_verdict(tables['group_test'].iloc[0])}",
    ]
    note = findings.between_note(row)
    return "\n".join([*lines, f"Note: {note}"] if note else lines)


def _groups(tables: Tables) -> str:
    method = tables["headline"][["estimator", "window", "pooling"]]
    groups = tables["pooled_sigma"].merge(method)
    groups = groups[groups["group"] != ALL]
    if len(groups) < 2:
        return ""
    shown = groups.nlargest(_MOST_GROUPS, "n_stocks").sort_index()
    rows = [
        {"group": row.group, "stocks": row.n_stocks, "sigma": f"{row.sigma:.3f}"}
        for row in shown.itertuples()
    ]
    more = len(groups) - len(shown)
    return text_table(rows) + (f"\n(and {findings.count(more, 'smaller group')})" if more else "")


def _tiers(tiers: pd.DataFrame) -> str:
    return text_table(
        [
            {
                "basis": row.basis,
                "tier": row.tier,
                "sigma": row.sigma,
                "P*": row.p_star,
                "ABC/OFL": f"{row.buffer:.1%}",
                "95% interval": f"{row.buffer_low:.1%}-{row.buffer_high:.1%}"
                if pd.notna(row.buffer_low)
                else None,
            }
            for row in tiers.itertuples()
        ]
    )
