"""Puts unread columns in doubt. Their cells say which meanings fit, and a header only puts those in order."""

import re
from collections.abc import Collection, Iterator, Sequence

from mscta_opt.errors import near_miss
from mscta_opt.formats.doubts.cells import DESCRIPTIONS, Judge, Kind, number_in
from mscta_opt.formats.doubts.meanings import BY_MATRIX, MEANINGS, OF_DAY, Meaning
from mscta_opt.formats.doubts.telling import FOR_A_FAULT
from mscta_opt.formats.notation.measures import UNIT_NAMES
from mscta_opt.formats.notation.words import NOTHING, weekday_of
from mscta_opt.formats.syntax.grid import shown
from mscta_opt.formats.tables.columns import DIMENSIONS, ENDS_OF, VARIANTS
from mscta_opt.formats.tables.findings import Doubt
from mscta_opt.formats.tables.headers import IGNORE, NOTE, SKILL, Heading, loose_measure
from mscta_opt.formats.tables.table import Table
from mscta_opt.formats.tables.values import SPANS

_MAY_COME_AGAIN = (
    SKILL,
    "skills",
    "forbidden",
    "locked",
    "depends_on",
    "regular",
    "shifts",
    "breaks",
    "windows",
)
# A header that hints at one of these is enough to offer it, whatever the cells hold.
_TELLING = ("skills", "forbidden", "regular", "end_site", "done", "priority", "window", "shift", "heads")
_TELLING_HEADER = re.compile(
    r"skill|qualif|do not|don't|exclu|avoid|barred|regular|prefer|depend|prereq|end ?loc"
)
_USUALLY_THERE = {"duration", "arrival", "leaves", "shifts", "skills", "lat", "lon"}
AS_TEXT = 1.5  # how likely a column is to be mere text, beside 3 for a cue and 1 for usual values


def doubt_unread(table: Table, judge: Judge, has_matrix: bool, later: Sequence[Doubt]) -> None:
    """Put in doubt each unread column that could bear on the plan, and ask about any with many faults.

    `later` has the doubts that are known already, and will be asked after these.
    """
    for position in table.unused():
        title, kinds = table.title_at(position), judge.kinds(position)
        if not any(text.lower() not in NOTHING for text in table.texts_at(position)):
            continue
        named = table.vocabulary.heading(0, title)
        free = table.vocabulary.columns.keys() - table.columns.keys()
        if fault := table.findings.set_aside.get((table.kind, title)):
            reason = FOR_A_FAULT + fault
        elif not named and (close := near_miss(title, free)) and len(title) > 3:
            reason = f"is not read (did you mean {close!r}?)"
        elif kinds:
            reason = f"is not read, and holds {DESCRIPTIONS.get(kinds[0], kinds[0])}"
        elif (named and named.field not in ("id", "task", "stage", "date")) or _TELLING_HEADER.search(
            _words(title)
        ):
            reason = "is not read, though its name is that of a rule"
        else:
            continue
        table.doubt(title, reason, *_ranked(table, position, judge, has_matrix))
    for heading in table.taken:
        if fault := _fault_of_the_whole(table, heading, later):
            ranked = _ranked(table, heading.position, judge, has_matrix)
            name = heading.variant or heading.field
            kept = [(name, "that is what it means; I will mend its cells")] * (name != "quantity")
            others = [own for own in ranked if own[0] != name]
            table.doubt(heading.text, f"cannot be read as {name}: {fault}", *kept, *others, is_optional=True)


def _fault_of_the_whole(table: Table, heading: Heading, later: Sequence[Doubt]) -> str:
    """The first fault of a column that was probably mistaken, unless another answer may cure it."""
    faults = table.findings.blamed.get((table.kind, heading.text), ())
    pending = (own for own in (*table.findings.doubts, *later) if not own.is_optional)
    is_asked = any(own.is_typed or own.choices[0].section == "options" for own in pending)
    if not faults or is_asked or heading.field in ("id", "task"):
        return ""
    filled = sum(cell != "" for cell in table.cells_at(heading.position))
    is_whole = 2 * len(faults) >= filled or ", column" not in faults[0] or heading.field == "quantity"
    return faults[0] if is_whole and heading.text == table.title_at(heading.position) else ""


