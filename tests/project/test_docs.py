"""The manual's examples run, and print what it says they print."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import msgspec
import pytest

from stocksigma.settings import load_settings
from stocksigma.store.working_folder import create
from stocksigma_flows.cli.main import build_parser

PROJECT = Path(__file__).parents[2]
PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"^```(sh|python)\n(.*?)^```\n(?:\n?```text\n(.*?)^```\n)?", re.M | re.S)


def plain(text):
    """Without the times in run ids, or spaces at line ends."""
    return [line.rstrip() for line in re.sub(r"\d{8}T\d{6}Z", "TIME", text).strip().splitlines()]


@pytest.mark.skipif(not shutil.which("bash"), reason="the examples are written for bash")
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if EXAMPLE.search(page.read_text("utf-8"))],
    ids=lambda p: p.name,
)
def test_the_examples(page, tmp_path):
    create(tmp_path)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for language, code, expected in EXAMPLE.findall(page.read_text("utf-8")):
        command = ["bash", "-ec"] if language == "sh" else [sys.executable, "-c"]
        done = subprocess.run(
            [*command, code],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, f"{code}\n{done.stderr}"
        assert "Traceback" not in done.stderr
        if expected:
            assert plain(done.stdout) == plain(expected), code


def test_commands_too_slow_to_run_here_still_parse():
    lines = [
        line
        for page in PAGES
        for line in re.findall(r"^[$>] stocksigma ([^>\n]*)", page.read_text("utf-8"), re.M)
    ]
    assert len(lines) > 5
    for line in lines:
        assert build_parser().parse_args(shlex.split(line, comments=True)).handler


def test_the_readme_shows_the_real_output(cli, shared):
    printed = cli("run", shared("data/ralston"), "--direct").out
    shown = (
        (PROJECT / "README.md")
        .read_text("utf-8")
        .split("run data/ralston-2011\n")[1]
        .split("```")[0]
    )
    assert plain(printed) == plain(shown)


def test_links_lead_somewhere():
    for page in PAGES:
        for target, _, anchor in (
            link.partition("#") for link in re.findall(r"\]\(([^):]+)\)", page.read_text("utf-8"))
        ):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
                slugs = [
                    re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings
                ]
                assert anchor in slugs, f"{page.name}: {target}#{anchor}"


def test_the_dictionary_is_current():
    script = runpy.run_path(str(PROJECT / "docs/make_dictionary.py"))
    assert script["PAGE"].read_text("utf-8") == script["dictionary"](), "run `make docs`"


def test_the_diagram_is_current():
    script = runpy.run_path(str(PROJECT / "docs/make_diagram.py"))
    assert script["PAGE"].read_text("utf-8") == script["page"](), "run `make docs`"
    assert 'estimate_sigma -- "headline, stock_sigma" --> group_test' in script["diagram"]()


def test_the_commented_settings_are_valid_and_show_the_defaults(tmp_path):
    template = create(tmp_path)[0]
    text = template.read_text("utf-8")
    without_examples = re.sub(r"# For example.*\n(# .*\n)+", "", text)
    loaded = []
    for version in (text, without_examples):
        template.write_text(re.sub(r"^# (\w+ = )", r"\1", version, flags=re.M), "utf-8")
        loaded.append(msgspec.to_builtins(load_settings(template)))
    assert loaded[0] != loaded[1] == msgspec.to_builtins(load_settings())
