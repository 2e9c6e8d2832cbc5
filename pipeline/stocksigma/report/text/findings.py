"""A run's findings in words, shared by the terminal summary and the report."""

import re
import textwrap
from dataclasses import dataclass

import pandas as pd

from stocksigma.schemas.base import Tables
from stocksigma.schemas.sigma import ALL
from stocksigma.sections.sigma import REVISED_QUANTITIES, SOURCE_NAMES
from stocksigma.sigma.terminal.revisions import PAIR_RULES
from stocksigma.sigma.verdicts import Verdict, calibration_verdict, failures, interval_text
from stocksigma.text import first_few

# What these rules leave out is plainly not biomass, or not a number.
_NO_LOSS = ("not_stock_size", "interval", "missing_value", "not_data")
_EVENTS = {"added_unused": "added, but left out"}
_GIST_WIDTH = 130
_QUANTITIES = {
    "ofl": "OFL",
    "fishing_mortality": "fishing mortality",
    "f_msy": "F_MSY",
    "b_msy": "B_MSY",
    "b_over_bmsy": "B/B_MSY",
    "f_over_fmsy": "F/F_MSY",
}
_STATUSES = {
    "f_over_fmsy": ("not overfishing", "at most"),
    "b_over_bmsy": ("not overfished", "at least"),
}

# Each completes "The ... sigma measures".
_MEANINGS = {
    "headline": "how far assessments disagree about recent biomass (Ralston et al. 2011)",
    "terminal": "how far later assessments revise an assessment's final year",
    "projected": "how far assessments disagree about the OFL, when projected from the same year",
}
# The worse of a sigma's two tests speaks for it.
_STANDINGS = {
    "failed": "is not calibrated: it was exceeded more often than P* allows",
    # With few stocks this is the usual verdict even on a sigma that is right.
    "doubtful": "has an inconclusive test: it was exceeded more often than P* allows, but by no "
    "more than chance could explain",
    "held": "has been calibrated so far",
    "untested": "has not been tested",
}
_FORWARD = {
    "held": "both tests",
    "doubtful": "the leave-one-stock-out test, and its forward validation is inconclusive",
    "untested": "the leave-one-stock-out test",
}
_SET = 'set sigma_from = "terminal" under [buffers]'


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def named(quantity: str) -> str:
    return _QUANTITIES.get(quantity, quantity)


def sigma_name(sigma_from: str, quantity: str) -> str:
    """Such as 'terminal sigma of OFL'. The quantity is said only where it is not the usual one."""
    of = "" if quantity == "biomass" or sigma_from == "projected" else f" of {named(quantity)}"
    return f"{SOURCE_NAMES[sigma_from]} sigma{of}"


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


def stocks_left_out(tables: Tables) -> set[str]:
    rows = tables["exclusions"]
    return set(rows.loc[rows["scope"] == "stock", "stock"].dropna()) - _stocks_used(tables)


def _stocks_used(tables: Tables) -> set[str]:
    return set(tables["influence"]["stock"]) if "influence" in tables else set()


def left_out(tables: Tables) -> str:
    """Files, stocks and assessments that are wholly left out, and stocks that partly are."""
    rows = tables["exclusions"]
    stocks = stocks_left_out(tables)
    counts = {
        "file": (rows["scope"] == "file").sum(),
        "stock": len(stocks),
        "assessment": len(_assessments_left_out(tables, stocks)),
    }
    parts = [count(n, noun) for noun, n in counts.items() if n]
    is_pair = rows["rule"].isin(PAIR_RULES)
    pieces = rows[rows["scope"].isin(["series", "values"]) & ~is_pair]
    if partly := set(pieces["stock"].dropna()) - stocks:
        parts.append(f"part of the data of {count(len(partly), 'stock')} in use")
    if is_pair.any():
        parts.append(f"some or all pairs of {count(rows.loc[is_pair, 'stock'].nunique(), 'stock')}")
    of_no_stock = pieces[pieces["stock"].isna() & ~pieces["rule"].isin(_NO_LOSS)]
    if files := of_no_stock["source"].nunique():
        parts.append(f"part of {count(files, 'file')}")
    return ", ".join(parts) or "nothing"


def _assessments_left_out(tables: Tables, stocks: set[str]) -> set[tuple[str, str]]:
    rows = tables["exclusions"]
    # A part of a stock is neither used nor left out under its own name.
    judged = rows["stock"].isin(stocks | _stocks_used(tables)) | (rows["scope"] == "assessment")
    listed = rows[judged].dropna(subset=["stock", "assessment"])
    assessments = set(zip(listed["stock"], listed["assessment"], strict=True))
    if "assessments" not in tables:
        return assessments
    screened = tables["assessments"]
    kept = set(zip(screened["stock"], screened["assessment"], strict=True))
    return (assessments - kept) | {key for key in kept if key[0] in stocks}


def between_note(headline: pd.Series) -> str:
    """Empty unless ratio estimation between assessments was used."""
    if not headline["n_stocks_between"]:
        return ""
    without = headline["sigma_without_between"]
    return (
        f"{count(headline['n_stocks_between'], 'stock')} needed a ratio between assessments to "
        "match definitions of biomass, which lowers sigma"
        + (f"; sigma of the others is {without:.3f}" if pd.notna(without) else "")
    )


def sigma_change(changes: pd.DataFrame) -> str:
    moved = changes[changes["kind"] == "sigma"].dropna(subset="change")
    if moved.empty:
        return "there is no sigma to compare"
    row = moved.iloc[0]
    before, after, change = row[["before", "after", "change"]]
    sigma = f"the {sigma_name(row['item'], row['quantity'])}"
    if pd.notna(row["replaced"]):
        replaced = sigma_name(row["replaced"], row["replaced_quantity"])
        return f"{sigma}, {after:.3f}, replaces the {replaced}, {before:.3f}"
    if row["item"] == "headline":
        sigma = "sigma"
    if abs(change) < 1e-9:
        return f"{sigma} is unchanged at {after:.3f}"
    digits = 3 if abs(change) >= 0.002 else 5
    verb = "rose" if change > 0 else "fell"
    return f"{sigma} {verb} from {before:.{digits}f} to {after:.{digits}f}"


