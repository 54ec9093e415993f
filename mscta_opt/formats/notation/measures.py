"""The grammar of what a number is measured in, for headers, titles, cells and number formats alike.

    measure = [scale] [unit] {"per" [count] unit}        as in 'k€ per 100 km', 'in miles' or '$/person'

Any other word is a filler, which changes nothing, or is kept as unknown, so that the caller must face it.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from mscta_opt.problem.reading import KM_PER_MILE


class Unit(NamedTuple):
    name: str
    dimension: str
    size: float = 1.0  # in kilometres and minutes


def _units(dimension: str, spellings: dict[str, float]) -> dict[str, Unit]:
    return {
        word: Unit(words.split()[0], dimension, size)
        for words, size in spellings.items()
        for word in words.split()
    }


_LENGTHS = {
    "km kms kilometre kilometres kilometer kilometers": 1,
    "m metre metres meter meters": 0.001,
    "mi mile miles meilen": KM_PER_MILE,
    "ft feet": 0.0003048,
    "yd yds yards": 0.0009144,
}
_TIMES = {
    "min mins minute minutes minuten": 1,
    "h hr hrs hour hours std stunde stunden": 60,
    "s sec secs second seconds sek sekunden": 1 / 60,
    "d day days": 1440,
    "weeks week": 10080,
}
_SPEEDS = {"km/h kmh kph kmph": 1 / 60, "mph": KM_PER_MILE / 60, "m/s mps": 0.06, "kn kt knots": 1.852 / 60}
_CURRENCIES = (
    "€ eur euro euros, £ gbp pound pounds, ₹ inr, zł pln, $ dollar dollars, ¥, kr, usd, chf, cad, aud"
)
_CURRENCIES += ", nzd, jpy, cny, brl, sek, nok, dkk, czk, huf, mxn, zar, sgd, hkd"
_SHARED_SIGNS = {"$": "usd cad aud nzd mxn sgd hkd brl", "¥": "jpy cny", "kr": "sek nok dkk"}

UNITS = (
    _units("length", _LENGTHS)
    | _units("time", _TIMES)
    | _units("speed", _SPEEDS)
    | _units("angle", {"° deg degree degrees wgs": 1})
    | _units("money", dict.fromkeys(_CURRENCIES.split(", "), 1))
)
UNIT_NAMES = {"s": "seconds", "min": "minutes", "h": "hours", "m": "metres", "mi": "miles"}
_COUNTED = _units("head", {"head person man worker technician employee": 1})
_COUNTED |= _units("job", {"job subtask visit call callout order stop": 1})
_COUNTED |= _units("shift", {"shift": 1})
_SCALES = dict.fromkeys(("k", "thousand", "thousands", "tsd", "tausend"), 1e3)
_SCALES |= dict.fromkeys(("mn", "mio", "mm", "million", "millions"), 1e6) | {"hundreds": 100, "dozens": 12}
_SCALES |= dict.fromkeys(("bn", "billion", "billions"), 1e9) | dict.fromkeys(("lakh", "lakhs"), 1e5)
_SCALES |= dict.fromkeys(("ct", "cent", "cents", "pence"), 0.01)
_PHRASES = {
    r"\bhourly\b|\bp[./]?h\b|\ban hour\b": " per hour ",
    r"\bdaily\b|\ba day\b": " per day ",
    r"\bp\.?p\b": " per head ",
    r"\b[kt](?=eur\b|usd\b|gbp\b|chf\b)|\bt(?=€)": " k ",
    r"\bm(?=eur\b|usd\b|gbp\b|chf\b)": " million ",
    r"(?<![\d,.])['\u2019]?000['\u2019]?s?\b|\b(?:[x×] ?)?1[,. ]?000['\u2019]?s?\b": " 1000 ",
    r"\bwgs ?84\b": " deg ",
    r"\bus ?\$": " usd ",
    r"\bone.way\b|\b(?:24|12) ?h\b|\b(?:y(?:es)?|true|1) ?/ ?(?:no?|false|0)\b": " ",
    r"\b(?:[ymdh]{1,4}[-:/. ]+)+(?:mm|ss|dd|yy|yyyy)\b|\bhhmm\b": " ",  # how dates are written
}
_FILLERS = """in of the local time approx est estimated expected planned avg average decimal net gross excl
    excluding incl including ex inc vat tax fixed flat id ids name names list comma semicolon separated by"""
FILLERS = frozenset(_FILLERS.split())
_TOKEN = re.compile(r"[^\W\d_]+|\d+|[^\w\s.,:;*#()\[\]]")


class Measure(NamedTuple):
    scale: float = 1.0
    unit: Unit | None = None
    per: tuple[Unit, ...] = ()
    unknown: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self != (1.0, None, (), ())

    def __str__(self) -> str:
        words = [f"× {self.scale:g}"] * (self.scale != 1) + [self.unit.name if self.unit else ""]
        return " ".join([*words, *(f"per {unit.name}" for unit in self.per)]).strip()

    def over(self, general: "Measure") -> "Measure":
        """A cell's words go before its header's, and those before a title's."""
        if self.unit and self.unit.dimension != "money":
            return self
        scale = general.scale if self.scale == 1 else self.scale
        return Measure(scale, self.unit or general.unit, self.per or general.per, self.unknown)

    def fits(self, dimension: str) -> bool:
        is_rate = bool(self.per) and dimension != "money"
        is_foreign = self.unit is not None and self.unit.dimension != dimension
        return not (self.unknown or is_rate or is_foreign or (self.scale != 1 and not dimension))

    def per_size(self, dimension: str) -> float | None:
        return next((unit.size for unit in self.per if unit.dimension == dimension), None)


