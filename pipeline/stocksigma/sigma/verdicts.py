"""What the intervals and tests say, in words."""

from typing import NamedTuple

import pandas as pd

from stocksigma.sigma.intervals import MIN_STOCKS, NO_SIGMA

# A buffer has held if it is passed at most P* + TOLERANCE of the time.
TOLERANCE = 0.03
# An upper limit above this says only that one stock decides sigma, so its digits are not shown.
WIDEST = 10
_FEW_REVISIONS = 30
_LEVEL = 0.05
_NO_FIT = {
    "too_few_groups": "not run: it needs at least two groups",
    "too_few_stocks": "not run: too few groups hold more than one stock",
    "no_variation": "not run: every stock has the same sigma",
    "failed": "the mixed model could not be fitted, so there is no result",
}


class Verdict(NamedTuple):
    """`status` is one of schemas.buffers.VERDICTS, and `text` says it with its evidence."""

    status: str
    text: str


def calibration_verdict(rows: pd.DataFrame) -> Verdict:
    """From the rows of `calibration` for one sigma, scheme, group and quantity.

    P* = 0.5 is left aside: there the buffer is 1 whatever sigma is.
    """
    rows = rows[rows["p_star"] < 0.5]
    if rows.empty or not rows["n"].max():
        return Verdict("untested", "not tested: too few revisions")
    if rows["n_stocks"].max() < MIN_STOCKS:
        return Verdict("untested", f"not tested: fewer than {MIN_STOCKS} stocks")
    missed = rows[~rows["held"].astype(bool)]
    if missed.empty and rows["sigma"].max() < NO_SIGMA:
        return Verdict("untested", "not tested: sigma is 0")
    if missed.empty:
        n, p_star = rows["n"].max(), rows["p_star"]
        cases = f"{n:,} revisions" if n >= _FEW_REVISIONS else f"but on only {n} revisions"
        return Verdict("held", f"held at every P* from {p_star.min()} to {p_star.max()} ({cases})")
    clearly = failures(rows)
    shown = clearly if len(clearly) else missed
    worst = shown.iloc[(shown["share"] / shown["p_star"]).argmax()]
    text = (
        f"at {len(missed)} of {len(rows)} values of P*: a buffer meant to be passed "
        f"{worst['p_star']:.0%} of the time was passed {worst['share']:.0%} "
        f"({worst['share_low']:.0%}-{worst['share_high']:.0%})"
    )
    if len(clearly):
        return Verdict("failed", f"failed {text}")
    return Verdict("doubtful", f"fell short, within sampling error, {text}")


def failures(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of `calibration` where the buffer did not hold, beyond sampling error."""
    beyond = (rows["p_star"] < 0.5) & (rows["share_low"] > rows["p_star"])
    return rows[beyond & ~rows["held"].fillna(True).astype(bool)]


def range_text(low: float, high: float, form: str, dash: str = "-") -> str:
    return f"{low:{form}} to over {WIDEST}" if high > WIDEST else f"{low:{form}}{dash}{high:{form}}"


def interval_text(row: pd.Series) -> str:
    """A row's `low` and `high`, or why it has none."""
    if pd.notna(row["low"]):
        return range_text(row["low"], row["high"], ".3f")
    if row.get("n_stocks", 0) < MIN_STOCKS:
        return f"no usable interval (fewer than {MIN_STOCKS} stocks)"
    return "no usable interval (at most one stock's assessments disagree)"


def bracket_text(row: pd.Series) -> str:
    """What a row of `terminal_sigma` says of one assessment's error."""
    text = (
        f"One assessment's error is {row['sigma_independent']:.3f} if assessments err "
        f"independently, and at least {row['sigma']:.3f} if later ones only add news."
    )
    if pd.isna(row["correlation"]):
        return f"{text} There are too few successive revisions to tell which."
    low, high = row["correlation_low"], row["correlation_high"]
    independent, news = low <= -0.5, high >= 0
    if pd.isna(low):
        place = "from too few stocks to tell which"
    elif independent and news:
        place = "which fits either"
    elif low > 0:
        place = "so revisions tend to go on in one direction, and the error may be larger still"
    elif high < -0.5:
        place = "so revisions tend to undo each other, which is nearer to independent errors"
    elif independent or news:
        place = "which points to " + ("independent errors" if independent else "news")
    else:
        place = "which lies between the two"
    interval = "" if pd.isna(low) else f" ({low:.2f} to {high:.2f})"
    return (
        f"{text} Successive revisions would have a correlation of -0.5 in the first case and 0 in "
        f"the second. Here it is {row['correlation']:.2f}{interval}, {place}."
    )


def group_verdict(test: pd.Series) -> str:
    """From a row of `group_test`: the test on ln sigma, and the paper's on sigma^2.

    Either may show a difference, so each is held to half of the 5% level.
    """
    scales = {"ln sigma": test.get("log_p_value"), "the paper's sigma^2": test["p_value"]}
    p_values = {scale: p for scale, p in scales.items() if pd.notna(p)}
    if not p_values:
        return _NO_FIT[test["status"]]
    groups, smallest = f"the {test['n_groups']:,} groups", min(p_values.values())
    tests = "; ".join(f"p = {p:.2g} on {scale}" for scale, p in p_values.items())
    if smallest <= _LEVEL / len(p_values):
        return f"{groups} differ ({tests}), so one sigma may not suit them all"
    if smallest <= _LEVEL:
        return f"weak evidence that {groups} differ ({tests})"
    return f"no {'' if smallest == 1 else 'clear '}evidence that {groups} differ ({tests})"
