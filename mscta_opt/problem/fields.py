"""The kinds of value that a field may hold, and the validation of a dataclass against them."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, get_args, get_type_hints

import msgspec
from msgspec import Meta

from mscta_opt.errors import InputError, quote

LARGEST = 1e100  # sums and squares of numbers up to this size cannot overflow

_Name = Annotated[str, Meta(min_length=1)]
_Finite = Annotated[float, Meta(ge=-LARGEST, le=LARGEST)]

Text = Annotated[str, Meta(description="text")]
Id = Annotated[str, Meta(min_length=1, description="text that is not empty")]
Ids = Annotated[tuple[_Name, ...], Meta(description="a list of ids (text)")]
IdPairs = Annotated[tuple[tuple[_Name, _Name], ...], Meta(description="a list of [worker, subtask] pairs")]
Skills = Annotated[frozenset[_Name], Meta(description="a list of skill names (text)")]
Number = Annotated[float, Meta(ge=-LARGEST, le=LARGEST, description="a finite number")]
OptionalNumber = Annotated[_Finite | None, Meta(description="a finite number")]
Amount = Annotated[float, Meta(ge=0, le=LARGEST, description="a finite number, 0 or more")]
Limit = Annotated[float, Meta(ge=0, description="a number, 0 or more")]
Speed = Annotated[float, Meta(gt=0, description="a number above 0")]
Interval = Annotated[float, Meta(gt=0, le=LARGEST, description="a finite number above 0")]
Moment = Annotated[float, Meta(ge=-LARGEST, description="a number")]
Earliest = Annotated[float, Meta(le=LARGEST, description="a number")]
Latitude = Annotated[Annotated[float, Meta(ge=-90, le=90)] | None, Meta(description="between -90 and 90")]
Longitude = Annotated[
    Annotated[float, Meta(ge=-180, le=180)] | None, Meta(description="between -180 and 180")
]
Spans = Annotated[
    tuple[tuple[_Finite, _Finite], ...], Meta(description="a list of [from, to] pairs of numbers")
]
Flag = Annotated[bool, Meta(description="true or false")]
Seed = Annotated[int, Meta(ge=0, le=2**31 - 2, description="a whole number from 0 to 2147483646")]
Count = Annotated[int, Meta(ge=0, le=10**7, description="a whole number from 0 to 10000000")]
PositiveCount = Annotated[int, Meta(ge=1, le=10**7, description="a whole number from 1 to 10000000")]
CountRange = Annotated[tuple[PositiveCount, PositiveCount], Meta(description="two whole numbers, 1 or more")]
Range = Annotated[tuple[Amount, Amount], Meta(description="two finite numbers, 0 or more")]


class _Unseeded(int):
    pass


# The default seed. Solvers take it for 0, but it leaves a user's own random streams alone.
UNSEEDED: int = _Unseeded(0)


def validate(record: Any, label: str) -> None:
    """Check and normalise, in place, every field of a frozen dataclass that has one of the kinds above."""
    kinds, schema = _schema(record.__class__)
    values = vars(record)
    try:
        values.update(msgspec.structs.asdict(msgspec.convert(values, schema)))
    except (msgspec.ValidationError, UnicodeError):
        # Field by field is slower, but it accepts numpy values and can name the culprit.
        values.update({name: convert(values[name], kind, f"{label}{name}") for name, kind in kinds.items()})


def convert(value: Any, kind: Any, name: str) -> Any:
    if value is UNSEEDED:
        return value
    plain = value.tolist() if hasattr(value, "tolist") else value
    try:
        return msgspec.convert(plain, kind)
    except (msgspec.ValidationError, UnicodeError):
        raise InputError(f"{name} must be {get_args(kind)[-1].description}, not {quote(plain)}") from None


def convert_values(values: Mapping[str, Any], kind: Any, label: str) -> dict[str, Any]:
    try:
        return msgspec.convert(values, dict[str, kind])
    except (msgspec.ValidationError, UnicodeError):
        return {key: convert(value, kind, f"{label}{key!r}") for key, value in values.items()}


def check_range(value: object, name: str) -> None:
    if isinstance(value, tuple) and value[0] > value[1]:
        raise InputError(f"{name} must go from low to high, not from {value[0]:g} to {value[1]:g}")


def kinds_of(cls: type) -> Mapping[str, Any]:
    return _schema(cls)[0]


@cache
def _schema(cls: type) -> tuple[Mapping[str, Any], type[msgspec.Struct]]:
    hints = get_type_hints(cls, include_extras=True)
    kinds = {name: hint for name, hint in hints.items() if hasattr(hint, "__metadata__")}
    return kinds, msgspec.defstruct(cls.__name__, list(kinds.items()))
