"""The day on which a plan's times begin: a date, or only a weekday."""

import math
from contextlib import suppress
from datetime import date, timedelta

from sdmsop.errors import InputError
from sdmsop.model.units import SECONDS

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def day_length(unit: str | None) -> float:
    """Or inf, if costs are no times."""
    return SECONDS["d"] / SECONDS[unit] if unit in SECONDS else math.inf


def first_day_of(given: str | date | None) -> str | None:
    if given is None or given in WEEKDAYS:
        return given if given is None else str(given)
    with suppress(ValueError):
        return date.fromisoformat(str(given)).isoformat()
    raise InputError(f"first_day must be a date like 2027-01-04, or one of {', '.join(WEEKDAYS)}")


def day_name(first_day: str | None, days: int, is_short: bool = False) -> str:
    """Of so many days after the first."""
    if first_day in WEEKDAYS:
        weeks, weekday = divmod(WEEKDAYS.index(first_day) + days, 7)
        return WEEKDAYS[weekday] + f" of week {weeks + 1}" * (days >= 7 and not is_short)
    with suppress(OverflowError):
        if first_day is not None:
            day = date.fromisoformat(first_day) + timedelta(days)
            return WEEKDAYS[day.weekday()] + f" {day}" * (not is_short)
    return f"Day {days + 1}"
