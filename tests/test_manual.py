"""The manual's examples run and print what it shows, and its links lead somewhere."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from mscta_opt.cli import main
from mscta_opt.formats.documents import parse_instance

ROOT = Path(__file__).parents[1]
MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PAGES = [*MANUAL, *sorted(ROOT.glob("reports/*.md")), ROOT / "instances/README.md"]
BLOCK = re.compile(r"(?:`([\w.-]+)`:\n\n)?^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def name(page):
    return str(page.relative_to(ROOT))


def assert_printed(shown, printed):
    """The manual may leave out lines, and the ends of lines."""
    for line in shown.splitlines():
        assert " ".join(line.split()) in " ".join(printed.split())


def runs_only_as_a_notebook(page):
    """A lesson that shows no output to compare."""
    return page.parent.name == "course" and not re.search(
        "```(text|console)", page.read_text(encoding="utf-8")
    )


@pytest.mark.parametrize("page", [page for page in MANUAL if not runs_only_as_a_notebook(page)], ids=name)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    names, printed = {"__name__": "manual"}, ""
    for file, language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if "." in file:  # after "`NAME`:", a block is that file
            Path(file).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, names)
        elif language == "text" and printed:
            assert_printed(code, printed)
        elif language == "json":
            parse_instance(json.loads(code))
        elif language == "console":
            for line, shown in re.findall(r"^\$ mscta (.*)\n([^$]*)", code, re.MULTILINE):
                done = CliRunner().invoke(main, line, catch_exceptions=False)
                assert done.exit_code == 0, line
                assert_printed(shown, done.stdout)
        elif language == "sh" and code.startswith("c++ "):
            if not shutil.which("c++"):
                pytest.skip("there is no C++ compiler")
            subprocess.run(code.split(), check=True)
        elif language == "sh":
            assert all("# needs " in line for line in code.splitlines() if line.startswith("mscta"))
        printed = capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_every_command_is_in_the_reference():
    reference = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    assert all(f"[`{command}`]" in reference for command in main.commands)
