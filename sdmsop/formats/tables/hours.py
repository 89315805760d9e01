"""Reads the columns that say when a stop is open."""

import math
import re
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from sdmsop.errors import InputError
from sdmsop.formats.amounts import Amounts
from sdmsop.formats.tables.grid import Cell, label
from sdmsop.formats.tables.marks import ALWAYS, NEVER, NO, YES
from sdmsop.formats.tables.table import Table
from sdmsop.formats.times.moments import (
    CLOCK,
    DATED,
    DAY,
    WEEKDAY,
    Moment,
    moment_of,
    with_iso_dates,
)
from sdmsop.formats.times.plan_days import is_moment
from sdmsop.formats.times.ranges import DASH, paired, ranges_in, require_clear
from sdmsop.formats.times.weekly import expression_of, names_days
from sdmsop.formats.times.windows import StatedWindows
from sdmsop.model.days import WEEKDAYS
from sdmsop.model.size_limits import MAX_MAGNITUDE
from sdmsop.model.units import unit_named
from sdmsop.output.text import folded

_HALF = re.compile(r"\d ?[ap]\.?m", re.IGNORECASE)
_TIME_MARK = re.compile(rf":|uhr|{_HALF.pattern}", re.IGNORECASE)
_DECIMAL = re.compile(r"^\d+\.(?![0-5]\d\b)\d+$")
_DATE_WITH_TIME = re.compile(r"\d+[-./]\d+[-./]\d+\D+\d")
_NO_END = Moment(math.nan, "")
_DAY_GROUPS = {
    "weekdays": "mon-fri",
    "weekday": "mon-fri",
    "weekend": "sat-sun",
    "daily": "mon-sun",
}
_EXAMPLE = "write it like 9:00-12:30, 14:00-18:00, or like Mo-Fr 09:00-17:00"

_Range = tuple[Moment, Moment]


class _Kind(NamedTuple):
    ranges: list[_Range]
    expression: str
    days: list[_Range] | None


def looks_like_hours(text: str) -> bool:
    """A range with a time of day, or with weekdays."""
    is_range = re.search(rf"(\d|m){DASH}(\d|noon)", text.lower())
    is_timed = ":" in text or _HALF.search(text) or names_days(text)
    return bool(is_range and is_timed and (names_days(text) or ranges_in(text))) or text == "24/7"


def read_hours(table: Table, nodes: int) -> StatedWindows | None:
    """Nodes beyond the table's rows are always open."""
    bases = ("open", "close", "window", "days", *map(str.lower, WEEKDAYS))
    roles = [role for role in table.columns if role.partition(" ")[0] in bases]
    if not roles:
        return None
    first_rows: dict[tuple[Cell, ...], int] = {}
    blanks = [("",) * len(roles)] * (nodes - len(table.rows))
    cells = [*zip(*map(table.cells, roles), strict=True), *blanks]
    rows, kind_of = np.unique([*map(first_rows.setdefault, cells, count())], return_inverse=True)
    reader = _HoursReader(table, roles, list(first_rows))
    kinds = [reader.read(row, dict(zip(roles, cells[row], strict=True))) for row in rows.tolist()]
    owner = np.repeat(np.arange(len(kinds)), [len(kind.ranges) for kind in kinds])
    ends = [[pair[side] for kind in kinds for pair in kind.ranges] for side in range(2)]

    def error(kind: int, problem: str) -> InputError:
        return table.error(rows[kind], problem)

    return StatedWindows(
        kind_of,
        owner,
        reader.amounts("open", ends[0]),
        reader.amounts("close", ends[1]),
        {at: kind.expression for at, kind in enumerate(kinds) if kind.expression},
        {at: kind.days for at, kind in enumerate(kinds) if kind.days is not None},
        error,
    )


