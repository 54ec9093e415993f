"""Proof files: how they are stored and opened, and the check of one batch's plan with its proof."""

import json
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from mscta_opt.errors import InputError, quote, within
from mscta_opt.formats.documents import instance_document
from mscta_opt.formats.syntax import files
from mscta_opt.formats.syntax.files import PathLike
from mscta_opt.formats.syntax.versions import check_format
from mscta_opt.problem import checker
from mscta_opt.problem.checker import ProofVerdict, Verdict
from mscta_opt.problem.instance import Instance
from mscta_opt.problem.result import Outcome, Result, Teams
from mscta_opt.problem.support import screen

PROOF_FORMAT = "mscta-proof/1"


def check_batch(
    instance: Instance, plan: Result | Mapping[str, Iterable[str]], proof: PathLike | None
) -> Verdict:
    screen(instance, "solve", "a plan for one batch" if proof is None else "a proof")
    verdict = checker.check(instance, plan)
    if proof is None:
        return verdict
    status = plan.status if isinstance(plan, Result) else None
    teams = checker.as_teams(plan.assignment if isinstance(plan, Result) else plan)
    return with_proof(verdict, status, _judge_proof(instance, teams, verdict, proof))


def _judge_proof(instance: Instance, teams: Teams, verdict: Verdict, path: PathLike) -> ProofVerdict:
    from mscta_opt.problem import proof_checker

    with provable(proof_checker.Refused):
        problem = proof_checker.Problem(instance_document(instance))
    earned = proof_checker.profit_of(problem, teams) if verdict.valid else None
    with opened_proof(path, PROOF_FORMAT, proof_checker.Refused) as document:
        return ProofVerdict(**proof_checker.verdict_on(problem, earned, document))


@contextmanager
def opened_proof(path: PathLike, expected: str, refusal: type[Exception]) -> Iterator[Any]:
    from mscta_opt.formats.syntax.json_syntax import parse_json

    with within(_path(path)):
        document = parse_json(files.read_unpacked(path))
        if isinstance(document, dict) and "format" in document:
            check_format(document["format"], expected)
        try:
            yield document
        except refusal as error:
            raise InputError(f"not a proof: {error}") from None


def with_proof(verdict: Verdict, status: str | None, judged: ProofVerdict) -> Verdict:
    if status == "optimal" and verdict.valid and judged.valid and not judged.optimal:
        warnings.warn("the result says that it is optimal, and the proof does not show that", stacklevel=4)
    # A result with no plan is as it should be, if the proof bears it out.
    borne_out = judged.infeasible if status == "infeasible" else judged.valid
    violations = [
        violation for violation in verdict.violations if violation.rule != "no-plan" or not borne_out
    ]
    return replace(verdict, violations=tuple(violations), proof=judged)


@contextmanager
def provable(refusal: type[Exception]) -> Iterator[None]:
    try:
        yield
    except refusal as cause:
        raise InputError(f"there can be no proof: {cause}") from None


def check_proof_output(path: PathLike) -> None:
    files.check_output(_path(path), ())


def store_proof(document: dict[str, Any], verdict: dict[str, Any], outcome: Outcome, path: PathLike) -> None:
    """Write a proof, and note in the outcome what it proves. A failed write must not lose the outcome."""
    outcome.details["proof"] = verdict
    if outcome.status in ("optimal", "infeasible") and not verdict[outcome.status]:
        warnings.warn(f"the proof is not finished, so {outcome.status!r} rests on the solver", stacklevel=3)
    try:
        write_proof(document, path)
    except InputError as error:
        verdict["unwritten"] = str(error)
        warnings.warn(str(error), RuntimeWarning, stacklevel=3)


def write_proof(document: dict[str, Any], path: PathLike) -> None:
    """A node on each line."""
    if "parts" in document:
        text = (
            f'{{"format":"{PROOF_FORMAT}","parts":[\n' + ",\n".join(map(_with_tree, document["parts"])) + "]}"
        )
    else:
        text = _with_tree(document)
    with within(path):
        files.write_text(path, text + "\n")


def _with_tree(record: dict[str, Any]) -> str:
    head = json.dumps({key: value for key, value in record.items() if key != "tree"}, **_TIGHT)
    return (
        head[:-1] + ',"tree":[\n' + ",\n".join(json.dumps(node, **_TIGHT) for node in record["tree"]) + "]}"
    )


_TIGHT: dict[str, Any] = {"ensure_ascii": False, "separators": (",", ":")}


def _path(path: object) -> PathLike:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"proof must be the path of a file, not {quote(path)}")
    return path
