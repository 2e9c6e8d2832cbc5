"""Tables that could pass for another kind."""

from pathlib import Path

import pytest

from stocksigma.catalogue import input_models
from stocksigma.errors import InputError
from stocksigma.ingest.files.discover import input_files
from stocksigma.ingest.read import read_inputs
from stocksigma.ingest.tabular.by_model import read_table
from stocksigma.schemas.reading import Ofls
from stocksigma.settings import load_settings
from tests.flows.folders import QUICK, small_inputs
from tests.ingest import reading


def test_projections_with_a_biomass_column_do_not_slip_into_sigma(tmp_path):
    (tmp_path / "a.csv").write_text(
        "stock,assessment_year,year,tier,ofl,SSB\ncod,2023,2024,1,90,700\n"
    )
    with pytest.raises(InputError, match="both a table of biomass and a table of OFLs"):
        read_inputs(input_files([tmp_path]), load_settings(), input_models())


def test_a_users_own_source_column_is_kept(tmp_path):
    (tmp_path / "a.csv").write_text("stock,year,tier,ofl,source\ncod,2027,1,90,minutes\n")
    assert read_table(tmp_path / "a.csv", Ofls).at[0, "given_source"] == "minutes"


def test_a_file_that_the_settings_name_may_sit_among_the_inputs(tmp_path):
    (tmp_path / "draws.csv").write_text("stock,f_msy\ncod,0.2\n")
    settings = load_settings({"npfmc": {"f_msy_file": str(tmp_path / "draws.csv")}})
    assert list(
        read_inputs(input_files([tmp_path]), settings, input_models())["exclusions"]["rule"]
    ) == ["settings_file"]


def test_a_ramp_that_is_not_applied_is_pointed_out(cli):
    small_inputs()
    Path("data/raw/a.csv").write_text("stock,year,tier,ofl,depletion\ncod,2027,1,90,0.2\n")
    assert "a column for depletion or a ramp" in cli("run", *QUICK).err


def test_states_of_nature_may_be_headed_ssb(tmp_path):
    states = "".join(f"cod,2025,{state},9,{size}\n" for state, size in (("low", 4), ("base", 5)))
    tables = reading.read(tmp_path, {"states.csv": f"stock,year,state,catch,SSB\n{states}"})
    assert tables["states_of_nature"]["biomass"].tolist() == [4, 5]


def test_pairs_give_a_sigma_beside_a_lone_assessment(cli, tmp_path):
    pairs = "stock,earlier,later\na,4,5\na,6,5\nb,3,4\nb,8,7\n"
    reading.write(
        tmp_path / "in", {"pairs.csv": pairs, "cod_2019.csv": "year,SSB\n2001,4\n2002,5\n"}
    )
    done = cli("run", "in", "--direct", "--no-report")
    assert done.code == 0
    assert "only the pairs give a sigma" in done.err
