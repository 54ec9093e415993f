"""Runs mscta from a clone, in an environment that it sets up by itself in `.venv`.

python3 run.py compare example:weddings    any mscta command
python3 run.py test                        the quick tests; further arguments go to pytest
python3 run.py test --all                  those, and the slow ones too
python3 run.py soak                        every exact path against brute force; --help has more
python3 run.py docs                        the manual, as a site in site/
"""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(*extras: str) -> None:
    """Install the clone, unless the environment already has it with today's dependencies."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamps = [ENVIRONMENT / f"installed-{extra}" for extra in ("base", *extras)]
    if PYTHON.exists() and all(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        return
    print(f"Setting up {ENVIRONMENT}; this happens once.", file=sys.stderr)
    if not (PYTHON.exists() and any(PYTHON.parent.glob("pip*"))):
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call(
        [*pip, "--editable", f".[{','.join(extras)}]" if extras else "."], cwd=ROOT, stdout=sys.stderr
    ):
        sys.exit("pip could not install the dependencies; its reasons are above.")
    print("Compiling the inner loops.", file=sys.stderr)
    compilers = [
        subprocess.Popen([str(PYTHON), "-m", f"mscta_opt.{package}.warm_up"], cwd=ROOT, stdout=sys.stderr)
        for package in ("exact.search", "day")
    ]
    for compiler in compilers:
        compiler.wait()
    for stamp in stamps:
        stamp.write_text(wanted)


def main(arguments: list[str]) -> None:
    if arguments[:1] == ["test"]:
        install("test")
        os.chdir(ROOT)
        options = [option for option in arguments[1:] if option != "--all"]
        selection = [] if "--all" in arguments else ["-m", "not slow"]
        command = [str(PYTHON), "-m", "pytest", "--numprocesses=auto", *selection, *options]
    elif arguments[:1] == ["soak"]:
        install("test")
        os.chdir(ROOT)
        command = [str(PYTHON), "-m", "tests.soak", *arguments[1:]]
    elif arguments[:1] == ["docs"]:
        install("docs")
        os.chdir(ROOT)
        shutil.rmtree("site", ignore_errors=True)
        sphinx = ["sphinx", "--conf-dir", "docs", "--doctree-dir", "build/docs", "--fresh-env", "--quiet"]
        command = [str(PYTHON), "-m", *sphinx, "--fail-on-warning", ".", "site"]
    else:
        install()
        command = [str(PYTHON), "-m", "mscta_opt", *arguments]
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)  # so that Ctrl-C reaches mscta, and mscta alone


if __name__ == "__main__":
    main(sys.argv[1:])
