import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from stocksigma.advice.cla import method, posterior
from stocksigma.advice.cla.accuracy import FOR_ADVICE, Collapse
from stocksigma.advice.cla.indices import survey_index
from stocksigma.advice.cla.kernels import compiled
from stocksigma.advice.cla.method import RepeatedLimit, catch_limit, phase_out
from stocksigma.advice.cla.posterior import log_likelihood
from stocksigma.advice.cla.settings import Cla
from stocksigma.errors import InputError
from tests.advice.cla.brute_force import brute_force_limit
from tests.advice.cla.random_cases import KINDS, random_case
from tests.advice.cla.reference_cases import CASES

LIGHT = CASES["light_catch_one_survey"][0]
CORRELATED = CASES["correlated_surveys"][0]


@pytest.mark.parametrize("name", CASES)
def test_limits_match_the_fortran_program(name):
    data, correlation, limits = CASES[name]
    for percentile, expected in limits.items():
        settings = Cla(percentile=percentile, log_correlation=correlation)
        assert catch_limit(*data, settings) == pytest.approx(expected, rel=2e-4)


def test_the_pinned_cases_are_the_reference_file(shared):
    cases = json.loads(shared("reference/cla_limits.json").read_text())
    assert {
        case["name"]: (
            tuple(case[key] for key in ("catch", "survey_year", "estimate", "cv")),
            case["log_correlation"],
            {float(percentile): limit for percentile, limit in case["limit"].items()},
        )
        for case in cases
    } == CASES


def test_the_plain_grid_matches_the_fortran_program():
    limit = brute_force_limit(*LIGHT, shape=(100, 400, 100))
    assert limit == pytest.approx(70.3402, rel=0.01)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_limit_equals_the_brute_force_grid(kind, seed):
    case = random_case(kind, seed, most_years=35)
    shape = (80, 400, 300 if kind == "precise" else 80)
    # The tolerance is the grid's own error, which is largest beside a limit near zero.
    expected = brute_force_limit(**case, shape=shape, graded=True)
    near_zero = 1e-6 * case["estimate"].max()
    assert catch_limit(**case) == pytest.approx(expected, rel=0.01, abs=near_zero)


# In "precise" 10, two coarse rules agree by chance; in 15, the scan misses part of a ridge.
@pytest.mark.parametrize(
    ("kind", "seeds"), [*((kind, range(6)) for kind in KINDS), ("precise", [10, 15])]
)
def test_far_finer_quadrature_changes_nothing(kind, seeds, monkeypatch):
    cases = [random_case(kind, seed) for seed in seeds]
    limits = [catch_limit(**case) for case in cases]
    finer = replace(FOR_ADVICE, first_mu_intervals=100, first_step=0.045, tail=16)
    monkeypatch.setattr(method.before_phase_out, "__defaults__", (finer, None))
    assert limits == pytest.approx([catch_limit(**case) for case in cases], rel=2e-3)


def quickly(catch, survey_year, estimate, cv, settings, poisson_multiplier=np.nan):
    catch, estimate, cv = (np.array(values, float) for values in (catch, estimate, cv))
    return RepeatedLimit(settings)(catch, np.array(survey_year), estimate, cv, poisson_multiplier)


def test_the_simulators_limits_are_within_half_a_percent():
    for data, correlation, limits in CASES.values():
        found = quickly(*data, Cla(log_correlation=correlation))
        assert found == pytest.approx(limits[0.402], rel=0.005)
    for case in (random_case(kind, seed) for kind in KINDS for seed in range(10)):
        assert quickly(**case) == pytest.approx(catch_limit(**case), rel=0.005)


@pytest.mark.parametrize("settings", [Cla(), Cla(mu_max=0.12, likelihood_weight=1)])
@pytest.mark.parametrize("kind", ["ordinary", "collapsed"])
def test_a_span_from_earlier_years_changes_no_limit(kind, settings):
    for seed in range(3):
        case, repeated = random_case(kind, seed), RepeatedLimit(settings)
        for n, year in enumerate(case["survey_year"], 1):
            surveys = [case[name][:n] for name in ("survey_year", "estimate", "cv")]
            known = case["catch"][:year], *surveys
            expected = catch_limit(*known, settings)
            assert repeated(*known, np.nan) == pytest.approx(expected, rel=0.005)


def test_only_a_collapse_is_called_one():
    with pytest.raises(Collapse):
        quickly([1000] * 20, [21], [1e-12], [0.2], Cla())
    with pytest.raises(InputError, match="too long a history") as refused:
        quickly([100] * 30 + [0] * 120, [140, 150], [900, 0], [0.2] * 2, Cla(mu_max=0.2), 50.0)
    assert not isinstance(refused.value, Collapse)


def test_limits_rise_smoothly_from_zero():
    catch = [100] * 10
    estimates = np.arange(1000, 3000, 50)
    limits = np.array([catch_limit(catch, [10], [estimate], [0.2]) for estimate in estimates])
    first = np.flatnonzero(limits)[0]
    assert first > 0
    assert (np.diff(limits[first - 1 :]) > 0).all()
    for i in (first, first + 3):
        grid = brute_force_limit(
            catch, [10], [estimates[i]], [0.2], graded=True, shape=(200, 600, 80)
        )
        assert limits[i] == pytest.approx(grid, abs=5e-6 * estimates[i])


