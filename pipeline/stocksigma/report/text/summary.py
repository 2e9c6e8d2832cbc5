"""The few lines that a run prints."""

import textwrap

import pandas as pd

from stocksigma.report.text import findings, rising
from stocksigma.report.text.findings import choices, conclusion, main_quantity
from stocksigma.report.text.naming import inferred
from stocksigma.report.text.table import text_table
from stocksigma.schemas.base import Tables
from stocksigma.schemas.sigma import ALL
from stocksigma.sections.sigma import FURTHER_QUANTITIES, SOURCE_NAMES
from stocksigma.sigma.verdicts import group_verdict, interval_text
from stocksigma.text import and_more, some_of

_MOST_ROWS = 15
_CALIBRATED = (
    "A buffer (ABC/OFL) is calibrated if later revisions exceed it no more often than P*, the "
    "accepted probability of overfishing. It is tested with sigma from the other stocks "
    "(leave-one-stock-out), and with sigma from earlier years (forward validation)."
)
_INCONCLUSIVE = (
    "A test is inconclusive if the buffer was exceeded too often, but within what chance explains."
)
_CATEGORIES = "Buffers by category, which Ralston et al. call tier (1 is data-rich):"


def summarise(tables: Tables) -> str:
    blocks = [findings.simulated_notice(tables)]
    if "headline" in tables:
        blocks.append(_headline(tables))
    elif "terminal_sigma" in tables:
        blocks.append(_pairs(tables))
    if lines := inferred(tables):
        blocks.append("\n  ".join(["Inferred (`stocksigma check` shows each file):", *lines]))
    if "sigma_choices" in tables:
        blocks.append(_choices(tables))
    if "outlook" in tables:
        blocks.append(_rising(tables))
    blocks += [_further(tables), _wrapped(*findings.reversals(tables))]
    if "sigma_choices" in tables:
        blocks.append(_groups(tables))
    if "tiers" in tables:
        blocks.append(f"{_CATEGORIES}\n{_tiers(tables['tiers'])}")
    if len(tables.get("retrospective", ())):
        blocks.append(_peels(tables["retrospective"]))
    advice = [
        f"{name} ({findings.count(len(frame), 'row')})"
        for name, frame in tables.items()
        if name in ("catch_limits", "decision_sigma", "sigma_growth") or name.endswith("_advice")
    ]
    if advice:
        blocks.append(f"Advice tables: {', '.join(advice)}")
    blocks.append(_wrapped(rising.discount_note(tables)))
    return "\n\n".join(filter(None, blocks))


def _headline(tables: Tables) -> str:
    row = tables["headline"].iloc[0]
    lines = [
        f"Sigma {row['sigma']:.3f} (CV {row['cv']:.0%}) from historical biomass: "
        f"estimator {row['estimator']}, window {row['window']} years, pooling {row['pooling']}",
        f"  95% interval {interval_text(row)}"
        if pd.notna(row["low"])
        else f"  There is {interval_text(row)}",
        f"Used: {findings.used(row)}",
        f"Left out: {findings.left_out(tables)}",
        _wrapped(f"Group test: {group_verdict(tables['group_test'].iloc[0])}"),
    ]
    note = findings.between_note(row)
    return "\n".join([*lines, _wrapped(f"Note: {note}")] if note else lines)


def _pairs(tables: Tables) -> str:
    """What was used, where there is no historical-biomass sigma to say so."""
    used = [
        f"{findings.count(row.n, 'revision')} of {findings.named(row.quantity)} in "
        + findings.count(row.n_stocks, "stock")
        for row in tables["terminal_sigma"].itertuples()
        if row.group == ALL and row.quantity not in FURTHER_QUANTITIES
    ]
    lines = [f"Used: {'; '.join(used)}"] if used else []
    lines.append(f"Left out: {findings.left_out(tables)}")
    if "sigma_choices" not in tables:
        lines.append(
            "With no pairs of biomass or OFLs, this run sets no buffer: see terminal_sigma."
        )
    return "\n".join(lines)


