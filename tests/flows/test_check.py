import csv
import io
import json

import pandas as pd
import pytest

from tests.ingest.identity.invented import report
from tests.ingest.reading import write
from tests.standardise.made_up import assessment, noisy


@pytest.fixture
def folder(tmp_path):
    labels = {"definition": "Female SSB", "unit": "1000 mt"}
    frames = [assessment(made, noisy(made), **labels) for made in (2005, 2009)]
    frames.append(assessment(2007, noisy(1), assessment_type="update", definition="B*", unit="mt"))
    (tmp_path / "in").mkdir()
    pd.concat(frames).to_csv(tmp_path / "in/series.csv", index=False)
    return tmp_path / "in"


def test_summary(cli, folder, tmp_path):
    result = cli("check", folder)
    assert result.code == 0
    for line in (
        "stocks (1): cod",
        "assessments (3): 2005-2009",
        "definitions: B* [not in the vocabulary]; female spawning biomass",
        "units: 1000 mt [1000 t]; mt",
        "years: 1994-2009",
        "Used: 2 assessments of 1 stock",
        "Of type 'update'",
    ):
        assert line in result.out
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


def test_tables(cli, folder):
    (file,) = json.loads(cli("check", folder, "--format", "json").out)
    assert (file["source"], file["n_rows"], file["stocks"]) == ("series.csv", 36, "cod")
    text = cli("check", folder, "--show", "exclusions", "--format", "csv").out
    assert [row["rule"] for row in csv.DictReader(io.StringIO(text))] == ["update"]


def test_all_problems_at_once(cli, folder):
    header = "stock,assessment_year,year,biomass\n"
    (folder / "text.csv").write_text(header + "bib,2005,2004,lots\nbib,2005,2005,4\n")
    (folder / "twice.csv").write_text(header + "dab,2005,2004,1\ndab,2005,2004,2\n")
    result = cli("check", folder)
    assert result.code == 2
    assert "text.csv" in result.err
    assert "twice.csv, row 2 and twice.csv, row 3" in result.err
    assert "stocks (1): cod" in result.out


def test_it_fails_where_a_run_would(cli, folder, tmp_path):
    (tmp_path / "stocksigma.toml").write_text("select.first_assessment_year = 2008")
    result = cli("check", folder)
    assert (result.code, "No stock is left" in result.err) == (2, True)
    assert "not_selected" in result.out
    apart = pd.concat([assessment(2009, [1, 2]), assessment(2020, [3, 4])])
    apart.to_csv(folder / "series.csv", index=False)
    assert "overlapping years" in cli("check", folder).err


def test_its_reading_round_trips_as_configuration(cli, tmp_path):
    runs = {"2019/Model_1": None, "2023/base": None, "2023/m2": None, "2023/base/retro-1": 2021}
    files = {
        f'c"od/{at}/Report.sso': report("cod", int(at[:4]) - 1, at, retro)
        for at, retro in runs.items()
    }
    sheets = {f"ling {year}": [["year", "SSB"], [2010, year], [2011, 9]] for year in (2015, 2017)}
    write(tmp_path / "in", files | {"book.xlsx": sheets})
    printed = cli("check", "in").out
    assert "taken as: ling (sheet 'ling 2015'), 2015" in printed
    assert "stock by stands_before_its_year, year by year_in_path, role by only_run" in printed
    assert "role by called_base_or_final" in printed

    def identities():
        shown = json.loads(cli("check", "in", "--show", "identities", "--format", "json").out)
        kept = ("source", "part", "stock", "assessment_year", "role")
        return [[row[key] for key in kept] for row in shown], {row["year_from"] for row in shown}

    before, _ = identities()
    lines = cli("check", "in", "--show", "config").out
    (tmp_path / "stocksigma.toml").write_text(lines)
    assert identities() == (before, {"configuration"})
    (tmp_path / "stocksigma.toml").write_text(lines.replace("year = 2017", "year = 2018"))
    assert ["book.xlsx", "ling 2017", "ling", 2018, "assessment"] in identities()[0]