def change_causes(changes: pd.DataFrame) -> str:
    """Counts of what differs, such as '1 assessment added, 2 settings changed'."""
    events = changes["event"].value_counts().sort_index()
    parts = [
        f"{count(n, 'stock' if it == 'renamed' else 'assessment')} {_EVENTS.get(it, it)}"
        for it, n in events.items()
    ]
    software = (changes["kind"] == "setting") & (changes["item"] == "version")
    for kind in ("setting", "file"):
        if n := (changes.loc[~software, "kind"] == kind).sum():
            parts.append(f"{count(n, kind)} changed")
    if software.any():
        parts.append("the software changed")
    return "; ".join(parts) or "the same inputs and settings"


def gist(warning: str) -> tuple[str, str]:
    """A warning's first sentence, cut to a line, and what a reader may unfold after it."""
    first, *rest = re.split(r"(?<=[.:])\n|(?<=\.) (?=[A-Z])", warning, maxsplit=1)
    if len(first) <= _GIST_WIDTH:
        return first, "".join(rest)
    return textwrap.wrap(first, _GIST_WIDTH)[0] + " ...", warning


@dataclass(frozen=True)
class Choice:
    """A row of `sigma_choices`, in words."""

    name: str
    meaning: str
    row: pd.Series
    interval: str
    other_stocks: Verdict
    as_known: Verdict
    # Groups in which it failed the leave-one-stock-out test, unless it did so overall.
    failed_in: list[str]


def choices(tables: Tables) -> list[Choice]:
    rows = tables.get("sigma_choices", pd.DataFrame())
    return [_choice(row, tables) for _, row in rows.iterrows()]


def meanings(sigmas: list[Choice]) -> str:
    """A sentence for each kind of sigma. Several quantities may each have a terminal sigma."""
    kinds = {choice.row["sigma_from"]: choice.meaning for choice in sigmas}
    return " ".join(f"The {SOURCE_NAMES[kind]} sigma measures {it}." for kind, it in kinds.items())


def conclusion(sigmas: list[Choice]) -> str:
    """Whether the buffer in use is calibrated and, if not, whether the terminal sigma's is."""
    used = next((choice for choice in sigmas if choice.row["used"]), None)
    if used is None:
        return f"This run sets no buffers. To set them from the terminal sigma, {_SET}."
    statuses = used.other_stocks.status, used.as_known.status
    standing = next(status for status in _STANDINGS if status in statuses)
    text = f"This run uses the {used.name}. Its buffer {_STANDINGS[standing]}"
    text += ", but not in every group." if standing == "held" and used.failed_in else "."
    terminal = next((choice for choice in sigmas if choice.row["sigma_from"] == "terminal"), used)
    if (
        (standing, used.row["sigma_from"]) == ("failed", "headline")
        and terminal.other_stocks.status == "held"
        and terminal.as_known.status in _FORWARD
    ):
        tests = _FORWARD[terminal.as_known.status]
        text += f" The buffer from the {terminal.name} is calibrated in {tests}."
        if terminal.failed_in:
            text += f" It is not calibrated within {first_few(terminal.failed_in, 3, '; ')}."
        text += f" To use it, {_SET}."
    return text


def main_quantity(tables: Tables) -> str:
    """The quantity whose revisions are described: that of the sigma in use, or else the first."""
    revised = set(tables["terminal_sigma"]["quantity"])
    used = tables["sigma_choices"].query("used")["quantity"] if "sigma_choices" in tables else ()
    return next(each for each in (*used, *REVISED_QUANTITIES) if each in revised)


def reversals(tables: Tables) -> list[str]:
    """A sentence for each status that the pairs test."""
    sentences = []
    for row in tables.get("status_reversals", pd.DataFrame()).itertuples():
        if not row.n:
            continue
        status, side = _STATUSES[row.quantity]
        share = f"{row.share:.0%}"
        if pd.notna(row.share_low):
            share += f", 95% interval {row.share_low:.0%} to {row.share_high:.0%}"
        sentences.append(
            f'Of {count(row.n, "finding")} of "{status}" ({named(row.quantity)} {side} '
            f"{row.threshold:g}), a later assessment reversed {row.n_reversed:,} ({share})."
        )
    return sentences


def _choice(row: pd.Series, tables: Tables) -> Choice:
    source, quantity = row[["sigma_from", "quantity"]]
    about = sigma_name(source, quantity), _MEANINGS[source], row, interval_text(row)
    tested = tables.get("calibration")
    if tested is None or source == "projected":
        untested = Verdict("untested", "not tested against later assessments")
        return Choice(*about, untested, untested, [])

    tested = tested[(tested["sigma_from"] == source) & (tested["quantity"] == quantity)]
    one_out, overall = tested["scheme"] == "other_stocks", tested["group"] == ALL
    other_stocks = calibration_verdict(tested[one_out & overall])
    as_known = calibration_verdict(tested[~one_out & overall])
    revisions = tables["revisions"]
    if revisions.loc[revisions["quantity"] == quantity, "assessment_year"].isna().all():
        as_known = Verdict("untested", "not tested: the revisions have no assessment years")
    groups = failures(tested[one_out & ~overall])["group"].unique()
    return Choice(
        *about, other_stocks, as_known, [] if other_stocks.status == "failed" else list(groups)
    )
