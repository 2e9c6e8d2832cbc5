import numpy as np
import pytest

from stocksigma.advice.gompertz.filter import fit
from stocksigma.advice.gompertz.method import gompertz_advice
from stocksigma.advice.gompertz.posterior import Lognormal, optimal_rate, posterior
from stocksigma.advice.gompertz.settings import Gompertz
from stocksigma.errors import InputError
from tests.advice.gompertz.stocks import FLATHEAD, observations, simulated


def marginals_of(*arguments):
    joint = posterior(*arguments)
    return joint.a, joint.s


def by_logs(mu, sigma):
    return Lognormal(np.exp(mu + sigma**2 / 2), np.sqrt(np.expm1(sigma**2)))


def test_flathead_sole_with_the_papers_printed_prior():
    a, s = marginals_of(observations(FLATHEAD), by_logs(-1.96, 0.833), by_logs(-0.99, 0.833), 0)
    found = [a.order_mean(-1), a.order_mean(1), s.order_mean(2)]
    assert found == pytest.approx([0.1079, 0.1544, 0.1282], abs=5e-5)
    assert a.cv == pytest.approx(0.571, abs=5e-4)


@pytest.mark.parametrize(("n", "correlation"), [(8, 0.0), (15, 0.6), (80, -0.5)])
def test_the_closing_grid_equals_a_plain_one(n, correlation):
    data = observations(simulated(np.random.default_rng(n), n, 0.3, 0.2)[0])
    logs = np.stack(np.meshgrid(np.linspace(-8, 4, 170), np.linspace(-7, 4, 170))).reshape(2, -1)
    gap = logs - [[-1.6], [-1.0]]
    covariance = np.array([[1, correlation], [correlation, 1]]) * np.outer([0.8, 0.7], [0.8, 0.7])
    log_density = fit(data, *np.exp(logs)).log_likelihood
    log_density -= (gap * np.linalg.solve(covariance, gap)).sum(axis=0) / 2
    weights = np.exp(log_density - log_density.max())
    expected = np.average(np.exp([-logs[0], logs[0], 2 * logs[1]]), axis=1, weights=weights)

    a, s = marginals_of(data, by_logs(-1.6, 0.8), by_logs(-1.0, 0.7), correlation)
    found = [1 / a.order_mean(-1), a.order_mean(1), s.order_mean(2) ** 2]
    assert found == pytest.approx(expected, rel=1e-4)


def test_a_long_simulated_series_gives_back_its_parameters():
    table, biomass = simulated(np.random.default_rng(1), 600, a=0.4, s=0.25)
    table.loc[1::3, ["survey", "survey_sd"]] = np.nan
    table = table.drop(index=range(200, 210))
    tables = gompertz_advice(table, Gompertz(a_mean=0.1))
    row = tables["gompertz_advice"].iloc[0]
    # Each tolerance is two to three standard errors.
    assert row["f_harmonic"] == pytest.approx(0.4, rel=0.3)
    assert row["s"] == pytest.approx(0.25, rel=0.12)
    assert row["f_historic"] == pytest.approx(0.05, rel=0.06)
    assert row["carrying_capacity"] == pytest.approx(1e5, rel=0.08)
    series = tables["gompertz_biomass"]
    errors = np.log(series["biomass"] / biomass[table.index]) / series["log_sd"]
    assert errors.std() == pytest.approx(1, abs=0.1)


def test_intervals_cover_parameters_drawn_from_the_prior():
    rng = np.random.default_rng(2)
    priors, covered = (Lognormal(0.3, 0.5), Lognormal(0.2, 0.5)), []
    for _ in range(60):
        truth = [rng.lognormal(np.log(prior.order_mean(0)), prior.sigma) for prior in priors]
        marginals = marginals_of(observations(simulated(rng, 30, *truth)[0]), *priors, 0)
        below = [m.probability[m.value < x].sum() for m, x in zip(marginals, truth, strict=True)]
        covered.append(abs(np.array(below) - 0.5) < 0.4)
    # Two standard errors of a share of 60.
    assert np.mean(covered, axis=0) == pytest.approx([0.8, 0.8], abs=0.11)


@pytest.mark.parametrize("risk_aversion", [-1, 0, 0.5, 1.5, 2, 3])
def test_the_optimum_minimises_the_expected_loss(risk_aversion):
    mean, cv2, s, j = 0.15, 0.4, 0.13, 1 - risk_aversion
    a = np.geomspace(1e-3, 10, 600)
    weights = np.exp(-((a - mean) ** 2) / (2 * cv2 * mean * a)) / np.sqrt(
        a
    )  # equation 6.2, in ln a
    rates = np.linspace(0.01, 0.3, 1451)[:, None]
    log_yield = np.log(rates) - rates / a + j * s**2 / (4 * a)  # equation 5.6
    loss = (1 - np.exp(np.minimum(j * log_yield, 700))) @ weights / j  # equation 6.1
    harmonic = 1 / np.average(1 / a, weights=weights)
    found = optimal_rate(harmonic, mean, s, risk_aversion)
    assert found == pytest.approx(rates[loss.argmin(), 0], abs=2e-4)


def test_the_optimum_is_the_harmonic_mean_at_one_and_falls_to_zero():
    rates = np.array([optimal_rate(0.108, 0.154, 0.128, rra) for rra in np.arange(0, 9, 0.25)])
    assert rates[4] == pytest.approx(0.108)
    assert (np.diff(rates[rates > 0]) < 0).all()
    assert rates[rates > 0][-1] < 0.01
    assert rates[-1] == 0


@pytest.mark.parametrize("risk_aversion", [0, 1, 5])
def test_risk_aversion_does_not_matter_when_a_is_certain(risk_aversion):
    assert optimal_rate(0.2, 0.2, 0.5, risk_aversion) == pytest.approx(0.2)


def test_an_unbounded_utility_is_refused_with_the_bound():
    with pytest.raises(InputError, match=r"above 0\.5\."):
        optimal_rate(0.1, 0.2, 1.6**0.5, 0)
