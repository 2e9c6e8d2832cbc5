"""The setting `series` in R files, and the labels that messages offer for it."""

import pytest

from tests.ingest.models.writers import problem, run, values

OWN_MODEL = """list(info = list(name = "Simulated"), weight = c(1, 2),
  t.series = list(yr = 2001:2003, rec = c(9, 9, 9), spbiom = c(5, 6, 7), ssb.ssbmsy = c(1, 1, 1)),
  named = c(`2001` = 5, `2002` = 6, `2003` = 7),
  table = structure(c(2001, 2002, 2003, 5, 6, 7), dim = 3:2, dimnames = list(NULL, c("Year", "B"))),
  quant = structure(c(5, 6, 7), dim = c(1, 3, 1), dimnames = list("a", c("2001", "2002", "2003"))),
  fit = new("Fit", years = 2001:2003, est = list(sb = c(5, 6, 7))),
  bare = c(5, 6, 7), t = 2001:2003, one = list(x = c(1, 2)), other = list(x = c(3, 4)))"""


@pytest.mark.parametrize(
    "options",
    [
        {"series": "t.series$spbiom"},
        {"series": "spbiom"},
        {"series": "named"},
        {"series": "table$B"},
        {"series": "quant"},
        {"series": "fit@est$`sb`"},
        {"series": "bare", "years": "t"},
        {"series": "bare", "years": 2001},
    ],
    ids=str,
)
def test_a_series_is_named_as_in_r(tmp_path, options):
    (series,) = run(tmp_path / "a.rdat", OWN_MODEL, **options).series
    assert values(series) == {2001: 5, 2002: 6, 2003: 7}


def test_a_label_claims_no_more_than_it_says(tmp_path):
    labels = {"spbiom": "spawning biomass", "ssb.ssbmsy": "ssb.ssbmsy", "named": "named"}
    for label, definition in labels.items():
        assert run(tmp_path / "a.rdat", OWN_MODEL, series=label).series[0].definition == definition


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({}, "could be a series: t.series$spbiom, table$B, fit$est$sb, t.series$rec, "),
        ({"series": "t.series$spbio"}, "Did you mean 't.series$spbiom'? These could be: t.series$"),
        ({"series": "bare"}, "does not show the years of bare"),
        ({"series": "bare", "years": "time"}, "These could be: t.series$yr, table$Year, "),
        ({"series": "x", "years": 2001}, "Give `series` one in full: one$x, other$x."),
    ],
    ids=range(5),
)
def test_a_message_offers_what_the_file_has(tmp_path, options, said):
    assert said in problem(tmp_path / "a.rdat", OWN_MODEL, **options)


def test_labels_are_offered_where_no_table_is_understood(tmp_path):
    ages = 'ages = structure(list(age = 1:3, m = c(0.3, 0.2, 0.2)), class = "data.frame"), '
    text = OWN_MODEL.replace("(", "(" + ages, 1)
    assert "could be its biomass: t.series$spbiom, " in problem(tmp_path / "a.txt", text)


def test_the_labels_of_an_admb_report_are_offered(tmp_path):
    text = "Year 2001 2002 2003\nrec 1 2 3\nM 0.2\nfem_ssb 5 6 7\n"
    assert "could be a series: fem_ssb, rec. " in problem(tmp_path / "a.rep", text)
    assert "These could be: fem_ssb, rec." in problem(tmp_path / "a.rep", text, series="SSB")
    assert "series =" not in problem(tmp_path / "a.rep", "$n_parameters\n88\n")


def test_columns_of_regions_are_not_read_as_years(tmp_path):
    text = "# Adults\n1 10\n2 20\n3 30\n"
    assert "3 rows of 2 numbers" in problem(tmp_path / "a.rep", text, series="Adults", years=2001)


def test_an_authors_own_model(shared):
    path = shared("data/more-models/bsai_pop_2024.rdat.gz")
    assert "could be a series: t.series$spbiom, " in problem(path)
    assert values(run(path, series="t.series$spbiom").series[0])[1960] == 422306
