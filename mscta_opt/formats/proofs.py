"""Proof files, and `check`, which holds a plan and a proof against an instance."""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from mscta_opt.errors import InputError, quote, some, within
from mscta_opt.formats.documents import check_format, instance_document
from mscta_opt.formats.syntax import files
from mscta_opt.formats.syntax.files import PathLike
from mscta_opt.problem import checker
from mscta_opt.problem.checker import ProofVerdict, Verdict
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Result
from mscta_opt.problem.schedule import Schedule
from mscta_opt.problem.schedule_checker import check_schedule

PROOF_FORMAT = "mscta-proof/1"


def check(
    instance: Instance,
    plan: Result | Schedule | Mapping[str, Iterable[str]],
    *,
    proof: PathLike | None = None,
) -> Verdict:
    """Name every rule that a plan or a schedule breaks, and recompute its profit. Its claims are checked too.

    With the path of a `proof`, its bound is recomputed in exact arithmetic, as the verdict's `proof`.
    """
    if isinstance(plan, Schedule):
        if proof is not None:
            raise InputError("a proof is for one batch, and not for a schedule")
        return check_schedule(instance, plan)
    verdict = checker.check(instance, plan)
    if proof is None:
        return verdict
    from mscta_opt.formats.syntax.json_syntax import parse_json
    from mscta_opt.problem import proof_checker

    if instance._headed:
        raise InputError(f"a proof cannot honour the heads of {some(instance._headed)}")
    problem = proof_checker.Problem(instance_document(instance))
    teams = checker.as_teams(plan.assignment if isinstance(plan, Result) else plan)
    profit = proof_checker.profit_of(problem, teams) if verdict.valid else None
    with within(_path(proof)):
        document = parse_json(files.read_unpacked(proof))
        if isinstance(document, dict) and "format" in document:
            check_format(document["format"], PROOF_FORMAT)
        try:
            judged = ProofVerdict(**proof_checker.judge(problem, profit, document))
        except proof_checker.Refused as error:
            raise InputError(f"not a proof: {error}") from None
    status = plan.status if isinstance(plan, Result) else None
    # A result with no plan is as it should be, if the proof bears it out.
    borne_out = judged.infeasible if status == "infeasible" else judged.valid
    violations = [
        violation for violation in verdict.violations if violation.rule != "no-plan" or not borne_out
    ]
    return replace(verdict, violations=tuple(violations), proof=judged)


def check_proof_output(path: PathLike) -> None:
    files.check_output(_path(path), ())


def write_proof(document: dict[str, Any], path: PathLike) -> None:
    """A node on each line."""
    parts = (
        json.dumps({key: part[key] for key in ("subtasks", "rows")}, **_TIGHT)[:-1]
        + ',"tree":[\n'
        + ",\n".join(json.dumps(node, **_TIGHT) for node in part["tree"])
        + "]}"
        for part in document["parts"]
    )
    with within(path):
        files.write_text(path, f'{{"format":"{PROOF_FORMAT}","parts":[\n' + ",\n".join(parts) + "]}\n")


_TIGHT: dict[str, Any] = {"ensure_ascii": False, "separators": (",", ":")}


def _path(path: object) -> PathLike:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"proof must be the path of a file, not {quote(path)}")
    return path
