"""`check`, and `write_checker`, which hands out the checker of proofs as a program of its own."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from mscta_opt.batch_or_day import is_schedule
from mscta_opt.errors import InputError, quote, warn, within
from mscta_opt.formats.frames import is_frame, teams_in_frame
from mscta_opt.formats.proofs import check_batch
from mscta_opt.formats.syntax.files import PathLike, check_output, write_bytes
from mscta_opt.problem.checker import Verdict
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result

if TYPE_CHECKING:
    from pandas import DataFrame

    from mscta_opt.day.problem.schedule import Schedule
    from mscta_opt.variants.function import Variant


def check(
    instance: Instance,
    plan: "Result | Schedule | Mapping[str, Iterable[str]] | DataFrame",
    *,
    proof: PathLike | None = None,
    keep: "Schedule | None" = None,
    now: float | str | None = None,
    variant: "Variant | None" = None,
) -> Verdict:
    """Name every rule that a plan or a schedule breaks, and recompute its profit.

    No solver is used, so the verdict does not depend on how the plan was found. The profit, bound, gap and
    status that a `Result` or a `Schedule` claims must agree with the plan and with each other. A bound is
    confirmed only by a result's `prices` or by a `proof`. For a simulation, use `replay`.

    Args:
        instance: The instance that the plan is for.
        plan: A `Result`, a `Schedule`, a mapping from subtask id to worker ids, or a pandas table with
            the columns `subtask` and `worker`, whose other columns are not read. It is scored as it is
            given, so a worker whom a team does not need still costs money.
        proof: A proof file that `solve` or `schedule` wrote. Its bound is recomputed in exact arithmetic.
            Defaults to `None`, which checks the plan alone.
        keep: For a day that was planned again, the earlier schedule that `schedule` was given as `keep`. What
            had started in it by `now` is not judged again. Defaults to `None`.
        now: For such a day, the time that `schedule` was given as `now`, as a number in the instance's unit
            or as text such as `'11:00'`. Defaults to `None`.
        variant: The variant by which to judge a plan for one batch, as for `solve`. The violations then name
            the rows that the plan breaks, and a plan that breaks any earns 0. HiGHS is called for the
            variant's own variables, if it has any. Defaults to `None`, which is the plain problem.

    Returns:
        A `Verdict`. A broken rule is not an error, so look at its `valid` and `violations`. What the proof
        shows is apart from those, in its `proof`.

    Raises:
        InputError: The plan has the wrong form, the proof file cannot be read or is damaged, one batch cannot
            honour a field of the instance, or `keep` or `now` comes with a proof or with a plan for one
            batch. Or a variant raises, or comes with a proof or a schedule.

    Example:
        >>> from mscta_opt import check, read, solve
        >>> instance = read("example:stranded")
        >>> check(instance, {"dinner": ["ann"]}).violations[0].message
        "'dinner': no valid member of its team has 'serve'"
        >>> result = solve(instance, proof="proof.json")
        >>> verdict = check(instance, result, proof="proof.json")
        >>> verdict.valid, verdict.profit, verdict.proof.optimal
        (True, 4.0, True)
    """
    plan = teams_in_frame(plan) if is_frame(plan) else plan
    if variant is not None and (proof is not None or is_schedule(plan)):
        raise InputError("a variant is for the plan of one batch, with no proof")
    if is_schedule(plan):
        from mscta_opt.day.formats.storage import check_day

        return check_day(instance, plan, proof, keep, now)
    if keep is not None or now is not None:
        raise InputError("keep and now are for a schedule, and not for one batch")
    if variant is not None:
        from mscta_opt.variants import judge
        from mscta_opt.variants.model import edited_model

        return judge.check(edited_model(instance, variant), plan)
    verdict = check_batch(instance, plan, proof)
    if isinstance(plan, Result) and (name := plan.details.get("variant")) and not verdict.valid:
        warn(f"the result is of the variant {quote(name)}, and was checked without it")
    return verdict


def write_checker(path: PathLike, day: bool = False) -> None:
    """Write the program that checks a proof, as one file that needs only Python's standard library.

    Run it as `python FILE INSTANCE RESULT PROOF`. It is the very code that `check` uses.

    Args:
        path: The file to write, whose name ends in `.py`.
        day: Whether to write the checker for a day's proofs. The default, `False`, is that for one batch.

    Raises:
        InputError: The name does not end in `.py`, another file has that name, or it cannot be written.

    Example:
        >>> from pathlib import Path
        >>> from mscta_opt import write_checker
        >>> write_checker("proof_checker.py")
        >>> Path("proof_checker.py").exists()
        True
    """
    if day:
        from mscta_opt.day.problem.day_proof_checker import __file__ as source
    else:
        from mscta_opt.problem.proof_checker import __file__ as source
    program = Path(source).read_bytes()
    if Path(path).suffix != ".py":
        raise InputError(f"{path}: name the checker .py")
    check_output(path, ())
    with within(path):
        if Path(path).exists() and Path(path).read_bytes() != program:
            raise InputError("exists already, and may be somebody's own program; name another file")
        write_bytes(path, program)
