"""Adds the playground to the site, and under `browser/` the Python that it runs on.

That is our package with its imports, Pyodide and HiGHS. They are fetched from npm and PyPI at pinned
versions, and kept in `build/`. Without npm the site still builds, and the pages that run Python
say what is missing.
"""

import hashlib
import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from mscta_opt.teaching.playground.catalogue import catalogue

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
DOWNLOADS = ROOT / "build"
# For each package of npm: its version, and the files that a page needs.
NPM = {
    "pyodide": (
        "314.0.8",
        "pyodide.mjs pyodide.asm.mjs pyodide.asm.wasm pyodide-lock.json python_stdlib.zip",
    ),
    "highs": ("1.15.4", "build/highs.mjs build/highs.wasm LICENSE"),
}
WHEELS = ["numpy==2.6.0", "msgspec==0.23.0", "immutabledict==4.3.1", "lazy-loader==0.6", "networkx==3.6.1"]
PLATFORM = ["--platform", "pyemscripten_2026_0_wasm32", "--python-version", "3.14", "--only-binary", ":all:"]
UNUSED = shutil.ignore_patterns("__pycache__", "tests", "f2py", "include", "bin", "*.a")


def setup(app):
    app.connect("build-finished", lambda app, error: error or build(Path(app.outdir)))


def build(site):
    _add_playground(site / "playground")
    folder = site / "browser"
    shutil.copytree(ROOT / "docs/browser", folder, dirs_exist_ok=True)
    try:
        _add_python(folder)
        missing = None
    except Unavailable as cause:
        missing = f"This copy of the site cannot run Python, since {cause} when it was built."
        print(missing, file=sys.stderr)
    (folder / "status.js").write_text(f"export const missing = {json.dumps(missing)};\n")


class Unavailable(Exception):
    pass


def _add_playground(folder):
    shutil.copytree(ROOT / "docs/playground", folder, dirs_exist_ok=True)
    for name in ("tree.js", "tree.css"):
        shutil.copy(ROOT / "mscta_opt/teaching/traces" / name, folder)
    (folder / "catalogue.js").write_text(f"export default {json.dumps(catalogue())};\n")


def _add_python(folder):
    downloads = _downloads()
    for name in NPM:
        shutil.copytree(downloads / name, folder / name, dirs_exist_ok=True)
    with tempfile.TemporaryDirectory() as packages:
        shutil.copytree(downloads / "wheels", packages, ignore=UNUSED, dirs_exist_ok=True)
        shutil.copytree(ROOT / "mscta_opt", Path(packages, "mscta_opt"), ignore=UNUSED)
        (course := Path(packages, "mscta_opt/teaching/manual/docs/course")).mkdir(parents=True)
        for lesson in (ROOT / "docs/course").glob("[0-9]*.md"):
            shutil.copy(lesson, course)
        subprocess.run([_program("node"), HERE / "bytecode.mjs", folder.resolve(), packages], check=True)
        shutil.make_archive(folder / "packages", "zip", packages)


def _downloads():
    folder = DOWNLOADS / f"browser-{hashlib.sha256(repr((NPM, WHEELS)).encode()).hexdigest()[:12]}"
    if folder.exists():
        return folder
    folder.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        fetched = Path(scratch, "fetched")
        _fetch(
            "npm", [_program("npm"), "pack", *(f"{name}@{pin}" for name, (pin, _) in NPM.items())], scratch
        )
        for name, (pin, files) in NPM.items():
            (fetched / name).mkdir(parents=True)
            with tarfile.open(Path(scratch, f"{name}-{pin}.tgz")) as archive:
                for file in files.split():
                    (fetched / name / Path(file).name).write_bytes(
                        archive.extractfile(f"package/{file}").read()
                    )
        pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-compile", *PLATFORM]
        pip.append("--ignore-requires-python")  # pip would hold that against the Python that runs it
        _fetch("PyPI", [*pip, "--target", fetched / "wheels", *WHEELS], scratch)
        fetched.rename(folder)
    return folder


def _program(name):
    if not (path := shutil.which(name)):
        raise Unavailable(f"{name} was not installed")
    return path


def _fetch(source, command, folder):
    if (done := subprocess.run(command, cwd=folder, capture_output=True, text=True)).returncode:
        print(done.stderr, file=sys.stderr)
        raise Unavailable(f"the packages from {source} could not be fetched")
