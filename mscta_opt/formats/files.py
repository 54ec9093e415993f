"""File access: decoding, compression, JSON syntax and atomic writes."""

import gzip
import json
import os
import shutil
import zlib
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from uuid import uuid4

from mscta_opt.errors import InputError

PathLike = str | os.PathLike[str]


def read_bytes(path: PathLike) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def read_text(path: PathLike) -> str:
    """UTF-8, UTF-16 or UTF-32 text, gzipped or not."""
    data = read_bytes(path)
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.decompress(data)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged: {error}") from None
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not Unicode text; save the file as UTF-8") from None


def parse_json(text: str) -> Any:
    if not text.strip():
        raise InputError("the file is empty")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(
            f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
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


def check_output(output: PathLike, inputs: Iterable[PathLike]) -> None:
    """Refuse an output that cannot be written, or that would replace an input."""
    target = Path(output)
    if os.path.isdir(target):
        raise InputError(f"{output}: is a folder, not a file")
    if not os.path.isdir(target.parent):
        raise InputError(f"{output}: the folder {str(target.parent)!r} does not exist")
    if not os.access(target if os.path.exists(target) else target.parent, os.W_OK):
        raise InputError(f"{output}: cannot be written: permission denied")
    if os.path.exists(target) and any(os.path.exists(path) and target.samefile(path) for path in inputs):
        raise InputError(f"{output}: is also an input, and would be lost")


def make_folder(path: PathLike) -> None:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made a folder: {error.strerror}") from None


def write_text(path: PathLike, text: str) -> None:
    write_bytes(path, text.encode(errors="backslashreplace"))


def write_bytes(path: PathLike, data: bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one whole. `.gz` compresses."""
    if Path(path).suffix.lower() == ".gz":
        data = gzip.compress(data, compresslevel=6, mtime=0)
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{uuid4().hex}.tmp"
    try:
        if Path(path).exists() and not Path(path).is_file():  # a device or a pipe must not be replaced
            Path(path).write_bytes(data)
            return
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}") from None
