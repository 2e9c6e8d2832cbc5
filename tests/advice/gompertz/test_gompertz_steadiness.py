"""Catch is an index of biomass only while the fishing rate is steady. The stock is simulated."""

import numpy as np
import pandas as pd
import pytest

from stocksigma import Gompertz, gompertz_advice
from stocksigma.advice.gompertz.observations import warn_of_unsteady_rate
from tests.advice.gompertz.stocks import FLATHEAD, observations, simulated

STEADY = simulated(np.random.default_rng(1), 30, 0.25, 0.15)[0]


def rate(table, **settings):
    found = gompertz_advice(table, Gompertz(a_mean=0.2, range=1, **settings))
    return found["gompertz_advice"].at[0, "f_harmonic"]


def test_catches_before_the_first_survey_are_left_out_unless_asked_for(caplog):
    early = pd.DataFrame({"year": range(1670, 1700), "catch": np.geomspace(20, 4000, 30)})
    table = pd.concat([early, STEADY])
    assert rate(table) == rate(STEADY)
    assert "1670 to 1699" in caplog.text and "steady" not in caplog.text
    assert rate(table, keep_early_catches=True) < rate(STEADY) / 2
    assert "steady" in caplog.text


@pytest.mark.parametrize(
    ("factors", "named"),
    [
        ([1] * 29 + [0.03], "in 1729 is"),
        ([1] * 26 + [0.1] * 4, "in 1726 to 1729 is"),
        ([1] * 10 + [0.1] * 5 + [1] * 15, "in 1710 to 1714 is"),
        (np.geomspace(0.02, 1, 30), "from 1700 to 1729"),
    ],
)
def test_a_break_or_drift_is_named(caplog, factors, named):
    rate(STEADY.assign(catch=STEADY["catch"] * factors))
    assert named in caplog.text


def test_a_steady_rate_is_seldom_warned_of(caplog):
    warn_of_unsteady_rate("flathead", observations(FLATHEAD))
    assert not caplog.records
    rng = np.random.default_rng(2)
    for _ in range(100):
        warn_of_unsteady_rate("a", observations(simulated(rng, 20, 0.25, 0.15)[0]))
    assert len(caplog.records) <= 6
