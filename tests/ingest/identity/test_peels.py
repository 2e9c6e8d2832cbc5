"""Peels give Mohn's rho, and never enter sigma."""

import shutil

import numpy as np
import pytest

import stocksigma
from stocksigma.settings import Settings
from stocksigma.sigma.retrospective import measure_peels
from tests.ingest.identity.invented import FIRST, report
from tests.ingest.models.writers import asap_rdat, asap_rep
from tests.ingest.reading import read, rows, write

YEARS = range(FIRST, 2024)
FULL = dict.fromkeys(YEARS, 1000.0)


def peel(last, by):
    """Off by a ratio in its last year only, so that a comparison in any other year gives 0."""
    return FULL | {last: 1000.0 * by}


def csv(values, last):
    return "year,SSB\n" + "".join(f"{year},{values[year]}\n" for year in YEARS if year <= last)


def rho(tables):
    found = measure_peels(tables, Settings())["retrospective"]
    return [tuple(row) for row in found[["stock", "assessment", "n_peels", "mohns_rho"]].to_numpy()]


PEELED = {
    # As r4ss does, in the last year of the peel's data, though the report has a year more.
    "Stock Synthesis": {
        "cod/2023/base/Report.sso": report("cod", 2022, values=FULL),
        "cod/2023/x1/Report.sso": report("cod", 2022, retro=2021, values=peel(2021, 1.3)),
        "cod/2023/x2/Report.sso": report("cod", 2022, retro=2020, values=peel(2020, 0.9)),
    },
    "reports with no Retro_year": {
        "cod/2023/Report.sso": report("cod", 2022, values=FULL),
        "cod/2023/retro0/Report.sso": report("cod", 2022, values=FULL),
        "cod/2023/retro-1/Report.sso": report("cod", 2022, values=peel(2021, 1.3)),
        "cod/2023/retro-2/Report.sso": report("cod", 2022, values=peel(2020, 0.9)),
    },
    # As icesAdvice does, in the peel's last year.
    "tables": {
        "cod_2023.csv": csv(FULL, 2022),
        "cod_2023_retro_2021.csv": csv(peel(2021, 1.3), 2021),
        "cod_2023_retro_2020.csv": csv(peel(2020, 0.9), 2020),
    },
}


@pytest.mark.parametrize("files", PEELED.values(), ids=PEELED)
def test_rho_is_the_mean_relative_error_in_each_peels_last_year(tmp_path, files):
    tables = read(tmp_path, files)
    assert rho(tables) == [("cod", "2023", 2, pytest.approx((0.3 - 0.1) / 2))]
    assert len(set(rows(tables, "source"))) == 1


def test_the_peels_of_another_run_are_not_the_assessments(tmp_path):
    other = {"Model_2": None, "Model_2/retro-1": 2021, "sens/lowM/retro-3": 2019}
    files = {f"cod/2023/{at}/Report.sso": report("cod", 2022, at, end) for at, end in other.items()}
    assert rho(read(tmp_path, PEELED["Stock Synthesis"] | files))[0][2:] == (2, pytest.approx(0.1))


def test_a_peel_saved_twice_with_other_rounding_counts_once(tmp_path):
    def ssb(last, by):
        return {year: by * 1000.37 * 1.03 ** (year - FIRST) for year in range(FIRST, last + 1)}

    rounded = {year: round(value) for year, value in ssb(2021, 1.3).items()}
    files = {"RUN.rep": asap_rep(ssb(2022, 1)), "RUN_RETRO_001.rdat": asap_rdat(ssb(2021, 1.3))}
    files["RUN_RETRO_001.rep"] = asap_rep(rounded)
    assert rho(read(tmp_path / "cod_2023", files))[0][2:] == (1, pytest.approx(0.3))


def test_different_peels_of_one_length_give_no_rho(tmp_path, caplog):
    again = {"cod/2023/x3/Report.sso": report("cod", 2022, retro=2021)}
    assert "peels" not in read(tmp_path, PEELED["Stock Synthesis"] | again)
    assert "different peels end in the same year" in caplog.text


def test_a_peel_that_is_made_to_count_ends_with_its_data(tmp_path):
    tables = read(tmp_path, {"cod_2018.sso": report("cod", 2022, retro=2017)}, role="assessment")
    assert tables["observations"]["year"].max() == 2018


def test_one_assessment_and_its_peels_give_rho_without_sigma(tmp_path, caplog):
    write(tmp_path, PEELED["tables"])
    tables = stocksigma.analyse_files(tmp_path)
    assert "headline" not in tables
    assert tables["retrospective"]["rms_log_error"].item() == pytest.approx(
        np.sqrt((np.log(1.3) ** 2 + np.log(0.9) ** 2) / 2)
    )
    assert "there is no sigma" in caplog.text


def test_real_peels(tmp_path, shared):
    for name in (
        "ss3/sardine_base.sso",
        "ss3/sardine_retro-5.sso",
        "bam/cobia_endyr2012.rdat",
        "bam/cobia_endyr2016.rdat",
    ):
        shutil.copy(shared(f"data/models/{name}"), tmp_path)
    tables = read(tmp_path)
    assert set(rows(tables, "source")) == {("sardine_base.sso",)}
    assert tables["peels"][["stock", "peel", "year"]].to_numpy().tolist() == [
        ["cobia", 4, 2012],
        ["sardine", 5, 2020],
    ]
