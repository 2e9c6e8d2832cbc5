import base64
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure

from stocksigma.report import html
from stocksigma.report.assessment import paper_figures, stocks, workbook
from stocksigma.simulation.example import simulated_series
from stocksigma.store.runs import open_run
from tests.flows.folders import LATEST, QUICK, small_inputs
from tests.ingest.reading import write
from tests.population.simulated_reports import simulated_report
from tests.sigma.simulated import overshooting, simulated_pairs

NAMES = ["<script>alert(1)</script>", "=1+1", "../$x^{$ & 鱈 \x01", "{=A1}"]


class Page(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed((LATEST / "report.html").read_text(encoding="utf-8"))
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag not in ("script", "style"):
            self.text += f" {data}"


@pytest.fixture
def undrawn(monkeypatch):
    """Figures are made but not rendered, which is most of a report's time."""
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)


def configure(buffers=""):
    quick = "[sigma]\nwindows = []\nbootstrap_draws = 99\npermutations = 99\n"
    Path("stocksigma.toml").write_text(f"{quick}[buffers]\n{buffers}")


def test_the_page_is_whole_offline_and_keeps_users_text_as_text(cli):
    Path("data/raw").mkdir(parents=True)
    rows = simulated_series(4, 3, 12)
    rows["stock"] = rows["stock"].cat.rename_categories(NAMES)
    rows.assign(simulated=True).to_csv("data/raw/series.csv", index=False)
    about = pd.DataFrame({"stock": NAMES, "group": ["<b>", "<b>", "@a", "@a"], "within_cv": 0.9})
    about.to_csv("data/raw/stocks.csv", index=False)
    configure()
    cli("run", *QUICK)
    Path("data/raw/ofls.csv").write_text("stock,year,tier,ofl\n=1+1,2027,1,1000\n")
    Path("data/raw/states.csv").write_text("stock,state,biomass\na,low,1\na,base,2\na,high,4\n")
    done = cli("run", "--direct")
    assert done.code == 0, done.err

    page, run = Page(), open_run(LATEST)
    top = run.table("headline").iloc[0]
    lead = page.text[: page.text.index("How far to trust it")]
    for words in ("SIMULATED", "pfmc-2019", "sigma is unchanged", "ofls.csv", "=1+1"):
        assert words in lead
    for row in run.table("sigma_choices").itertuples():
        assert f"{row.sigma:.3f}" in lead and f"{row.buffer:.1%}" in lead
    assert "no usable interval" in lead and "The buffers are unchanged." in lead
    assert lead.index("historical-biomass sigma measures") < lead.index("This run uses the")
    assert f"{top['ci_low']:.3f}" in page.text and "chi-square" not in lead
    for kind in ("Figure", "Table"):
        numbers = list(map(int, re.findall(rf"{kind} (\d+)\. ", page.text)))
        assert len(numbers) > 6 and numbers == list(range(1, len(numbers) + 1))
    assert "The later assessment is not the truth" in page.text
    assert "decision_sigma" in page.text
    assert not re.search(r"\bnan\b|<NA>|None", page.text)

    assert NAMES[0] in page.text
    assert [tag for tag, _ in page.tags].count("script") == 1, "only our own"
    addresses = [a[name] for _, a in page.tags for name in ("src", "href") if name in a]
    assert all(address.startswith(("data:", "#")) for address in addresses)
    assert {a[1:] for a in addresses if a[0] == "#"} <= {a.get("id") for _, a in page.tags}
    images = [attrs for tag, attrs in page.tags if tag == "img"]
    assert all(len(image["alt"]) > 30 for image in images)
    drawn = {base64.b64decode(image["src"].partition(",")[2]) for image in images}
    assert drawn == {path.read_bytes() for path in (LATEST / "figures").iterdir()}
    for svg in drawn:
        assert not [e for e in ElementTree.fromstring(svg).iter() if e.tag.endswith("script")]

    book = openpyxl.load_workbook(LATEST / "tables.xlsx")
    assert set(book.sheetnames) == {"about", *run.table_names}
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value in ("=1+1", "{=A1}")} == {"s"}
    assert not [cell for cell in cells if cell.data_type == "f"]
    limits = pd.read_excel(LATEST / "tables.xlsx", "catch_limits", engine="openpyxl")
    assert limits.at[0, "abc"] == pytest.approx(run.table("catch_limits").at[0, "abc"], rel=1e-14)


def test_one_stock_without_groups_shows_nothing_empty(cli, undrawn):
    small_inputs(n_stocks=1)
    configure()
    cli("run", *QUICK)
    assert "Report:" in cli("run", "--direct").out
    text = Page().text
    assert "no usable interval" in text and "too few stocks to test" in text
    assert not re.search(r"no (Figure|Table)|Group(?! test)|[Bb]ands? (is|are)", text)
    assert "historical-biomass sigma. Its buffer has not been tested" in text
    assert not re.search(r"\bnan\b", text)


def test_many_stocks_are_cut_with_a_notice(cli, monkeypatch, undrawn):
    monkeypatch.setattr(html, "MOST_ROWS", 5)
    monkeypatch.setattr(workbook, "_MOST_ROWS", 100)
    monkeypatch.setattr(stocks, "MOST_RECORDS", 3)
    monkeypatch.setattr(paper_figures, "_MOST_PANELS", 2)
    small_inputs(n_stocks=8)
    configure()
    assert cli("run", "--direct").code == 0
    text = Page().text
    for words in (
        "the 2 stocks, of 8, that move sigma most",
        "The last 3 rows",
        "5 stocks have no record",
    ):
        assert words in text
    about = pd.read_excel(LATEST / "tables.xlsx", "about", engine="openpyxl")
    assert about["meaning"].str.contains("see series.parquet").any()


