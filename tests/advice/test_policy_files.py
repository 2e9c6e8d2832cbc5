import pandas as pd
import pytest

from stocksigma.advice.pfmc.method import pfmc_advice
from stocksigma.advice.policies import ADOPTED, load_policy
from stocksigma.errors import InputError

OWN = 'name = "proposal"\nsigma = [0.4, 0.8]\np_star = [0.4, 0.3]\n'


def test_adopted_policies_carry_their_names():
    assert tuple(load_policy(name).name for name in ADOPTED) == ADOPTED


def test_a_users_policy_is_applied(tmp_path):
    path = tmp_path / "own.toml"
    path.write_text(
        OWN + "decimals = 2\n[growth]\nrate = [0.1, 0.2]\nmax_sigma = 1.5\n"
        "[ramps]\nsteep = { target = 0.5, limit = 0.2 }\n"
    )
    table = pd.DataFrame(
        {"stock": "a", "assessment_year": 2020, "year": [2022, 2040], "tier": 2, "ofl": 100}
    ).assign(depletion=0.25, ramp="steep")
    advice = pfmc_advice(table, str(path))
    assert list(advice["sigma"]) == pytest.approx([0.96, 1.5])
    assert list(advice["abc"]) == pytest.approx([60, 46])
    assert list(advice["acl"]) == pytest.approx([20, 46 / 3])
    assert set(advice["policy"]) == {"proposal"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (OWN.replace("proposal", "pfmc-2019"), "is taken"),
        (OWN.replace("proposal", "PFMC 2011"), "is taken"),
        (OWN.replace("proposal", "Estimated"), "is taken"),
        (OWN.replace("0.8", "0.3"), "must not fall"),
        (OWN.replace("0.8", "inf"), "finite"),
        (OWN.replace("0.3", "0.6"), "at most 0.5"),
        (OWN.replace(", 0.3", ""), "every category"),
        (OWN + "decimal = 3", "Did you mean 'decimals'"),
        (OWN + "[growth]\nrate = [0.1]\nmax_sigma = 2", "every category"),
        (OWN + "[growth]\nrate = [0.1, 0.1]\nmax_sigma = 0.5", "last category"),
        (OWN + "[ramps]\na = { target = 0.1, limit = 0.4 }", "below target"),
    ],
)
def test_refusals(tmp_path, text, cause):
    path = tmp_path / "own.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        load_policy(str(path))
