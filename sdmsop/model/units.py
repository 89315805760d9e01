"""Units of time and length, and amounts as people write them."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from sdmsop.errors import InputError

SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
METRES = {"m": 1.0, "km": 1000.0, "mi": 1609.344}
UNITS = SECONDS | METRES
NAMES = {"s": "seconds", "min": "minutes", "h": "hours", "d": "days"}
NAMES |= {"m": "metres", "km": "kilometres", "mi": "miles"}

_OTHER_SPELLINGS = {"s": "sec", "h": "hr std", "m": "meter", "km": "kilometer"}
_SPELLINGS = {
    spelling: unit
    for unit, name in NAMES.items()
    for word in (name[:-1], *_OTHER_SPELLINGS.get(unit, "").split(), *[unit] * (len(unit) > 1))
    for spelling in (unit, word, f"{word}s")
}
_NUMBER = r"\d[\d.,]*+|[.,]\d++"
_TERM = re.compile(rf"({_NUMBER}) ?([a-z]*+)\.? ?", re.ASCII)
_CLOCK = re.compile(
    r"(\d{1,6})(?:[:.]([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)? ?(?:([ap])\.? ?m\.?|h|uhr)?"
)
_ISO_DURATION = re.compile(r"pt(\d+(\.\d+)?[hms])+")
_SPEED_NAMES = {"mph": "mi/h", "kph": "km/h", "kmh": "km/h", "kmph": "km/h"}


class Speed(NamedTuple):
    value: float
    length: str  # "" if none was written, and then `time` is too
    time: str


def unit_named(word: str, is_time: bool = False) -> str:
    """Or "". Where only a time makes sense, m is minutes."""
    unit = _SPELLINGS.get(word.strip().lower(), "")
    return "min" if is_time and unit == "m" else unit


def converted(values: Any, unit: str, target: str) -> Any:
    return values if unit == target else values * UNITS[unit] / UNITS[target]


def with_unit(
    text: str, number: Callable[[str], float] = float, is_time: bool = False
) -> tuple[float, str] | None:
    """Reads 8h, 1 h 30 min, 7:30, 9:00 AM, 12 km and PT30M. None if it is none of these."""
    text = " ".join(text.lower().split())[:60]
    if _ISO_DURATION.fullmatch(text):
        return with_unit(text[2:], is_time=True)
    if (clock := _CLOCK.fullmatch(text)) and (":" in text or clock[4]):
        hours = int(clock[1])
        if clock[4] and hours > 12:
            return None
        hours = hours % 12 + 12 * (clock[4] == "p") if clock[4] else hours
        return 3600 * hours + 60 * int(clock[2] or 0) + float(clock[3] or 0), "s"
    terms = _TERM.findall(text)
    if not terms or _TERM.sub("", text):
        return None
    units = [unit_named(word, is_time or len(terms) > 1) for _, word in terms]
    if len(terms) == 1:
        return (number(terms[0][0]), units[0]) if units[0] else None
    if units[-2:] == ["h", ""] and re.fullmatch(r"[0-5]\d", terms[-1][0]):  # as in 1h30
        units[-1] = "min"
    if not set(units) <= set(SECONDS):
        return None
    return sum(
        number(term[0]) * SECONDS[unit] for term, unit in zip(terms, units, strict=True)
    ), "s"


def speed_of(given: float | str) -> Speed:
    found = re.fullmatch(r"([\d.]+(?:e[-+]?\d+)?) *(.*)", str(given).strip().lower()[:60])
    try:
        value, word = (float(found[1]), found[2]) if found else (0.0, "")
    except ValueError:
        value, word = 0.0, ""
    length, _, time = _SPEED_NAMES.get(word, word).partition("/")
    speed = Speed(value, unit_named(length), unit_named(time))
    if not 1e-9 < value < 1e9 or (word and not (speed.length in METRES and speed.time in SECONDS)):
        raise InputError(f"--speed must be like 40km/h, 25mph or 1.4m/s, not {given!r}")
    return speed