class _HoursReader:
    def __init__(self, table: Table, roles: list[str], distinct: list[tuple[Cell, ...]]) -> None:
        self._table, self._roles = table, roles
        texts = {cell for cells in distinct for cell in cells if isinstance(cell, str)}
        self._has_halves = any(map(_HALF.search, texts))
        # Among dates with times, a spreadsheet writes midnight as the date alone.
        self._closes_on_dates = not any(map(_DATE_WITH_TIME.match, set(table.labels("close"))))
        self._noted: set[str] = set()

    def amounts(self, role: str, ends: list[Moment]) -> Amounts:
        column = next((own for own in (role, "window") if own in self._roles), self._roles[0])
        header, units = self._table.header(column), np.array([end.unit for end in ends], str)
        stated = unit_named(header.unit, True)
        return Amounts(
            f"the column {header.text!r}",
            np.array([end.seconds for end in ends], float),
            units,
            stated if column == role or (units == stated).any() else "",
            is_clock=True,
        )

    def read(self, row: int, cells: dict[str, Cell]) -> _Kind:
        ranges, expressions, is_closed = list[_Range](), list[str](), False
        for role, cell in cells.items():
            base, _, number = role.partition(" ")
            if base == "open" or (base == "close" and f"open {number}".strip() not in cells):
                pair = [f"{end} {number}".strip() for end in ("open", "close")]
                ends = [cells.get(own, "") for own in pair]
                is_closed |= any(folded(label(end)) in NEVER for end in ends)
                if ends != ["", ""] and not is_closed:
                    with self._table.reading(row, *(own for own in pair if own in cells)):
                        ranges.append(self._range(row, pair, ends, None))
            elif base == "window" and cell != "":
                with self._table.reading(row, role):
                    text = label(cell)
                    is_closed |= folded(text) in NEVER
                    if names_days(text):
                        expressions.append(expression_of(text))
                    elif folded(text) not in NEVER:
                        ranges += self._ranges(row, role, text)
        days = self._days(row, cells, expressions)
        if not (ranges or expressions or is_closed):
            ranges.append((_NO_END, _NO_END))
        return _Kind(ranges, ", ".join(expressions), days)

    def _ranges(self, row: int, role: str, text: str) -> Iterator[_Range]:
        if folded(text) in ALWAYS:
            yield _NO_END, _NO_END
            return
        if (pairs := ranges_in(re.sub(r"(?i)^(daily|every day):? ", "", text))) is None:
            raise ValueError(_EXAMPLE)
        before = None
        for pair in pairs:
            yield (before := self._range(row, [role, role], list(pair), before))

    def _range(self, row: int, roles: list[str], ends: list[Any], before: _Range | None) -> _Range:
        # Beside a time of day, or under a header that says hours, a bare number is an hour.
        is_one_cell, texts = roles[0] == roles[1], [*map(label, ends)]
        has_time = is_one_cell and any(map(_TIME_MARK.search, texts))
        # In a range, 9.30 is half past. 9.5 and 9.75 are not.
        has_minutes = is_one_cell and not any(map(_DECIMAL.search, texts))
        one, other = (
            self._end(row, role, end, has_time, has_minutes)
            for role, end in zip(roles, ends, strict=True)
        )
        if is_one_cell and texts[0].rstrip(".").isdecimal() and other.unit.startswith(DATED):
            raise ValueError("write both dates in full")
        follows = before is not None and one.seconds < before[1].seconds
        require_clear(one, other, self._has_halves or follows)
        if other.unit != CLOCK and not other.has_time:
            if self._closes_on_dates or other.seconds <= one.seconds:
                self._note(
                    row, "a closing that is only a date, as on line {}, is the end of that day"
                )
                other = other._replace(seconds=other.seconds + DAY)
        elif other.unit == CLOCK and is_moment(one.unit):
            stated, (one, other) = other.seconds, paired(one, other)
            if stated and other.seconds % DAY == stated < one.seconds % DAY:
                self._note(row, "windows such as that on line {} run over midnight")
        elif other[:2] == (0, CLOCK):
            other = other._replace(seconds=DAY)
        if one.unit == other.unit and other.seconds < one.seconds:
            raise ValueError("it closes before it opens")
        return one, other

    def _end(self, row: int, role: str, cell: Cell, is_hour: bool, has_minutes: bool) -> Moment:
        if cell == "":
            return _NO_END
        stated = unit_named(self._table.header(role).unit, True)
        is_clock = (is_hour or stated == "h") and (has_minutes or "." not in label(cell))
        if moment := moment_of(label(cell), is_clock):
            return moment
        value, unit = self._table.amount(cell, row, role, stated)
        if value < 0 or MAX_MAGNITUDE < value < math.inf:
            raise ValueError(f"it must be from 0 to {MAX_MAGNITUDE:g}")
        is_clock = unit == "h" and value <= 24
        return Moment(value * 3600, CLOCK, is_padded=True) if is_clock else Moment(value, unit)

    def _note(self, row: int, note: str) -> None:
        if note not in self._noted:
            self._noted.add(note)
            self._table.grid.notes.append(note.format(self._table.line(row)))

    def _days(
        self, row: int, cells: dict[str, Cell], expressions: list[str]
    ) -> list[_Range] | None:
        """A column for each weekday has hours, which go to the `expressions`, or marks."""
        days, rules = list[str](), list[str]()
        for name in (name for name in map(str.lower, WEEKDAYS) if name in cells):
            if (text := folded(label(cells[name]))) not in NO | NEVER:
                days.append(name)
            if text not in NO | NEVER | YES:
                with self._table.reading(row, name):
                    rules.append(expression_of(f"{name} {'24/7' if text in ALWAYS else text}"))
        is_filled = any(cells.get(name, "") != "" for name in map(str.lower, WEEKDAYS))
        if rules:
            expressions += rules
        elif is_filled:
            return _days_in(",".join(days)) if days else []
        if folded(text := label(cells.get("days", ""))) in ALWAYS | {""}:
            return None
        with self._table.reading(row, "days"):
            return _days_in(text)


def _days_in(text: str) -> list[_Range]:
    text = _DAY_GROUPS.get(folded(text), with_iso_dates(text))
    pieces = re.split(rf" ?(?:[,;|&]|\band\b|\bor\b) ?|(?<=[a-z])[ /]+(?={WEEKDAY})", text)
    found = []
    for piece in filter(None, pieces):
        ends = [moment_of(end) for end in (ranges_in(piece) or [(piece, piece)])[0]]
        if ends[0] is None or ends[1] is None or CLOCK in (ends[0].unit, ends[1].unit):
            raise ValueError("write days like Mon, Wed-Fri or 2027-01-04")
        found.append((ends[0], ends[1]))
    return found


def are_days(texts: list[str]) -> bool:
    try:
        return all(folded(text) in ALWAYS or _days_in(text) for text in texts)
    except ValueError:
        return False
