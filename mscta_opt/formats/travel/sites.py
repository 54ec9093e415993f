"""Which name in a matrix stands for which workers and subtasks: their ids, or their site or zone."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from mscta_opt.formats.notation.words import loosely
from mscta_opt.formats.tables.columns import PRIVATE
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
    sides = [{id: [id] for id in side} for side in ids]
    known = set(map(loosely, names))
    for at, table in enumerate(tables):
        heading = table.columns.get("site")
        if heading and not heading.is_answered and known.isdisjoint(map(loosely, table.texts("site"))):
            if names:
                meaning = "site", "it names the sites all the same"
                table.set_aside(heading, "is not among the matrix's names", meaning, is_clear=False)
            else:  # a router's answer follows the rows, and so says all that their sites would
                table.other_columns.append(table.columns.pop("site")._replace(field=PRIVATE))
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
    for id, site in {id: site or start or id for site, start, id in sites if id in planned}.items():
        members.setdefault(spellings.setdefault(loosely(site), site), []).append(id)
    return members
