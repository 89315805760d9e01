"""Reads a table with a row for each traveler."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sdmsop.formats.amounts import Amounts, CostUnit
from sdmsop.formats.source import Source
from sdmsop.formats.tables.cells import readings
from sdmsop.formats.tables.roles import FLEET
from sdmsop.formats.tables.table import Table
from sdmsop.formats.tables.totals import drop_totals
from sdmsop.instance import Instance
from sdmsop.model.size_limits import MAX_MAGNITUDE, MAX_TRAVELERS

_SHEETS = ("fleet", "travel", "driver", "vehicle")
_NUMBERS = ("capacity", "max_stops", "fixed_cost")


class Fleet:
    """An empty cell keeps the value that the options or the instance's file give."""

    def __init__(self, source: Source, decimal: str | None) -> None:
        grids = list(readings(source, None if source.is_zip else source.text()))
        # A workbook may hold the stops too.
        named = [grid for grid in grids if any(word in grid.part.lower() for word in _SHEETS)]
        self._table = table = Table(source, named or grids, FLEET, None, decimal)
        summed = (role for role in ("budget", *_NUMBERS) if role in table.columns)
        drop_totals(table, next(summed, "budget"), of_stops=False)
        table.settle()
        if len(table.rows) > MAX_TRAVELERS:
            raise table.error(-1, f"more rows than the limit of {MAX_TRAVELERS:,} travelers")
        self.travelers = len(table.rows)
        self.amounts: dict[str, Amounts] = {
            role: table.amounts(role)
            for role in ("budget", "departure", "return")
            if role in table.columns
        }
        self.ends = [name for role in ("start", "end") for name in table.labels(role) if name]
        table.report(f"{self.travelers:,} travelers")

    def has(self, role: str) -> bool:
        return any(cell != "" for cell in self._table.cells(role))

    def has_all(self, role: str) -> bool:
        return "" not in self._table.cells(role)

    def require_budgets(self) -> None:
        rows = zip(self._table.cells("budget"), self._table.cells("return"), strict=True)
        for row, cells in enumerate(rows):
            if cells == ("", ""):
                raise self._table.error(row, "no budget: write one, or give --budget for all")

    def set_ends(
        self, arguments: dict[str, Any], cluster_named: Callable[[str], int | None]
    ) -> None:
        table = self._table
        for role in ("start", "end"):
            usual = np.ravel(arguments.get(role, arguments.get("start", 0))).tolist()
            if len(usual) not in (1, self.travelers) and not self.has_all(role):
                raise table.header_error(
                    f"{self.travelers} travelers for {len(usual)} depots: give each its {role}"
                )
            ends = (usual * self.travelers)[: self.travelers]
            for row, name in enumerate(table.labels(role)):
                if (cluster := cluster_named(name) if name else ends[row]) is None:
                    raise table.error(
                        row,
                        f"the {role} {name!r} is no stop: write a stop's name, or a place like "
                        f"52.37, 4.89. For a time, call the column {role} time",
                    )
                ends[row] = cluster
            arguments[role] = ends

    def applied_to(self, instance: Instance, unit: CostUnit) -> Instance:
        table = self._table
        own = {role: unit.of(amounts) for role, amounts in self.amounts.items()}
        own |= {role: table.numbers(role) for role in _NUMBERS if self.has(role)}
        usual: dict[str, Any] = {"budget": instance.budgets, "return": np.inf}
        changes: dict[str, Any] = {
            role: np.where(np.isnan(values), usual.get(role, getattr(instance, role, 0)), values)
            for role, values in own.items()
        }
        if "return" in changes:
            shift = changes.pop("return") - changes.get("departure", instance.departure)
            for row in np.flatnonzero(shift < 0)[:1]:
                raise table.error(row, "the return is before the departure")
            changes["budget"] = np.minimum(changes.get("budget", instance.budgets), shift).clip(
                max=MAX_MAGNITUDE
            )
        if self.has("name"):
            names = enumerate(table.labels("name"), 1)
            changes["traveler_names"] = [name or str(number) for number, name in names]
        return instance.replace(**changes)
