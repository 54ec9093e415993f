"""An output that cannot be written gives one line, and costs no file."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from mscta_opt import read_result

pytestmark = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")


def run(line, folder, **options):
    command = [sys.executable, "-B", "-m", "mscta_opt", *line.split()]
    ended = subprocess.run(
        command, cwd=folder, text=True, check=False, **{"stderr": subprocess.PIPE} | options
    )
    return ended.returncode, ended.stderr


@pytest.mark.parametrize("line", ["--help", "convert example:crews", "solve example:crews --method greedy"])
def test_a_full_standard_output(tmp_path, line):
    with open("/dev/full", "w") as full:
        said = "Error: standard output: cannot be written: No space left on device\n"
        assert run(line, tmp_path, stdout=full) == (2, said)


def test_a_closed_pipe_and_a_full_standard_error_cost_no_result(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    line = "solve example:stranded --method greedy -o"
    with os.fdopen(writer, "w") as pipe, open("/dev/full", "w") as full:
        said = "Error: standard output: cannot be written: Broken pipe\n"
        assert run(f"{line} a.json", tmp_path, stdout=pipe) == (2, said)
        assert run(f"{line} b.json", tmp_path, stdout=pipe, stderr=full) == (2, None)
    assert read_result(tmp_path / "a.json").profit == read_result(tmp_path / "b.json").profit


@pytest.mark.parametrize(
    ("line", "kept", "full"),
    [
        ("export a.json -o model.lp", "model.lp", "model.names.csv"),
        ("export a.json -o model.mps", "model.names.csv", "model.mps"),
        ("convert a.json -o workers.csv -o subtasks.csv", "workers.csv", "subtasks.csv"),
    ],
)
def test_files_that_belong_together_are_replaced_together(mscta, line, kept, full):
    Path(kept).write_text("old")
    Path(full).symlink_to("/dev/full")
    ended = mscta(line)
    assert (ended.exit_code, ended.stderr) == (
        2,
        f"Error: {full}: cannot be written: No space left on device\n",
    )
    assert Path(kept).read_text() == "old"
    assert not list(Path().glob(".*"))


def test_export_with_no_room_for_its_draft(tmp_path):
    import resource

    (tmp_path / "model.lp").write_text("old")
    status, said = run(
        "export example:crews -o model.lp",
        tmp_path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
    )
    assert status == 2
    assert said == "Error: model.lp: cannot be written: File too large\n"
    assert (tmp_path / "model.lp").read_text() == "old"
