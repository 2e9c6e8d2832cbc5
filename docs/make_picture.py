"""Retake report.png, the top of the simulated example's report: `python docs/make_picture.py`.

It needs Chromium. The picture depends on the machine's fonts, so `make docs` leaves it alone.
"""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

PICTURE = Path(__file__).with_name("report.png")
WIDTH = 1000


def screenshot(report: Path) -> bytes:
    """The page, down to the end of the panels of its sigmas."""
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium") or shutil.which("chromium-browser")
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": WIDTH, "height": 1200})
        page.goto(report.as_uri())
        bottom = page.locator(".answer").first.evaluate("it => it.getBoundingClientRect().bottom")
        return page.screenshot(clip={"x": 0, "y": 0, "width": WIDTH, "height": bottom + 8})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        example = Path(__file__).parents[1] / "data/raw"
        command = [sys.executable, "-m", "stocksigma", "run", str(example), "--direct"]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        taken = screenshot(Path(folder, "data/processed/latest/report.html"))
    # A palette makes the file several times smaller.
    Image.open(io.BytesIO(taken)).quantize(64, Image.Quantize.FASTOCTREE).save(
        PICTURE, optimize=True
    )
