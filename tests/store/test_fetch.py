"""fetch, against a server that the test starts on loopback. The files are made up."""

import bz2
import hashlib
import json
import shlex
import sys
import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import quote

import msgspec
import pandas as pd
import pytest

from stocksigma.store import fetch
from stocksigma.store import fetch as download
from stocksigma.store.runs import open_run

PINNED = fetch.datasets()
SERIES = b"made-up series\n"
RALSTON_FILE = "data/ralston-2011/OriginalRalstonData.txt"


def r_file(text):
    return bz2.compress(b"RDX3\n" + text)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        body = self.server.files.get(self.path)
        fault = self.server.faults.pop(0) if self.server.faults else None
        if isinstance(fault, tuple):
            self.send_response(fault[0])
            self.send_header("Retry-After", fault[1])
        else:
            self.send_response(503 if fault == "busy" else 404 if body is None else 200)
        body = b"<html>Sign in</html>" if fault == "portal" else body or b""
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:-3] if fault == "cut" else body)

    def log_message(self, *args):
        pass


def addresses(name, ref=None):
    dataset = PINNED[name]
    return [f"/{dataset.repository}/{ref or dataset.commit}/{quote(p)}" for p in dataset.sha256]


@pytest.fixture
def server(monkeypatch):
    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.requests, server.faults, server.files = [], [], {}
    catalogue = {}
    for name in PINNED:
        content = r_file(b"pinned") if name == "stocksmart" else SERIES
        server.files |= dict.fromkeys(addresses(name), content)
        checksums = dict.fromkeys(PINNED[name].sha256, hashlib.sha256(content).hexdigest())
        catalogue[name] = msgspec.structs.replace(PINNED[name], sha256=checksums)
    monkeypatch.setattr(fetch, "datasets", lambda: catalogue)
    monkeypatch.setattr(fetch, "BASE_URL", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setattr(download, "PAUSES_S", (0, 0))
    monkeypatch.setenv("no_proxy", "*")
    thread = threading.Thread(target=server.serve_forever, args=(0.01,))
    thread.start()
    yield server
    server.shutdown()
    thread.join()
    server.server_close()


def snapshot(folder):
    return {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}


def test_downloads_records_the_source_and_writes_the_stocks(cli, server, tmp_path):
    assert cli("fetch", "ralston-2011").code == 0
    folder = tmp_path / "data/ralston-2011"
    assert sorted(snapshot(folder)) == [".sources.json", "OriginalRalstonData.txt", "stocks.csv"]
    assert (tmp_path / RALSTON_FILE).read_bytes() == SERIES
    record = json.loads((folder / ".sources.json").read_text())["OriginalRalstonData.txt"]
    assert record["url"] == fetch.BASE_URL + addresses("ralston-2011")[0]
    assert record["sha256"] == hashlib.sha256(SERIES).hexdigest()
    stocks = pd.read_csv(folder / "stocks.csv")
    assert (len(stocks), round(stocks["within_cv"].mean(), 2)) == (17, 0.18)


def test_pins_and_table_2_match_the_real_files(cli, server, shared, tmp_path):
    for name, folder in zip(PINNED, ["ralston", "stocksmart", "projections"], strict=True):
        for path, checksum in PINNED[name].sha256.items():
            real = shared(f"data/{folder}/{path.rpartition('/')[2]}")
            assert hashlib.sha256(real.read_bytes()).hexdigest() == checksum
    cli("fetch", "ralston-2011", "--to", ".")
    expected = pd.read_csv(shared("data/ralston/stocks.csv"))
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "stocks.csv"), expected)


def test_a_second_fetch_touches_nothing_and_keeps_edited_stocks(cli, server, tmp_path):
    cli("fetch", "ralston-2011", "--to", "here")
    (tmp_path / "here/stocks.csv").write_text("stock,tier\nhake,1\n")
    before = snapshot(tmp_path / "here")
    again = cli("fetch", "ralston-2011", "--to", "here", "--format", "json")
    assert [row["status"] for row in json.loads(again.out)] == ["up to date", "kept"]
    assert (snapshot(tmp_path / "here"), len(server.requests)) == (before, 1)


@pytest.mark.parametrize("fault", ["busy", "cut", "portal"])
def test_retries(cli, server, tmp_path, fault):
    server.faults = [fault, fault]
    assert cli("fetch", "ralston-2011").code == 0
    assert ((tmp_path / RALSTON_FILE).read_bytes(), len(server.requests)) == (SERIES, 3)


def test_the_reports_come_with_their_stocks_and_start_years(cli, server, tmp_path):
    done = cli("fetch", "sigmaofl-2020", "--to", ".")
    assert 'stocksigma run "." --config "stocksigma.toml"' in done.err
    assert len(list(tmp_path.glob("*.sso"))) == 18
    parts = pd.read_csv("stocks.csv").dropna(subset="part_of")
    assert (list(parts["stock"]), parts["part_of"].nunique()) == (["LINN", "LINS"], 1)
    assert "[1998, 2003, 2008]" in (tmp_path / "stocksigma.toml").read_text()


