import math

import pytest

from stocksigma.errors import InputError
from stocksigma.population.life_history import LifeHistory
from stocksigma.sections.loading import convert, read_toml

KEYS = {"max_age": 3, "m": 0.2, "weight": [1, 2, 3], "maturity": [0, 1, 1], "selectivity": 1}


def test_toml_takes_numbers_lists_and_curves(tmp_path):
    path = tmp_path / "life.toml"
    path.write_text(
        "max_age = 3\nm = [0.4, 0.3, 0.2]\nweight = {k = 0.5, t0 = -1, w_inf = 4}\n"
        "maturity = {age50 = 2, spread = 0}\nselectivity = {age50 = 2, spread = 0.5}\n"
    )
    life = read_toml(path, LifeHistory)
    assert life.values("m") == (0.4, 0.3, 0.2)
    assert life.values("weight")[0] == pytest.approx(4 * (1 - math.exp(-1)) ** 3)
    assert life.values("maturity") == (0, 1, 1)
    assert life.values("selectivity")[1:] == pytest.approx((0.5, 1 / (1 + math.exp(-2))))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"max_age": 1}, "at least two"),
        ({"m": 0}, "m is 0 at age 1"),
        ({"m": math.nan}, "m is nan"),
        ({"weight": [1, 2]}, "weight has 2 values"),
        ({"weight": [1, -2, 3]}, "weight is -2 at age 2"),
        ({"maturity": [0, 50, 100]}, "proportion"),
        ({"selectivity": 0}, "0 at every age"),
        ({"first_age": 0, "max_age": 2, "maturity": [0.1, 1, 1]}, "age 0 must be 0"),
    ],
)
def test_impossible_life_histories_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        convert(KEYS | change, LifeHistory, "life")
