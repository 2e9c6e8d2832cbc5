"""What the rules that project an assessed stock share: its OFL's F, and catches already set."""

import math
from collections.abc import Iterable, Mapping

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.population.checks import MOST_ERROR, check_forecast
from stocksigma.population.ofl import OflBasis, ofl_basis, usual_mix
from stocksigma.population.stock import Level, Stock

log = logger(__name__)


def checked_basis(stock: Stock, spr_target: float | None) -> OflBasis:
    """Fishing at this SPR, or else at the assessment's own proxy. Says how far to trust it."""
    if spr_target is not None and not 0 < spr_target < 1:
        raise InputError(
            f"The SPR target is {spr_target:g}. Give a fraction, such as 0.45 for F45%."
        )
    basis = ofl_basis(stock, spr_target)
    if basis.level is Level.SPR:
        target = spr_target or stock.spr_target
        level = f"F{100 * target:g}%" if target else basis.level
        log.info("The OFL is the catch at %s (fleet mix: %s).", level, basis.source)
    else:
        log.warning(
            "The OFL is the catch at %s, as in the report's forecast (fleet mix: %s). For the OFL "
            "at an SPR target, give --spr-target.",
            *(basis.level, basis.source),
        )
    _tell_of_forecast(stock)
    return basis


def fleet_basis(stock: Stock) -> OflBasis:
    """For a rule that needs the assessment's mix of fleets, and not its proxy for F_MSY."""
    try:
        basis = ofl_basis(stock)
    except InputError:
        source, mix = usual_mix(stock)
        basis = OflBasis(mix, 0.0, source)
    _tell_of_forecast(stock)
    return basis


def _tell_of_forecast(stock: Stock) -> None:
    if recruits := _recruitment(stock):
        log.info("As in the report's forecast, recruitment is %s.", recruits)
    if any(stock.forecast.bycatch):
        log.info(
            "Bycatch fleets keep a constant F, and %s. A fixed catch includes theirs.",
            "the OFL leaves out the catch of some or all of them"
            if stock.forecast.uncounted
            else "the OFL includes their catch",
        )
    check = check_forecast(stock)
    if check.years and not check.is_out:
        log.info("%s", check.summary)
    for warning in check.warnings:
        log.warning("%s", warning)
    if check.basis and check.basis.forecast_at is None:
        log.warning("The report's forecast gives no OFL to check this one against.")


def parsed_catches(entries: Iterable[str]) -> dict[int, float]:
    """From entries such as 2025=1200."""
    catches: dict[int, float] = {}
    for entry in entries:
        year, _, tonnes = entry.partition("=")
        try:
            key, value = int(year), float(tonnes)
        except ValueError:
            raise InputError(
                f"--catch {entry}: write YEAR=TONNES, such as 2025=1200, with no thousands "
                "separator, and put the file before --catch."
            ) from None
        if catches.setdefault(key, value) != value and not math.isnan(value):
            raise InputError(f"--catch gives {key} two catches. Give one total, over all fleets.")
    return catches


def check_catches(catches: Mapping[int, float], years: range) -> None:
    for year, catch in catches.items():
        if year not in years:
            raise InputError(
                f"A catch is fixed for {year}, but the projection runs from {years[0]} to "
                f"{years[-1]}. Remove it{', or project more years' if year > years[-1] else ''}."
            )
        if not 0 <= catch < math.inf:
            raise InputError(f"The catch for {year} is {catch:g}. Give a finite one, 0 or more.")


def _recruitment(stock: Stock) -> str:
    """In words, where it is not simply the curve's mean."""
    own = stock.forecast
    level, words = own.recruitment_levels[-1], []
    if own.constant_recruitment:
        words.append(f"constant, at {level * stock.recruitment.r0:.6g}")
    elif abs(level - 1) > MOST_ERROR:
        words.append(f"{level:.3g} times that of the stock-recruit curve")
    if any(abs(deviation - 1) > MOST_ERROR for deviation in own.recruitment_deviations):
        words.append("multiplied by the report's own deviations in its forecast years")
    return ", and ".join(words)
