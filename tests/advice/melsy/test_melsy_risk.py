"""Thompson's other losses, priors on q, direct input, and the means that tier 1 needs."""

import itertools
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, optimize, stats

from stocksigma import InputError, melsy_advice, open_run
from stocksigma.advice.melsy import formulas, risk
from tests.advice.printed import table_of

FIT = {"q_hat": 0.235, "q_var": 0.114, "n": 7}
ROCK_SOLE = ("--k", 3.279, "--m", 1, "--q-hat", 0.235, "--q-var", 0.114, "--n", 7)


def advice(row=FIT, k=3.279, **options):
    """In units of M."""
    return melsy_advice(pd.DataFrame([row]), k, 1, **options)["melsy_advice"].iloc[0]


def log_yield(f, k, q):
    """Equation 1, without its constants."""
    return np.log(f) + np.log((1 + k + f) / (1 + f) ** 2) / (1 - q)


def best_rate(objective):
    least = optimize.minimize_scalar(objective, bounds=(1e-6, 20), options={"xatol": 1e-9})
    return least.x


@pytest.mark.parametrize(
    ("k", "q_mean", "scaled", "loss", "phi", "expected"),
    [
        (3.279, 0.36858, 0.24286, "log", None, (0.3663, 0.3033, 0.3975)),
        (3.279, 0.36858, 0.24286, "isoelastic", 0.5, (0.4851, 0.1856, 0.1965)),
        (3.279, 0.36858, 0.24286, "linear", None, (0.5334, 0.1509, 0.1538)),
        (3.279, 0.36858, 0.24286, "quadratic", None, (0.4080, 0.0601, 0.0766)),
        (2.5, 0.2, 1 / 11, "log", None, (1.0, 0.0342, 0.0352)),
        (2.5, 0.2, 1 / 11, "isoelastic", 0.5, (1.0104, 0.0327, 0.0334)),
        (2.5, 0.2, 1 / 11, "linear", None, (1.0194, 0.0315, 0.0319)),
        (2.5, 0.2, 1 / 11, "quadratic", None, (0.8838, 0.0034, 0.0047)),
    ],
)
def test_each_loss_has_its_rate_and_risks(k, q_mean, scaled, loss, phi, expected):
    row = advice({"q_mean": q_mean, "scaled_variance": scaled}, k, loss=loss, phi=phi)
    assert list(row[["f_melsy", "least_risk", "risk_at_f_msy"]]) == approx(expected, abs=6e-5)


@pytest.mark.parametrize(
    ("flags", "rate"),
    [
        ((), 0.3663),
        (("--loss", "quadratic"), 0.4080),
        (("--loss", "isoelastic", "--phi", 0.5), 0.4851),
        (("--loss", "linear"), 0.5334),
        (("--q-max", 0.8), 0.5279),
        (("--q-max", 0.9), 0.4506),
        (("--q-max", 0.99), 0.3254),
        (("--q-prior-alpha", 2, "--q-prior-beta", 8), 0.9225),
    ],
)
def test_rock_sole(cli, flags, rate):
    row = table_of(cli("advise", "melsy", *ROCK_SOLE, *flags, "--format", "csv")).iloc[0]
    assert row.f_melsy == approx(rate, abs=6e-5)


def test_figure_2_gives_exactly_m(cli):
    direct = ("--k", 2.5, "--m", 0.3, "--q-mean", 0.2, "--scaled-variance", 1 / 11)
    row = table_of(cli("advise", "melsy", *direct, "--format", "csv")).iloc[0]
    assert (row.fit, row.f_melsy) == ("direct", approx(0.3, rel=1e-12))


@pytest.mark.parametrize("k", [0, 0.5, 1, 3.279])
def test_equation_2_for_many_q_maximises_yield(k):
    q = np.array([0.2, 0.5, 0.95])
    plain = [best_rate(lambda f, each=each: -log_yield(f, k, each)) for each in q]
    assert formulas.f_prime_msy_at(k, q, 1 - q) == approx(plain, rel=1e-5)


