"""The manual's examples run, and its links lead somewhere."""

import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from mscta_opt.cli import main
from mscta_opt.formats.documents import parse_instance

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    """`sh` blocks need outside data or minutes of time, and are not run."""
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {"__name__": "manual"}
    blocks = r"(?:`([\w.-]+)`:\n\n)?^```(\w+)\n(.*?)^```"  # after "`NAME`:", a block is that file
    for name, language, code in re.findall(blocks, text, re.MULTILINE | re.DOTALL):
        if "." in name:
            Path(name).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, names)
        elif language == "json":
            parse_instance(json.loads(code))
        elif language == "console":
            for line in re.findall(r"^\$ mscta (.*)", code, re.MULTILINE):
                assert CliRunner().invoke(main, line, catch_exceptions=False).exit_code == 0, line
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_the_readme_shows_the_true_table():
    printed = " ".join(CliRunner().invoke(main, "compare example:weddings").stdout.split())
    shown = re.search(r"```text\n(.*?)```", PAGES[0].read_text(encoding="utf-8"), re.DOTALL)[1]
    assert all(" ".join(line.split()) in printed for line in shown.splitlines())
