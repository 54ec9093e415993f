"""The folder of people's pages: which of its files are ours, and whose each is."""

import html
import os
import re
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from urllib.parse import quote, unquote

from mscta_opt.errors import InputError, warn, within
from mscta_opt.formats.syntax.files import read_bytes
from mscta_opt.formats.syntax.versions import check_format

PAGE_FORMAT = "mscta-page/1"

_STAMP = re.compile(r'<meta name="mscta" content="(mscta-page/\d+) ([^"]*)">')
# Version 0.1 wrote its pages with no stamp.
_UNSTAMPED = re.compile(
    r"<!doctype html>\n.*?content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">"
    r'.*?<body>\n<main>\n<h1>([^<]*)</h1>\s*<section class="person">',
    re.DOTALL,
)


def stamp_of(worker: str) -> str:
    return f"{PAGE_FORMAT} {quote(worker, safe='', errors='surrogatepass')}"


def pages_in(folder: Path) -> dict[Path, str]:
    """Our pages, each with its worker. A copy that someone has given another name is theirs, not ours."""
    pages, names = {}, _names_in(folder)
    for name in names:
        if name.startswith("day-") and name.endswith(".html") and (file := folder / name).is_file():
            with within(file):
                worker = _worker_of(read_bytes(file).decode(errors="replace"))
            ours = worker and re.fullmatch(rf"{re.escape(_key(_stem(worker)))}(?:-(\d+))?\.html", _key(name))
            if worker and ours and int(ours[1] or 1) < max(100, len(names) + 1):  # a larger number is a date
                pages[file] = worker
    return pages


def files_for(workers: Iterable[str], folder: Path, earlier: Mapping[Path, str]) -> dict[Path, str]:
    """Each earlier page stays its worker's, and everyone else gets a name that no file has."""
    files, served = dict(earlier), set(earlier.values())
    taken = set(map(_key, _names_in(folder)))
    foreign = taken - {_key(file.name) for file in earlier}
    for worker in workers:
        stem = _stem(worker)
        if worker not in served:
            names = (stem + f"-{number}" * (number > 1) + ".html" for number in count(1))
            name = next(name for name in names if _key(name) not in taken)
            taken.add(_key(name))
            files[folder / name] = worker
        if _key(f"{stem}.html") in foreign:
            given_name = next(file.name for file, id in files.items() if id == worker)
            warn(
                f"{folder / stem}.html is not a page of ours, and is left alone; {worker!r} has {given_name}"
            )
    return files


def _worker_of(page: str) -> str | None:
    if stamp := _STAMP.search(page):
        check_format(stamp[1], PAGE_FORMAT)
        with suppress(UnicodeError):
            return unquote(stamp[2], errors="surrogatepass")
    return html.unescape(old[1]) if (old := _UNSTAMPED.match(page)) else None


def _names_in(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None


def _stem(worker: str) -> str:
    """The prefix keeps clear of the names that Windows reserves, and of the user's other pages."""
    return "day-" + re.sub(r"\W+", "-", worker).strip("-").lower()[:50]


def _key(name: str) -> str:
    """Some file systems tell neither cases nor the encodings of an accent apart."""
    return unicodedata.normalize("NFKC", name.upper().casefold())
