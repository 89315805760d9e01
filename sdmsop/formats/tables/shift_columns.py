"""Reads the columns of a fleet that say when its travelers work."""

import math
from contextlib import suppress

import numpy as np

from sdmsop.formats.amounts import Amounts
from sdmsop.formats.tables.hours import looks_like_hours
from sdmsop.formats.tables.table import Table
from sdmsop.formats.times.moments import CLOCK, DAY, HOUR, Moment, moment_of
from sdmsop.formats.times.ranges import paired, ranges_in

_TIMES = ("budget", "departure", "latest_departure", "return")


def _are_moments(texts: list[str]) -> bool:
    with suppress(ValueError):
        return bool(texts) and all((own := moment_of(text)) and own.has_time for text in texts)
    return True  # a date that cannot be read


def find_shift_columns(table: Table) -> None:
    """Start and End may hold times, and a shift may be a range."""
    columns = table.columns
    for place, time in (("start", "departure"), ("end", "return")):
        if place in columns and time not in columns and _are_moments(table.sample(columns[place])):
            columns[time] = columns.pop(place)
    for at in [*[columns[role] for role in ("budget",) if role in columns], *table.unused()]:
        sample = table.sample(at)
        if (
            sample
            and all(map(looks_like_hours, sample))
            and not {"departure", "shift"} & {*columns}
        ):
            columns["shift"] = at
            if columns.get("budget") == at:
                del columns["budget"]


def read_shifts(table: Table) -> dict[str, Amounts]:
    found = {role: table.amounts(role) for role in _TIMES if role in table.columns}
    if "shift" in table.columns:
        for role in ("departure", "return"):
            empty = np.full(len(table.rows), math.nan), np.full(len(table.rows), "", "U20")
            found[role] = Amounts(
                f"the column {table.header('shift').text!r}", *empty, is_clock=True
            )
    if "departure" in found and "return" in found:
        _pair_up(table, found["departure"], found["return"])
    if "date" in table.columns:
        found["date"] = _dates(table)
    return found


def _pair_up(table: Table, departure: Amounts, back: Amounts) -> None:
    """A shift may share its AM or PM, and run over midnight."""
    roles = ("shift",) if "shift" in table.columns else ("departure", "return")
    for row, texts in enumerate(zip(*map(table.labels, roles), strict=True)):
        with table.reading(row, *roles):
            pairs = [texts] if len(texts) == 2 else ranges_in(texts[0]) if texts[0] else [("", "")]
            if pairs is None or len(pairs) > 1:
                raise ValueError("write one shift like 8:00-17:00, and a row for each")
            one, other = (moment_of(text, len(texts) == 1) for text in pairs[0])
            if one and other and (len(texts) == 1 or one.unit == other.unit == CLOCK):
                for amounts, moment in zip((departure, back), paired(one, other), strict=True):
                    amounts.values[row], amounts.units[row] = moment[:2]
            elif len(texts) == 1 and texts[0]:
                raise ValueError("write a shift like 8:00-17:00")


def _dates(table: Table) -> Amounts:
    """Dates, weekdays, or numbers of days from 1."""
    days = []
    for row, text in enumerate(table.labels("date")):
        with table.reading(row, "date"):
            moment = moment_of(text) if text else Moment(math.nan, "")
            if (number := text.lower().removeprefix("day").strip()).isdecimal() and 0 < int(
                number[:9]
            ) <= 366:
                moment = Moment((int(number) - 1) * DAY / HOUR, "h")
            if moment is None or moment.unit == CLOCK:
                raise ValueError("write one day like 2027-01-04 or Mon, and a row for each")
            days.append(moment[:2])
    values, units = map(np.array, zip(*days, strict=True))
    return Amounts(f"the column {table.header('date').text!r}", values, units)
