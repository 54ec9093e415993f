"""`mark`: the marks of a whole class."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from queue import Empty, SimpleQueue
from textwrap import shorten

from mscta_opt.errors import InputError, some, within
from mscta_opt.formats.syntax.cells import Cell, Sheet
from mscta_opt.formats.syntax.files import PathLike, check_output
from mscta_opt.formats.tables.saving import write_sheets
from mscta_opt.problem import fields
from mscta_opt.runtime.clock import Clock
from mscta_opt.runtime.cores import available_cores
from mscta_opt.runtime.threads import run_side_by_side
from mscta_opt.teaching.lessons import lessons
from mscta_opt.teaching.marking.examiner import Examiner
from mscta_opt.teaching.marking.submissions import files_in, read_submission

MARKS_FORMAT = "mscta-marks/1"
LONGEST_PROBLEM = 300  # characters


@dataclass(frozen=True)
class Mark:
    """What one file earns in one lesson, as `mark` returns it.

    Attributes:
        student: The name in a file of answers. For any other file, it is its path without the suffix.
        file: The file's path within the folder.
        lesson: The lesson's name, such as `"5-greedy"`. It is empty if the file could not be marked.
        right: The number of exercises that are right, or `None` if the file could not be marked.
        verdicts: For the name of each exercise, in the lesson's order, `"right"`, `"wrong"` or
            `"unanswered"`.
        problems: A sentence or two for each cell that failed and each answer that is wrong, or else the
            reason why the file could not be marked. Another says so if other files have the same student
            and lesson.
        seed: The seed of the instances that the functions were tried on.
    """

    student: str
    file: str
    lesson: str
    right: int | None
    verdicts: dict[str, str]
    problems: tuple[str, ...]
    seed: int


def mark(
    folder: PathLike,
    output: PathLike | None = None,
    *,
    seed: int | None = None,
    time_limit: float = 60,
    jobs: int | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> list[Mark]:
    """Mark the course's notebooks, and the files of answers that its pages save.

    Each submission runs in a process and a scratch folder of its own, and its answers are judged in another
    process. So a bad file costs only its own marks. **This is no sandbox:** the students' code runs with your
    rights, and can read or change whatever you can.

    Args:
        folder: The folder of submissions. Its subfolders are marked too, and hidden files are left out.
        output: A `.csv` file to write the marks to. Defaults to `None`, which writes nothing.
        seed: The seed of the instances that every student's functions are tried on. Defaults to `None`, which
            draws one.
        time_limit: The seconds that a student's code may take in each cell, and in each exercise over all the
            judge's calls. Defaults to 60.
        jobs: The number of submissions to mark at a time. Defaults to `None`, which means one for each core.
        on_progress: A function that is called after each file, from another thread, with the number of files
            that are done and the number of all files. Defaults to `None`.

    Returns:
        A `Mark` for each file and each lesson in it, in the order of the files' paths. A file that cannot be
        marked gets one too, which says why.

    Raises:
        InputError: If the folder cannot be read or holds no file, if an option is out of range, or if the
            output cannot be written.

    Example:
        >>> import json
        >>> from pathlib import Path
        >>> from tempfile import TemporaryDirectory
        >>> from mscta_opt import mark
        >>> answers = {"drop-a-row": "optimum_without_after = 19"}
        >>> saved = {"format": "mscta-answers/1", "student": "Ann", "answers": answers}
        >>> with TemporaryDirectory() as folder:
        ...     _ = Path(folder, "answers.json").write_text(json.dumps(saved))
        ...     [ann] = mark(folder)
        >>> ann.student, ann.lesson, ann.right
        ('Ann', '2-milp', 1)
    """
    common_seed = random.SystemRandom().randrange(10**6) if seed is None else seed
    common_seed = fields.convert(common_seed, fields.Seed, "seed")
    limit = fields.convert(time_limit, fields.Speed, "time_limit")
    jobs = available_cores() if jobs is None else fields.convert(jobs, fields.PositiveCount, "jobs")
    files = files_in(Path(folder))
    if output is not None:
        if Path(output).suffix.lower() != ".csv":
            raise InputError(f"{output}: name the file .csv")
        check_output(output, ())
        files = [file for file in files if file.resolve() != Path(output).resolve()]
    if not files:
        raise InputError(f"{folder}: holds no file to mark")

    waiting, done, clock = SimpleQueue[Path](), dict[Path, list[Mark]](), Clock()
    for file in files:
        waiting.put(file)

    def work() -> None:
        with closing(Examiner(common_seed, limit, clock)) as examiner, suppress(Empty):
            while True:
                file = waiting.get_nowait()
                done[file] = list(_marks(file, file.relative_to(folder), examiner, common_seed))
                if on_progress:
                    on_progress(len(done), len(files))

    run_side_by_side([work] * min(jobs, len(files)), jobs, clock)
    marks = list(_with_namesakes_noted([mark for file in files for mark in done[file]]))
    if output is not None:
        write_sheets({"marks": _table(marks)}, [output])
    return marks


def _marks(path: Path, name: Path, examiner: Examiner, seed: int) -> Iterator[Mark]:
    student, file = name.with_suffix("").as_posix(), name.as_posix()
    try:
        with within("The file cannot be marked"):
            submission = read_submission(path)
    except InputError as error:
        yield Mark(student, file, "", None, {}, (str(error),), seed)
        return
    for work in submission.works:
        verdicts, problems = examiner.examine(work)
        problems += [f"{it.number}: {said.remark}" for it, said in verdicts.items() if said.status == "wrong"]
        statuses: dict[str, str] = {exercise.name: verdict.status for exercise, verdict in verdicts.items()}
        brief = tuple(
            shorten(text.partition("\n")[0], LONGEST_PROBLEM, placeholder="...") for text in problems
        )
        right = list(statuses.values()).count("right")
        yield Mark(submission.student or student, file, work.lesson.name, right, statuses, brief, seed)


def _with_namesakes_noted(marks: list[Mark]) -> Iterator[Mark]:
    """A second version, or a second student of that name, would otherwise be counted twice or overlooked."""
    files = defaultdict(list)
    for mark in marks:
        files[mark.student.casefold(), mark.lesson].append(mark.file)
    for mark in marks:
        others = [file for file in files[mark.student.casefold(), mark.lesson] if file != mark.file]
        note = [f"The same name and lesson are in {some(others)}."] if others and mark.lesson else []
        yield replace(mark, problems=(*note, *mark.problems))


def _table(marks: list[Mark]) -> Sheet:
    most = max(len(lesson.exercises) for lesson in lessons())
    exercises = (f"exercise_{number}" for number in range(1, most + 1))
    table: Sheet = [["student", "lesson", "right", *exercises, "problems", "file", "seed", "format"]]
    for mark in marks:
        verdicts = [*mark.verdicts.values(), *[""] * most][:most]
        rest: list[Cell] = [" | ".join(mark.problems), mark.file, mark.seed, MARKS_FORMAT]
        table.append([mark.student, mark.lesson, mark.right, *verdicts, *rest])
    return table
