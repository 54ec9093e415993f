"""The notebooks run, and their exercises tell a right answer from a wrong one."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from mscta_opt import InputError, write_course
from mscta_opt.teaching.course import LESSONS

NAMES = sorted(f"{lesson.stem}.ipynb" for lesson in LESSONS.glob("[0-9]*.md"))
WRONG = {
    "str": '"w2" if answer == "w1" else "trap-queue"',
    "list": "[answer[0], answer[2], answer[1]]",
    "Instance": "triangle",
}


def opened(path):
    nbformat.validate(notebook := nbformat.read(path, 4))
    return notebook


@pytest.mark.parametrize("name", NAMES)
def test_a_notebook_runs_and_its_checks_can_fail(name, tmp_path):
    write_course(tmp_path)
    blank, solved = opened(tmp_path / name), opened(tmp_path / "solutions" / name)
    exercises = [cell.source for cell in blank.cells].count("answer = None  # yours")
    assert exercises == (LESSONS / name).with_suffix(".md").read_text("utf-8").count("<details>") > 0
    assert [cell.source for cell in blank.cells if "\nanswer = " in f"\n{cell.source}"] == [
        "answer = None  # yours"
    ] * exercises

    spoil = f"answer = eval({WRONG}.get(type(answer).__name__, 'answer + 1'))"
    cells = []
    for cell in solved.cells:
        cells.append(cell)
        if cell.source.startswith("if answer is None"):
            cells.append(
                nbformat.v4.new_code_cell(f"{spoil}\n{cell.source}", metadata={"tags": ["raises-exception"]})
            )
            cells.append(nbformat.v4.new_code_cell(f"answer = None\n{cell.source}"))
    solved.cells = cells
    NotebookClient(solved, coalesce_streams=True, resources={"metadata": {"path": tmp_path}}).execute()
    verdicts = [
        output.get("ename") or output.text.strip()
        for cell in cells
        if "if answer is None" in cell.source
        for output in cell.outputs
    ]
    assert verdicts == ["Right.", "AssertionError", "Not answered yet."] * exercises


def test_a_student_s_work_is_never_replaced(tmp_path):
    Path(tmp_path, NAMES[2]).write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        write_course(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
