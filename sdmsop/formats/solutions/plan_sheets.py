"""The sheets of a plan's workbook, after somebody has changed them.

A stop can be moved by its numbers under Traveler and Order, or by moving its row.
"""

import logging
from itertools import pairwise
from typing import Any

from sdmsop.formats.tables.grid import Cell, Grid, label
from sdmsop.instance import Identifier
from sdmsop.model.units import with_unit
from sdmsop.output.text import plain

Rows = list[tuple[int, dict[str, Cell]]]
# A schedule's further columns are the user's own.
_KEPT = ("traveler", "order", "node", "profit")


def summary_of(
    header: list[str], grid: Grid
) -> tuple[dict[int, tuple[str, str]], list[Identifier], object]:
    """Each traveler's name and day by its number, what the plan lacks, and its format's version."""
    names, missing, version = dict[int, tuple[str, str]](), list[Identifier](), 1.0
    for _, cells in grid.rows:
        row, (title, value, *_) = dict(zip(header, cells, strict=False)), [*cells, ""]
        if isinstance(row.get("profit"), float):
            number = row.get("number")
            own = int(number) if isinstance(number, float) and number < 1e9 else len(names) + 1
            names[own] = label(title), label(row.get("day", ""))
        elif title == "Missing":
            missing.append(label(value))
        elif title == "Format version" and isinstance(value, float):
            version = value
    return names, missing, plain(version)


def _rise(values: list[Any]) -> bool:
    return all(a <= b for a, b in pairwise(values))


def _were_moved(rows: Rows) -> bool:
    """A row that moves takes its numbers and its times along. Sorting moves the ends too."""
    travelers, orders = ([row.get(name, "") for _, row in rows] for name in ("traveler", "order"))
    if len(rows) < 3 or not all(isinstance(cell, float) for cell in (*travelers, *orders)):
        return False
    if orders[0] != 0 or travelers[0] != travelers[-1]:
        return False
    if len(set(travelers)) > 1:  # unless it lists several whole routes, or a number was changed
        starts = orders.count(0)
        return starts == 1 and orders != list(range(len(rows)))
    cells = (row.get("arrival", "") for _, row in rows[1:])
    arrivals = [cell if isinstance(cell, float) else with_unit(label(cell)) for cell in cells]
    times = [own[0] if isinstance(own, tuple) else own for own in arrivals if own is not None]
    return orders[-1] == max(orders) and not _rise(orders) and not _rise(times)


def as_they_stand(grid: Grid, rows: Rows) -> Rows:
    kept = [(line, {name: row[name] for name in _KEPT if name in row}) for line, row in rows]
    if not _were_moved(rows):
        return kept
    logging.getLogger("sdmsop").warning(
        "%s, %s: rows were moved, so they count as they stand, and not by their numbers.",
        grid.source.name,
        grid.part,
    )
    traveler = rows[0][1]["traveler"]
    return [(line, row | {"traveler": traveler, "order": float(line)}) for line, row in kept]
