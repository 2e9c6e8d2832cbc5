"""A guess that is kept is priced, and the dearest comes first."""

import re

import pytest

import stocksigma
from stocksigma.sigma.historical import guesses
from tests.ingest.identity.invented import report, table
from tests.ingest.reading import write

RUNS = {
    f"{stock}/{year}/Report.sso": report(stock, year - 1)
    for stock in ("cod", "hake")
    for year in (2015, 2019)
}
DRAFTS = {
    "cod/2023/draft/Report.sso": report("cod", 2022),
    "hake/2023/biomass.csv": table("survey", 2022).replace("SSB", "biomass"),
}


def sigma(folder, files):
    write(folder, files)
    return f"{stocksigma.analyse_files(folder)['headline']['sigma'].item():.3f}"


@pytest.mark.parametrize("screened_again", [10, 0])
def test_the_price_is_the_sigma_of_the_other_reading(tmp_path, caplog, monkeypatch, screened_again):
    monkeypatch.setattr(guesses, "_MOST_SCREENED_AGAIN", screened_again)
    files = RUNS | {"cod/2023/draft/Report.sso": DRAFTS["cod/2023/draft/Report.sso"]}
    kept = sigma(tmp_path / "a", files)
    first = caplog.messages[0]
    assert first.startswith("cod: cod/2023/draft/Report.sso counts as an assessment, although")
    assert f"is {kept} with this, and is {sigma(tmp_path / 'b', RUNS)} without it" in first


def test_warnings_are_ranked_by_price(tmp_path, caplog):
    sigma(tmp_path, RUNS | DRAFTS)
    pairs = [re.findall(r"is (\d\.\d{3})", message) for message in caplog.messages[:2]]
    prices = [abs(float(one) - float(other)) for one, other in pairs]
    assert prices[0] > prices[1]


def test_two_names_that_may_be_one_stock(tmp_path, caplog):
    years = {"cod": (2011, 2015), "cod_north": (2019, 2023)}
    files = {f"{s}_{y}.csv": table("cod", y - 1) for s, own in years.items() for y in own}
    apart = sigma(tmp_path / "a", files)
    first = caplog.messages[0]
    joined = sigma(tmp_path / "b", {name.replace("_north", ""): it for name, it in files.items()})
    assert f"is {apart} with them apart, and is {joined} with them as one" in first


@pytest.mark.parametrize(
    "described",
    [
        "stock,aliases\ncod_north,torsk\n",
        "stock,part_of\ncod,gadoids\nhake,gadoids\n",
        "stock,part_of\ncod_north,gadoids\nhake,gadoids\n",
    ],
)
def test_the_price_of_a_join_follows_aliases_and_parts(tmp_path, caplog, described):
    later = "torsk" if "torsk" in described else "cod_north"
    names = {2011: "cod", 2015: "cod", 2019: later, 2023: "cod_north"}
    hake = {f"hake_{year}.csv": table("hake", year - 1) for year in names}
    files = {f"{name}_{year}.csv": table("cod", year - 1) for year, name in names.items()}
    sigma(tmp_path / "a", hake | files | {"stocks.csv": described})
    (priced,) = (message for message in caplog.messages if "with them as one" in message)
    files = {f"cod_{year}.csv": table("cod", year - 1) for year in names}
    one = {"stocks.csv": described.replace("cod_north", "cod")}
    assert f"is {sigma(tmp_path / 'b', hake | files | one)} with them as one" in priced


def test_a_mistake_in_the_parts_leaves_a_join_unpriced_and_is_left_to_screening(tmp_path, caplog):
    years = {"cod": (2011, 2015), "cod_north": (2019, 2023)}
    files = {f"{s}_{y}.csv": table("cod", y - 1) for s, own in years.items() for y in own}
    with pytest.raises(stocksigma.InputError, match="which is itself part_of"):
        sigma(tmp_path, files | {"stocks.csv": "stock,part_of\ncod,a\na,b\n"})
    assert caplog.messages[0].endswith("aliases in stocks.csv.")


def test_every_pair_that_may_be_one_stock_is_priced_by_itself(tmp_path, caplog):
    stocks = ("bass", "cod", "cusk", "dab", "hake", "ling", "sole")
    files = {
        f"{stock}{area}_{year}.csv": table(stock, year - 1)
        for stock in stocks
        for area, years in (("", (2011, 2015)), ("_north", (2019, 2023)))
        for year in years
    }
    sigma(tmp_path / "a", files)
    priced = [message for message in caplog.messages if "with them as one" in message]
    assert len(priced) == len(stocks)
    one = {name.replace("sole_north", "sole"): text for name, text in files.items()}
    (of_sole,) = (message for message in priced if "'sole'" in message)
    assert f"is {sigma(tmp_path / 'b', one)} with them as one" in of_sole


def test_no_sigma_from_a_folder_points_to_scan_and_gives_only_causes(tmp_path):
    write(tmp_path, {f"{stock}/2019/Report.sso": report(stock, 2018) for stock in ("cod", "hake")})
    with pytest.raises(stocksigma.InputError, match="stocksigma scan") as caught:
        stocksigma.analyse_files(tmp_path)
    _, *causes = str(caught.value).splitlines()
    assert [line.split(":")[0].strip() for line in causes] == ["cod", "hake"]
