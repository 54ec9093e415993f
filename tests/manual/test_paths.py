"""The source files and folders that the manual names exist, and the benchmarks' scripts import."""

import re
import subprocess
import sys

import pytest

from tests.support.manual import PAGES, ROOT, name_of

ABOUT_THE_CODE = {"architecture.md", "contributing.md"}  # on other pages, a short path is a reader's own file
SOURCE_FOLDERS = ("mscta_opt/", "tests/", "benchmarks/", "docs/")


@pytest.fixture(scope="module")
def tree():
    """Every path of the source, with a slash after a folder's."""
    paths = [*ROOT.glob("*.py"), *(path for folder in SOURCE_FOLDERS for path in (ROOT / folder).rglob("*"))]
    files = [path for path in paths if path.is_file() and "__pycache__" not in path.parts]
    return {f"/{name_of(path)}" for path in files} | {f"/{name_of(path.parent)}/" for path in files}


def paths_named_in(page):
    text = page.read_text(encoding="utf-8")
    whole = re.findall(rf"(?<![\w/])(?:{'|'.join(SOURCE_FOLDERS)})[\w/.-]*(?:/|\.\w+)(?![\w/-])", text)
    short = re.findall(r"`([\w/.-]+(?:/|\.pyi?))`", text) if page.name in ABOUT_THE_CODE else []
    return whole + short


def test_every_path_that_the_manual_names_exists(tree):
    named = {(name_of(page), path) for page in PAGES for path in paths_named_in(page)}
    assert ("README.md", "mscta_opt/milp/model.py") in named
    assert [(page, path) for page, path in named if not any(real.endswith(f"/{path}") for real in tree)] == []


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["benchmarks", "docs/pictures"])
def test_the_scripts_import(folder):
    modules = ", ".join(path.stem for path in (ROOT / folder).glob("*.py"))
    subprocess.run([sys.executable, "-B", "-c", f"import {modules}"], cwd=ROOT / folder, check=True)
