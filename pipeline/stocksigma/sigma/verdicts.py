"""What the intervals and tests say, in words."""

from typing import NamedTuple

import pandas as pd

from stocksigma.schemas.base import Tables
from stocksigma.schemas.sigma import ALL
from stocksigma.sigma.intervals import MIN_STOCKS, NO_SIGMA

# A buffer is calibrated if it is exceeded at most P* + TOLERANCE of the time.
TOLERANCE = 0.03
# An upper limit above this says only that one stock decides sigma, so its digits are not shown.
WIDEST = 10
_FEW_REVISIONS = 30
_LEVEL = 0.05
# A right sigma is often stored as doubtful, so that word would mislead.
_WORDS = {
    "held": "calibrated",
    "doubtful": "inconclusive",
    "failed": "not calibrated",
    "untested": "not tested",
}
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

    @property
    def word(self) -> str:
        """The status as it is shown."""
        return _WORDS[self.status]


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
        tested = f"every P* from {p_star.min()} to {p_star.max()}"
        return Verdict("held", f"calibrated at {tested} ({cases})")
    clearly = failures(rows)
    shown = clearly if len(clearly) else missed
    worst = shown.iloc[(shown["share"] / shown["p_star"]).argmax()]
    text = (
        f"at {len(missed)} of {len(rows)} values of P*. At P* = {worst['p_star']:g}, the buffer "
        f"was exceeded {worst['share']:.0%} of the time "
        f"(95% interval {worst['share_low']:.0%}-{worst['share_high']:.0%})"
    )
    if len(clearly):
        return Verdict("failed", f"not calibrated {text}")
    chance = f"which chance alone could explain with {rows['n_stocks'].max():,} stocks"
    return Verdict("doubtful", f"inconclusive {text}, {chance}")


def failures(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of `calibration` where the buffer was exceeded too often, beyond sampling error."""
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


def floor_text(row: pd.Series) -> str:
    """What a row of `terminal_sigma` says of one assessment's error."""
    return (
        "A revision is not an error, since the later assessment errs too. Sigma divided by the "
        f"square root of 2, {row['sigma_independent']:.3f}, is a floor on the error of a "
        "final-year estimate. The error is that small only if the two assessments err "
        "independently and by as much as each other, and a final year is usually less certain "
        "than a later estimate of it."
    )


def overall_effect(tables: Tables) -> pd.Series | None:
    """The row of `trend_effect` for all stocks, if the run has one."""
    if "trend_effect" not in tables:
        return None
    return tables["trend_effect"].set_index("group").loc[ALL]


def why_no_discount(tables: Tables) -> str:
    """Why the run's data do not support a discount on rising stocks; empty if they do."""
    effect = overall_effect(tables)
    if effect is None:
        return "no assessment that was later revised has a biomass series that gives a trend"
    if effect["n_stocks"] < MIN_STOCKS:
        return (
            f"there are too few stocks: the slope of revision on trend needs {MIN_STOCKS}, and "
            f"this run has {effect['n_stocks']:.0f}"
        )
    if pd.isna(effect["low"]):
        return "too few stocks have a trend other than 0 to give the slope an interval"
    limits = f"{effect['low']:.2f} to {effect['high']:.2f}"
    if effect["high"] < 0:
        return f"rising stocks were revised up, not down (the slope's 95% interval is {limits})"
    if effect["low"] <= 0:
        return f"the 95% interval of the slope of revision on trend, {limits}, includes 0"
    return ""


def group_verdict(test: pd.Series) -> str:
    """From a row of `group_test`: the test on ln sigma, and the paper's on sigma^2.

    Either may show a difference, so each is held to half of the 5% level.
    """
    scales = {"ln sigma": test.get("log_p_value"), "sigma^2": test["p_value"]}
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
