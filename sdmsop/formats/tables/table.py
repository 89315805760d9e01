"""The rows below a header, by role."""

import logging
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain, count, islice
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError
from sdmsop.formats.amounts import Amounts, amount_in
from sdmsop.formats.source import Source
from sdmsop.formats.tables.columns import Header, chosen_roles, match, option_for
from sdmsop.formats.tables.grid import FAULTS, TITLE_ROWS, Cell, Grid, Row, label
from sdmsop.formats.tables.numbers import Numbers
from sdmsop.formats.tables.roles import Role
from sdmsop.model.days import WEEKDAYS
from sdmsop.model.size_limits import MAX_MAGNITUDE, MAX_NODES
from sdmsop.model.units import unit_named
from sdmsop.output.text import folded, listed

T = TypeVar("T")
_Found = tuple[Grid, int, list[Cell], Iterable[Row]]
"""A header with its line, and the rows below it."""

_MOST_COLUMNS = 1000
_LABELS = {"name", "cluster", "depot", "required", "start", "end", "coordinates", "window"}
_LABELS |= {"skills", "assigned", "days", "date", "shift", *map(str.lower, WEEKDAYS)}
_SAMPLE = 20
# With no word on their form, longer services may well be minutes and seconds.
_LONGEST_SERVICE = 5 * 3600


