"""What a report's SpawnBio is taken to be, and what damage to a report does."""

import random
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stocksigma.errors import InputError
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models.ss3 import read_file
from stocksigma.population.stock import Stock
from stocksigma.sections.reading import FileOptions
from stocksigma.settings import Settings
from stocksigma.sigma.historical.estimates import estimate_sigma
from tests.ingest.reading import write
from tests.population.simulated_reports import Model, simulated_report
from tests.sigma.test_projected import screened

WHOLE = simulated_report(areas=2)
EMPIRICAL = ("Empirical_wt_at_age(0,1): 0", "Empirical_wt_at_age(0,1): 1")
UNSTATED = ("spawning output of unstated scale", None)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """A file's run, and the notes on it."""
    folder = tmp_path_factory.mktemp("reports")

    def run(content):
        write(folder, {"cod.sso": content})
        source = Source(folder / "cod.sso", "cod.sso", FileOptions("cod.sso"))
        return read_file(source).runs[0], " ".join(source.notes)

    return run


def labels(run):
    return [(series.definition, series.unit) for series in run.series]


def with_males(report, share, males=0.6):
    """As a hermaphrodite's report, whose SpawnBio holds this share of the males."""
    lines = report.split("\n")
    start = next(i for i, line in enumerate(lines) if line.startswith("Area Yr Era"))
    lines[start] += " SpawnBio_GP:1 MaleSpawnBio_GP:1"
    for index in range(start + 1, lines.index("", start)):
        cells = lines[index].split()
        female = float(cells[6])
        cells[6] = str(female * (1 + share * males))
        lines[index] = " ".join([*cells, str(female), str(males * female)])
    return "\n".join(lines)


def without(report, keyword):
    start = report.rindex(f"\n{keyword}")
    return report[:start] + report[report.index("\n\n", start) + 1 :]


@pytest.mark.parametrize(
    ("report", "expected"),
    [
        (WHOLE, ("female spawning biomass", "mt")),
        (simulated_report(old_layout=True), ("female spawning biomass", "mt")),
        (
            simulated_report(eggs=7.0),
            ("spawning output", "model units (7 per kg of a 1 kg female)"),
        ),
        (simulated_report(sexes=1), ("spawning biomass, both sexes", "mt")),
        (simulated_report(sexes=1, halving=0.5), ("female spawning biomass", "mt")),
        (simulated_report(sexes=1, halving=0.7), ("spawning biomass of a one-sex model", "mt")),
        (WHOLE.replace(*EMPIRICAL), ("female spawning biomass", "mt")),
        (simulated_report(eggs=0.8).replace(*EMPIRICAL), UNSTATED),
        (with_males(WHOLE, 0), ("female spawning biomass", "mt")),
        (with_males(WHOLE, 1), ("spawning biomass, both sexes", "mt")),
    ],
    ids=range(10),
)
def test_spawning_biomass_is_labelled_with_what_the_report_shows(read, report, expected):
    run, notes = read(report)
    assert (labels(run)[0], notes) == (expected, "")


def test_fecundity_read_in_at_age_is_not_taken_for_weight(read):
    eggs, tonnes = simulated_report(eggs=50.0), simulated_report()
    at_length = tonnes[tonnes.rindex("BIOLOGY") : tonnes.index("Biology_at_age")]
    report = eggs[: eggs.rindex("BIOLOGY")] + at_length + eggs[eggs.index("Biology_at_age") :]
    assert labels(read(report)[0])[0] == UNSTATED


@pytest.mark.parametrize(
    ("report", "note"),
    [
        (without(WHOLE, "BIOLOGY"), "no BIOLOGY table"),
        (with_males(WHOLE, 0.5), "a share of the males"),
        (without(WHOLE, "DERIVED").replace("Y BIO", "Y DERIVED_QUANTITIES\nY BIO"), "no CVs"),
    ],
    ids=range(3),
)
def test_what_is_missing_is_said(read, report, note):
    assert note in read(report)[1]


