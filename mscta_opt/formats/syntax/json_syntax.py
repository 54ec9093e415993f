"""JSON that is measured before it is parsed, and has no repeated key."""

import json
from collections import Counter
from typing import Any

import numpy as np

from mscta_opt.errors import InputError
from mscta_opt.formats.syntax.files import BLOCK, decoded
from mscta_opt.limits import CELLS_PER_ROW, require_within

_CONTENT = bytes(set(range(256)) - set(b'"[]{},'))


def parse_json(data: bytes) -> Any:
    _check_size(data if json.detect_encoding(data).startswith("utf-8") else decoded(data).encode())
    if not (text := decoded(data)).strip():
        raise InputError("the file is empty")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")  # json would go on with the place
        raise InputError(f"not valid JSON at line {error.lineno}, column {error.colno}: {cause}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except ValueError:
        raise InputError("the JSON holds a number with too many digits") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        owner = f" of {record['id']!r}" if "id" in record else ""
        raise InputError(f"the key {key!r}{owner} is given twice")
    return record


def _check_size(data: bytes) -> None:
    """An object counts as a row, and so do as many values as would fill one."""
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    quotes = depth = objects = values = 0
    for start in range(0, len(data), BLOCK):
        signs = np.frombuffer(data[start : start + BLOCK].translate(None, _CONTENT), np.uint8)
        seen = quotes + np.cumsum(signs == ord('"'))
        quotes = int(seen.max(initial=quotes))
        signs = signs[seen % 2 == 0]  # those outside strings
        steps = np.isin(signs, list(b"[{")).astype(np.int64) - np.isin(signs, list(b"]}"))
        require_within("nesting", depth + int(np.cumsum(steps).max(initial=0)))
        depth += int(steps.sum())
        objects += int((signs == ord("{")).sum())
        values += int((signs == ord(",")).sum())
        require_within("rows", max(objects, values / CELLS_PER_ROW))
