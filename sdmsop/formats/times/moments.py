"""A time of day, perhaps with a date, a weekday or a zone."""

import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

HOUR, NOON, DAY = 3600, 12 * 3600, 24 * 3600
# The units of moments, which are all in seconds. The first counts from a midnight, and the second
# from the year 1, with its zone's offset after the name if it has one. The third counts from a week
# before a Monday.
CLOCK, DATED, WEEKLY = "clock", "date", "weekday"

_DAY_NAMES = (
    "mo mon monday montag",
    "tu tue tues tuesday di dienstag",
    "we wed weds wednesday mi mittwoch",
    "th thu thur thurs thursday do donnerstag",
    "fr fri friday freitag",
    "sa sat saturday samstag",
    "su sun sunday so sonntag",
)
WEEKDAY_OF = {name: day for day, names in enumerate(_DAY_NAMES) for name in names.split()}
WEEKDAY = rf"\b(?:{'|'.join(WEEKDAY_OF)})s?(?![a-z])\.?"
_MONTH_NAMES = (
    "jan january januar",
    "feb february februar",
    "mar march mär mrz märz",
    "apr april",
    "may mai",
    "jun june juni",
    "jul july juli",
    "aug august",
    "sep sept september",
    "oct october okt oktober",
    "nov november",
    "dec december dez dezember",
)
_MONTH_OF = {name: at for at, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_MONTH = "|".join(_MONTH_OF)
SHORT_MONTH = "|".join(names.split()[0] for names in _MONTH_NAMES)
_DAY_OF_MONTH = r"(?<![\d:.])(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
# In OpenStreetMap's syntax, a year before a month begins another date.
_YEAR = rf"(?P<year>\d{{4}})\b(?! (?:{_MONTH})\b)"
_NAMED_DATES = (
    re.compile(rf"{_DAY_OF_MONTH} (?P<month>{_MONTH})\.?,? {_YEAR}"),
    re.compile(rf"\b(?P<month>{_MONTH})\.? {_DAY_OF_MONTH},? {_YEAR}"),
    re.compile(rf"{_DAY_OF_MONTH}-(?P<month>{_MONTH})-(?P<year>\d{{4}}|\d\d)\b"),
)
_BEFORE_DATE = re.compile(rf"({WEEKDAY}),? ?(\d{{4}}-\d\d-\d\d)")
_TIME = re.compile(
    r"(\d\d?)(?:([:.h])([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?)? ?(?:([ap])\.? ?m?\.?|(h|uhr))?"
)
_MOMENT = re.compile(
    rf"(?:(?P<weekday>{WEEKDAY}),? ?)?(?:(?P<date>\d{{1,4}}[-./]\d\d?[-./]\d{{2,4}})(?:t|,? |$))?"
    r"(?P<time>.*?)(?: ?(?P<zone>z|utc|gmt|(?:utc|gmt)?[-+]\d\d(?::?\d\d)?)| ?\+ ?(?P<days>\d)d?)?"
)
_WORDS = {"noon": "12 pm", "midday": "12 pm", "midnight": "12 am"}
# A spreadsheet shows a time with no date on these, and a time from 24:00 on the last.
_EPOCHS = {date(1899, 12, 30): 0, date(1899, 12, 31): 0, date(1904, 1, 1): 0, date(1900, 1, 1): DAY}


class Moment(NamedTuple):
    seconds: float
    unit: str
    half: str = ""  # "a" or "p"
    is_padded: bool = False  # typed with a leading zero, as on a clock of 24 hours
    has_time: bool = True

    @property
    def may_be_pm(self) -> bool:
        is_open = self.unit == CLOCK and not (self.half or self.is_padded)
        return is_open and HOUR <= self.seconds < NOON + HOUR


def weekday_of(word: str) -> int:
    word = word.rstrip(".")
    return WEEKDAY_OF[word if word in WEEKDAY_OF else word[:-1]]


def with_iso_dates(text: str) -> str:
    """In lower case, with "Mon, 4 Jan 2027" as 2027-01-04, which no comma or dash will part."""
    text = text.lower()
    for pattern in _NAMED_DATES:
        text = pattern.sub(_as_iso, text)
    return _BEFORE_DATE.sub(_without_own_weekday, text)


def _as_iso(found: re.Match[str]) -> str:
    year = int(found["year"]) + 2000 * (len(found["year"]) == 2)
    return f"{year:04}-{_MONTH_OF[found['month']]:02}-{int(found['day']):02}"


def _without_own_weekday(found: re.Match[str]) -> str:
    with suppress(ValueError):
        if date.fromisoformat(found[2]).weekday() == weekday_of(found[1]):
            return found[2]
    return found[0]


def moment_of(text: str, in_hours: bool = False) -> Moment | None:
    """None if it is no moment. A bare number is one only `in_hours`. Raises ValueError."""
    if not (found := _MOMENT.fullmatch(with_iso_dates(" ".join(text.split())[:80]))):
        return None
    has_day = bool(found["date"] or found["weekday"])
    time = _time_of(found["time"], in_hours or has_day)
    if time is None and has_day and not found["time"]:
        time = Moment(0, CLOCK, has_time=False)
    if time is None or (found["zone"] and not found["date"]):
        return None
    seconds = time.seconds + DAY * int(found["days"] or 0)
    if found["date"]:
        if (day := _date_of(found["date"])) in _EPOCHS:
            return Moment(seconds + _EPOCHS[day], CLOCK)
        if found["weekday"] and weekday_of(found["weekday"]) != day.weekday():
            raise ValueError(f"{day} is a {day:%A}")
        unit = DATED + (f"{_offset_of(found['zone']):+}" if found["zone"] else "")
        return time._replace(seconds=seconds + DAY * (day.toordinal() - 1), unit=unit)
    if found["weekday"]:
        return time._replace(
            seconds=seconds + DAY * (7 + weekday_of(found["weekday"])), unit=WEEKLY
        )
    return time._replace(seconds=seconds)


def _time_of(text: str, in_hours: bool) -> Moment | None:
    if not (found := _TIME.fullmatch(_WORDS.get(text, text))):
        return None
    hour, mark, minute, second, half, word = found.groups("")
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    is_time = half or word or mark in (":", "h") or (in_hours and hours <= 24)
    # 8.50 h is a decimal, and 8.50 Uhr is not.
    if not is_time or (half and int(hour) > 12) or (mark == "." and word == "h"):
        return None
    seconds = HOUR * hours + 60 * int(minute or 0) + float(second.replace(",", ".") or 0)
    return Moment(seconds, CLOCK, half, hour[0] == "0" and not second)


def _date_of(text: str) -> date:
    first, middle, last = parts = re.split("[-./]", text)
    if len(first) == 4:
        return date(*map(int, parts))
    day, month, year = int(first), int(middle), int(last) + 2000 * (len(last) == 2)
    if "." not in text and day <= 12 and month <= 12 and day != month:
        raise ValueError(f"it may be day first or month first: write it like {year}-01-31")
    return date(year, day, month) if month > 12 and "." not in text else date(year, month, day)


def _offset_of(zone: str) -> int:
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    return (HOUR * int(digits[:2]) + 60 * int(digits[2:])) * (-1 if "-" in zone else 1)


def shown(seconds: float) -> str:
    return f"{int(seconds // HOUR):02}:{int(seconds % HOUR // 60):02}"
