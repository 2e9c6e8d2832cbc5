"""What Stock SMART's summary table settles: surveys, rejections, and labels that are one."""

import pytest

from tests.standardise.made_up import assessment, kept, left_out, noisy, run

FEMALE, SSB = "Mature Female Biomass", "Spawning Stock Biomass"


def series(*definitions, unit="mt"):
    """Assessments of 2010, 2011..., each with a level of its own."""
    return [
        assessment(2010 + i, noisy(i, 1000 + 300 * i), first=1999, definition=text, unit=unit)
        for i, text in enumerate(definitions)
    ]


def summary(frames, index, basis, unit="Metric Tons", times=1.0):
    last = frames[index].iloc[-1]
    return {
        "assessment": last["assessment"],
        "biomass": last["biomass"] * times,
        "biomass_year": last["year"],
        "biomass_basis": basis,
        "biomass_unit": unit,
    }


def described(frames, *rows):
    said = {row["assessment"]: row for row in rows}
    labels = [frame["assessment"].iloc[0] for frame in frames]
    return [said.get(label, {"assessment": label}) for label in labels]


def test_surveys_and_rejected_assessments_are_left_out_unless_kept(caplog):
    said = [
        {"model": "Index Method"},
        {"model": "Our own", "model_category": 2},
        {"model": "random effects model based on area-swept biomass"},
        {"model": "SS", "review_result": "Reject - Results too uncertain"},
        {"model": "SS", "review_result": "Partial acceptance - Fishing mortality estimates"},
        {"model": "WHAM with random effects", "model_category": 6},
        {"model": "SCAL Catch Survey Analysis (CSA)", "review_result": "Pending"},
        {"model": "SS", "review_result": "Partial acceptance - Biomass estimates"},
    ]
    said = [row | {"assessment": str(2010 + i)} for i, row in enumerate(said)]
    frames = series(*[SSB] * 8)
    result = run(*frames, described=said)
    assert [rule for _, rule in left_out(result)] == ["survey"] * 3 + ["rejected"] * 2
    assert kept(result) == ["2015", "2016", "2017"]
    assert "Unknown review results are taken as accepted: 'Pending'" in caplog.text
    assert len(kept(run(*frames, described=said, screening={"keep_surveys": True}))) == 6
    assert len(kept(run(*frames, described=said, screening={"keep_rejected": True}))) == 5


def test_assessments_without_a_summary_are_kept_with_a_warning(caplog):
    said = [{"assessment": "2010"}, {"assessment": "2011", "in_summary": False}]
    assert len(kept(run(*series(SSB, SSB), described=said))) == 2
    assert "summary table describes 1 of the archive's 2 assessments" in caplog.text


@pytest.mark.parametrize(
    ("labels", "evidence", "is_one"),
    [
        ((FEMALE, SSB), [(0, SSB)], True),
        ((FEMALE, SSB), [(1, FEMALE)], True),
        ((FEMALE, SSB), [(1, FEMALE, "Thousand Metric Tons", 1e-3)], True),
        ((FEMALE, SSB), [(1, "Spawning biomass", "mt (female biomass only)")], True),
        ((FEMALE + " - Age 6+", FEMALE), [(0, FEMALE)], True),
        # No evidence, another number, a generic word, another quantity.
        ((FEMALE, SSB), [], False),
        ((FEMALE, SSB), [(1, FEMALE, "mt", 0.9)], False),
        ((FEMALE, SSB), [(0, "Spawning biomass")], False),
        (("Gonad weight", FEMALE), [(0, FEMALE)], False),
        # The stock uses the label for two things, or counts now one sex and now both.
        ((FEMALE, SSB, SSB), [(0, SSB), (1, "Total Mature Biomass")], False),
        ((FEMALE, FEMALE, SSB), [(0, SSB), (1, FEMALE, "mt", 0.5)], False),
    ],
)
def test_labels_are_joined_on_evidence_only(labels, evidence, is_one):
    frames = series(*labels)
    result = run(*frames, described=described(frames, *(summary(frames, *e) for e in evidence)))
    methods = set(result["conversions"]["method"])
    assert ("summary" in methods, "between" in methods) == (is_one, not is_one)
    assert result["series"]["biomass"].equals(result["series"]["reported"]) == is_one


def test_the_user_outranks_the_summary():
    frames = series(FEMALE, SSB)
    said = described(frames, summary(frames, 0, SSB))
    fix = {"stock": "cod", "assessment": 2011, "definition": SSB}
    for settings in (
        {"standardise": {"labels_from_summary": False}},
        {"screening": {"corrections": [fix]}},
        {"screening": {"corrections": [fix, {"stock": "cod", "multiply": 2}]}},
    ):
        assert "between" in set(run(*frames, described=said, **settings)["conversions"]["method"])


def test_a_plain_unit_is_the_dressed_weight_that_the_summary_names():
    frames = [*series(SSB, unit="Million Net Pounds"), series(SSB, SSB, unit="Million lbs.")[1]]
    said = described(frames, summary(frames, 1, SSB, "million net pounds"))
    result = run(*frames, described=said)
    assert result["conversions"]["method"].tolist() == ["summary"]
    assert result["series"]["biomass"].equals(result["series"]["reported"])
