import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from stocksigma.advice.melsy import formulas


def log_yield(f, k, q):
    """Equation 1, less the terms without F'."""
    return math.log(f) + math.log((1 + k + f) / (1 + f) ** 2) / (1 - q)


def best(objective):
    options = {"xatol": 1e-9}
    return optimize.minimize_scalar(objective, bounds=(1e-6, 50), options=options).x


@pytest.mark.parametrize(
    ("k", "mean", "scaled"), [(3.279, 0.3686, 0.2429), (2.5, 0.2, 1 / 11), (0.1, 0.6, 0.05)]
)
def test_the_closed_form_minimises_the_risk(k, mean, scaled):
    alpha, beta = (1 / scaled - 1) * mean, (1 / scaled - 1) * (1 - mean)

    def risk(f):
        """Equation 4, integrated numerically, less the terms without F'."""

        def loss(q):
            return -log_yield(f, k, q) * q ** (alpha - 1) * (1 - q) ** (beta - 1)

        return integrate.quad(loss, 0, 1, epsabs=0, epsrel=1e-10)[0]

    assert formulas.f_prime_melsy(k, mean, scaled) == pytest.approx(best(risk), rel=1e-5)
    at_msy = best(lambda f: -log_yield(f, k, mean))
    assert formulas.f_prime_msy(k, mean) == pytest.approx(at_msy, rel=1e-6)


@given(st.floats(0, 50), st.floats(0.01, 0.99), st.floats(0, 0.99))
def test_it_is_equation_20_and_falls_to_zero_at_the_critical_variance(k, m, share):
    critical = formulas.critical_variance(m)
    v = share * critical
    k2 = (m + 2) ** 2 * k**2 + (12 * m - 8) * k + 4
    k1 = (2 * m**2 + 6 * m + 4) * k**2 + (18 * m - 8) * k + 4
    k0 = (m + 1) ** 2 * k**2 + (6 * m - 2) * k + 1
    top = ((m + 2) * k - 2) * v - (m + 1) * k + 1 + math.sqrt(k2 * v**2 - k1 * v + k0)
    found = formulas.f_prime_melsy(k, m, v)
    assert found == pytest.approx(top / (2 * m * (1 - v)) - 1, rel=1e-6)
    assert 0 < found <= formulas.f_prime_msy(k, m) * (1 + 1e-12)
    assert formulas.f_prime_melsy(k, m, critical * (1 - 1e-9)) < 1e-6
    assert formulas.f_prime_melsy(k, m, critical) == 0


def test_the_biomass_ratio_meets_equation_27():
    at_msy, at_melsy = formulas.f_prime_msy(0, 0.3), formulas.f_prime_melsy(0, 0.3, 0.2)
    assert formulas.biomass_ratio(0, 0.3, at_msy, at_melsy) == pytest.approx(0.75 ** (1 / 0.7))


@pytest.mark.parametrize("fit", [(0.235, 0.114, 7), (-0.4, 0.02, 30), (1.3, 4, 3), (0, 0.01, 5)])
def test_moments_equal_those_of_scipys_t(fit):
    q_hat, q_var, n = fit
    density = stats.t(n - 2, q_hat, math.sqrt(q_var)).pdf
    mass, first, second = (
        integrate.fixed_quad(lambda q, p=p: q**p * density(q), 0, 1, n=200)[0] for p in range(3)
    )
    expected = (first / mass, second / mass - (first / mass) ** 2)
    assert formulas.truncated_t_moments(*fit) == pytest.approx(expected, rel=1e-8)


def test_moments_of_narrow_and_distant_peaks():
    narrow = formulas.truncated_t_moments(0.3, 1e-14, 12)
    assert narrow == pytest.approx((0.3, 1e-14 * 10 / 8), rel=1e-8, abs=0)
    # Far in a near-normal tail the density is exponential, with a mean of about q_var / gap.
    assert formulas.truncated_t_moments(-1, 1e-4, 10**6)[0] == pytest.approx(1e-4, rel=0.02)
