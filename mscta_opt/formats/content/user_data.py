"""The column `data`, whose cells are JSON objects of the user's own."""

from collections.abc import Mapping
from typing import Any

from mscta_opt.errors import InputError
from mscta_opt.formats.notation.words import NOTHING
from mscta_opt.formats.syntax.json_syntax import parse_json
from mscta_opt.formats.tables.table import Table
from mscta_opt.problem.user_data import frozen_data


def data_in(table: Table) -> list[Mapping[str, Any] | None]:
    found: list[Mapping[str, Any] | None] = [None] * len(table.lines)
    for position, text in enumerate(table.texts("data")):
        try:
            if text.lower() not in NOTHING:
                found[position] = frozen_data(parse_json(text.encode()), "data")
        except InputError as error:
            table.fault(position, "data", str(error))
    return found