@pytest.mark.parametrize(
    "pair",
    [
        ({}, {"eggs": 7.0}),
        ({"eggs": 7.0}, {"eggs": 9.0}),
        ({"sexes": 1, "halving": 0.8}, {"sexes": 1, "halving": 0.4}),
        ({"sexes": 1}, {"sexes": 1, "halving": 0.5}),
    ],
    ids=str,
)
def test_unlike_spawning_series_give_way_to_one_that_is_alike(tmp_path, caplog, pair):
    reports = [simulated_report(**pair[0]), simulated_report(**pair[1], r0=1200)]
    write(tmp_path, dict(zip(["cod_2021.sso", "cod_2022.sso"], reports, strict=True)))
    tables = screened(tmp_path)
    ratio = tables["series"].pivot(index="year", columns="assessment", values="biomass")
    assert (ratio["2022"] / ratio["2021"]).to_numpy() == pytest.approx(1.2, rel=1e-4)
    assert tables["stocks"]["definition"].tolist() == ["age 2+ biomass"]
    assert "cannot be shown to be the same quantity" in caplog.text


def test_a_hermaphrodite_s_females_are_compared_with_females(tmp_path):
    later = simulated_report(areas=2, end_year=2021, seed=1)
    write(tmp_path, {"gag_2021.sso": WHOLE, "gag_2022.sso": with_males(later, 1)})
    tables = screened(tmp_path)
    assert set(tables["assessments"]["definition"]) == {"female spawning biomass"}
    first = tables["series"].query("year == 2000")["biomass"].tolist()
    assert first[1] == pytest.approx(first[0], rel=1e-5)


@pytest.mark.parametrize(
    ("case", "low", "high"),
    [
        ("ss3-new-biology-header", 0.0935, 0.0945),
        ("ss3-one-sex-halved", 0.0935, 0.0945),
        ("ss3-hermaphrodite", 0, 0.02),
    ],
)
def test_the_cases(shared, case, low, high):
    tables = estimate_sigma(screened(shared(f"cases/{case}/in")), Settings())
    assert low < tables["headline"]["sigma"].iloc[0] < high