def tokens(words: str) -> list[str]:
    text = unicodedata.normalize("NFKC", words.replace("º", "°")).lower().replace("_", " ")
    for pattern, meaning in _PHRASES.items():
        text = re.sub(pattern, meaning, text)
    return _TOKEN.findall(text)


@lru_cache(1 << 12)
def measure(words: str, dimension: str, in_cell: bool = False) -> Measure:
    """`dimension` is what the number should be, which settles 'm': metres, minutes or millions."""
    scale, unit, per, unknown = 1.0, None, list[Unit](), list[str]()
    divisor: float | None = None  # once 'per' has been said
    for word in tokens(words):
        if word in ("/", "per", "pro"):
            divisor = 1.0
        elif divisor is not None and word.isdigit() and int(word):
            divisor *= int(word)
        elif found := _divisor(word, dimension, divisor is not None, bool(per or unit)):
            name = found.name if divisor in (None, 1) else f"{divisor:g} {found.name}"
            per.append(Unit(name, found.dimension, found.size * (divisor or 1)))
            divisor = None
        elif divisor is not None:
            unknown.append(f"per {word}")
            divisor = None
        elif size := _scale(word, dimension, in_cell):
            scale *= size
        elif word in UNITS:
            found = UNITS["min" if (word, dimension) == ("m", "time") else word]
            if unit is None or is_same_unit(unit, found):
                unit = found
            else:
                unknown.append(word)
        elif word not in FILLERS and (in_cell or word not in "-\u2013?x×"):
            unknown.append(word)
    if divisor is not None:
        unknown.append("per")
    if unit and unit.dimension == "length" and [each.dimension for each in per] == ["time"]:
        unit, per = Unit(f"{unit.name}/{per[0].name}", "speed", unit.size / per[0].size), []
    kept = (each for each in per if each.dimension != "job" or dimension == "money")
    return Measure(scale, unit, tuple(kept), tuple(unknown))


def is_same_unit(a: Unit, b: Unit) -> bool:
    """'$' may be any dollar."""
    return a == b or any(y.name in _SHARED_SIGNS.get(x.name, "").split() for x, y in ((a, b), (b, a)))


def _divisor(word: str, dimension: str, follows_per: bool, follows_unit: bool) -> Unit | None:
    """'per' may go unsaid, as in 'speed_km_h' or 'per man hour'."""
    unit = UNITS.get(word) or _COUNTED.get(word)
    if follows_per or unit is None:
        return unit if unit and unit.dimension in ("length", "time", "head", "job", "shift") else None
    is_implied = follows_unit and unit.dimension == "time" and dimension in ("speed", "money")
    return unit if is_implied else None


def _scale(word: str, dimension: str, in_cell: bool) -> float | None:
    if re.fullmatch("10{2,9}", word) and not in_cell:
        return float(word)
    if dimension == "money":
        return _SCALES.get("million" if word == "m" else word)
    return _SCALES.get(word) if word.startswith(("thousand", "million")) else None  # 5k may be 5 km
