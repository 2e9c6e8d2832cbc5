"""The manual builds strictly as a site, which can be searched from disk with no network."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    done = subprocess.run(command, cwd=PROJECT, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return folder


def test_it_builds_strictly_and_no_page_loads_anything_from_the_web(site):
    pages = {path: path.read_text("utf-8") for path in site.rglob("*.html")}
    assert len(pages) > len(list((PROJECT / "docs").rglob("*.md")))
    loading = re.compile(r'<(?:script|link|img)\b[^>]*"(?:https?:)?//|class="mermaid"')
    assert [path.name for path, html in pages.items() if loading.search(html)] == []
    assert "<td>estimate sigma</td>" in pages[site / "architecture.html"]
    assert [path.name for path, html in pages.items() if re.search(r"\bP</?em>", html)] == []


def test_search_works_from_disk(site, browser):
    page, faults, requests = browser.new_page(), [], []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: requests.append(request.url))
    page.goto((site / "architecture.html").as_uri())
    page.get_by_placeholder("Search").press_sequentially("bootstrap_draws")
    page.locator('.md-search-result a[href*="reference/settings.html"]').first.click()
    page.wait_for_url(re.compile("reference/settings.html"))
    assert faults == []
    assert [url for url in requests if not url.startswith(("file:", "blob:", "data:"))] == []
