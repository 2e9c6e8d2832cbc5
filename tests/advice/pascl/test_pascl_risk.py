import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special

from stocksigma import pascl_advice
from stocksigma.advice.buffer import buffer
from stocksigma.advice.pascl.settings import Pascl
from tests.advice.pascl.bass import BASS, CERTAIN

EVERYTHING = {
    "sigma": 0.3,
    "f_lim_sigma": 0.2,
    "recruitment_sigma": 0.7,
    "autocorrelation": 0.5,
    "implementation_sigma": 0.15,
    "years": 6,
}
M, WEIGHT, MATURITY, SELECTIVITY, NUMBERS = (
    BASS[name].to_numpy(float) for name in ("m", "weight", "maturity", "selectivity", "numbers")
)


def advice(table=BASS, **changes):
    return pascl_advice(table, Pascl(**CERTAIN | changes))["pascl_advice"]


def baranov(f, numbers=NUMBERS, m=M):
    fishing = np.multiply.outer(f, SELECTIVITY)
    return (numbers * WEIGHT * fishing / (m + fishing) * (1 - np.exp(-m - fishing))).sum(axis=-1)


def plain_overfishing(limits, n):
    """EVERYTHING, written apart from the product: its own draws, lags and bisection for F."""
    normal = np.random.default_rng(5).standard_normal
    scale, f_lim = np.exp(0.3 * normal(n)), 0.25 * np.exp(0.2 * normal(n))
    numbers, r0, h = np.outer(scale, NUMBERS), 850 * scale, 0.75
    per_recruit = np.exp(-0.25 * np.arange(4)) / [1, 1, 1, 1 - math.exp(-0.25)]
    k = r0 * (per_recruit @ (WEIGHT * MATURITY))
    spawned, deviation, over = [numbers @ (WEIGHT * MATURITY)], normal(n), []
    for limit in limits:
        spawned.append(numbers @ (WEIGHT * MATURITY))
        catch, low, high = limit * np.exp(0.15 * normal(n)), np.zeros(n), np.full(n, 5.0)
        for _ in range(20):
            f = (low + high) / 2
            short = baranov(f, numbers) < catch
            low, high = np.where(short, f, low), np.where(short, high, f)
        over.append(f > f_lim)
        alive = numbers * np.exp(-M - np.outer(f, SELECTIVITY))
        parents = spawned[-2]
        young = 4 * h * r0 * parents / (k * (1 - h) + parents * (5 * h - 1))
        young *= np.exp(0.7 * deviation - 0.7**2 / 2)
        numbers = np.column_stack([young, alive[:, 0], alive[:, 1], alive[:, 2] + alive[:, 3]])
        deviation = 0.5 * deviation + math.sqrt(0.75) * normal(n)
    return np.array(over)


@pytest.mark.parametrize("p_star", [0.1, 0.4])
def test_fresh_draws_return_p_star_in_every_year(p_star):
    n = 10_000
    found = advice(**EVERYTHING, p_star=p_star, replicates=n)
    error = math.sqrt(2 * p_star * (1 - p_star) / n)
    plain = plain_overfishing(found["catch_limit"], n)
    assert found["risk"].to_numpy() == pytest.approx(p_star, abs=3 * error)
    assert plain.mean(axis=1) == pytest.approx(p_star, abs=3 * error)
    ever = plain.any(axis=0).mean()
    assert found["cumulative_risk"].iloc[-1] == pytest.approx(
        ever, abs=3 * math.sqrt(2 * ever * (1 - ever) / n)
    )


@pytest.mark.parametrize(("sigma", "p_star"), [(0.36, 0.45), (0.72, 0.4), (1.44, 0.1)])
def test_biomass_error_alone_gives_the_closed_form_buffer(sigma, p_star):
    first = advice(sigma=sigma, p_star=p_star, replicates=20_000).iloc[0]
    assert first.ofl == pytest.approx(baranov(0.25))
    # The quantile is half a replicate from P*, which is 2e-4 of the limit in the last case.
    assert first.catch_limit == pytest.approx(baranov(0.25) * buffer(sigma, p_star), rel=3e-4)


