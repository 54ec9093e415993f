"""Which name in a matrix stands for which workers and subtasks: their ids, or their site or zone."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from mscta_opt.formats.notation.words import loosely
from mscta_opt.formats.tables.table import Table
from mscta_opt.problem.instance import Instance

Members = dict[str, list[str]]  # ids, by the name of their site


class Sites(NamedTuple):
    workers: Members
    subtasks: Members
    homes: Members  # where the workers end
    are_ids: bool = True


def sites_of(instance: Instance, tables: Sequence[Table] = (), names: Collection[str] = ()) -> Sites:
    """`names` are a matrix's. A table's column `site` serves unless they are its ids instead."""
    ids = [[item.id for item in items] for items in (instance.workers, instance.subtasks)]
    sides = [{id: [id] for id in own} for own in ids]
    known = set(map(loosely, names))
    for at, table in enumerate(tables):
        if (
            "site" in table.columns
            and not table.columns["site"].is_answered
            and known.isdisjoint(map(loosely, table.texts("site")))
        ):
            table.set_aside(
                table.columns["site"],
                "is not among the matrix's names",
                ("site", "it is all the same"),
                is_clear=False,
            )
        if "site" in table.columns:
            sides[at] = _members(table, "site", ids[at])
    homes = (
        _members(tables[0], "end_site", ids[0]) if tables and "end_site" in tables[0].columns else sides[0]
    )
    return Sites(sides[0], sides[1], homes, not any("site" in table.columns for table in tables))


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
