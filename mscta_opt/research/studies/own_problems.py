"""Calls a user's generator and variant in a study, where each run makes its instance and its model anew.

Ratios are true only if they come out the same each time, so that is tested.
"""

import json
from collections.abc import Callable
from copy import deepcopy
from hashlib import sha256
from typing import TYPE_CHECKING

import numpy as np

from mscta_opt.errors import InputError, quote
from mscta_opt.formats.documents import instance_document
from mscta_opt.heuristics.own.calls import seeded
from mscta_opt.problem.instance import Instance
from mscta_opt.research.studies.sources import Source
from mscta_opt.research.studies.user_code import described

if TYPE_CHECKING:
    from mscta_opt.variants.model import EditedModel

SEEDED = "mscta seeds `random` and `numpy.random`, but not a generator such as `default_rng()`"


def digest_of(instance: Instance) -> str:
    """Two experiments may make one instance by different parameters, and under different names."""
    document = instance_document(instance) | {"name": ""}
    return sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()[:16]


def generated(source: Source, generator: Callable[..., object]) -> Instance:
    try:
        with seeded(source.seed):
            instance = generator(seed=source.seed, **deepcopy(source.parameters))
    except (Exception, SystemExit) as error:
        raise InputError(f"family {source.name!r} raised {described(error)}") from None
    if not isinstance(instance, Instance):
        raise InputError(f"family {source.name!r} must return an Instance, not {quote(instance)}")
    return instance


def require_same_instance(source: Source, first: Instance, second: Instance) -> None:
    if digest_of(first) != digest_of(second):
        cause = f"gave two different instances for the seed {source.seed}"
        raise InputError(f"family {source.name!r} {cause}; {SEEDED}, so pass `seed` to that")


def require_same_model(first: "EditedModel", second: "EditedModel") -> None:
    """The order of rows and terms does not matter."""
    for part in ("objective", "coefficient", "at_most", "lower", "upper"):
        one, other = (np.sort(getattr(model.program, part)) for model in (first, second))
        if one.shape != other.shape or not np.allclose(one, other, rtol=1e-9, atol=0):
            raise InputError(f"variant {first.name!r} gave two different models of one instance; {SEEDED}")
