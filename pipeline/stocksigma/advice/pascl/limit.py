"""PASCL's limit on F: as given, at an SPR target, as a report has it, or each draw's F_MSY."""

from dataclasses import replace

import numpy as np

from stocksigma.advice.pascl.projection import Assessment, with_draws
from stocksigma.advice.pascl.steepness import f_msy
from stocksigma.advice.pascl.stock import Given, by_draw, check_draws, filled, limit_is_f_msy
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.population.at_age import Array, AtAge, catch_at_f, survivorship, total_biomass
from stocksigma.population.per_recruit import f_at_spr, msy, spr, yield_per_recruit
from stocksigma.population.recruitment import BevertonHolt

log = logger(__name__)

# A given f_lim whose OFL is further than this from the report's may be on another scale.
_MOST_OFL_DIFFERENCE = 0.05
_NOT_ANN_F = (
    "f_lim is F at a selectivity of 1. An exploitation rate, such as Stock Synthesis's annF_MSY, "
    "is another quantity: give --spr-target in its place."
)


def with_limit(given: Given) -> Assessment:
    name, known, own = given.name, given.known, given.settings
    is_stated = own.f_lim is not None or filled(given.rows, "f_lim")
    if limit_is_f_msy(own):
        return _at_f_msy(given, is_stated)
    if is_stated:
        known = replace(known, f_lim=by_draw(name, given.rows, "f_lim", own))
        check_draws(name, "f_lim", known.f_lim, known)
        if given.reported_f is None:
            _tell_limit(name, known)
        else:
            _compare_with_report(name, known, given.reported_f, "f_lim", _NOT_ANN_F)
        return known
    if given.reported_f is not None:
        return replace(known, f_lim=np.array([given.reported_f]))
    assert own.spr_target is not None
    return replace(known, f_lim=_f_at_target(name, known.life, own.spr_target))


def _at_f_msy(given: Given, is_stated: bool) -> Assessment:
    """The distribution is skewed, so the OFL is stated at its median, as an assessment's is."""
    name, known = given.name, given.known
    if is_stated or given.settings.spr_target:
        raise InputError(
            f"{name}: with an uncertain steepness the limit on F is F_MSY, so "
            f"{'f_lim' if is_stated else 'spr_target'} cannot set it too. Give one of them."
        )
    if not isinstance(known.curve, BevertonHolt):
        raise InputError(
            f"{name}: F_MSY follows from steepness only for a Beverton-Holt curve here. Choose "
            "that curve, or give one steepness and a limit on F."
        )
    f_lim = f_msy(known.life, known.steepness)
    median = float(np.median(f_lim))
    log.info(
        "%s: F_lim is each replicate's own F_MSY. The OFL is at its median, %.3g.", name, median
    )
    known = replace(known, f_lim=f_lim, f_ofl=median)
    if given.reported_f:
        remedy = "A council that sets its OFL at that proxy would not use these limits."
        _compare_with_report(name, known, given.reported_f, "the median F_MSY", remedy)
    return known


def _compare_with_report(
    stock: str, known: Assessment, reported_f: float, name: str, remedy: str
) -> None:
    f = float(np.median(known.f_lim))
    ofl, own_ofl = (catch_at_f(known.life, known.numbers, each).item() for each in (f, reported_f))
    if abs(ofl / own_ofl - 1) > _MOST_OFL_DIFFERENCE:
        log.warning(
            "%s: %s = %.3g gives an OFL of %.5g, but the report's own limit, an F of %.3g, "
            "gives %.5g. %s",
            *(stock, name, f, ofl, reported_f, own_ofl, remedy),
        )


def _f_at_target(stock: str, life: AtAge, spr_target: float) -> Array:
    """For each draw of the life history."""
    try:
        return np.array([f_at_spr(_draw(life, i), spr_target) for i in range(len(life.m))])
    except InputError as error:
        raise InputError(f"{stock}: {error}") from None


def _tell_limit(stock: str, known: Assessment) -> None:
    """A table cannot show which F was meant, so say what it amounts to."""
    life, f = _draw(known.life, 0), float(np.median(known.f_lim))
    log.info("%s: F_lim = %.3g leaves an SPR of %.0f%%.", stock, f, 100 * spr(life, f))
    try:
        f_msy = msy(life, replace(known.curve, steepness=float(known.steepness[0]))).f
    except InputError:
        return
    rate = yield_per_recruit(life, f_msy) / total_biomass(life, survivorship(life, f_msy))
    # Assessments divide by the biomass above some age, which makes their rate a little higher.
    if 0.98 < f / rate < 1.1 and f < 0.8 * f_msy:
        log.warning(
            "%s: F_MSY is %.3g, and f_lim = %.3g looks like the exploitation rate at MSY. %s",
            *(stock, f_msy, f, _NOT_ANN_F),
        )


def _draw(life: AtAge, index: int) -> AtAge:
    return with_draws(life, lambda draws: draws[index])
