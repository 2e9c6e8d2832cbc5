"""What the rules that project an assessed stock share: its OFL's F, and catches already set."""

import math
from collections.abc import Iterable, Mapping

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.population.checks import MOST_OFL_ERROR, OflBasis, forecast_basis
from stocksigma.population.stock import Stock

log = logger(__name__)


def ofl_basis(stock: Stock, spr_target: float | None) -> OflBasis:
    """Fishing at this SPR, or else at the assessment's own target."""
    target = stock.spr_target if spr_target is None else spr_target
    if target is None:
        raise InputError("The assessment states no SPR target for its OFL. Give --spr-target.")
    if not 0 < target < 1:
        raise InputError(f"The SPR target is {target:g}. Give a fraction, such as 0.45 for F45%.")
    basis = forecast_basis(stock, target)
    log.info("The OFL is the catch at F%g%% (fleet mix: %s).", 100 * target, basis.fleet_mix)
    if target == stock.spr_target and abs(basis.error) > MOST_OFL_ERROR:
        log.warning(
            "The OFL for %d is %.5g, but the report's OFLCatch is %.5g. That may be a fixed catch, "
            "or the catch at another F or mix of fleets: check its forecast file.",
            *(stock.first_year, basis.ofl, basis.ofl_reported),
        )
    return basis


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