def _choices(tables: Tables) -> str:
    sigmas = choices(tables)
    table = text_table(
        [
            {
                "sigma": choice.name.replace(" sigma", "")
                + (" (used)" if choice.row["used"] else ""),
                "value": f"{choice.row['sigma']:.3f}",
                "95% interval": choice.interval if pd.notna(choice.row["low"]) else "none",
                "buffer": f"{choice.row['buffer']:.1%}",
                "leave-one-stock-out": choice.other_stocks.word,
                "forward validation": choice.as_known.word,
            }
            for choice in sigmas
        ]
    )
    statuses = {it.status for choice in sigmas for it in (choice.other_stocks, choice.as_known)}
    key = [_INCONCLUSIVE] if "doubtful" in statuses else []
    shown = f"The buffers below are for category 1, at P* = {sigmas[0].row['p_star']:g}."
    introduction = _wrapped(" ".join([findings.meanings(sigmas), _CALIBRATED, *key, shown]))
    return "\n\n".join([introduction, table, _wrapped(conclusion(sigmas))])


def _rising(tables: Tables) -> str:
    cover = rising.cover(tables)
    names = [f"{row.name} (up to {row.year})" for row in rising.rising_now(tables).itertuples()]
    if cover.status == "untested" and not names:
        return ""
    return _wrapped(f"{cover.opening} {cover.reason}", f"Rising now: {some_of(names) or 'none'}.")


def _further(tables: Tables) -> str:
    """The sigmas of the quantities that set no buffer unless asked to."""
    if "terminal_sigma" not in tables:
        return ""
    overall = tables["terminal_sigma"].set_index("group").loc[[ALL]].set_index("quantity")
    rows = [
        {
            "other quantity": findings.named(quantity),
            "stocks": row["n_stocks"],
            "pairs": row["n"],
            "terminal sigma": f"{row['sigma']:.3f}",
            "95% interval": interval_text(row) if pd.notna(row["low"]) else "none",
        }
        for quantity, row in overall.filter(FURTHER_QUANTITIES, axis="index").iterrows()
    ]
    return text_table(rows) if rows else ""


def _wrapped(*paragraphs: str) -> str:
    return "\n".join(textwrap.fill(text, 100, break_on_hyphens=False) for text in paragraphs)


def _groups(tables: Tables) -> str:
    """Each group's historical-biomass and terminal sigma, or whichever the run has."""
    sigmas = {}
    if "headline" in tables:
        method = tables["headline"][["estimator", "window", "pooling"]]
        sigmas[SOURCE_NAMES["headline"]] = tables["pooled_sigma"].merge(method).set_index("group")
    if len(terminal := tables.get("terminal_sigma", pd.DataFrame())):
        quantity = main_quantity(tables)
        heading = findings.sigma_name("terminal", quantity).replace(" sigma", "")
        sigmas[heading] = terminal[terminal["quantity"] == quantity].set_index("group")
    grouped = [rows.drop(ALL) for rows in sigmas.values() if len(rows) > 2]
    if not grouped:
        return ""
    groups = grouped[0]
    shown = groups["n_stocks"].nlargest(_MOST_ROWS).sort_index()
    rows = [
        {"group": group, "stocks": n_stocks}
        | {
            name: f"{it.at[group, 'sigma']:.3f}" if group in it.index else None
            for name, it in sigmas.items()
            if len(it) > 1
        }
        for group, n_stocks in shown.items()
    ]
    more = len(groups) - len(shown)
    return text_table(rows) + (f"\n(and {findings.count(more, 'smaller group')})" if more else "")


def _peels(retrospective: pd.DataFrame) -> str:
    rows = [
        {
            "stock": row.stock,
            "assessment": row.assessment,
            "peels": row.n_peels,
            "Mohn's rho": f"{row.mohns_rho:+.3f}",
        }
        for row in retrospective.head(_MOST_ROWS).itertuples()
    ]
    more = len(retrospective) - len(rows)
    return text_table(rows) + (f"\n({and_more(more)})" if more else "")


def _tiers(tiers: pd.DataFrame) -> str:
    has_interval = tiers["buffer_low"].notna().any()
    return text_table(
        [
            {
                "basis": row.basis,
                "category": row.tier,
                "sigma": row.sigma,
                "P*": row.p_star,
                "ABC/OFL": f"{row.buffer:.1%}",
            }
            | ({"95% interval": _range(row.buffer_low, row.buffer_high)} if has_interval else {})
            for row in tiers.itertuples()
        ]
    )


def _range(low: float, high: float) -> str | None:
    return f"{low:.1%}-{high:.1%}" if pd.notna(low) else None
