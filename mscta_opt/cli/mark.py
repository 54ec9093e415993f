"""mscta mark"""

from dataclasses import asdict

import click

import mscta_opt
from mscta_opt.cli import display, options
from mscta_opt.errors import counted, plain


@click.command()
@click.argument("folder")
@click.option("--output", "-o", metavar="FILE", help="Write the marks to FILE, named .csv.")
@click.option(
    "--seed",
    type=int,
    metavar="N",
    help="Try everyone's functions on the instances of this seed.  [default: draw a seed, and report it]",
)
@options.time_limit_option(
    60, "Stop a student's code after S seconds in any one cell or exercise.  [default: 60]"
)
@click.option(
    "--jobs", "-j", type=int, metavar="N", help="Mark N files at a time.  [default: one for each core]"
)
@options.quiet_option
@options.json_option
def mark(
    folder: str,
    output: str | None,
    seed: int | None,
    time_limit: float,
    jobs: int | None,
    quiet: bool,
    as_json: bool,
) -> None:
    """Mark the answers that students hand in.

    FOLDER holds the course's notebooks, or the files of answers that its pages save. Each runs in a process
    of its own, so a bad file costs only its own row. This is no sandbox: the students' code runs with your
    rights, so mark in a container or an account that holds nothing of value.

    \b
    Examples:
      mscta course lessons
      mscta mark lessons/solutions -o marks.csv
    """
    with display.status_line(quiet) as show:
        marks = mscta_opt.mark(
            folder,
            output,
            seed=seed,
            time_limit=time_limit,
            jobs=jobs,
            on_progress=lambda done, count: show(f"{done} of {count} marked"),
        )
    if as_json:
        from mscta_opt.teaching.marking.marks import MARKS_FORMAT

        display.show_json({"format": MARKS_FORMAT, "marks": list(map(asdict, marks))})
        return
    marked = [row for row in marks if row.right is not None]
    rows = ([row.student, row.lesson, f"{row.right} of {len(row.verdicts)}"] for row in marked)
    display.show_table(["Student", "Lesson", "Right"], rows, text_columns=2)
    for row in marks:
        for problem in row.problems if row.right is None or output is None else ():
            click.echo(plain(f"{row.file}: {problem}"))
    files = counted(len({row.file for row in marks}), "file")
    click.echo(f"Marked {len({row.file for row in marked})} of {files}, with the seed {marks[0].seed}.")
    if output is not None:
        click.echo(f"Wrote {output}.")
