import math

import pytest

from stocksigma.errors import InputError
from stocksigma.vocabulary.meanings import load_vocabulary

KNOWN = load_vocabulary()


@pytest.mark.parametrize(
    ("text", "base", "size"),
    [
        ("Metri ton", "t", 1),
        ("Thousand  Metric Tons", "t", 1e3),
        ("mt x 1000", "t", 1e3),
        ("'000 t", "t", 1e3),
        ("1000s of mt", "t", 1e3),
        ("x1,000 mt", "t", 1e3),
        ("1000t", "t", 1e3),
        ("10³ t", "t", 1e3),
        ("10^6 kg", "t", 1e3),
        ("Million lbs.", "t", 453.59237),
        ("Number x 1,000,000", "number", 1e6),
        ("Number x 0.01", "number", 0.01),
        ("Billions of Eggs", "number", 1e9),
        ("1E8 Eggs", "number", 1e8),
        ("1000 million individuals", "number", 1e9),
        ("millions", "number", 1e6),
        ("Thousand Pounds Gutted Weight", "t gutted", 0.45359237),
        ("thousand bushels", "bushels", 1e3),
        ("tons", "tons", 1),
    ],
)
def test_units(text, base, size):
    unit = KNOWN.unit(text)
    assert (unit.base, unit.size) == (base, pytest.approx(size))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Mature Female Biomass", "Female Mature Biomass (Mean)"),
        ("SSB", "Stock Size: SSB"),
        ("spawning_biomass", "Mature Biomass Retro Adjusted 2019 (Mean)"),
        ("Summary Biomass, Age 3+ (MLE)", "3+ biomass"),
        ("Mid-Year Biomass", "biomass, mid year"),
    ],
)
def test_spellings_of_one_definition(one, other):
    assert KNOWN.definition(one).name == KNOWN.definition(other).name


def test_different_definitions_stay_apart():
    labels = ["female SSB", "SSB", "total SSB", "spawning output", "total biomass", "biomass"]
    labels += ["age 1+ biomass", "age 3+ biomass", "female biomass", "SSB > 40mm", "SSB < 40mm"]
    assert len({KNOWN.definition(label).name for label in labels}) == len(labels)
    assert math.isinf(KNOWN.definition("female biomass").rank)


def test_kinds():
    assert KNOWN.definition("Survey Escapement Mature").kind == "escapement"
    assert KNOWN.definition("Recruitment - Age 3").kind == "recruitment"
    assert KNOWN.definition("B/Bmsy").kind == "ratio"
    assert KNOWN.definition("B_index").kind == "index"
    assert KNOWN.definition("Operational biomass").kind is None
    assert KNOWN.unit("kg / tow").kind == "index"


def test_a_user_extends_and_overrides(tmp_path):
    path = tmp_path / "ours.toml"
    path.write_text(
        """
        assessment_types = { "Full Update" = "full", "Turn of the crank" = "update" }
        unit = [{ base = "kg", size = 25, spellings = ["bushels"] }]
        [[definition]]
        name = "Female SSB"
        spellings = ["Spawning Stock Biomass", "Laicherbiomasse"]
        [[definition]]
        name = "Survey biomass"
        kind = "biomass"
        [[definition]]
        name = "abundance"
        kind = "index"
        """
    )
    ours = load_vocabulary([str(path)])
    for label in "Laicherbiomasse", "spawning stock biomass (mean)":
        assert ours.definition(label).name == "female spawning biomass"
    assert ours.definition("survey biomass").kind == "biomass"
    assert ours.definition("Total Abundance").kind == "index"
    assert ours.unit("1000 bushels")[:2] == ("t", pytest.approx(25))
    assert ours.assessment_type("FULL UPDATE") == "full"
    assert ours.assessment_type("turn of the crank") == "update"
    assert load_vocabulary().assessment_type("Full Update") == "update"


def test_a_bad_vocabulary_file_is_named(tmp_path):
    (tmp_path / "ours.toml").write_text('[[definition]]\nname = "x"\nspelings = ["y"]')
    with pytest.raises(InputError, match=r"ours.toml.*Did you mean 'definition.spellings'"):
        load_vocabulary([str(tmp_path / "ours.toml")])