def _ranked(table: Table, position: int, judge: Judge, has_matrix: bool) -> list[tuple[str, str]]:
    """The answers that fit, each with its label."""
    title, texts = table.title_at(position), [shown(cell).lower() for cell in table.cells_at(position)]
    kinds = judge.kinds(position)
    numbers = [number for text in texts[:500] if (number := number_in(text)) is not None]
    taken = {field for field, own in table.columns.items() if own.position != position}
    taken |= {"priority"} if any(table.cells("budget")) else set()  # it would have no effect
    if "shifts" in taken and table.columns["shifts"].variant:  # it gives both ends already
        taken |= {*ENDS_OF["shifts"]}
    words, close = _words(title), near_miss(title, table.vocabulary.columns)
    is_timed = not {"times", "ranges"}.isdisjoint(kinds)
    scores = {(NOTE, "only text, to be shown with the row"): AS_TEXT / (3 if is_timed else 1)}
    for meaning in (*MEANINGS.get(table.kind, ()), *(BY_MATRIX.get(table.kind, ()) if has_matrix else ())):
        field = VARIANTS.get(meaning.field, meaning.field)
        cues = re.finditer(meaning.cue, words) if meaning.cue else ()
        cue = max((len(found[0]) for found in cues), default=20 * (close == field))
        fitting = [kind for kind in kinds if kind in meaning.fits.split(", ")]
        is_free = field not in taken or field in _MAY_COME_AGAIN
        if not is_free or not (fitting or (cue and _may_be_text(meaning, kinds))):
            continue
        is_short = all(re.match(r"0?[0-5]:\d\d(:|$)|$", text) for text in texts)
        if not cue and fitting == ["times"] and field in SPANS and not is_short:
            continue  # 1:30 may be a length of time, but 14:00 hardly
        if not cue and field == "done" and {*fitting} <= {"times", "dates"}:
            continue
        score = (3 + cue / 100) * bool(cue) + _evidence(table, meaning, fitting, texts)
        score += 0.6 * (field in _USUALLY_THERE - taken and (bool(cue) or fitting != ["numbers"]))
        score += 5 * (field == SKILL and judge.names_a_skill(title))
        for unit, is_usual in _units(meaning, title, texts, numbers if fitting == ["numbers"] else []):
            label = f"{meaning.label}, in {UNIT_NAMES.get(unit, unit)}" if unit else meaning.label
            scores[f"{meaning.field} ({unit})" if unit else meaning.field, label] = score + is_usual
    return [*sorted(scores, key=scores.__getitem__, reverse=True), (IGNORE, "nothing; leave it out")]


def _may_be_text(meaning: Meaning, kinds: Collection[Kind]) -> bool:
    return not meaning.fits or (meaning.field in _TELLING and not kinds)


def _evidence(table: Table, meaning: Meaning, fitting: Sequence[Kind], texts: list[str]) -> float:
    """What the cells alone say for it."""
    if meaning.field == "task_budget":
        priced = [task for task, text in zip(table.texts("task"), texts, strict=True) if text]
        is_once = len(texts) > len(priced) == len(set(priced)) == len(set(table.texts("task")))
        return 4.0 if is_once and any(len(text) > 1 for text in texts) else -3.0
    if meaning.field == "shift" and fitting == ["parts of the week"]:
        return -4.0 * any(weekday_of(text[:3]) is not None for text in texts)  # a weekday gives no hours
    if meaning.field in ("end", "ends_by"):
        return 0.5 if ("start" in table.columns) == (meaning.field == "end") else -0.5
    if meaning.field in ("level", "done") and not {"numbers", "yes or no", "states"}.intersection(fitting):
        return 0.6 * (meaning.field == "done")
    if meaning.field in ("opens", "deadline", "arrival", "leaves") and fitting == ["numbers"]:
        return -0.5
    if meaning.field in ("opens", "deadline") and "times" in fitting:
        return 0.6
    if meaning.field == "day" or (meaning.field == "regular" and not any(map(str.isdecimal, texts))):
        return 1.6 * bool({"dates", "workers"}.intersection(fitting))
    if meaning.field == "skills" and "skills" not in table.columns:
        return 1.6 * bool(fitting)
    return 1.6 * bool({*fitting} & {"skills", "places", "ranks", "states", "units"}) + 0.6 * (
        "ranges" in fitting
    )


def _units(
    meaning: Meaning, title: str, texts: list[str], numbers: list[float]
) -> Iterator[tuple[str, float]]:
    """Each unit that the numbers may be in, and how usual they are in it."""
    dimension = DIMENSIONS.get(meaning.field, "")
    is_stated = bool(dimension) and bool(
        loose_measure(title, dimension).unit or any(re.search("[a-z]", t) for t in texts)
    )
    if isinstance(meaning.usual, tuple):
        is_count = meaning.field in ("heads", "level", "stage", "rank", "priority", SKILL)
        are_counts = all(number.is_integer() and 0 <= number <= 50 for number in numbers)
        if are_counts if is_count else dimension != "angle" or not all(map(float.is_integer, numbers)):
            yield "", _share(numbers, *meaning.usual)
    elif is_stated or not numbers:
        yield "", 0.5 * bool(numbers)
    else:
        for unit, (low, high) in meaning.usual.items():
            if low / (1 if meaning.usual is OF_DAY else 10) <= max(numbers) <= 10 * high:
                yield (
                    unit,
                    _share(numbers, low, high) * (0.4 if meaning.usual is OF_DAY and unit != "s" else 1),
                )


def _share(numbers: list[float], low: float, high: float) -> float:
    return sum(low <= number <= high for number in numbers) / max(1, len(numbers))


def _words(title: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", title).lower()