def test_a_folder_of_rule_tables_alone_gives_advice_without_sigma(cli):
    Path("data/raw").mkdir(parents=True)
    catches = "".join(f"{year},100,0.1,0.5,0.8\n" for year in range(2000, 2010))
    Path("data/raw/simulated.csv").write_text("year,catch,m,delta,c\n" + catches)
    done = cli("run", "--direct")
    assert done.code == 0, done.err
    assert "sustainable_yield" in Page().text
    assert "headline" not in open_run(LATEST).table_names


def test_pairs_alone_give_the_terminal_sigma_and_its_buffers(cli, undrawn):
    Path("data/raw").mkdir(parents=True)
    rows = "".join(f"simulated {n},ofl,{100 * 1.5 ** (-1) ** n},100\n" for n in range(8))
    Path("data/raw/pairs.csv").write_text("stock,quantity,earlier,later\n" + rows)
    Path("stocksigma.toml").write_text('[buffers]\nsigma_from = "terminal"\n')
    done = cli("run", "--direct")
    assert done.code == 0, done.err
    assert re.search(r"terminal of ofl \(used\) +0.405", done.out, re.I)
    assert re.search(r"Terminal sigma of OFL used in this run 0.405", Page().text)
    assert "Used: 8 revisions of OFL in 8 stocks\nLeft out: nothing" in done.out
    assert "Forward validation: not tested: the revisions have no assessment years" in Page().text


def test_pairs_of_depletion_alone_are_described_and_set_no_buffer(cli, undrawn):
    pairs = simulated_pairs([0.3], 3).assign(quantity="depletion", later=[100, 100, None])
    write(Path("data/raw"), {"pairs.csv": pairs.to_csv(index=False)})
    done = cli("run", "--direct")
    assert "Left out: some or all pairs of 1 stock" in done.out and "sets no buffer" in done.out
    assert "final-year depletion" in Page().text


def test_projections_peels_and_a_switch_of_sigma(cli, undrawn):
    def report(year, r0, **changes):
        return simulated_report(end_year=year - 1, r0=r0, **changes)

    first = {"cod/2017/Report.sso": report(2017, 1000), "cod/2019/Report.sso": report(2019, 900)}
    write(Path("data/raw"), first)
    configure()
    cli("run", *QUICK)
    peel = {"cod/2021/retro-1/Report.sso": report(2021, 1430, retro_year=2019)}
    write(Path("data/raw"), {"cod/2021/Report.sso": report(2021, 1300), **peel})
    configure('sigma_from = "projected"')
    done = cli("run", "--direct")
    assert done.code == 0, done.err

    text = Page().text
    # The models differ only in scale: the SD of the logarithms of 900, 1000 and 1300 is 0.189.
    for words in (
        "Projected sigma used in this run 0.189",
        "the projected sigma, 0.189, replaces the historical-biomass sigma, 0.053",
        "this run's buffers. Sigma Before After Change historical-biomass sigma 0.053",
        "All stocks 3 0.189 0.189 0.000",
        "with this run's projected sigma. Dots",
        "cod 2021 1 +0.100 0.095",
        "0.095 (1 peel) within a model, and 0.319 (2 revisions) among",
        "Stocks from folder names: cod.",
    ):
        assert words in text
    assert not re.search(r"\bnan\b|<NA>|None", text)


def test_rising_stocks_are_named_first_and_their_discount_is_explained(cli, undrawn):
    ofls = "stock,year,tier,ofl\n" + "".join(f"simulated {n},2022,1,1000\n" for n in range(40))
    rows = overshooting(40, 0.6).assign(simulated=True)
    write(Path("data/raw"), {"series.csv": rows.to_csv(index=False), "ofls.csv": ofls})
    configure('sigma_from = "terminal"')
    cli("run", *QUICK)
    configure('sigma_from = "terminal"\nrise_discount = true')
    done = cli("run", "--direct")
    assert "Rising stocks are not covered" in done.out and "any council's" in done.out

    text, outlook = Page().text, open_run(LATEST).table("outlook").set_index("stock")
    lead = text[: text.index("Buffers by category")]
    named = re.findall(r"(simulated \d+) \(\+", lead)
    rising = outlook.query("trend_class == 'rising'").sort_values("trend", ascending=False)
    assert len(named) > 8 and named == list(rising.index)
    assert "Rising stocks are not covered" in lead and "not any council's rule" in lead
    assert text.count("Its trend is rising") == len(rising)
    assert "Revision against trend" in text and "Rise discount (a proposal)" in text
    assert not re.search(r"\bnan\b|<NA>|None|doubtful|[Hh]eadline", text)

    changed = [line for line in cli("diff").out.splitlines() if "rise discount none" in line]
    assert len(changed) == (outlook["discount"] < 1).sum()
    steepest = next(line for line in changed if line.startswith(f"{named[0]} "))
    assert f"-> {rising['discount'].iloc[0]:.4g} (slope" in steepest
    assert steepest.endswith(f"trend {rising['trend'].iloc[0]:.3g})")


def test_pairs_of_a_status_alone_give_its_reversals_and_no_buffer(cli, undrawn):
    pairs = simulated_pairs([0], 8).assign(quantity="F/Fmsy", earlier=0.9, later=[1.5, 0.8] * 4)
    write(Path("data/raw"), {"pairs.csv": pairs.to_csv(index=False)})
    done = cli("run", "--direct")
    assert done.code == 0, done.err
    said = 'Of 8 findings of "not overfishing" (F/F_MSY at most 1), a later assessment reversed 4'
    assert said in done.out and said in Page().text and "sets no buffer" in done.out
    assert "Other sources of error" in Page().text
