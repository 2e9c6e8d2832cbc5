"""The limit on F: from an SPR target, and what one that is given outright amounts to."""

import numpy as np

from stocksigma.advice.pascl.projection import Assessment, with_draws
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.population.at_age import Array, AtAge, survivorship, total_biomass
from stocksigma.population.per_recruit import f_at_spr, msy, spr, yield_per_recruit
from stocksigma.population.recruitment import BevertonHolt, Ricker

log = logger(__name__)

NOT_ANN_F = (
    "f_lim is F at a selectivity of 1. An exploitation rate, such as Stock Synthesis's annF_MSY, "
    "is another quantity: give --spr-target in its place."
)


def f_at_target(stock: str, life: AtAge, spr_target: float) -> Array:
    """For each draw of the life history."""
    try:
        return np.array([f_at_spr(_draw(life, i), spr_target) for i in range(len(life.m))])
    except InputError as error:
        raise InputError(f"{stock}: {error}") from None


def tell_limit(stock: str, known: Assessment) -> None:
    """A table cannot show which F was meant, so say what it amounts to."""
    life, f = _draw(known.life, 0), float(np.median(known.f_lim))
    log.info("%s: F_lim = %.3g leaves an SPR of %.0f%%.", stock, f, 100 * spr(life, f))
    try:
        f_msy = msy(life, (Ricker if known.ricker else BevertonHolt)(float(known.steepness[0]))).f
    except InputError:
        return
    rate = yield_per_recruit(life, f_msy) / total_biomass(life, survivorship(life, f_msy))
    # Assessments divide by the biomass above some age, which makes their rate a little higher.
    if 0.98 < f / rate < 1.1 and f < 0.8 * f_msy:
        log.warning(
            "%s: F_MSY is %.3g, and f_lim = %.3g looks like the exploitation rate at MSY. %s",
            *(stock, f_msy, f, NOT_ANN_F),
        )


def _draw(life: AtAge, index: int) -> AtAge:
    return with_draws(life, lambda draws: draws[index])
