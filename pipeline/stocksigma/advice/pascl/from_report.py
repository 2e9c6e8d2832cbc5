"""From an assessed stock, and the settings, to what PASCL's projection needs."""

from dataclasses import replace

import msgspec
import numpy as np
import pandas as pd

from stocksigma.advice.assessed import ofl_basis
from stocksigma.advice.pascl.limit import NOT_ANN_F
from stocksigma.advice.pascl.parameters import stock_settings
from stocksigma.advice.pascl.projection import Assessment, with_draws
from stocksigma.advice.pascl.stock import check, errors_and_curve
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.population.at_age import catch_at_f
from stocksigma.population.checks import MOST_OFL_ERROR
from stocksigma.population.stock import Stock
from stocksigma.settings.pascl import Pascl

log = logger(__name__)


def from_report(name: str, stock: Stock, settings: Pascl) -> tuple[Assessment, Pascl]:
    """The assessment, and the settings with the report's values for those that were not given."""
    if settings.first_year not in (None, stock.first_year):
        raise InputError(
            f"{name}: first_year is {settings.first_year}, but the report's forecast starts in "
            f"{stock.first_year}. Leave it out, and give the catches between with --catch."
        )
    basis = ofl_basis(stock, settings.spr_target)
    # The fleets together need not select any age fully, and f_lim is F at a selectivity of 1.
    peak = float(basis.life.selectivity.max())
    life = replace(basis.life, selectivity=basis.life.selectivity / peak)
    numbers = stock.numbers_in(stock.first_year)
    if settings.f_lim is not None:
        f = float(np.median(settings.f_lim))
        if abs((ofl := float(catch_at_f(life, numbers, f))) / basis.ofl - 1) > MOST_OFL_ERROR:
            log.warning(
                "%s: f_lim = %.3g gives an OFL of %.5g, but the report's own limit, an F of %.3g, "
                "gives %.5g. %s",
                *(name, f, ofl, basis.f * peak, basis.ofl, NOT_ANN_F),
            )
    own = stock_settings(name, pd.DataFrame(), _completed(name, settings, stock, basis.f * peak))
    known = Assessment(
        life=with_draws(life, np.atleast_2d),
        first_age=stock.first_age,
        numbers=numbers[np.newaxis],
        numbers_sigma=np.zeros((1, len(numbers))),
        steepness=np.array([own.steepness]),
        r0=np.array([own.r0]),
        f_lim=np.atleast_1d(np.array(own.f_lim, float)),
        **errors_and_curve(own),
    )
    check(name, known)
    return known, own


def _completed(name: str, settings: Pascl, stock: Stock, f_lim: float) -> Pascl:
    reported = {
        "curve": "beverton-holt",
        "steepness": stock.steepness,
        "r0": stock.r0,
        "recruitment_sigma": stock.recruitment_sigma,
    }
    for key, value in reported.items():
        if (given := getattr(settings, key)) not in (None, value) and value is not None:
            log.warning("%s: %s is %s as given, not the report's %s.", name, key, given, value)
    reported |= {"f_lim": f_lim, "first_year": stock.first_year}
    absent = {key: value for key, value in reported.items() if getattr(settings, key) is None}
    return msgspec.structs.replace(settings, **absent, spr_target=None)
