"""Which rows of a table are the starts and ends of routes."""

from collections.abc import Sequence
from typing import NamedTuple

from sdmsop.formats.tables.grid import label
from sdmsop.formats.tables.marks import NO, YES
from sdmsop.formats.tables.places import pair_in
from sdmsop.formats.tables.roles import STOPS
from sdmsop.formats.tables.table import Table
from sdmsop.output.text import folded

_START_MARKS = YES | {"depot", "start", "home", "base"}
_END_MARKS = {"end", "finish", "destination"}


class Depots(NamedTuple):
    """Rows. Those past the table's last are the added places."""

    starts: list[list[int]]  # a traveler leaves from any row of one list
    ends: list[int]  # a route may end at any
    named: dict[str, int]  # by the names that a fleet uses
    marked: list[int]  # in the table, whether they are used or not
    added: dict[str, tuple[float, float]]


def find_depots(
    table: Table, depot: str | None, wanted: Sequence[str], needs_start: bool
) -> Depots:
    """May make another column the names, if the depot is found only there."""
    marks, added = table.marks("depot"), dict[str, tuple[float, float]]()
    marked = [row for row, mark in enumerate(marks) if mark in _START_MARKS]
    _refuse_unknown_marks(table, marks)

    def row_of(name: str, as_name: str) -> int | None:
        if rows := _rows_called(table, name):
            if len(rows) > 1:
                raise table.error(
                    rows[1], f"{name!r} is also on line {table.line(rows[0])}: rename one"
                )
            return rows[0]
        if (place := pair_in(name)) is None:
            return None
        added.setdefault(as_name, place)
        return len(table.rows) + list(added).index(as_name)

    if depot is None:
        clusters = table.marks("cluster")
        in_cluster = [row for row, name in enumerate(clusters) if name == "depot"]
        starts = _grouped(marked or _rows_called(table, "depot") or in_cluster, clusters)
    else:
        row = row_of(depot, "depot")
        starts = [] if row is None else [[row]]
    if not starts and (needs_start or depot is not None):
        cause = "no row is marked as the depot" if depot is None else f"no stop is called {depot!r}"
        raise table.header_error(
            f"{cause}: put yes in a depot column, or give --depot NAME or --depot 52.37,4.89"
        )
    named = {name: row for name in wanted if (row := row_of(name, name)) is not None}
    first = {row for rows in starts for row in rows}
    ends = [row for row, mark in enumerate(marks) if mark in _END_MARKS and row not in first]
    return Depots(starts, ends, named, marked, added)


def _refuse_unknown_marks(table: Table, marks: list[str]) -> None:
    """A column such as Type has many other values, but one called Depot should have none."""
    if "depot" in table.columns and table.header("depot").rank(STOPS["depot"]) == (0, 0):
        known = _START_MARKS | _END_MARKS | NO | {"stop", "customer"}
        if unknown := sorted(set(marks) - known):
            table.grid.notes.append(
                f"depot marks such as {unknown[0]!r} are read as no. Use yes or end"
            )


def _rows_called(table: Table, name: str) -> list[int]:
    """By the names or the row's number, and failing that by any unused column."""
    has_names = "name" in table.columns
    names = table.labels("name") if has_names else [str(row + 1) for row in range(len(table.rows))]
    for at in [None, *table.unused()]:
        texts = names if at is None else [label(cell) for cell in table.column(at)]
        rows = [row for row, text in enumerate(texts) if text == name]
        key = folded(name)
        rows = rows or [row for row, text in enumerate(texts) if folded(text) == key]
        if rows and (at is None or len(set(texts)) == len(texts)):
            if at is not None and not has_names and "name" not in table.chosen:
                table.columns["name"] = at
            return rows
    return []


def _grouped(rows: list[int], clusters: list[str]) -> list[list[int]]:
    groups: dict[str | int, list[int]] = {}
    for row in rows:
        groups.setdefault(clusters[row] or row, []).append(row)
    return list(groups.values())
