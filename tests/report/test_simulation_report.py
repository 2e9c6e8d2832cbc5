"""The simulation's report."""

import re
from xml.etree import ElementTree

from stocksigma.store.runs import open_run

HOSTILE = "<script>$x$ & ../../é"
STUDY = f"""
title = "{HOSTILE}"
replicates = 20
years = 5
scenarios."{HOSTILE}" = {{ base = "production+two-as-one", description = "{HOSTILE}" }}
rules."{HOSTILE}" = {{ kind = "p_star", p_star = 0.4 }}
rules.closed = {{ kind = "constant", catch = 0 }}
trade_off = [{{ rule = "{HOSTILE}", parameter = "p_star", values = [0.1, 0.5] }}]
information = {{ rules = ["{HOSTILE}"], cvs = [0.1, 0.5] }}
published."{HOSTILE}".closed.overfishing = 0.125

[tune]
rule = "closed"
parameter = "catch"
between = [0, 0.05]
measure = "total_catch_mean"
target = 0.1
"""


def test_the_report_shows_every_analysis_and_keeps_names_as_text(cli, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY, encoding="utf-8")
    result = cli("simulate", "study.toml", "--direct")
    assert result.code == 0, result.err
    assert "catch = 0.02 " in result.out
    run = open_run("data/processed/simulation")
    page = (run.path / "report.html").read_text(encoding="utf-8")
    assert HOSTILE not in page
    assert page.count("<script>") == 1
    assert "&lt;script&gt;$x$ &amp; ../../é" in page
    assert "Every figure on this page is simulated" in page
    assert page.index("Which rules keep the probability of overfishing within P*?") < page.index(
        "<table"
    )
    assert ">Overfished<" in page
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert '<b class="value">0.02</b>' in page
    assert ">-0.125<" in page
    for row in run.table("simulation_measures").itertuples():
        assert f">{row.value:.3f} ({row.mc_error:.3f})<" in page

    figures = sorted((run.path / "figures").iterdir())
    assert [path.stem for path in figures] == ["information", "trade-off-1", "trajectories-1"]
    assert page.count("<img") == 3
    for path in figures:
        assert HOSTILE in "".join(ElementTree.parse(path).getroot().itertext())