@pytest.mark.parametrize(
    ("alpha", "beta", "q_max", "loss"),
    [(1, 1, 0.9, "log"), (2, 8, None, "log"), (3, 2, 0.8, "linear"), (40, 30, None, "quadratic")],
)
def test_a_prior_equals_plain_integration(alpha, beta, q_max, loss):
    q = (np.arange(20_000) + 0.5) / 20_000 * (q_max or 1)
    weight = stats.t.pdf(q, 5, 0.235, math.sqrt(0.114)) * stats.beta.pdf(q, alpha, beta)
    at_msy = log_yield(np.array([formulas.f_prime_msy(3.279, each) for each in q]), 3.279, q)
    losses = {"log": lambda x: -x, "linear": lambda x: 1 - np.exp(x)}
    losses["quadratic"] = lambda x: (1 - np.exp(x)) ** 2

    def expected_loss(f):
        return np.average(losses[loss](log_yield(f, 3.279, q) - at_msy), weights=weight)

    row = advice(loss=loss, q_max=q_max, q_prior_alpha=alpha, q_prior_beta=beta)
    assert row.f_melsy == approx(best_rate(expected_loss), rel=1e-5)
    assert row.least_risk == approx(expected_loss(row.f_melsy), rel=1e-5)
    assert row.q_mean == approx(np.average(q, weights=weight))


@given(st.floats(0, 50), st.floats(0.001, 0.999), st.floats(1e-11, 0.999))
def test_the_sums_give_equation_20_however_narrow_or_wide_the_beta(k, mean, scaled):
    exponent = risk.beta_distribution(mean, scaled)
    assert exponent.mean(exponent.q) == approx(mean, rel=1e-5)
    exact = formulas.f_prime_melsy(k, mean, scaled)
    assert risk.log_loss_rate(k, exponent) == approx(exact, rel=1e-4, abs=1e-9)


def test_a_certain_q_has_no_risk_under_any_loss():
    for options in ({"loss": "quadratic"}, {"loss": "linear", "q_max": 0.9}):
        row = advice(FIT | {"q_var": 0}, **options)
        assert [row.f_melsy, row.f_harmonic, row.f_arithmetic] == approx([row.f_msy_q_hat] * 3)
        assert row.least_risk == approx(0, abs=1e-12)


def test_only_the_log_loss_stops_fishing_where_q_may_be_1(caplog):
    vague = {"q_hat": 0.9, "q_var": 0.3, "n": 6}
    assert advice(vague).f_melsy == 0 < advice(vague, loss="linear").f_melsy
    assert math.isnan(advice(vague).least_risk)
    assert advice(q_prior_alpha=2, q_prior_beta=1).f_melsy == 0
    assert "F_MELSY is 0, because q_prior_beta is at most 1" in caplog.text


def test_the_means_of_rock_sole_and_of_a_heavy_tail():
    assert list(advice()[["f_harmonic", "f_arithmetic"]]) == approx([0.3700, 0.7412], abs=6e-5)
    # With K'' = 0, F_MSY is (1 - q) / q, whose means are known. Here alpha = 1.01 and beta = 4.04.
    row = advice({"q_mean": 0.2, "scaled_variance": 1 / 6.05}, k=0)
    assert [row.f_arithmetic, row.f_harmonic] == approx([4.04 / 0.01, 3.04 / 1.01])
    # At K'' = 1 the arithmetic mean exists from an alpha of a half.
    plain, _ = integrate.quad(
        lambda q: formulas.f_prime_msy(1, q) * stats.beta.pdf(q, 0.8, 3.2), 0, 1
    )
    assert advice({"q_mean": 0.2, "scaled_variance": 0.2}, k=1).f_arithmetic == approx(plain)


def test_the_harmonic_mean_is_near_f_melsy_over_figure_4_of_appendix_b():
    excess, levels = [], np.linspace(0.3, 0.9, 7)
    for f_max, harmonic, relative_cv in itertools.product([2, 4, 6], levels, levels):
        # Equations 6.15 to 6.17, in which p is 1 - q, and alpha and beta change places.
        cv = relative_cv * math.sqrt(1 - harmonic) / (1 + math.sqrt(2 * harmonic))

        def miss(alpha, harmonic=harmonic, cv=cv):
            beta = 1 + alpha * harmonic / (1 - harmonic)
            return math.sqrt(alpha / (beta * (alpha + beta + 1))) - cv

        alpha = optimize.brentq(miss, math.sqrt(2 / harmonic) * (1 - harmonic), 1e6)
        size = alpha + 1 + alpha * harmonic / (1 - harmonic)
        k, moments = (f_max + 1) / (f_max - 1), (alpha / size, 1 / (size + 1))
        _, mean = risk.f_msy_means(k, risk.beta_distribution(*moments))
        excess.append(mean / formulas.f_prime_melsy(k, *moments) - 1)
    assert min(excess) > 0
    assert max(excess) == approx(0.094, abs=5e-4)
    assert np.mean(np.array(excess) < 0.02) == approx(0.88, abs=5e-3)