@given(
    model=st.fixed_dictionaries(
        {
            "end_year": st.integers(2001, 2008),
            "forecast_years": st.integers(0, 3),
            "r0": st.floats(1e-2, 1e8),
            "sexes": st.integers(1, 2),
            "areas": st.integers(1, 2),
            "pope": st.booleans(),
            "old_layout": st.booleans(),
        }
    ),
    line_end=st.sampled_from(["\n", "\r\n", "\r", " \n"]),
    gap=st.sampled_from([" ", "  ", "\t"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_a_written_report_is_read_back(read, model, line_end, gap, encoding):
    text = simulated_report(**model).replace(" ", gap).replace("\n", line_end)
    run, truth = read(text.encode(encoding))[0], Model(**model)
    history = {y: it for y, it in truth.history().items() if 2000 <= y <= truth.end_year + 1}
    assert (run.end_year, run.series[0].year.tolist()) == (truth.end_year, list(history))
    spawning = [truth.spawning(numbers) for _, numbers, _, _ in history.values()]
    assert run.series[0].biomass == pytest.approx(spawning, rel=1e-5)
    assert run.series[0].cv == pytest.approx(0.2, rel=1e-4)
    assert run.catch[2000] == pytest.approx(sum(truth.catch(*history[2000][1:3])), rel=1e-5)
    stock = Stock.from_bytes(run.tables["populations"]["population"][0])
    numbers = np.concatenate(list(history[2001][1].values()))
    assert stock.numbers_in(2001) == pytest.approx(numbers, rel=1e-5)


def is_refused_or_unharmed(read, text):
    try:
        run, notes = read(text)
    except InputError as error:
        return str(error).startswith("cod.sso")
    whole = read(WHOLE)[0].series
    same = [np.array_equal(a.biomass, b.biomass) for a, b in zip(run.series, whole, strict=False)]
    return all(same) and (labels(run)[0] == ("female spawning biomass", "mt") or bool(notes))


@given(st.integers(0, WHOLE.rindex("Biology_at_age")), st.booleans())
def test_a_report_cut_before_its_tables_end_is_refused(read, position, at_line_end):
    with pytest.raises(InputError, match=r"^cod\.sso: is not a whole"):
        read(WHOLE[: WHOLE.rfind("\n", 0, position) + 1 if at_line_end else position])


def test_a_report_without_its_last_tables(read):
    cut = WHOLE.replace("Dynamic_Bzero", "MEAN_BODY_WT")
    assert "may be cut short" in read(cut.replace("Y BIO", "X Dynamic_Bzero\nY BIO"))[1]
    assert "may be cut short" in read(cut.replace("Y BIO", "Y Dynamic_Bzero\nY BIO"))[1]


def test_empirical_weights_without_their_table_are_said(read):
    run, notes = read(WHOLE.replace(*EMPIRICAL).replace("Biology_at_age", "Growth_at_age"))
    assert labels(run)[0] == UNSTATED and "no Biology_at_age table" in notes


def test_an_editor_may_drop_the_last_line_end(read):
    run, notes = read(WHOLE.rstrip())
    assert not notes and np.array_equal(run.series[0].biomass, read(WHOLE)[0].series[0].biomass)


@pytest.mark.parametrize("spoilt", ["-nan(ind)", "1.#QNAN", "inf"])
def test_a_failed_forecast_costs_the_projection_alone(read, spoilt):
    run, notes = read(re.sub(r"(202[34] FORE 1)( \S+){3}", rf"\1{f' {spoilt}' * 3}", WHOLE))
    for ours, whole in zip(run.series, read(WHOLE)[0].series, strict=True):
        assert np.array_equal(ours.biomass, whole.biomass)
    assert "not a number from 2023" in notes
    assert "not a number from 2023" in run.tables["populations"].at[0, "refusal"]
    with pytest.raises(InputError, match="TIME_SERIES has no spawnbio"):
        read(re.sub(r"(2021 FORE 1)( \S+){3}", rf"\1{f' {spoilt}' * 3}", WHOLE))


@pytest.mark.parametrize("spoilt", [None, "", "nan", "-1.#IND", "\0\0", "1e999"])
def test_a_lost_line_or_a_spoilt_cell_never_changes_the_series(read, spoilt):
    rng, lines = random.Random(str(spoilt)), WHOLE.split("\n")
    for index in rng.sample(range(len(lines)), 30):
        cells = lines[index].split(" ")
        cells[rng.randrange(len(cells))] = spoilt
        line = [] if spoilt is None else [" ".join(cells)]
        text = "\n".join([*lines[:index], *line, *lines[index + 1 :]])
        assert is_refused_or_unharmed(read, text), line or lines[index]


SUMMARY = """#V3.30.21.00;_simulated
Run_Date: Tue Jun  1 11:14:19 2021
#_LIKELIHOOD
#_PARAMETERS
Eggs_scalar_Fem_GP_1 1 0 Fix 0.5
Eggs_exp_wt_Fem_GP_1 1 0 Fix 0.5
Wtlen_1_Mal_GP_1 2e-06 0 Fix 0.5
#_Spawn_Bio
SSB_Virgin 90 9
SSB_2020 50 5
SSB_2021 40 8
SSB_2022 30 9
#_Recruitment
ForeCatch_2021 4 1
#_Biomass
TotBio_2020 150 0.0
TotBio_2021 140 0.0
TotCatch_2020 7 0.0
TotCatch_2021 4 0.0
"""


def test_a_summary_file(read):
    run = read(SUMMARY)[0]
    assert (run.end_year, run.catch, run.run_date) == (2020, {2020: 7}, "2021-06-01")
    assert labels(run) == [("female spawning biomass", "mt"), ("total biomass", "mt")]
    assert (run.series[0].biomass.tolist(), run.series[0].cv.tolist()) == ([50, 40], [0.1, 0.2])
    assert labels(read(SUMMARY.replace("exp_wt", "exp_len"))[0])[0] == UNSTATED
    for damaged in SUMMARY[:-20], SUMMARY[:260], SUMMARY.replace("40 8", "nan 8"):
        with pytest.raises(InputError, match=r"^cod\.sso"):
            read(damaged)


def test_real_files_of_recent_versions(read, shared):
    def real(name):
        return read(shared(f"data/models/{name}.sso").read_bytes())[0]

    report, summary = real("ss3/simple_small_3.30.25"), real("r4ss/ss_summary")
    assert labels(report)[0] == labels(summary)[0] == ("female spawning biomass", "mt")
    assert (report.series[0].year[-1], report.series[0].biomass[-1]) == (2023, 9827.27)
    assert summary.series[0].biomass.tolist() == report.series[0].biomass.tolist()
    assert [real(f"ss3/sardine_{it}").retro_year for it in ("base", "retro-5")] == [None, 2020]
