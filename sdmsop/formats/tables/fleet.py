"""Reads a table with a row for each traveler."""

import logging
from collections.abc import Callable
from typing import Any

import numpy as np

from sdmsop.errors import InputError
from sdmsop.formats.amounts import Amounts
from sdmsop.formats.source import Source
from sdmsop.formats.tables import loads
from sdmsop.formats.tables.access import items_in
from sdmsop.formats.tables.cells import readings
from sdmsop.formats.tables.grid import Grid, label
from sdmsop.formats.tables.roles import FLEET
from sdmsop.formats.tables.shift_columns import find_shift_columns, read_shifts
from sdmsop.formats.tables.table import Table
from sdmsop.formats.tables.totals import drop_totals
from sdmsop.instance import Instance
from sdmsop.model.size_limits import MAX_TRAVELERS
from sdmsop.output.text import folded

_SHEETS = ("fleet", "travel", "driver", "vehicle")
_NUMBERS = ("max_stops", "fixed_cost")


def is_fleet_sheet(grid: Grid) -> bool:
    return any(word in grid.part.lower() for word in _SHEETS)


class Fleet:
    """An empty cell keeps the value that the options or the instance's file give."""

    def __init__(self, source: Source, decimal: str | None) -> None:
        grids = list(readings(source, None if source.is_zip else source.text()))
        # A workbook may hold the stops too.
        named = list(filter(is_fleet_sheet, grids))
        self._table = table = Table(source, named or grids, FLEET, None, decimal)
        find_shift_columns(table)
        self._loads = self._find_loads()
        summed = (role for role in ("budget", *self._loads, *_NUMBERS) if role in table.columns)
        drop_totals(table, next(summed, "budget"), of_stops=False)
        table.settle()
        if len(table.rows) > MAX_TRAVELERS:
            raise table.error(-1, f"more rows than the limit of {MAX_TRAVELERS:,} travelers")
        self.travelers = len(table.rows)
        self.amounts: dict[str, Amounts] = read_shifts(table)
        self._ends = {role: self._places(role) for role in ("start", "end")}
        self.ends = [name for names in self._ends.values() for name in names if name]
        has_skills = "skills" in table.columns
        self.skills = [*map(items_in, table.labels("skills"))] if has_skills else None

    def _find_loads(self) -> dict[str, tuple[loads.Measure, bool]]:
        """By role: each possible capacity, and whether it surely is one."""
        table, found = self._table, dict[str, tuple[loads.Measure, bool]]()
        sure = table.matches.pop("capacity", [])
        table.columns.pop("capacity", None)
        listed = [at for at in table.unused() if table.sample(at)]
        limits = [at for at in listed if loads.LIMIT_WORDS & {*loads.words_of(table.name_of(at))}]
        for at in dict.fromkeys([*filter(table.sample, sure), *limits, *listed]):
            measure = loads.measure_in(table, at)
            is_new = measure.kind not in (own.kind for own, _ in found.values())
            if at in limits and not is_new:
                raise table.header_error(
                    f"{measure.name!r} is a second capacity of its kind: keep one"
                )
            is_likely = at in limits or (measure.kind in loads.USUAL_KINDS and is_new)
            if at in sure or (is_likely and loads.holds_numbers(table, at)):
                role = "capacity" + f" {len(found) + 1}" * bool(found)
                table.columns[role], found[role] = at, (measure, at in sure)
        return found

    def _places(self, role: str) -> list[str]:
        """A name, or a place in one cell or in two."""
        table, axes = self._table, (f"{role} latitude", f"{role} longitude")
        names = table.labels(role)
        for row, cells in enumerate(zip(*map(table.cells, axes), strict=True)):
            if cells != ("", ""):
                numbers = (
                    table.number(cell, row, axis) for cell, axis in zip(cells, axes, strict=True)
                )
                names[row] = ", ".join(
                    f"{number:.8f}".rstrip("0").rstrip(".") for number in numbers
                )
        return names

    @property
    def limits(self) -> list[tuple[loads.Measure, bool]]:
        return list(self._loads.values())

    @property
    def names(self) -> dict[str, set[int]]:
        """The travelers that go by each, folded: in the column of names, or in one with no role."""
        table, found = self._table, dict[str, set[int]]()
        for column in (table.cells("name"), *map(table.column, table.unused())):
            own: dict[str, set[int]] = {}
            for row, cell in enumerate(column):
                own.setdefault(folded(label(cell)), set()).add(row)
            found = own | found
        return {name: rows for name, rows in found.items() if name}

    def has_all(self, role: str) -> bool:
        if role in self.amounts:
            return not np.isnan(self.amounts[role].values).any()
        return "" not in self._ends.get(role, self._table.cells(role))

    def error(self, traveler: int, problem: str) -> InputError:
        return self._table.error(traveler, problem)

    def require_budgets(self) -> None:
        limits = [
            self.amounts[role].values for role in ("budget", "return") if role in self.amounts
        ]
        for row in np.flatnonzero(np.isnan([np.full(self.travelers, np.nan), *limits]).all(axis=0)):
            raise self.error(int(row), "no budget: write one, or give --budget for all")

    def set_ends(
        self, arguments: dict[str, Any], cluster_named: Callable[[str], int | None]
    ) -> None:
        table = self._table
        for role, names in self._ends.items():
            usual = np.ravel(arguments.get(role, arguments.get("start", 0))).tolist()
            if len(usual) not in (1, self.travelers) and not self.has_all(role):
                raise table.header_error(
                    f"{self.travelers} travelers for {len(usual)} depots: give each its {role}"
                )
            ends = (usual * self.travelers)[: self.travelers]
            for row, name in enumerate(names):
                if (cluster := cluster_named(name) if name else ends[row]) is None:
                    raise table.error(
                        row,
                        f"the {role} {name!r} is no stop: write a stop's name, or a place like "
                        f"52.37, 4.89. For a time, call the column {role} time",
                    )
                ends[row] = cluster
            arguments[role] = ends

    def capacities(
        self, load_for: Callable[[loads.Measure, bool], int | None]
    ) -> dict[int, loads.Quantities]:
        """By the load that each limits. A column that limits none loses its role."""
        found = {}
        for role, (measure, is_sure) in self._loads.items():
            if (load := load_for(measure, is_sure or len(self._loads) == 1)) is not None:
                found[load] = loads.quantities_in(self._table, role)
                continue
            del self._table.columns[role]
            if is_sure or measure.kind in loads.USUAL_KINDS:
                logging.getLogger("sdmsop").warning(
                    "%s limits nothing: the stops have no such load.", measure.name
                )
        return found

    def changes_to(self, instance: Instance) -> dict[str, Any]:
        """All but times and loads."""
        table, changes = self._table, dict[str, Any]()
        for role in (role for role in _NUMBERS if role in table.columns):
            values = table.numbers(role)
            changes[role] = np.where(np.isnan(values), getattr(instance, role), values)
        if any(table.labels("name")):
            names = enumerate(table.labels("name"), 1)
            changes["traveler_names"] = [name or str(number) for number, name in names]
        table.report(f"{self.travelers:,} travelers")
        return changes
