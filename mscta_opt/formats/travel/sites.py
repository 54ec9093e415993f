"""Which name in a matrix stands for which workers and subtasks: their ids, or their site or zone."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from mscta_opt.errors import Note, quote, warn
from mscta_opt.formats.notation.words import loosely
from mscta_opt.formats.tables.findings import Choice, Doubt
from mscta_opt.formats.tables.headers import NOTE, Heading
from mscta_opt.formats.tables.table import Table, sample_of
from mscta_opt.problem.instance import Instance

Members = dict[str, list[str]]  # ids, by the name of their site
OF_A_SITE = r"site|zone|area|loc|client|customer|depot|base|post|zip|town|district|venue|address|home"
_OF_THE_END = re.compile(r"(?i)(?<![a-z])(end|finish|return)")


class Sites(NamedTuple):
    workers: Members
    subtasks: Members
    homes: Members  # where the workers end
    are_ids: bool = True


def sites_of(instance: Instance, tables: Sequence[Table] = (), names: Collection[str] = ()) -> Sites:
    """`names` are a matrix's. Where they are not a table's ids, the column that holds them is its `site`."""
    ids = [[item.id for item in items] for items in (instance.workers, instance.subtasks)]
    sides = [{id: [id] for id in own} for own in ids]
    known = set(map(loosely, names))
    for at, table in enumerate(tables):
        if "site" not in table.columns and known and not known >= set(map(loosely, ids[at])):
            _find_site(table, known)
        if "site" in table.columns:
            sides[at] = _members(table, "site", ids[at])
    homes = (
        _members(tables[0], "end_site", ids[0]) if tables and "end_site" in tables[0].columns else sides[0]
    )
    return Sites(sides[0], sides[1], homes, not any("site" in table.columns for table in tables))


def _find_site(table: Table, names: set[str]) -> None:
    def share(texts: list[str]) -> float:
        return sum(loosely(text) in names for text in texts) / max(1, len(texts))

    least = max(0.5, share(table.texts("id")))
    shared = [own.position for own in table.taken if own.field in ("match", NOTE)]  # a zone may be both
    found = [at for at in (*table.unused(), *shared) if share(table.texts_at(at)) > least]
    titles = {at: table.title_at(at) for at in found}
    found.sort(
        key=lambda at: (not re.search(OF_A_SITE, titles[at].lower()), bool(_OF_THE_END.search(titles[at])))
    )
    if not found:
        return
    title = titles[found[0]]
    table.columns["site"] = Heading(found[0], title, "site", rank=0)
    table.findings.has_guesses = True
    rivals = [
        at
        for at in found[1:]
        if table.texts_at(at) != table.texts("site") and not _OF_THE_END.search(titles[at])
    ]
    if rivals or not re.search(OF_A_SITE, title.lower()):
        choices = [
            Choice(f"the column {quote(titles[at])}", table.kind, {titles[at]: "site"}) for at in found
        ]
        reason = "is taken for the site in the matrix"
        table.findings.doubt(Doubt(table.kind, title, reason, choices, sample_of(table.cells("site"))))
    else:
        warn(f"{table.name}: {title!r} names the sites in the matrix", Note)


def _members(table: Table, field: str, ids: Collection[str]) -> Members:
    """A blank end is the row's own site."""
    members: Members = {}
    spellings: dict[str, str] = {}
    sites = zip(
        table.texts(field, needed=field == "site"), table.texts("site"), table.texts("id"), strict=True
    )
    planned = set(ids)
    for id, site in {id: site or own or id for site, own, id in sites if id in planned}.items():
        members.setdefault(spellings.setdefault(loosely(site), site), []).append(id)
    return members
