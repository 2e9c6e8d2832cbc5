"""A run's findings in words, shared by the terminal summary and the report."""

import pandas as pd

from stocksigma.schemas.base import Tables

_NO_FIT = {
    "too_few_groups": "not run: it needs at least two groups",
    "too_few_stocks": "not run: too few groups hold more than one stock",
    "no_variation": "not run: every stock has the same sigma",
    "failed": "the mixed model could not be fitted, so there is no result",
}


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def simulated_notice(tables: Tables) -> str:
    """Empty unless some of the data are simulated."""
    flags = tables["stocks"]["simulated"] if "stocks" in tables else pd.Series(dtype=bool)
    if not flags.any():
        return ""
    if flags.all():
        return "SIMULATED DATA: these stocks are invented. Not for setting catch limits."
    return (
        f"SIMULATED DATA is mixed in: {flags.sum()} of the {len(flags)} stocks are invented. "
        "Remove the example's files before using these results."
    )


def used(headline: pd.Series) -> str:
    term = "residual" if headline["estimator"].startswith("mean") else "difference"
    return (
        f"{count(headline['n_stocks'], 'stock')}, {count(headline['n_assessments'], 'assessment')}"
        f" in the window, {count(headline['n'], term)}"
    )


def left_out(tables: Tables) -> str:
    """Files, stocks and assessments that are wholly left out, and stocks that partly are."""
    rows = tables["exclusions"]
    named = rows.dropna(subset="stock")
    stocks = set(named["stock"]) - set(
        tables["influence"]["stock"] if "influence" in tables else []
    )
    named = named.dropna(subset="assessment")
    assessments = set(zip(named["stock"], named["assessment"], strict=True))
    if "assessments" in tables:
        kept = tables["assessments"]
        kept = set(zip(kept["stock"], kept["assessment"], strict=True))
        assessments = (assessments - kept) | {key for key in kept if key[0] in stocks}
    counts = {
        "file": (rows["scope"] == "file").sum(),
        "stock": len(stocks),
        "assessment": len(assessments),
    }
    parts = [count(n, noun) for noun, n in counts.items() if n]
    if partly := set(rows.loc[rows["scope"].isin(["series", "values"]), "stock"].dropna()) - stocks:
        parts.append(f"part of the data of {count(len(partly), 'stock')} in use")
    return ", ".join(parts) or "nothing"


def group_verdict(test: pd.Series) -> str:
    if test["status"] in _NO_FIT:
        return _NO_FIT[test["status"]]
    groups, p_value = count(test["n_groups"], "group"), f"p = {test['p_value']:.2g}"
    if test["status"] == "boundary":
        return f"no evidence that the {groups} differ (variance among them is 0, {p_value})"
    if test["p_value"] <= 0.05:
        return f"the {groups} differ ({p_value}), so one sigma may not suit them all"
    return f"no clear evidence that the {groups} differ ({p_value})"


def between_note(headline: pd.Series) -> str:
    """Empty unless ratio estimation between assessments was used."""
    if not headline["n_stocks_between"]:
        return ""
    without = headline["sigma_without_between"]
    return (
        f"{count(headline['n_stocks_between'], 'stock')} needed a ratio between assessments, "
        "which lowers sigma"
        + (f"; sigma of the others is {without:.3f}" if pd.notna(without) else "")
    )


def sigma_change(changes: pd.DataFrame) -> str:
    moved = changes[changes["kind"] == "sigma"].dropna(subset="change")
    if moved.empty:
        return "there is no sigma to compare"
    before, after, change = moved.iloc[0][["before", "after", "change"]]
    if abs(change) < 1e-9:
        return f"sigma is unchanged at {after:.3f}"
    digits = 3 if abs(change) >= 0.002 else 5
    verb = "rose" if change > 0 else "fell"
    return f"sigma {verb} from {before:.{digits}f} to {after:.{digits}f}"


def change_causes(changes: pd.DataFrame) -> str:
    """Counts of what differs, such as '1 assessment added, 2 settings changed'."""
    details = changes.loc[changes["kind"] == "assessment", "detail"]
    verbs = details.str.replace(r"[:;].*", "", regex=True).value_counts().sort_index()
    parts = [f"{count(n, 'assessment')} {verb}" for verb, n in verbs.items()]
    for kind in ("setting", "file"):
        if n := (changes["kind"] == kind).sum():
            parts.append(f"{count(n, kind)} changed")
    return "; ".join(parts) or "the same inputs and settings"