@pytest.mark.parametrize(
    ("k", "q_mean", "scaled", "absent", "cause"),
    [
        (3, 0.6, 0.3, "f_harmonic", "harmonic mean of F_MSY is 0"),
        (0.5, 0.2, 0.2, "f_arithmetic", "arithmetic mean of F_MSY is infinite"),
    ],
)
def test_a_mean_that_does_not_exist_is_empty_and_refused_for_tier_1(
    cli, k, q_mean, scaled, absent, cause
):
    flags = ("--k", k, "--m", 0.2, "--q-mean", q_mean, "--scaled-variance", scaled)
    done = cli("advise", "melsy", *flags, "--format", "csv")
    assert table_of(done)[absent].isna().all()
    refused = cli("advise", "melsy", *flags, "--tier-1")
    assert (refused.code, refused.out) == (2, "")
    assert cause in refused.err
    Path("f.csv").write_text(done.out)
    Path("stocks.csv").write_text("stock,biomass,b_msy\nunnamed,2,1\n")
    fed = cli("advise", "npfmc", "stocks.csv", "--rules", "current", "--f-msy-file", "f.csv")
    assert fed.code == 2
    assert "tier 1 needs both" in fed.err


def test_tier_1_takes_the_means_as_instantaneous_rates(cli):
    Path("f.csv").write_text(cli("advise", "melsy", *ROCK_SOLE, "--m", 0.2, "--format", "csv").out)
    Path("sole.csv").write_text("stock,biomass,b_msy,m,exploitable_biomass\nunnamed,2,1,0.2,1000\n")
    flags = ("--rules", "current", "--f-msy-file", "f.csv", "--format", "csv")
    done = cli("advise", "npfmc", "sole.csv", *flags)
    row = table_of(done).iloc[0]
    assert [row.f_ofl, row.max_f_abc] == approx([0.2 * 0.7412, 0.2 * 0.3700], abs=2e-5)
    assert row.max_abc == approx(1000 * 0.074 / 0.274 * (1 - math.exp(-0.274)), rel=1e-3)
    assert "warning" not in done.err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--loss", "isoelastic", "--phi=-1"), "Below 0 the risk of every F is infinite"),
        (("--loss", "isoelastic", "--phi", 0), "For 0, choose the log loss"),
        (("--loss", "isoelastic", "--phi", 1.5), "at most 1"),
        (("--loss", "isoelastic"), "needs phi"),
        (("--phi", 0.5), "phi is for the isoelastic loss"),
        (("--q-max", 1), "below 1"),
        (("--q-max", "nan"), "q_max is nan"),
        (("--q-max", 0.2, "--q-var", 0), "between 0 and 0.2"),
        (("--q-prior-alpha", 2), "needs both"),
        (("--q-mean", 0.2), "not both"),
    ],
)
def test_refusals(cli, flags, cause):
    done = cli("advise", "melsy", *ROCK_SOLE, *flags)
    assert (done.code, done.out) == (2, "")
    assert cause in done.err


def test_direct_input_takes_no_prior_and_no_impossible_variance():
    with pytest.raises(InputError, match="can have no prior"):
        advice({"q_mean": 0.2, "scaled_variance": 0.1}, q_max=0.9)
    with pytest.raises(InputError, match="scaled_variance"):
        advice({"q_mean": 0.2, "scaled_variance": 1})


def test_a_run_takes_choices_from_columns_and_settings(cli):
    Path("in").mkdir()
    Path("in/fits.csv").write_text(
        "stock,q_hat,q_var,n,loss,q_max\na,0.235,0.114,7,,\nb,0.235,0.114,7,log,0.9\n"
    )
    Path("in/direct.csv").write_text("stock,k,q_mean,scaled_variance\nc,2.5,0.2,0.090909\n")
    Path("stocksigma.toml").write_text('[melsy]\nk = 3.279\nm = 1\nloss = "isoelastic"\nphi = 0.5')
    done = cli("run", "in", "--direct", "--no-report", "--out", "out")
    assert done.code == 0, done.err
    rates = open_run("out").table("melsy_advice").set_index("stock")["f_melsy"]
    assert rates.to_dict() == approx({"a": 0.4851, "b": 0.4506, "c": 1.0104}, abs=6e-5)
