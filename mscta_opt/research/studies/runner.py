"""Performs runs in a child process, so that one that crashes or hangs harms no other."""

import json
from typing import Any

from mscta_opt.errors import plain
from mscta_opt.research.studies.provenance import provenance
from mscta_opt.research.studies.rows import Row
from mscta_opt.research.studies.runs import BOUNDED, WARM_UP, WARM_UP_DAYS, Run
from mscta_opt.research.studies.sources import Files, Source
from mscta_opt.runtime.clock import Clock, Expired
from mscta_opt.runtime.processes import Child, Died

BUILD_SECONDS = 600.0
LONGEST_ERROR = 500


def timeout_error(seconds: float) -> str:
    return f"killed after {seconds:g} s"


class Runner:
    """The child is kept between runs, and keeps the last instance."""

    def __init__(self) -> None:
        self.source: Source | None = None
        self._child: Child | None = None
        self._warmed: set[str] = set()
        self._built: dict[str, Any] = {}

    def perform(self, run: Run, files: Files) -> Row:
        """The row, less its labels. A crash gets a second try, for the kill may have come from outside."""
        columns = self._attempt(run, files)
        if columns["status"] == "crashed":
            columns = self._attempt(run, files)
        columns["error"] = plain(" ".join(columns.get("error", "").split()))[:LONGEST_ERROR]
        return Row(**columns, **provenance(), run=run.key)

    def abort(self) -> None:
        """End the run in hand, from another thread."""
        if child := self._child:
            child.signal(hard=True)

    def close(self) -> None:
        child, self._child, self.source = self._child, None, None
        if child:
            child.close()

    def _attempt(self, run: Run, files: Files) -> dict[str, Any]:
        # Compiling must not count towards a run's time.
        uses_kernels = run.method in BOUNDED and not (run.variant and run.method == "exact")
        if uses_kernels and (kernels := WARM_UP_DAYS if run.day else WARM_UP) not in self._warmed:
            self._warmed.add(kernels)
            self._ask(kernels, BUILD_SECONDS)
        if self.source != run.source:
            self.source = run.source
            self._built = self._ask((run.source, files), max(BUILD_SECONDS, run.timeout))
        columns = self._built | ({} if "error" in self._built else self._ask(run, run.timeout))
        modules = columns.pop("modules", {}) | self._built.get("modules", {})
        digests = {"modules": modules, "instance": columns.pop("instance", None)}
        if digests := {name: digest for name, digest in digests.items() if digest}:
            columns["details"] = json.dumps(json.loads(columns.get("details", "{}")) | digests)
        return columns

    def _ask(self, message: object, seconds: float) -> dict[str, Any]:
        # A fixed hash seed fixes the order in which a user's code meets the skills of a set.
        child = self._child = self._child or Child("mscta_opt.research.studies.performer", PYTHONHASHSEED="0")
        child.send(message)
        clock, modules = Clock(seconds), dict[str, str]()
        try:
            while "modules" in (answer := child.receive(clock)):
                modules = answer["modules"] | modules  # the first digest of a file is nearest to what ran
        except Died as death:
            answer = {"status": "crashed", "error": str(death)}
            self.close()
        except Expired:
            answer = {"status": "timeout", "error": timeout_error(seconds)}
            self.close()
        return answer | {"modules": modules}
