"""Asks what each unknown column means. A guess only orders the answers on offer, and is never applied."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache

from mscta_opt.formats.content.skills import names_a_skill
from mscta_opt.formats.notation.measures import measure
from mscta_opt.formats.notation.moments import moments_in
from mscta_opt.formats.notation.quantities import parse_quantity
from mscta_opt.formats.notation.ranges import ends_of
from mscta_opt.formats.notation.words import (
    AT_WORK,
    AWAY,
    CALLED_OFF,
    DONE,
    NO,
    NOTHING,
    TO_DO,
    YES,
    loosely,
    split,
)
from mscta_opt.formats.tables.cells import Meaning
from mscta_opt.formats.tables.columns import ADDRESS, IGNORE, NOTE, SKILL
from mscta_opt.formats.tables.findings import WHAT, Choice, Question
from mscta_opt.formats.tables.headers import Heading, words_of
from mscta_opt.formats.tables.table import NOT_READ, Table

# Rules that firms state and that a day cannot keep. A header states one if it has a word from each group,
# unless it has a word that makes it a rule that we have.
_MOST, _A_DAY = "max maximum limit cap most", "day daily shift total week weekly"
_DEGREES, ELSEWHERE = {"lat", "lon", "lng", "latitude", "longitude"}, "a job that ends at another place"
LACKING: dict[str, dict[str, tuple[str, ...]]] = {
    "workers": {
        "a limit on the number of jobs": (_MOST, "job visit call stop task order"),
        "a limit on the time spent travelling": (_MOST, "travel drive driving", "time min minute hour hr"),
        "a limit on a whole day's distance": (_MOST, _A_DAY, "distance km mile mileage"),
        "a least amount of work": ("min minimum guaranteed", "hour hr job visit"),
        "a qualification that runs out": ("expiry expires expiration",),
        "a limit on what is carried": ("capacity payload",),
        "overtime": ("overtime",),
    },
    "subtasks": {ELSEWHERE: ("to destination dropoff delivery", " ".join(_DEGREES))},
}
_UNLESS = {
    "a limit on the number of jobs": "distance km mile radius hour hr time minute",
    "a limit on what is carried": "hour hr minute min",
}
# By meaning, the words of a header that suggest it.
_CUES = {
    "id": "id no nr number ref reference code wo ticket",
    "task": "project event order job",
    "stage": "stage step phase seq sequence",
    "lat": "lat latitude",
    "lon": "lon lng long longitude",
    "place": "gps coordinate",
    "site": "site zone location depot base",
    "end_site": "end location",
    "skills": "skill role trade qualification competency competencie licence license certificate dbs",
    "match": "area region team language gender branch district patch",
    "level": "level grade tier",
    "heads": "men people person staff crew carer hand head worker tech fitter engineer needed req qty",
    "pair": "double pair two",
    "budget": "price value amount quote charge revenue fee pay worth total income rate £ € $",
    "priority": "priority prio urgent urgency importance severity",
    "rank": "rank",
    "duration": "duration length hour hr min minute est time takes",
    "speed": "speed mph kmh",
    "max_distance": "max maximum radius range reach distance travel mile km",
    "max_work": "max maximum capacity contract contracted hour hr",
    "shift": "shift hour availability available rota duty working",
    "breaks": "break lunch meal",
    "break_duration": "break lunch meal",
    "call_out": "callout out day daily rate",
    "wage": "wage rate pay hourly hr hour £ € $",
    "fee": "fee",
    "returns": "return back",
    "work_days": "day work working",
    "days_off": "off holiday leave pto",
    "arrival": "start from available in",
    "leaves": "end until till to finish out",
    "opens": "from open opening earliest ready after",
    "start": "start appointment begin first",
    "ends_by": "due finish end by",
    "deadline": "due latest before until by to close closing sla",
    "end": "end last",
    "window": "window slot arrive between eta time",
    "appointment": "appointment time booking access",
    "period": "time period",
    "day": "date day when",
    "date": "date day",
    "late_after": "target preferred",
    "depends_on": "after depend follow previous prereq",
    "drying_time": "dry drying cure curing wait",
    "min_lag": "gap lag delay",
    "whole": "whole entire",
    "required": "must essential compulsory",
    "status": "status state",
    "done": "done complete finished closed",
    "present": "status available active working include confirmed approved",
    "absent": "sick off away absent leave holiday unavailable suspended cancelled hold",
    "forbidden": "not never barred banned avoid exclude excluded",
    "regular": "regular preferred usual primary key",
    "locked": "must assigned allocated only fixed",
    "cost_per_distance": "mileage fuel",
    ADDRESS: "address street town city postcode zip",
    NOTE: "note comment remark instruction",
}
_UNPLANNED = {
    ADDRESS: "the address, or a part of it, for the crew and their map",
    NOTE: "only text, which the job's crew sees too",
}
# By a column's kind, those of the cells that it can read.
_READS = {
    "flag": ("flag",),
    "object": (),
    "number": ("number", "text", "flag"),
    "money": ("number", "money"),
    "moment": ("time", "date"),
    "span": ("number", "time", "text"),
    "ranges": ("range", "text"),
    "date": ("date", "text"),
    "ids": ("ids", "number"),
    "text": ("text", "number", "ids", "flag"),
}


def ask_about_columns(table: Table, tables: Sequence[Table]) -> None:
    """`tables` are the workers' and the subtasks'."""
    for heading in [column for column in table.taken if column.is_answered and column.field != IGNORE]:
        _name_a_lacking_rule(table, heading)
    for position in table.unused():
        heading = Heading(position, table.title_at(position), NOT_READ)
        if not _name_a_lacking_rule(table, heading):
            kind = _kind_of(table.texts_at(position)[:200], tables)
            scores = _scored_meanings(table, heading, kind, tables)
            likely = sorted(scores, key=lambda meaning: -scores[meaning])
            is_clear = list(scores.values()).count(max(scores.values(), default=0)) == 1
            is_only_text = not likely and kind == "text" and not _may_bear_on_the_plan(table, heading)
            meanings = dict((*likely, *table.as_text, *_possible_meanings(table, kind))).items()
            table.ask_column(heading, WHAT, *meanings, is_clear=is_clear, is_only_text=is_only_text)


def lacking_rule(kind: str, header: str) -> str:
    words = _words(header)
    for rule, groups in LACKING.get(kind, {}).items():
        if all(words & set(group.split()) for group in groups) and words.isdisjoint(
            _UNLESS.get(rule, "").split()
        ):
            return rule
    return ""


def _name_a_lacking_rule(table: Table, heading: Heading) -> bool:
    rule = lacking_rule(table.kind, heading.text)
    if (
        rule == ELSEWHERE
        and sum(bool(_DEGREES & _words(table.title_at(at))) for at in range(table.width)) < 3
    ):
        return False  # it is the job's only place
    if rule and table.is_filled(heading.position):
        choice = Choice("plan without that rule", table.kind, {heading.text: IGNORE})
        reason = f"states {rule}, and mscta has no such rule; only 'ignore' lets it plan without"
        question = Question(table.kind, heading.text, table.place_of(heading), reason, [choice])
        table.findings.questions[question.key] = question  # in place of any other about that column
    return bool(rule)


def _scored_meanings(
    table: Table, heading: Heading, kind: str, tables: Sequence[Table]
) -> dict[Meaning, int]:
    """With how much speaks for each. Where two are level, Enter takes neither."""
    words, texts = _words(heading.text), table.texts_at(heading.position)
    fitting, are_unique = dict(_possible_meanings(table, kind)), len(set(texts)) == len(texts)
    if table.kind == "subtasks":
        fitting |= _UNPLANNED
        fitting.pop("arrival", None)  # in a firm's words, 'from' is when a job opens
        fitting.pop("present" if "status" in words else "", None)
        fitting.pop("task" if are_unique else "id", None)
    scores = {name: len(words & set(_CUES.get(name, "").split())) for name in fitting}
    for name in scores.keys() & {"id", "task"} if heading.position == 0 else ():
        scores[name] += 2
    if SKILL in scores and table in tables and names_a_skill(heading.text, tables):
        scores[SKILL] += 2
    may_be_variants = {
        "task_budget": table.columns.keys() & {"task", "stage"},
        "rank": kind == "number",
        "last_day": kind == "date",
        "open_end": "" in texts,
    }
    for name in (name for name in scores if may_be_variants.get(name)):
        scores[name] = max(scores[name], scores.get(table.vocabulary.columns[name].reads_as, 0))
    return {(name, fitting[name]): score for name, score in scores.items() if score}


def _may_bear_on_the_plan(table: Table, heading: Heading) -> bool:
    """One word is enough: of the header for any meaning at all, or of a cell for somebody who is away."""
    cues = {
        cue for name in _CUES.keys() & table.vocabulary.columns.keys() - {"id"} for cue in _CUES[name].split()
    }
    texts = {text.lower() for text in table.texts_at(heading.position)}
    return bool(cues & _words(heading.text) or texts & (AWAY | CALLED_OFF))


def _words(header: str) -> set[str]:
    return {form for word in words_of(header) for form in (word, word.removesuffix("s"))}


def _possible_meanings(table: Table, kind: str) -> Iterator[Meaning]:
    """The meanings that can read such cells, and that no column has yet."""
    for name, column in table.vocabulary.columns.items():
        is_free = (column.reads_as or name) not in table.columns or name in ("skills", "task")
        takes_words = name in ("status", "present", "absent") and kind == "text"
        if is_free and (takes_words or kind in _READS.get(column.kind, ("number",))):
            yield name, column.holds
    if table.kind in ("workers", "subtasks") and kind in ("flag", "number"):
        yield SKILL, "a skill of that name: who has it, or how many a job needs"


def _kind_of(texts: list[str], tables: Sequence[Table]) -> str:
    @cache
    def ids() -> set[str]:
        return {loosely(id) for table in tables for id in (*table.texts("id"), *table.texts_at(0))}

    flags = (YES | NO | AWAY | CALLED_OFF | AT_WORK | DONE | TO_DO) - {"0", "1"}
    tests: dict[str, Callable[[str], object]] = {
        "flag": lambda text: text.lower() in flags and loosely(text) not in ids(),  # AL, or Al?
        "range": lambda text: ends_of(text.partition(";")[0].strip()),
        "date": lambda text: any(moment.day for moment in moments_in(text)),
        "time": moments_in,
        "money": lambda text: _is_in(text, "money"),
        "number": lambda text: _is_in(text, "time", "length", "speed", ""),
        "ids": lambda text: ids().issuperset(map(loosely, split(text))),
    }
    filled = [text for text in texts if text.lower() not in NOTHING]
    fits = (
        kind for kind, test in tests.items() if 2 * sum(bool(test(text)) for text in filled) >= len(filled)
    )
    return next(fits, "text")


def _is_in(text: str, *dimensions: str) -> bool:
    """Whether it is a number with a unit of one of those dimensions, of which '' has none."""
    values, words = parse_quantity(text)
    stated = measure(words, dimensions[0], in_cell=True)
    is_a_telephone_number = bool(re.fullmatch(r"[0+]\d[\d ]{4,}", text))
    dimension = stated.unit.dimension if stated.unit else ""
    return bool(values) and not (stated.unknown or is_a_telephone_number) and dimension in dimensions
