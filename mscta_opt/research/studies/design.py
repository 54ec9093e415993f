"""The study file, as it is written."""

import re
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from mscta_opt.errors import InputError, suggestion
from mscta_opt.formats.syntax.versions import check_format
from mscta_opt.problem import fields

STUDY_FORMAT = "mscta-study/1"

_Seconds = Annotated[float, Meta(ge=0, le=1e9)]
_Repeats = Annotated[int, Meta(ge=1, le=10**4)]
_Seeds = Annotated[int, Meta(ge=1, le=10**6)] | Annotated[list[fields.Seed], Meta(min_length=1)]


class _Table(Struct, forbid_unknown_fields=True, kw_only=True):
    pass


class Method(_Table, kw_only=True):
    method: fields.Id
    name: str = ""
    time_limit: _Seconds | None = None
    timeout: _Seconds | None = None
    solver: str = "auto"
    gap: float = 0.0
    threads: int = 1
    preference: str = "completion-first"
    greedy_teams: str | None = None
    repeats: _Repeats | None = None
    parameters: dict[str, Any] = {}
    watch: list[fields.Id] | None = None


class OverTime(_Table):
    interval: fields.Interval = 1.0
    serve_once: bool = False
    priority: bool = True
    until: fields.Amount | None = None


class Shared(_Table):
    """What the whole study sets, and an experiment may set otherwise."""

    methods: list[fields.Id | Method] | None = None
    seeds: _Seeds | None = None
    time_limit: _Seconds | None = None
    timeout: _Seconds | None = None
    optimum: bool | None = None
    proofs: bool | None = None
    greedy_teams: str | None = None
    repeats: _Repeats | None = None
    watch: list[fields.Id] | None = None
    aim: Literal["profit", "priority", "count"] | None = None
    measures: list[fields.Id] | None = None
    control: fields.Id | None = None
    variant: str | None = None  # in an experiment, '' is the plain problem


class Experiment(Shared):
    name: str = ""
    title: str = ""
    family: str | None = None
    data: str | None = None
    source: fields.Id | None = None
    files: Annotated[list[fields.Id], Meta(min_length=1)] | None = None
    optional: bool = False
    parameters: dict[str, Any] = {}
    vary: dict[str, Annotated[list[Any], Meta(min_length=1)]] = {}
    simulate: OverTime | None = None
    day: bool | None = None


class Design(Shared, kw_only=True):
    format: str = STUDY_FORMAT
    name: str = ""
    experiment: Annotated[list[Experiment], Meta(min_length=1)]


def parse_design(text: str) -> Design:
    try:
        document = msgspec.toml.decode(text)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None
    check_format(document.get("format", STUDY_FORMAT), STUDY_FORMAT)
    try:
        return msgspec.convert(document, Design)
    except msgspec.ValidationError as error:
        raise InputError(_in_plain_words(str(error))) from None


def _in_plain_words(message: str) -> str:
    cause, _, place = message.replace("`", "'").partition(" - at '$.")
    place = re.sub(r"\[(\d+)\]", lambda index: f" {int(index[1]) + 1}", place.rstrip("'")).replace(".", ": ")
    if unknown := re.match(r"Object contains unknown field '(.*)'", cause):
        known = {name for table in (Design, Experiment, Method, OverTime) for name in table.__struct_fields__}
        hint = " (it belongs in another table)" if unknown[1] in known else suggestion(unknown[1], known)
        cause = f"unknown key {unknown[1]!r}{hint}"
    cause = (
        cause.replace("Object missing required field", "missing key")
        .replace(" | null", "")
        .replace("object", "table")
    )
    return f"{place}{': ' if place else ''}{cause[0].lower()}{cause[1:]}"
