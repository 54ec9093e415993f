"""The options of an exact solve."""

from dataclasses import dataclass
from typing import Annotated

from msgspec import Meta

from mscta_opt.problem import fields


@dataclass(frozen=True)
class Settings:
    solver: str
    gap: Annotated[float, Meta(ge=0, le=1, description="a number from 0 to 1")]
    threads: Annotated[int, Meta(ge=1, le=1024, description="a whole number from 1 to 1024")]
    seed: fields.Seed
    fast: bool = False  # stop after a small, fixed effort
    certificate: bool = False
    proof: bool = False  # check a proof, however long that takes
    cheap_proof: bool = False  # check one if that adds little time

    def __post_init__(self) -> None:
        fields.validate(self, "")
        object.__setattr__(self, "seed", int(self.seed))  # solvers need a plain int
