"""The day from which a plan's times count, and their zone."""

import logging
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError
from sdmsop.formats.times.moments import CLOCK, DATED, DAY, WEEKLY, Moment, shown
from sdmsop.model.days import WEEKDAYS

Stated = tuple[NDArray[np.float64], NDArray[np.str_]]
"""Values with their units."""

# It stands in where only weekdays are known.
_A_MONDAY = datetime(2001, 1, 1)


def is_moment(unit: str) -> bool:
    return unit in (CLOCK, WEEKLY) or unit.startswith(DATED)


def _days_among(stated: Iterable[Stated]) -> list[tuple[str, float]]:
    """The earliest value in each unit that names a day."""
    return [
        (unit, float(values[units == unit].min()))
        for values, units in stated
        for unit in dict.fromkeys(units.tolist())
        if is_moment(unit) and unit != CLOCK
    ]


class PlanDays:
    """Day 0 is the instance's `first_day`, or the first date, or else the first weekday."""

    def __init__(
        self, departures: list[Stated], others: list[Stated], first_day: str | None
    ) -> None:
        leaving = _days_among(departures)
        days = leaving + _days_among(others)
        zones = [unit.removeprefix(DATED) for unit, _ in days if unit not in (DATED, WEEKLY)]
        self._zone = int(zones[0]) if zones else 0
        dates = [self._local(value, unit) for unit, value in days if unit != WEEKLY]
        if first_day is None and dates:
            first_day = str(date.min + timedelta(max(min(dates) // DAY, 0)))
        elif first_day is None and days:
            first_day = WEEKDAYS[int(min(value for _, value in days) // DAY) % 7]
        elif first_day in WEEKDAYS and dates:
            raise InputError(
                "the instance has weekdays and no dates: give a weekday, as in Mon 8:00"
            )
        self.first_day, self.has_dates = first_day, first_day not in (None, *WEEKDAYS)
        self.zero = _A_MONDAY + timedelta(WEEKDAYS.index(first_day) if first_day in WEEKDAYS else 0)
        self.zero = datetime.fromisoformat(str(first_day)) if self.has_dates else self.zero
        # The day of a departure that names none.
        self.usual = int(min((self.seconds(v, unit) for unit, v in leaving), default=0) // DAY)
        self.is_known = first_day is not None
        units = {unit for _, own in (*departures, *others) for unit in own.tolist()}
        if zones:
            zone = f"UTC{'-' if self._zone < 0 else '+'}{shown(abs(self._zone))}"
            logger = logging.getLogger("sdmsop")
            if units & {CLOCK, DATED, WEEKLY}:
                logger.warning("Times that have no zone are taken to be in %s.", zone)
            logger.info("Times are shown in %s.", zone)

    def _local(self, values: Any, unit: str) -> Any:
        return values if unit == DATED else values - int(unit.removeprefix(DATED)) + self._zone

    def falls_in(self, day: int, ranges: list[tuple[Moment, Moment]]) -> bool:
        """Of days or of weekdays. A range of weekdays may run over the week's end."""
        for one, other in ranges:
            first, last = (self.seconds(own.seconds, own.unit) // DAY for own in (one, other))
            if one.unit == WEEKLY:
                if (day - first) % 7 <= (last - first) % 7:
                    return True
            elif first <= day <= last:
                return True
        return False

    def seconds(self, values: Any, unit: str) -> Any:
        """Of moments, after day 0 begins. A time of day stays as it is."""
        if unit == WEEKLY:
            return (values - DAY * self.zero.weekday()) % (7 * DAY)
        if unit == CLOCK:
            return values
        return self._local(values, unit) - (self.zero - datetime.min).total_seconds()
