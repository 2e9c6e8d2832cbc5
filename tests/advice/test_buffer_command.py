import json
import math
import subprocess
import sys

import numpy as np
import pytest

from stocksigma.advice.buffer import buffer
from stocksigma.errors import InputError
from tests.advice.printed import table_of

YEARLY = ("buffer", "--sigma", 0.5, "--p-star", 0.45, "--assessment-year", 2023)
PETRALE = [0.935, 0.93, 0.926, 0.922, 0.917, 0.913, 0.909, 0.904, 0.9, 0.896]


@pytest.mark.parametrize(
    ("sigma", "p_star", "expected"),
    [(0.36, 0.45, 0.9558), (0.36, 0.40, 0.9128), (0.72, 0.40, 0.8333), (1.44, 0.40, 0.6943)],
)
def test_ralston_buffers(cli, sigma, p_star, expected):
    (row,) = json.loads(cli("buffer", "--sigma", sigma, "--p-star", p_star, "--format", "json").out)
    assert row["buffer"] == pytest.approx(expected, abs=5e-5)


def test_the_true_ofl_is_below_the_abc_with_probability_p_star():
    true_ofl = np.random.default_rng(1).lognormal(0, 0.7, 200_000)
    assert (true_ofl < buffer(0.7, 0.3)).mean() == pytest.approx(0.3, abs=0.004)
    assert buffer(0, 0.3) == buffer(0.7, 0.5) == 1


@pytest.mark.parametrize(
    ("sigma", "p_star"),
    [(0.3, 0.6), (0.3, 0), (0.3, math.nan), (-0.1, 0.4), (math.inf, 0.4), (math.nan, 0.4)],
)
def test_impossible_parameters(sigma, p_star):
    with pytest.raises(InputError):
        buffer(sigma, p_star)


def test_forecast_block_as_stock_synthesis_reads_it(cli):
    lines = cli(*YEARLY, "--format", "ss3").out.splitlines()
    numbers = [float(word) for line in lines for word in line.partition("#")[0].split()]
    pairs = zip(range(2023, 2035), [1, 1, *PETRALE], strict=True)
    assert numbers == [-1, *(number for pair in pairs for number in pair), -9999, 0]


def test_high_natural_mortality_and_chosen_years(cli):
    table = table_of(cli(*YEARLY, "--years", 2024, 2026, "--m", 0.16, 0.25, "--format", "csv"))
    assert list(table["sigma"]) == pytest.approx([0.5, 0.5 * 1.104, 0.5 * 1.208])


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ((*YEARLY[:5], "--format", "ss3"), "--assessment-year"),
        ((*YEARLY, "--years", 2020, 2030), "from the assessment in 2023"),
        ((*YEARLY, "--m", -0.1), "above 0"),
        ((*YEARLY, "--policy", "pfmc-2020"), "pfmc-2011 or pfmc-2019"),
        (("buffer", "--sigma", 0.36, "--p-star", 0.6), "at most 0.5"),
    ],
)
def test_refusals(cli, args, cause):
    outcome = cli(*args)
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err


def test_imports_nothing_heavy():
    script = (
        f"import sys; from stocksigma_flows.cli.main import main; "
        f"assert main({list(map(str, YEARLY))}) == 0; "
        "assert not {'numpy', 'pandas', 'prefect', 'scipy'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
