"""File access: decoding, compression and atomic writes that lose nothing that a person typed."""

import gzip
import io
import json
import os
import shutil
import time
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from itertools import count
from pathlib import Path
from uuid import uuid4

from mscta_opt.errors import InputError, warn, within
from mscta_opt.formats.syntax.stamps import is_as_written, stamp
from mscta_opt.limits import MEGABYTE, require_within

PathLike = str | os.PathLike[str]

BLOCK = 1 << 22
PAUSES = (0.05, 0.2, 0.5)  # a virus scanner holds a file only for a moment


class Held(InputError):
    """On Windows, a file that another program has open cannot be replaced."""

    kept: Path  # what was to be written is here instead


def read_bytes(path: PathLike) -> bytes:
    try:
        with Path(path).open("rb") as file:
            require_within("file-mb", os.fstat(file.fileno()).st_size / MEGABYTE)
            return _read_within("file-mb", file)  # a pipe does not tell its size
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def read_unpacked(path: PathLike) -> bytes:
    """The file's bytes, gzipped or not."""
    data = read_bytes(path)
    try:
        return _read_within("unpacked-mb", gzip.open(io.BytesIO(data))) if data[:2] == b"\x1f\x8b" else data
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged: {error}") from None


def _read_within(limit: str, file: io.BufferedIOBase) -> bytes:
    data = io.BytesIO()
    while block := file.read(BLOCK):
        data.write(block)
        require_within(limit, data.tell() / MEGABYTE)
    return data.getvalue()


def read_text(path: PathLike) -> str:
    data = read_unpacked(path)
    require_within("rows", data.count(b"\n"))
    return decoded(data)


def decoded(data: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32."""
    try:
        return data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not Unicode text; save the file as UTF-8") from None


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
    if _is_held(target):
        remedy = f"close it before the work ends, or the result is kept as {_spare_name(target).name}"
        warnings.warn(f"{output} is open in another program; {remedy}", stacklevel=2)


def _is_held(path: Path) -> bool:
    try:
        if path.is_file():
            path.open("r+b").close()
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def _spare_name(path: Path, word: str = "", first: int = 2) -> Path:
    stem, dot, suffixes = path.name.partition(".")
    names = (path.with_name(stem + word + f"-{n}" * (n > 1) + dot + suffixes) for n in count(first))
    return next(name for name in names if not os.path.lexists(name))


def make_folder(path: PathLike) -> None:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made a folder: {error.strerror}") from None


def write_text(path: PathLike, text: str, is_update: bool = False) -> None:
    write_bytes(path, encoded(text), is_update)


def encoded(text: str) -> bytes:
    return text.encode(errors="backslashreplace")


def write_bytes(path: PathLike, data: bytes, is_update: bool = False) -> None:
    """Replace the file in one step, so that a failure leaves the old one whole. `.gz` compresses.

    An old file that was edited, or is not ours, is kept under another name. An update needs no such copy,
    since it was made from the old content.
    """
    with _drafted(path, data, is_update) as replace:
        replace()


def write_together(contents: Mapping[Path, bytes]) -> None:
    """Write files that belong together, so that none is replaced unless there is room for all."""
    with ExitStack() as drafts:
        replacements = {}
        for path, data in contents.items():
            with within(path):
                replacements[path] = drafts.enter_context(_drafted(path, data))
        for path, replace in replacements.items():
            with within(path):
                replace()


@contextmanager
def writing() -> Iterator[None]:
    """Turn a failure to write into an InputError."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}") from None


@contextmanager
def _drafted(path: PathLike, data: bytes, is_update: bool = False) -> Iterator[Callable[[], None]]:
    """Write a draft beside the file, and yield the function that puts it in the file's place."""
    if Path(path).suffix.lower() == ".gz":
        data = gzip.compress(data, compresslevel=6, mtime=0)
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{uuid4().hex}.tmp"
    try:
        with writing():
            if is_device := Path(path).exists() and not Path(path).is_file():  # it must not be replaced
                Path(path).write_bytes(data)
            else:
                with draft.open("xb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
                if not is_update:  # an update may carry typing over
                    stamp(draft, data)
                if target.exists():
                    shutil.copymode(target, draft)
        yield lambda: None if is_device else _replace(draft, target, is_update)
    finally:
        with suppress(OSError):
            draft.unlink()


def _would_lose_typing(target: Path, draft: Path) -> bool:
    if not target.is_file() or is_as_written(target):
        return False
    return target.read_bytes() not in (b"", draft.read_bytes())


@contextmanager
def _setting_aside(target: Path) -> Iterator[None]:
    """Copy the file under another name, which is undone if nothing takes its place."""
    kept = _spare_name(target, "-kept", first=1)
    try:
        shutil.copy2(target, kept)
        yield
    except OSError:
        kept.unlink(missing_ok=True)
        raise
    warn(f"{target.name} may hold somebody's edits, so its old content is kept as {kept.name}")


@writing()
def _replace(draft: Path, target: Path, is_update: bool) -> None:
    for pause in (*PAUSES, 0):
        try:
            is_kept = not is_update and _would_lose_typing(target, draft)
            with _setting_aside(target) if is_kept else nullcontext():
                os.replace(draft, target)
            return
        except PermissionError:
            time.sleep(pause)
    os.replace(draft, spare := _spare_name(target))
    error = Held(f"is open in another program, or protected; the new content is kept as {spare.name}")
    error.kept = spare
    raise error
