"""The file of rows while a study runs. Whenever the study is killed, the file holds all that had ended."""

import os
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from mscta_opt.errors import InputError
from mscta_opt.formats.syntax.files import Held
from mscta_opt.research.studies import fingerprint
from mscta_opt.research.studies.planning import Entry
from mscta_opt.research.studies.rows import Row, read_rows, to_lines, write_rows
from mscta_opt.research.studies.runner import timeout_error
from mscta_opt.research.studies.runs import Run


class RowStore:
    """Rows that the study no longer asks for are set aside in a second file, and return if it asks again.

    While another program holds the file, the rows go to a third, until the file can be written again.
    """

    def __init__(self, path: Path, entries: Sequence[Entry], retry: bool) -> None:
        self.path, self.aside_path = path, path.with_suffix(f".old{path.suffix}")
        self._pending, self._current = path.with_suffix(f".pending{path.suffix}"), path
        self._entries = entries
        self._by_key: dict[str, list[Entry]] = defaultdict(list)
        for entry in entries:
            self._by_key[entry.run.key].append(entry)

        aside, current = _stored(self.aside_path), _stored(path) + _stored(self._pending)
        self._known = {row.run: row for row in (*aside, *current) if self._is_reusable(row, retry)}
        unwanted = [row for row in current if not self._is_reusable(row, retry)]
        self.set_aside = len(unwanted)
        if unwanted:  # first, so that no kill can lose them
            write_rows(dict.fromkeys(aside + unwanted), self.aside_path)
        self.rewrite()

    @property
    def rows(self) -> list[Row]:
        done = (entry for entry in self._entries if entry.run.key in self._known)
        return [replace(self._known[entry.run.key], **entry.labels) for entry in done]

    @property
    def missing(self) -> list[Run]:
        return [entries[0].run for key, entries in self._by_key.items() if key not in self._known]

    def add(self, outcome: Row) -> Row:
        self._known[outcome.run] = outcome
        rows = [replace(outcome, **entry.labels) for entry in self._by_key[outcome.run]]
        try:
            with self._current.open("ab") as file:
                file.write(to_lines(rows).encode())
                file.flush()
                os.fsync(file.fileno())
        except PermissionError:
            self.rewrite()
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written: {error.strerror}") from None
        return rows[0]

    def rewrite(self) -> None:
        """Put the rows in the study's order."""
        try:
            write_rows(self.rows, self.path)
        except Held as held:
            os.replace(held.kept, self._pending)
            self._current = self._pending
            remedy = f"the rows are kept in {self._pending.name}, and the study's next run moves them over"
            warnings.warn(f"{self.path} is open in another program; {remedy}", stacklevel=2)
        else:
            self._current = self.path
            self._pending.unlink(missing_ok=True)

    def _is_reusable(self, row: Row, retry: bool) -> bool:
        if row.run not in self._by_key or (row.failed and retry):
            return False
        run = self._by_key[row.run][0].run
        if run.root and not fingerprint.are_unchanged(fingerprint.recorded_in(row.details), run.root):
            return False
        if row.status == "timeout":
            return row.error == timeout_error(run.timeout)
        return (row.seconds or 0.0) <= run.timeout


def _stored(path: Path) -> list[Row]:
    return read_rows(path, strict=True) if path.exists() and path.stat().st_size else []
