"""Follows a page of the manual as a reader would, and holds what it prints against what the page shows.

A block after "`NAME`:"   is saved as that file.
A `console` block         has commands after "$ ", each with lines that it prints. What follows a question's
                          "]: " is typed. A line may be cut short, and "..." stands for lines left out.
A `python` block          runs alone, except in the course. A `text` block after it shows what it prints.
A `sh` block              is not run, and must say why with "# needs ...".
"""

import io
import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import NamedTuple

import pytest
from click.testing import CliRunner

from mscta_opt.cli import main
from mscta_opt.formats.documents import parse_instance

ROOT = Path(__file__).parents[2]
MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PAGES = [*MANUAL, *sorted(ROOT.glob("reports/*.md")), ROOT / "instances/README.md"]
SITE = ROOT / "site"
HAS_A_SITE = SITE.exists() or "MSCTA_REQUIRE_BROWSER" in os.environ
_BLOCK = re.compile(r"(?:`([\w./-]+\.\w+)`:\n\n)?^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
_ANSWER = re.compile(r"(?m)(^Type .*\]:) ?(.*)$")
_FAILS = re.compile(
    r"(?m)^(Error:|Not valid|No plan|Its plan breaks|The proof is not valid)|\"valid\": false"
)


class Block(NamedTuple):
    file: str
    language: str
    text: str

    @property
    def steps(self):
        """Of a console block: each command, with what is shown after it."""
        return re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", self.text)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks_of(page):
    return [Block(*found) for found in _BLOCK.findall(page.read_text(encoding="utf-8"))]


def follow(blocks, environment=None, shares_names=False):
    """In the working directory. With an `environment`, everything runs in processes of its own."""
    names, printed = {}, None
    for block in blocks:
        before, printed = printed, None
        if block.file:
            Path(block.file).parent.mkdir(parents=True, exist_ok=True)
            Path(block.file).write_text(block.text, encoding="utf-8")
        elif block.language == "python":
            printed = _python(block.text, names if shares_names else {}, environment)
        elif block.language == "text" and before is not None:
            assert_printed(block.text, before)
        elif block.language == "json" and '"mscta-instance/' in block.text:
            parse_instance(json.loads(block.text))
        elif block.language == "console":
            for command, shown in block.steps:
                run_command(command, shown, environment)
        elif block.language == "sh":
            assert all("# needs " in line for line in block.text.splitlines() if line.startswith("mscta"))


def run_command(command, shown="", environment=None):
    typed = "".join(f"{answer}\n" for _, answer in _ANSWER.findall(shown))
    if command.startswith("c++ ") and not shutil.which("c++"):
        pytest.skip("there is no C++ compiler")
    if command.startswith("mscta ") and environment is None and not re.search(r" [|>&]", command):
        done = CliRunner().invoke(
            main, re.sub(r"^mscta | +# .*", "", command), input=typed, catch_exceptions=False
        )
        status, printed = done.exit_code, done.output
    else:
        status, printed = _shell(command, typed, environment)
    assert (status != 0) == bool(_FAILS.search(shown)), f"{command}\n{printed}"
    assert_printed(_ANSWER.sub(r"\1", shown), printed)


def assert_printed(shown, printed):
    """In their order. Running times differ from run to run."""

    def steady(text):
        return re.sub(r'\b\d+\.\d+ s\b|"seconds": [\d.e-]+', "(time)", " ".join(text.split()))

    rest = steady(printed)
    for line in filter(None, (steady(line.strip().removesuffix("...")) for line in shown.splitlines())):
        assert line in rest, f"the page shows:\n{line}\nand what is printed is:\n{printed}"
        rest = rest[rest.index(line) + len(line) :]


def _python(code, names, environment):
    if environment is not None:
        done = subprocess.run(["python", "-c", code], env=environment, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        return done.stdout
    with redirect_stdout(output := io.StringIO()):
        names.setdefault("__name__", "manual")
        exec(code, names)
    return output.getvalue()


def _shell(command, typed, environment):
    here = os.environ | {"PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    done = subprocess.run(command, shell=True, input=typed, env=environment or here, **streams)
    return done.returncode, done.stdout
