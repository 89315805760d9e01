"""Opening hours by weekday. Usual spellings become OpenStreetMap's, which a library evaluates."""

import re
from datetime import datetime, timedelta
from typing import Any

from sdmsop.formats.times.moments import (
    DAY,
    SHORT_MONTH,
    WEEKDAY,
    moment_of,
    shown,
    weekday_of,
    with_iso_dates,
)
from sdmsop.formats.times.ranges import DASH, paired, require_clear
from sdmsop.model.days import WEEKDAYS

_SUN = "sunrise|sunset|dawn|dusk"
_SIGNS = re.compile(rf"{WEEKDAY}|\b(?:ph|sh|{SHORT_MONTH}|{_SUN}|week(?:day|end)?s?)\b")
_TIME = r"(?:\d\d?(?:[:.h]\d\d(?::00)?)?(?: ?(?:[ap]\.?m\b\.?|[ap]\b|uhr\b|h\b))?|noon|midnight)"
# Days of a month, and weeks, are ranges of numbers too.
_RANGE = re.compile(
    rf"(?P<days>(?:\b(?:{SHORT_MONTH}|week) ?|\[)\d\d?(?:-\d\d?)?(?![\d:]))|"
    rf"(?P<one>{_TIME}){DASH}(?P<other>{_TIME})"
)
_ALL_DAY = r"(?:open )?(?:24 ?/ ?7|24 ?h(?:ours|rs)?|all day)"
_SPELLINGS = (
    (r"\bweekdays?\b", "mo-fr"),
    (r"\bweekends?\b", "sa-su"),
    (r"\b(?:daily|every day)\b", "mo-su"),
    (r"\bgeschlossen\b", "off"),
    (_ALL_DAY, "00:00-24:00"),
    (r" ?[\n|]+ ?", "; "),
)
_DAY = "(?:Mo|Tu|We|Th|Fr|Sa|Su|PH|SH)"
_PUNCTUATION = (
    (rf"(?<=[a-z])(?:{DASH}| thr(?:ough|u) )(?={_DAY})", "-"),
    (rf"({_DAY}) ?(?:[,/&+]|and) ?(?={_DAY})", r"\1,"),
    (rf"({_DAY}):? ?(?=\d\d:|closed|off)", r"\1 "),
    # After a semicolon, hours with no day would replace those of every day before.
    (r"(?<=:\d\d) ?(?:[,;/&]|and|und)? ?(?=\d\d:)", ","),
    (rf"(:\d\d|closed|off) (?={_DAY})", r"\1; "),
    (r"[;, ]+$", ""),
)


def names_days(text: str) -> bool:
    text = with_iso_dates(text[:2000])
    return bool(_SIGNS.search(text)) and not re.search(r"\d{4}-\d\d-\d\d", text)


def expression_of(text: str) -> str:
    """In OpenStreetMap's syntax. Raises ValueError."""
    from opening_hours import validate

    text = re.sub(r"[^\S\n]+", " ", text.lower()[:2000]).strip()
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    text = re.sub(
        WEEKDAY, lambda found: WEEKDAYS[weekday_of(found[0])][:2], _RANGE.sub(_padded, text)
    )
    text = re.sub(rf"\b(?:{SHORT_MONTH})\b", lambda found: found[0].title(), text)
    text = re.sub(r"\b[ps]h\b", lambda found: found[0].upper(), text)
    for pattern, replacement in _PUNCTUATION:
        text = re.sub(pattern, replacement, text)
    if not validate(text):
        raise ValueError("write hours like Mo-Fr 09:00-17:00; Sa 09:00-12:00")
    return text


def _padded(found: re.Match[str]) -> str:
    if found["days"]:
        return found[0]
    one, other = (moment_of(found[end], in_hours=True) for end in ("one", "other"))
    if one is None or other is None:
        raise ValueError(f"{found[0]} is no range of times")
    follows = re.search(r"\d(?: ?[ap]m)? ?[,&] ?$", found.string[: found.start()])
    require_clear(one, other, bool(follows or re.search(r"\d ?[ap]\.?m", found.string)))
    one, other = paired(one, other)
    return f"{shown(one.seconds)}-{shown(other.seconds - DAY * (other.seconds > DAY))}"


class Weekly:
    """`place` is a latitude and a longitude, which tell the public holidays and the sun's times."""

    def __init__(self, expression: str, place: tuple[float, float] | None) -> None:
        from opening_hours import OpeningHours

        needs_place = bool(re.search(f"PH|{_SUN}", expression))
        self._hours: Any = OpeningHours(expression, coords=place if needs_place else None)
        self.doubt = ""
        if "SH" in expression or (needs_place and place is None):
            self.doubt = "holidays and the sun's times are not known, and are left out or guessed"
        elif re.search(r'\d\+|"|unknown', expression):
            self.doubt = (
                "an open end counts until midnight, unknown as closed, and no comment is read"
            )
        self.needs_date = bool(re.search(rf"(?i){SHORT_MONTH}|week|easter|\[|\d{{4}}", expression))

    @property
    def needs_weekday(self) -> bool:
        return bool(re.search("[A-Z]", str(self._hours.normalize())))

    def between(self, zero: datetime, first: int, last: int) -> list[tuple[float, float]]:
        """The windows on these days after `zero`, in seconds after it."""
        found = self._hours.intervals(zero + timedelta(first), zero + timedelta(last + 1))
        return [
            (
                (a.replace(tzinfo=None) - zero).total_seconds(),
                (b.replace(tzinfo=None) - zero).total_seconds(),
            )
            for a, b, state, _ in found
            if str(state) == "open"
        ]