def test_two_commands_give_sigma_from_projected_ofls(cli, server, shared, monkeypatch):
    monkeypatch.setattr(fetch, "datasets", lambda: PINNED)
    for address, path in zip(
        addresses("sigmaofl-2020"), PINNED["sigmaofl-2020"].sha256, strict=True
    ):
        server.files[address] = shared(f"data/projections/{path.rpartition('/')[2]}").read_bytes()
    advised = cli("fetch", "sigmaofl-2020").err.rpartition("Next: stocksigma ")[2]
    done = cli(*shlex.split(advised), "--direct", "--no-report")
    assert done.code == 0, done.err
    run = open_run("data/processed")
    pooled = run.table("projected_sigma").set_index(["stock", "quantity"])
    assert pooled.at[("all", "ofl"), "sigma"] == pytest.approx(0.2371, abs=5e-5)
    assert run.table("stocks")["group"].isin(["rockfish", "roundfish", "flatfish"]).all()


def test_it_waits_as_long_as_the_server_asks_within_reason(cli, server, monkeypatch):
    waits = []
    monkeypatch.setattr(download.time, "sleep", waits.append)
    server.faults = [(429, "17"), (403, formatdate(time.time() + 100, usegmt=True))]
    assert cli("fetch", "ralston-2011").code == 0
    assert waits == [17, pytest.approx(90, abs=10)]

    server.faults = [(503, "soon"), (429, "3600")]
    done = cli("fetch", "ralston-2011", "--to", "other")
    assert (done.code, waits[2:]) == (1, [0])
    assert "asks us to wait 60 minutes" in done.err


@pytest.mark.parametrize(("scheme", "words"), [("socks5", "httpx[socks]"), ("socks4", "ALL_PROXY")])
def test_a_proxy_that_cannot_be_used_is_explained(cli, server, monkeypatch, scheme, words):
    monkeypatch.setitem(sys.modules, "socksio", None)
    monkeypatch.setenv("no_proxy", "")
    for name in ("all_proxy", "http_proxy", "https_proxy"):
        monkeypatch.setenv(name, f"{scheme}://127.0.0.1:{server.server_port}")
    done = cli("fetch", "ralston-2011")
    assert (done.code, server.requests) == (1, [])
    assert words in done.err


def test_a_wrong_checksum_writes_nothing_even_of_the_good_file(cli, server, tmp_path):
    server.files[addresses("stocksmart")[1]] = r_file(b"altered")
    result = cli("fetch", "stocksmart")
    assert result.code == 1
    assert "expected checksum" in result.err
    assert not list(tmp_path.iterdir())


def test_a_missing_or_huge_file_is_not_retried(cli, server, monkeypatch):
    monkeypatch.setattr(download, "MOST_BYTES", 5)
    assert "larger than 5 bytes" in cli("fetch", "ralston-2011").err
    server.files.clear()
    assert "answered 404" in cli("fetch", "ralston-2011").err
    assert len(server.requests) == 2


def test_offline_it_says_what_to_download_and_then_finishes(cli, server, tmp_path):
    server.shutdown()
    server.server_close()
    result = cli("fetch", "ralston-2011", "--to", ".")
    assert result.code == 1
    assert f"  {fetch.BASE_URL}{addresses('ralston-2011')[0]}\n" in result.err
    assert hashlib.sha256(SERIES).hexdigest() in result.err
    (tmp_path / "OriginalRalstonData.txt").write_bytes(SERIES)
    assert cli("fetch", "ralston-2011", "--to", ".").code == 0
    assert (tmp_path / "stocks.csv").exists()


def test_latest_follows_releases_and_refuses_a_broken_one(cli, server, tmp_path):
    cli("fetch", "stocksmart", "--to", ".")
    for release in r_file(b"spring"), r_file(b"autumn"):
        server.files |= dict.fromkeys(addresses("stocksmart", "HEAD"), release)
        assert cli("fetch", "stocksmart", "--to", ".", "--latest").code == 0
        assert (tmp_path / "stock_assessment_data.rda").read_bytes() == release
    before = snapshot(tmp_path)
    assert "up to date" in cli("fetch", "stocksmart", "--to", ".", "--latest").out
    server.files |= dict.fromkeys(addresses("stocksmart", "HEAD"), r_file(b"winter")[:-5])
    assert "not a whole R data file" in cli("fetch", "stocksmart", "--to", ".", "--latest").err
    assert snapshot(tmp_path) == before


def test_refusals(cli, server, tmp_path):
    (tmp_path / "OriginalRalstonData.txt").write_text("my edits")
    for args, cause in (
        (["--to", "."], "would be lost"),
        (["--to", "OriginalRalstonData.txt"], "is a file"),
        (["--latest"], "one version only"),
    ):
        result = cli("fetch", "ralston-2011", *args)
        assert (result.code, cause in result.err) == (2, True)
    assert (tmp_path / "OriginalRalstonData.txt").read_text() == "my edits"
