"""Tells a file that is still as we wrote it from one that may hold somebody's typing.

Most formats have no room for a checksum, so it goes into the microseconds of the file's time of modification.
Whatever changes the file breaks that stamp. So may a copy, which then merely counts as edited.
"""

import io
import os
import time
import zlib
from contextlib import suppress
from pathlib import Path

SECOND = 10**9
_PAGE_MARK = b"content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def stamp(path: Path, data: bytes) -> None:
    """`data` is the file's content. Its time moves back by less than a second."""
    now = time.time_ns()
    with suppress(OSError):
        os.utime(path, ns=(now, now - (now - _checksum(data)) % SECOND))


def is_as_written(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        data, fraction = path.read_bytes(), path.stat().st_mtime_ns % SECOND
    except OSError:
        return False
    # Nobody types into a page, and a second copy of one would be a stale page that could be sent out.
    return fraction == _checksum(data) or _PAGE_MARK in data[:1000] or _is_unsaved_workbook(data)


def _checksum(data: bytes) -> int:
    """In nanoseconds. It is never 0, which is all that a file system with whole seconds keeps."""
    return 1000 * (1 + zlib.crc32(data) % 999_999)


def _is_unsaved_workbook(data: bytes) -> bool:
    """Ours are streamed by openpyxl, and so state no dimension. Saving one changes that, or its maker."""
    from zipfile import BadZipFile, ZipFile

    try:
        with ZipFile(io.BytesIO(data)) as book:
            if b"Openpyxl" not in book.read("docProps/app.xml"):
                return False
            parts = [book.read(name) for name in book.namelist() if name.startswith("xl/")]
    except (BadZipFile, KeyError, RuntimeError, EOFError, zlib.error):
        return False
    return any(b">mscta-" in part for part in parts) and not any(b"<dimension " in part for part in parts)
