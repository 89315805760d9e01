"""Leaves out the rows that add up those above."""

import math
import re
from contextlib import suppress

from sdmsop.formats.tables.grid import Cell, label
from sdmsop.formats.tables.roles import PLACES
from sdmsop.formats.tables.table import Table
from sdmsop.output.text import folded

_TOTAL = re.compile(r"\b((sub|grand ?)?totals?|sum|summe|gesamt|totaal|totale|average)\b")


def drop_totals(table: Table, summed: str, of_stops: bool = True) -> None:
    """A total says so and has no place, or is the sum of the values above and looks like one.

    A stop may be called Total, as petrol stations are, but a traveler may not.
    """
    values = table.each(summed, _rough_number)
    places = (table.cells(role) for role in PLACES if role in table.columns)
    nowhere = {row for column in places for row, cell in enumerate(column) if cell == ""}
    names, dropped, total, subtotal = table.cells("name"), set(), 0.0, 0.0
    most_have_names = 2 * names.count("") < len(names)
    for row, value in enumerate(values):
        is_nowhere, close = row in nowhere, 1e-9 * value
        is_sum = row > 1 and (abs(value - total) < close or abs(value - subtotal) < close)
        if is_sum or is_nowhere or not of_stops or row == len(values) - 1:
            (line, cells), name = table.rows[row], label(names[row])
            said = next(
                (cell for cell in cells if isinstance(cell, str) and _TOTAL.search(folded(cell))),
                "",
            )
            is_nameless = not name and (most_have_names or is_nowhere)
            is_bare = name in (said, "") and _TOTAL.fullmatch(folded(said).rstrip(":"))
            is_declared = said and (is_sum or is_nowhere or (is_bare and not of_stops))
            if is_declared or (is_sum and is_nameless):
                table.left_out.append(f"{said or 'the sum'} on line {line}")
                dropped.add(row)
                subtotal = 0.0
                continue
            if is_bare:
                table.grid.notes.append(f"{said!r} on line {line} is no sum, so it is a stop")
        total, subtotal = total + value, subtotal + value
    if len(dropped) == len(values):
        raise table.header_error("only totals follow the header")
    table.drop(dropped)


def _rough_number(cell: Cell) -> float:
    """Before the decimal mark is known: three digits after a mark are taken for thousands."""
    with suppress(ValueError):
        if isinstance(cell, str) and not cell.isdigit():
            cell = re.sub(r"[^\d.,]|(?<=\d)[.,](?=\d{3}(?!\d))", "", cell[:40]).replace(",", ".")
        return float(cell) if math.isfinite(float(cell)) else 0.0
    return 0.0
