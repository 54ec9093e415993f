"""Joins a sheet to the table that it says more about: a rota to the staff, or clients to their visits."""

from collections import defaultdict
from collections.abc import Collection

from mscta_opt.errors import counted, near_miss, quote
from mscta_opt.formats.notation.words import loosely
from mscta_opt.formats.syntax.grid import Cell, Grid, Line, Origin, text_of
from mscta_opt.formats.tables.findings import Choice, Findings, Question
from mscta_opt.formats.tables.headers import Vocabulary
from mscta_opt.formats.tables.hints import Hints, key_of
from mscta_opt.formats.tables.layout import Layout, lay_out

_KEYS_AMONG = 30  # columns, from the left


def joined(
    ours: Layout, grid: Grid, vocabulary: Vocabulary, hints: Hints, findings: Findings
) -> tuple[Layout, int]:
    """A row comes once for each row of the sheet that names it. Whoever a rota does not name is off.

    The position of the table's column by which the rows were matched is returned too.
    """
    theirs = lay_out(grid, vocabulary, hints, findings, is_literal=False)
    if (key := _key(ours, theirs, grid, vocabulary, hints, findings)) is None:
        return ours, -1
    fields = [
        {heading.position: heading.field for heading in vocabulary.headings(side.header)}
        for side in (ours, theirs)
    ]
    names = [
        [text_of(line.at(at)) for line in side.lines] for side, at in zip((ours, theirs), key, strict=True)
    ]
    # A sheet about the rows themselves may leave some out, and a list of sites may have more than are needed.
    asking = int(fields[0].get(key[0]) == "id")
    side, known = (ours, theirs)[asking], {loosely(name): name for name in names[1 - asking]}
    for at, name in enumerate(names[asking]):
        if name and loosely(name) not in known:
            names[asking][at] = meant = hints.word(field := "id" if asking else "site", name) or name
            if meant != "-" and loosely(meant) not in known:
                title = text_of(side.header.at(key[asking]))
                here, there = (grid.name, f"the {vocabulary.kind}")[:: 1 if asking else -1]
                place = f"{here}: row {side.lines[at].number}, column {title!r}"
                cause = f"{quote(name)} is not in {there}"
                findings.add(
                    Question(
                        vocabulary.kind,
                        title,
                        place,
                        cause,
                        *similar_name_choices(field, name, known.values()),
                    )
                )
    rows: dict[str, list[Line]] = defaultdict(list)
    for line, name in zip(theirs.lines, names[1], strict=True):
        rows[loosely(name)].append(line)
    titles = {at: text_of(cell) for at, cell in enumerate(theirs.header.cells) if at != key[1]}
    is_hours = [
        fields[1].get(at) in ("shifts", "arrival", "leaves", "date") for at in range(len(theirs.header.cells))
    ]
    unnamed = Line(
        theirs.header.number,
        ["off" * (holds_hours and vocabulary.kind == "workers") for holds_hours in is_hours],
    )
    width, lines = len(ours.header.cells), []
    for line, name in zip(ours.lines, names[0], strict=True):
        for other in rows.get(loosely(name), [unnamed]):
            cells = [*map(line.at, range(width)), *map(other.at, titles)]
            origins = {width + at: Origin(grid.name, other.number, t) for at, t in enumerate(titles.values())}
            lines.append(line._replace(cells=cells, origins={**(line.origins or {}), **origins}))
    taken = {key_of(text_of(cell)) for cell in ours.header.cells}
    added: list[Cell] = [f"{grid.title}: {t}" if t and key_of(t) in taken else t for t in titles.values()]
    header = ours.header._replace(cells=[*ours.header.cells, *added])
    return Layout(header, lines, ours.titles + theirs.titles, ours.settings + theirs.settings), key[0]


def similar_name_choices(field: str, name: str, known: Collection[str]) -> tuple[list[Choice], Choice, bool]:
    """The answers for a name that matches nobody, as `Question` takes them. Only a sole namesake is clear."""
    words = set(loosely(name).split())
    alike = [id for id in known if words & set(loosely(id).split())][:4] or list(
        filter(None, [near_miss(name, known)])
    )
    key = f"{field}: {name}"
    choices = [Choice("that is who or what is meant", "words", {key: id}) for id in alike]
    return (
        choices,
        Choice("the right name, or - for nobody in this plan", "words", {key: "-"}),
        len(alike) == 1,
    )


def _is_a_key(layout: Layout, position: int) -> bool:
    return len({line.at(position) for line in layout.lines}) == len(layout.lines)


def _key(
    ours: Layout, theirs: Layout, grid: Grid, vocabulary: Vocabulary, hints: Hints, findings: Findings
) -> tuple[int, int] | None:
    """The two columns that name the same rows: as answered, or both ids, or a key under one header."""
    sides = [
        [
            (at, text_of(title), {loosely(text_of(line.at(at))) for line in side.lines} - {""})
            for at, title in enumerate(side.header.cells[:_KEYS_AMONG])
        ]
        for side in (ours, theirs)
    ]
    shared = {
        (a, b): (f"{x} = {y}", len(names & other)) for a, x, names in sides[0] for b, y, other in sides[1]
    }
    ids = [
        [heading.position for heading in vocabulary.headings(side.header) if heading.field == "id"]
        for side in (ours, theirs)
    ]
    name = f"{grid.title}: {vocabulary.kind}"
    if answer := hints.answer("joins", name):
        found = [pair for pair, (text, _) in shared.items() if key_of(text) == key_of(answer)]
    else:
        found = [(a, b) for a in ids[0][:1] for b in ids[1][:1] if shared.get((a, b), ("", 0))[1]]
        found = found or [
            (a, b)
            for (a, b), (_, count) in shared.items()
            if key_of(sides[0][a][1]) == key_of(sides[1][b][1]) and count and _is_a_key(theirs, b)
        ]
    if len(found) == 1:
        return found[0]
    likely = sorted((overlap for overlap in shared.values() if overlap[1]), key=lambda overlap: -overlap[1])[
        :4
    ]
    choices = [Choice(f"{counted(count, 'name')} in common", "joins", {name: text}) for text, count in likely]
    example = Choice("a header of each, with = between", "joins", {name: "Client = Name"})
    reason = f"which column of the {vocabulary.kind} names its rows, and which column of its own?"
    findings.add(Question(grid.title, "", grid.name, reason, choices, example))
    return None
