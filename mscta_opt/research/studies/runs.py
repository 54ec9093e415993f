"""One method on one instance."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from typing import Any

from mscta_opt.research.studies.provenance import code_digest
from mscta_opt.research.studies.sources import Source
from mscta_opt.research.studies.user_code import UserCode

HINDSIGHT = "hindsight"
BOUNDED = ("exact", "fast", HINDSIGHT)  # the methods that run the exact solver
WARM_UP, WARM_UP_DAYS = "warm up", "warm up for days"


@dataclass(frozen=True)
class Run:
    source: Source
    method: str
    options: dict[str, Any]  # keywords of `solve`, or of `schedule` for a day
    simulation: dict[str, Any] | None  # keywords of `simulate`, for a run over time
    timeout: float
    code: UserCode | None
    parameters: dict[str, Any]  # of the user's method
    repeat: int
    day: bool = False
    watched: str = ""  # a digest of the further files that the user's code rests on
    measures: dict[str, UserCode] = field(default_factory=dict)  # the user's own
    variant: UserCode | None = None  # its name is among the options

    @property
    def codes(self) -> list[UserCode]:
        """The generator comes first, so that all the runs on its instance have one root."""
        return [code for code in (self.source.code, self.code, self.variant, *self.measures.values()) if code]

    @property
    def root(self) -> str | None:
        """The folder from which its row names the user's modules. None if it runs no code of the user's."""
        return next((code.root for code in self.codes), None)

    @cached_property
    def key(self) -> str:
        """Runs with one key have one outcome. The timeout is no part of that unless it strikes."""
        code = [
            code_digest(),
            self.code and self.code.digest,
            self.watched,
            self.variant and self.variant.digest,
        ]
        identity = [
            self.source.identity,
            self.method,
            self.options,
            self.simulation,
            code,
            self.parameters,
            self.repeat,
            self.day,
            {name: measure.digest for name, measure in self.measures.items()},
        ]
        return f"r{sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:20]}"