def test_an_uncertain_f_lim_is_integrated_over():
    def risk(catch):
        def given_f_lim(z):
            ofl = baranov(0.25 * math.exp(0.4 * z))
            return special.ndtr(math.log(catch / ofl) / 0.3) * math.exp(-z * z / 2)

        return integrate.quad(given_f_lim, -7, 7)[0] / math.sqrt(2 * math.pi)

    limit = advice(sigma=0.3, f_lim_sigma=0.4, replicates=20_000)["catch_limit"][0]
    assert risk(limit) == pytest.approx(0.25, abs=3 * math.sqrt(0.25 * 0.75 / 20_000))
    assert limit == pytest.approx(optimize.brentq(lambda c: risk(c) - 0.25, 100, 500), rel=0.015)


def test_draws_of_f_lim_alone_give_the_catch_at_their_quantile():
    draws = np.linspace(0.11, 0.5, 40)
    assert advice(f_lim=draws)["catch_limit"][0] == pytest.approx(baranov(draws[10]))


def test_an_assessments_draws_keep_their_values_together():
    rng = np.random.default_rng(3)
    draws = rng.uniform([0.5, 0.1, 0.1], [2, 0.4, 0.4], (20, 3))
    table = pd.concat(
        BASS.assign(draw=i, numbers=NUMBERS * size, m=m, f_lim=f_lim, r0=850 * size)
        for i, (size, m, f_lim) in enumerate(draws)
    ).sample(frac=1, random_state=1)
    ofls = sorted(baranov(f_lim, NUMBERS * size, m) for size, m, f_lim in draws)
    found = advice(table, f_lim=None, r0=None, years=3)
    assert found["catch_limit"][0] == pytest.approx(ofls[5])


def test_error_in_one_age_moves_only_its_part_of_the_catch():
    limit = advice(BASS.assign(numbers_sigma=[0.8, None, None, None]))["catch_limit"][0]
    assert limit == pytest.approx(baranov(0.25, NUMBERS * [buffer(0.8, 0.25), 1, 1, 1]), rel=1e-4)


def test_cumulative_risk_is_the_papers_only_where_years_are_independent():
    # So light a fishery leaves the stock alone, and only implementation error is left.
    loose = advice(f_lim=0.001, implementation_sigma=0.3, years=4, replicates=10_000).iloc[-1]
    assert loose.independent_risk == 1 - 0.75**4
    assert loose.cumulative_risk == pytest.approx(loose.independent_risk, abs=0.015)
    lasting = advice(sigma=0.3, years=4)
    assert lasting["cumulative_risk"].nunique() == 1


def test_without_uncertainty_the_limit_is_the_ofl_and_the_user_is_told(caplog):
    tables = pascl_advice(BASS, Pascl(**CERTAIN | {"years": 3}))
    assert tables["pascl_advice"]["buffer"].tolist() == [1, 1, 1]
    assert not tables["pascl_advice"]["risk"].any()
    assert "too little uncertainty" in caplog.text
    f = tables["pascl_projection"].query("quantity == 'f'")
    assert f[["low", "median", "high"]].to_numpy() == pytest.approx(0.25)


def test_limits_depend_on_the_seed_but_not_on_other_stocks_or_later_years():
    alone = advice(**EVERYTHING | {"years": 2})["catch_limit"].tolist()
    both = pd.concat([BASS.assign(stock="a", curve="ricker"), BASS.assign(stock="b")])
    limits = advice(both, **EVERYTHING).groupby("stock")["catch_limit"].agg(list)
    assert limits["b"][:2] == alone
    assert limits["a"][-1] != limits["b"][-1]
    assert advice(**EVERYTHING | {"years": 2}, seed=1)["catch_limit"].tolist() != alone


def test_a_limit_above_the_ofl_is_warned_of(caplog):
    found = advice(p_star=0.5, f_lim=(0.2, 0.2, 0.2, 1, 1), implementation_sigma=0.5)
    assert found["buffer"][0] > 1
    assert "above the median OFL" in caplog.text