@pytest.mark.parametrize("bias", [(0, 5 / 3), (0.5, 1.5)])
@pytest.mark.parametrize("estimates", [[900, 1200], [900, 0], [0, 0]])
def test_bias_integral_equals_adaptive_quadrature(estimates, bias):
    index = survey_index([1, 2], estimates, [0.1, 0.3], poisson_multiplier=200)
    stock = np.array([200.0, 1e3, 5e3, 1e5])

    def likelihood(b, p):
        g = index.log_abundance - np.log(b * p)
        return np.exp((-g @ index.information @ g / 2 - estimates.count(0) * b * p / 200) / 16)

    expected = np.log(
        [quad(likelihood, *bias, (p,), epsabs=0, points=np.linspace(*bias, 40))[0] for p in stock]
    )
    seen, unseen = (np.tile(stock, (len(years), 1)) for years in (index.year, index.zero_year))
    found = log_likelihood(index, seen, unseen, Cla(bias_min=bias[0], bias_max=bias[1]))
    assert found - found[0] == pytest.approx(expected - expected[0], abs=1e-5)


@pytest.mark.parametrize("scale", [1e-6, 1e9])
def test_the_limit_scales_with_the_unit(scale):
    catch, year, estimate, cv = map(np.array, CORRELATED)
    scaled = catch_limit(catch * scale, year, estimate * scale, cv)
    assert scaled == pytest.approx(scale * catch_limit(*CORRELATED), rel=1e-6)


def test_surveys_may_come_in_any_order_with_a_correlation_matrix():
    catch, *surveys = CORRELATED
    matrix = np.array([[1, 0.6, 0.1], [0.6, 1, 0.3], [0.1, 0.3, 1]])
    limit = catch_limit(*CORRELATED, log_correlation=matrix)
    backwards = [values[::-1] for values in surveys]
    assert catch_limit(catch, *backwards, log_correlation=matrix[::-1, ::-1]) == limit
    grid = brute_force_limit(*CORRELATED, log_correlation=matrix, shape=(80, 400, 80), graded=True)
    assert limit == pytest.approx(grid, rel=0.005)


def test_no_catch_is_the_limit_of_a_vanishing_last_catch():
    survey = [10], [10000], [0.2]
    limit = catch_limit([0] * 10, *survey)
    grid = brute_force_limit([0] * 9 + [1], *survey, shape=(200, 800, 80), graded=True)
    assert limit == pytest.approx(grid, rel=0.005)
    assert limit == pytest.approx(catch_limit([0] * 9 + [0.001], *survey), rel=1e-4)


def test_a_zero_estimate_lowers_the_limit_more_when_the_search_was_harder():
    def limit(multiplier):
        return catch_limit([10] * 30, [30, 30], [1e4, 0], [0.2, 0], poisson_multiplier=multiplier)

    assert limit(1e12) == pytest.approx(catch_limit(*LIGHT), rel=1e-4)
    assert 0 < limit(200) < limit(2000) < limit(1e12)


def test_phase_out_takes_a_fifth_of_the_whole_for_each_year_past_the_eighth():
    kept = [phase_out(years, Cla()) for years in range(7, 15)]
    assert kept == pytest.approx([1, 1, 0.8, 0.6, 0.4, 0.2, 0, 0])
    data = [10] * 30, [21], [10000], [0.2]
    assert catch_limit(*data) == pytest.approx(0.6 * catch_limit(*data, Cla(phase_out_rate=0)))
    assert catch_limit([10] * 30, [18], [10000], [0.2]) == 0


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"catch": [10, -1]}, "at least 0"),
        ({"catch": [10, np.nan]}, "finite"),
        ({"survey_year": [0, 2]}, "from 1 to 3"),
        ({"survey_year": [2019, 2020]}, "from 1 to 3"),
        ({"survey_year": [1, 1.5]}, "whole"),
        ({"estimate": [100]}, "for each survey"),
        ({"estimate": [100, 0]}, "poisson_multiplier"),
        ({"cv": [0.2, 0]}, "CV above 0"),
        ({"survey_year": [], "estimate": [], "cv": []}, "at least one"),
        ({"log_correlation": 1}, "positive definite"),
        ({"log_correlation": [[1, 0.2], [0.3, 1]]}, "symmetric"),
        ({"catch": [100] * 50 + [0] * 400, "survey_year": [449, 450]}, "too long a history"),
    ],
)
def test_impossible_arguments_are_refused(change, cause):
    good = {"catch": [10, 10], "survey_year": [1, 2], "estimate": [900, 800], "cv": [0.2, 0.2]}
    with pytest.raises(InputError, match=cause):
        catch_limit(**good | change)


def test_quadrature_that_does_not_settle_is_refused(monkeypatch):
    monkeypatch.setattr(posterior, "_MOST_NODES", 3000)
    with pytest.raises(InputError, match="too narrow"):
        catch_limit(**random_case("precise", 10))


def test_kernels_compile_where_numba_has_nowhere_to_cache():
    # numba raises the same error for a function with no file as for a read-only install.
    assert compiled(eval("lambda x: x + 1"))(1) == 2


def test_numba_is_not_imported_until_a_limit_is_computed():
    code = "import sys, stocksigma.advice.cla.method; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
