"""The manual's examples run, and print what it says they print."""

import os
import re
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

PROJECT = Path(__file__).resolve().parents[2]
PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").rglob("*.md"))]
# A block to run, with any output that is shown for it; or a file that the reader is told to save.
STEP = re.compile(
    r"^```(?P<language>sh|python)\n(?P<code>[^`]*)^```\n"
    r"(?:\n(?P<excerpt>Among other things, it prints:\n\n)?```text\n(?P<output>[^`]*)^```\n)?"
    r"|[Ss]ave\sthis[\w\s]*\sas\s`(?P<file>[^`]+)`:\n\n```\w+\n(?P<content>[^`]*)^```\n",
    re.M,
)


def plain(text):
    """Without the times in run ids, or spaces at line ends."""
    return [line.rstrip() for line in re.sub(r"\d{8}T\d{6}Z", "TIME", text).strip().splitlines()]


def shown(page, command):
    """The arguments of a console block's command that starts so, and the output under it."""
    text = (PROJECT / "docs" / page).read_text("utf-8")
    found = re.search(rf"^\$ stocksigma ({command}.*)\n([^`]*)```", text, re.M)
    return shlex.split(found[1]), plain(found[2])


@pytest.mark.skipif(
    sys.platform == "win32" or not shutil.which("bash"), reason="the examples are for a Unix shell"
)
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("^```(sh|python)$", page.read_text("utf-8"), re.M)],
    ids=lambda p: p.name,
)
def test_the_examples(page, tmp_path):
    create(tmp_path)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    text = page.read_text("utf-8")
    steps = list(STEP.finditer(text))
    blocks = re.findall("^```(?:sh|python)$", text, re.M)
    assert len([step for step in steps if step["code"]]) == len(blocks)
    for step in steps:
        if step["file"]:
            (tmp_path / step["file"]).write_text(step["content"], "utf-8")
            continue
        command = ["bash", "-ec"] if step["language"] == "sh" else [sys.executable, "-c"]
        done = subprocess.run(
            [*command, step["code"]],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, f"{step['code']}\n{done.stderr}"
        assert "Traceback" not in done.stderr
        if step["output"]:
            printed, expected = plain(done.stdout), plain(step["output"])
            if step["excerpt"]:
                printed = [line for line in printed if line in expected]
            assert printed == expected, done.stdout


def test_commands_too_slow_to_run_here_still_parse():
    lines = [
        line
        for page in PAGES
        for line in re.findall(r"^[$>] stocksigma ([^>\n]*)", page.read_text("utf-8"), re.M)
    ]
    assert len(lines) > 5
    for line in lines:
        assert build_parser().parse_args(shlex.split(line, comments=True)).handler


def test_the_2011_papers_page_shows_the_real_output(cli, shared):
    _, expected = shown("methods/ralston-2011.md", "run")
    assert plain(cli("run", shared("data/ralston"), "--direct").out) == expected


def test_the_guide_shows_the_real_projection(cli, shared):
    (command, report, *options), expected = shown("guide/project-a-stock.md", "project")
    printed = cli(command, shared(f"data/projections/{Path(report).name}"), *options).out
    assert plain(printed) == expected


def test_links_lead_somewhere():
    for page in PAGES:
        for target, _, anchor in (
            link.partition("#") for link in re.findall(r"\]\(([^):]+)\)", page.read_text("utf-8"))
        ):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name}: {target}"
            # The site holds only docs/.
            assert page.parent == PROJECT or path.resolve().is_relative_to(PROJECT / "docs"), target
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
                slugs = [
                    re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings
                ]
                assert anchor in slugs, f"{page.name}: {target}#{anchor}"


def test_the_commented_settings_are_valid_and_show_the_defaults(tmp_path):
    template = create(tmp_path)[0]
    text = template.read_text("utf-8")
    without_examples = re.sub(r"# For example.*\n(# .*\n)+", "", text)
    loaded = []
    for version in (text, without_examples):
        template.write_text(re.sub(r"^# (\w+ = )", r"\1", version, flags=re.M), "utf-8")
        loaded.append(msgspec.to_builtins(load_settings(template)))
    assert loaded[0] != loaded[1] == msgspec.to_builtins(load_settings())
