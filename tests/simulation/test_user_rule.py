"""A user's own function as a rule."""

import json

import numpy as np
import pytest

from tests.simulation.building import P_STAR, outcome, spy

STUDY = """
include = ["production"]
replicates = 2
years = 5

[rules.mine]
kind = "python"
function_file = "rule.py"
function = "limit"
"""


@pytest.fixture
def run(cli, tmp_path):
    def with_source(source, more="", encoding="utf-8"):
        folder = tmp_path / "my study"
        folder.mkdir(exist_ok=True)
        (folder / "study.toml").write_text(STUDY + more)
        if source is not None:
            (folder / "rule.py").write_text(source, encoding=encoding)
        return cli("simulate", "my study/study.toml", "--direct", "--no-report", "--format", "json")

    return with_source


def test_a_function_can_repeat_a_built_in_rule():
    rule = {
        "kind": "python",
        "function": lambda d, share: share * d.ofl,
        "parameters": {"share": 1},
    }
    built_in = outcome("groundfish+overlapping", P_STAR | {"p_star": 0.5})
    np.testing.assert_array_equal(
        outcome("groundfish+overlapping", rule).depletion, built_in.depletion
    )


def test_the_data_are_copies_that_hold_no_future():
    seen, _ = spy()
    assert [len(data.catch) for data in seen] == list(range(30, 40))
    assert [data.last_limit for data in seen[:2]] == [None, 0.01]
    arrays = [value for value in vars(seen[3]).values() if isinstance(value, np.ndarray)]
    assert len(arrays) == 4
    assert all(array.base is None and np.isfinite(array).all() for array in arrays)


def test_an_ordinary_file_runs_and_its_prints_stay_out_of_the_table(run, tmp_path):
    source = (
        "from __future__ import annotations\nimport dataclasses\nimport numpy as np\n"
        "@dataclasses.dataclass\nclass Note:\n    text: str = 'Größe'\n"
        "def limit(data, catch):\n    print(Note().text)\n    return np.array(catch)\n"
        "if __name__ == '__main__':\n    raise SystemExit\n"
    )
    result = run(source, "parameters.catch = 0.01", encoding="utf-8-sig")
    measures = {row["measure"]: row["value"] for row in json.loads(result.out)}
    assert measures["total_catch_mean"] == pytest.approx(0.05)
    assert "Größe" in result.err
    manifest = json.loads((tmp_path / "data/processed/simulation/latest/manifest.json").read_text())
    assert manifest["study"]["rules"]["mine"]["source"] == source


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (None, "rule.py cannot be read"),
        ("def limit(data)\n", "rule.py, line 1: cannot be run: SyntaxError"),
        ("\nimport no_such_module\n", "rule.py, line 2: cannot be run: ModuleNotFoundError"),
        ("def other(data): ...\n", "has no function 'limit'"),
        ("def limit(): ...\n", "limit raised TypeError"),
        ("def limit(d):\n  return 1 / (3 - d.year)\n", "line 2: limit raised ZeroDivisionError"),
        ("def limit(d):\n  raise SystemExit\n", "limit raised SystemExit in year 1"),
        ("def limit(d):\n  return d.true_size\n", "no attribute 'true_size'"),
        ("def limit(d): ...\n", "limit returned None in year 1"),
        ("def limit(d): return float('nan')\n", "limit returned nan"),
        ("def limit(d): return float('inf')\n", "limit returned inf"),
        ("def limit(d): return 0.03 - d.year / 80\n", "limit returned -0.0075 in year 3"),
        ("def limit(d): return d.survey\n", "limit returned array("),
        ("def limit(d): return '0.1'\n", "limit returned '0.1'"),
        ("def limit(d): return d.ofl > 0\n", "limit returned True"),
    ],
)
def test_mistakes_in_a_function_are_named(run, source, words):
    result = run(source)
    assert (result.code, result.out) == (2, "")
    assert words in result.err
    assert "Traceback" not in result.err