class Table:
    """`chosen` is --column, or None for a table that the option does not apply to."""

    def __init__(
        self,
        source: Source,
        grids: Iterable[Grid],
        roles: Mapping[str, Role],
        chosen: Mapping[str, object] | None,
        decimal: str | None,
    ) -> None:
        self._has_option, self._decimal = chosen is not None, decimal
        self.chosen = chosen_roles(roles, chosen or {})
        self.grid, self.header_line, header, rows = self._find_header(source, grids, roles)
        self.chosen = self.grid.fixed | self.chosen
        self.headers = [Header.of(label(cell)) for cell in header]
        self.matches = match(self.headers, roles, self.chosen)
        self.columns = {role: indices[0] for role, indices in self.matches.items()}
        self.left_out: list[str] = []
        self._columns: dict[int, list[Cell]] = {}
        # Pasted-together exports repeat their header.
        self.rows = list(islice((row for row in rows if row[1] != header), MAX_NODES + 1))
        if len(self.rows) > MAX_NODES:
            raise self.error(-1, f"more rows than the limit of {MAX_NODES:,} stops")
        if not self.rows:
            raise self.header_error("no rows follow the header")
        for role, name in self.chosen.items():
            if name and role not in self.columns:
                raise self.header_error(f"no column is called {name!r}: check --column {role}")
        for row, (_, cells) in enumerate(self.rows):
            if len(cells) > len(header) and self.grid.delimiter and any(cells[len(header) :]):
                raise self.error(
                    row,
                    f"{len(cells)} cells under {len(header)} headers: put quotes around values "
                    f"that contain {self.grid.delimiter!r}",
                )

    def _find_header(
        self, source: Source, grids: Iterable[Grid], roles: Mapping[str, Role]
    ) -> _Found:
        """In the first grid where a row has two roles, the row with most. A later sheet with a
        telling role comes before one that has none.

        Else columns are taken by position or, where there is no --column, one role will do.
        """
        failure, tried, lone, fair = None, [], list[_Found](), list[_Found]()
        by_name = {role: name for role, name in self.chosen.items() if not name.isdecimal()}
        for grid in grids:
            try:
                top = list(islice(grid.rows, TITLE_ROWS))
            except InputError as error:  # perhaps only under this delimiter
                failure = error
                continue
            matches = [
                match([Header.of(label(c)) for c in cells[:_MOST_COLUMNS]], roles, by_name)
                for _, cells in top[: 1 if grid.fixed else None]
            ]
            counts = [*map(len, matches)]
            if most := max(counts, default=0):
                at = counts.index(most)
                found = grid, *top[at], chain(top[at + 1 :], grid.rows)
                if most > 1 and (grid.delimiter or any(roles[r].is_telling for r in matches[at])):
                    return found
                (fair if most > 1 else lone).append(found)
            tried += [(grid, top)] * bool(top)
        if fair:
            return fair[0]
        if lone and not self._has_option:
            # Under a wrong delimiter the whole header is one cell, which may end in a role's name.
            return max(lone, key=lambda found: len(found[2]) if found[0].delimiter else 0)
        if not tried:
            raise failure or source.error("no visible sheet has any cells: give --sheet NAME")
        grid, top = max(tried, key=lambda pair: min(len(cells) for _, cells in pair[1]))
        if by_name == self.chosen:
            raise failure or _no_header(grid, top, self._has_option)
        line, cells = top[0]
        is_header = {*map(label, cells)} >= {*self.chosen.values()} or not any(
            map(_is_number, cells)
        )
        if is_header:
            return grid, line, cells, chain(top[1:], grid.rows)
        width = max(len(cells) for _, cells in top)
        return grid, line, [f"column {at + 1}" for at in range(width)], chain(top, grid.rows)

    def settle(self) -> None:
        """Call once the roles and the rows are final, and before any number is read."""
        for role, indices in self.matches.items():
            if len(indices) > 1 and role in self.columns:
                names = [self.headers[at].text for at in indices]
                is_twice = len({name.casefold() for name in names}) < len(names)
                choices = [str(at + 1) for at in indices] if is_twice else names
                raise self.header_error(
                    f"{' and '.join(map(repr, names))} could each be the {role}: "
                    + self.advice(role, *choices)
                )
        for role in self.columns:
            if not FAULTS.isdisjoint(self.cells(role)):
                for row, cell in enumerate(self.cells(role)):
                    self.grid.refuse_fault(cell, self.line(row), role)
        numeric = (self.cells(role) for role in self.columns if role.split()[0] not in _LABELS)
        degrees = chain(self.cells("latitude"), self.cells("longitude"))
        self._numbers = Numbers(self.grid, chain.from_iterable(numeric), self._decimal, degrees)

    def advice(self, role: str, *headers: str) -> str:
        if not self._has_option:
            return "rename the column"
        return "give " + " or ".join(option_for(role, header) for header in headers)

    def line(self, row: int) -> int:
        return self.rows[row][0]

    def error(self, row: int, problem: str) -> InputError:
        return self.grid.error(problem, self.line(row))

    def header_error(self, problem: str) -> InputError:
        return self.grid.error(problem, self.header_line)

    def header(self, role: str) -> Header:
        return self.headers[self.columns[role]]

    def column(self, at: int) -> list[Cell]:
        """Shared between callers, so not to be changed."""
        if at not in self._columns:
            self._columns[at] = [cells[at] if at < len(cells) else "" for _, cells in self.rows]
        return self._columns[at]

    def drop(self, rows: set[int]) -> None:
        if rows:
            self.rows = [row for at, row in enumerate(self.rows) if at not in rows]
            self._columns = {}

    def cells(self, role: str) -> list[Cell]:
        return self.column(self.columns[role]) if role in self.columns else [""] * len(self.rows)

    def labels(self, role: str) -> list[str]:
        return [cell if isinstance(cell, str) else label(cell) for cell in self.cells(role)]

    def each(self, role: str, meaning: Callable[[Cell], T]) -> list[T]:
        """Of a column whose cells tend to repeat."""
        cells = self.cells(role)
        return list(map({cell: meaning(cell) for cell in set(cells)}.__getitem__, cells))

    def marks(self, role: str) -> list[str]:
        return self.each(role, lambda cell: folded(label(cell)))

    def unused(self) -> list[int]:
        """The columns that have a header or a value, but no role."""
        free = (at for at in range(len(self.headers)) if at not in self.columns.values())
        return [at for at in free if self.headers[at].text or any(self.column(at))]

    def sample(self, at: int) -> list[str]:
        return [*islice((label(cell) for cell in self.column(at) if cell != ""), _SAMPLE)]

    def is_last_resort(self, name: str, role: Role) -> bool:
        """Whether a column has its role by the weakest of that role's names."""
        last = len(role.sure) + len(role.weak) - 1
        return name not in self.chosen and self.header(name).rank(role) == (0, last)

    @contextmanager
    def reading(self, row: int, *roles: str) -> Iterator[None]:
        """A ValueError becomes an error that names the cells."""
        try:
            yield
        except InputError:
            raise
        except ValueError as failure:
            cells = (f"{self.header(r).text} is {label(self.cells(r)[row])[:60]!r}" for r in roles)
            error = self.error(row, f"{' and '.join(cells)}: {failure}")
            raise self.doubting(error, roles[0], row) from None

    def name_of(self, at: int) -> str:
        return self.headers[at].text or f"column {at + 1}"

    def number(self, cell: Cell, row: int, role: str) -> float:
        try:
            return self._numbers.parse(cell, self.line(row), role)
        except InputError as error:
            raise self.doubting(error, role, row) from None

    def doubting(self, error: InputError, role: str, row: int) -> InputError:
        """A column that fails at its first value may well mean something else."""
        is_first = not any(cell != "" for cell in self.cells(role)[:row]) and self.cells(role)[row]
        if not is_first or role in self.chosen or role not in self.columns:
            return error
        other = f". If {self.header(role).text!r} is no {role}, {self.advice(role, '')}"
        return InputError(error.problem + other, error.source, error.line)

    def numbers(self, role: str) -> NDArray[np.float64]:
        """From 0 up, and NaN for an empty cell."""
        cells = self.cells(role)
        rows = [row for row, cell in enumerate(cells) if cell != ""]
        plain = self._numbers.plain([cells[row] for row in rows])
        values = np.full(len(cells), math.nan)
        values[rows] = [self.number(cells[r], r, role) for r in rows] if plain is None else plain
        return self.within(role, values, 0, MAX_MAGNITUDE)

    def plain(self, role: str) -> NDArray[np.float64] | None:
        return self._numbers.plain(self.cells(role))

    def within(
        self, role: str, values: NDArray[np.float64], least: float, most: float
    ) -> NDArray[np.float64]:
        is_limit = role.split()[0] in ("capacity", "max_stops", "return", "latest_departure")
        bad = (values < least) | ((values > most) & ~(is_limit & np.isinf(values)))
        for row in np.flatnonzero(bad)[:1]:
            raise self.error(
                row, f"{role} is {values[row]:.15g}, but must be from {least:g} to {most:g}"
            )
        return values

    def amounts(self, role: str) -> Amounts:
        """With the unit of each cell, or else of the header."""
        header, cells = self.header(role), self.cells(role)
        stated = "" if ":" in header.text else unit_named(header.unit, role != "budget")
        first_rows: dict[Cell, int] = {}
        rows, kinds = np.unique([*map(first_rows.setdefault, cells, count())], return_inverse=True)
        distinct = [self.amount(cells[row], row, role, stated) for row in rows.tolist()]
        if role in ("service", "budget"):
            distinct = self._durations(role, rows.tolist(), distinct)
        values, units = (np.array(own)[kinds] for own in zip(*distinct, strict=True))
        return Amounts(
            f"the column {header.text!r}",
            self.within(role, values, 0, MAX_MAGNITUDE),
            units,
            stated,
            is_time=bool({"time", "duration", "dwell"} & set(header.spellings[0])),
            is_clock=role not in ("service", "budget"),
        )

    def amount(self, cell: Cell, row: int, role: str, stated: str) -> tuple[float, str]:
        if cell == "":
            return math.nan, ""
        found = None
        if isinstance(cell, str):
            with self.reading(row, role):
                is_clock, is_time = role not in ("service", "budget"), role != "budget"
                found = amount_in(cell, is_clock, is_time, lambda t: self.number(t, row, role))
        return found or (self.number(cell, row, role), stated)

    def _durations(
        self, role: str, rows: list[int], amounts: list[tuple[float, str]]
    ) -> list[tuple[float, str]]:
        """10:30 is hours and minutes, unless the header says mm:ss."""
        header, cells = self.header(role), self.labels(role)
        says = re.search(r"(?i)\b(h|m)[a-z]* ?: ?[ms]", header.text)
        form = says[1].lower() if says else header.unit[:1]
        for at, row in enumerate(rows):
            colons, seconds = cells[row].count(":"), amounts[at][0]
            if colons == 1 and says and form == "m":
                amounts[at] = seconds / 60, "s"
                continue
            # A spreadsheet takes a typed 10:00 for hours, and then writes 10:00:00.
            least = 3600 if form == "m" and (says or colons == 1) else _LONGEST_SERVICE
            is_long = colons and form != "h" and seconds >= least and not seconds % 60
            if is_long and (says or role == "service"):
                with self.reading(row, role):
                    raise ValueError(
                        "it may be hours or minutes: write it like 10min, or put the column's "
                        "true form in its header, as (h:mm) or (mm:ss)"
                    )
        return amounts

    def report(self, what: str) -> None:
        logger, name = logging.getLogger("sdmsop"), self.grid.source.name
        place = f"{name}, {self.grid.part}" if self.grid.part else name
        used = sorted(self.columns, key=self.columns.__getitem__)
        logger.info("Read %s from %s.", what, place)
        logger.info(
            "  Columns: %s.", ", ".join(f"{r} = {self.name_of(self.columns[r])}" for r in used)
        )
        if unused := [self.name_of(at) for at in self.unused()]:
            logger.info("  Not used for planning: %s.", listed(unused, 40))
        if self.left_out:
            logger.warning("%s: left out as totals: %s.", name, listed(self.left_out))
        for note in self.grid.notes:
            logger.warning("%s: %s.", name, note)


def _is_number(cell: Cell) -> bool:
    return label(cell).lstrip("-+").replace(".", "").replace(",", "").isdecimal()


def _no_header(grid: Grid, top: list[Row], has_option: bool) -> InputError:
    line, cells = top[0]
    if not has_option:
        return grid.error(
            "no row looks like a header: use name, start, end, budget and so on", line
        )
    if len(cells) < 2:
        return grid.error(
            "not a known format, and not a table: its first line has no comma, semicolon, tab "
            "or bar. docs/formats.md lists the formats",
            line,
        )
    if any(map(_is_number, cells)):
        cause, names = "it has no header", [str(at + 1) for at in range(len(cells))]
    else:
        cause, names = f"the headers {listed(cells)} say too little", [*map(label, cells)]
    roles = ("name", "x", "y", "profit")[len(cells) == 3 :]
    example = " ".join(map(option_for, roles, names))
    return grid.error(
        f"{cause}: say which column is which, as in {example}. Use latitude and longitude in place "
        "of x and y for degrees",
        line,
    )
