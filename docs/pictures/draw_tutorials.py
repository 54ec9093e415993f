"""Makes the tutorials' pictures by following the tutorials. It needs Chromium, and the extra `test`."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from tests.support.manual import ROOT, blocks_of, follow

PICTURES = ROOT / "docs/pictures/tutorials"


def followed(name: str) -> None:
    os.chdir(folder := tempfile.mkdtemp())
    sys.path.insert(0, folder)
    follow(blocks_of(ROOT / f"docs/tutorials/{name}.md"))


def photograph(page: str, picture: str, width: int, height: int) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": width, "height": height}, offline=True)
        tab.goto(Path(page).resolve().as_uri())
        tab.screenshot(path=PICTURES / picture)
        browser.close()


if __name__ == "__main__":
    PICTURES.mkdir(exist_ok=True)
    followed("measure")
    shutil.copy("figures/workers.svg", PICTURES)
    followed("variant")
    shutil.copy("figures/ratings.svg", PICTURES)
    followed("workbook")
    photograph("morning.html", "dispatcher.png", 900, 680)
    photograph("people/day-dot.html", "person.png", 390, 640)
