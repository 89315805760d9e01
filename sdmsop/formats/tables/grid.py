"""Rows of cells, whatever file they come from."""

import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from sdmsop.errors import InputError
from sdmsop.formats.source import Source

Cell = str | float
Row = tuple[int, list[Cell]]
"""A line number and its cells. Text is trimmed, and an empty cell is ""."""

# Rows that may come before the header.
TITLE_ROWS = 50
UNCALCULATED = "#FORMULA!"
FAULTS = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}
FAULTS |= {"#ERROR!", "#NV", "#WERT!", "#BEZUG!", UNCALCULATED}


@dataclass
class Grid:
    """One reading of a file: a sheet, a list of points, or the text split at one delimiter."""

    source: Source
    rows: Iterator[Row]  # without the empty ones
    delimiter: str = ""
    part: str = ""  # of the file, such as a sheet
    notes: list[str] = field(default_factory=list)  # warnings, if this is the one that is used
    fixed: dict[str, str] = field(default_factory=dict)  # columns, as with --column
    counts_points: bool = False  # rather than lines

    def error(self, problem: str, line: int | None = None) -> InputError:
        if self.counts_points:
            return self.source.error(f"point {line}: {problem}" if line else problem)
        return self.source.error(f"{self.part}: {problem}" if self.part else problem, line)

    def refuse_fault(self, cell: Cell, line: int, what: str) -> None:
        if cell == UNCALCULATED:
            raise self.error(
                f"{what} is a formula that was never calculated: open the workbook in a "
                "spreadsheet program, and save it",
                line,
            )
        if cell in FAULTS:
            raise self.error(f"{what} is the spreadsheet error {cell}: mend its formula", line)


def label(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def filled(rows: Iterable[tuple[int, Iterable[object]]]) -> Iterator[Row]:
    for line, values in rows:
        cells = _clean_all(values)
        if cells.count("") < len(cells):
            yield line, cells


def _clean_all(values: Any) -> list[Cell]:
    try:
        is_plain = "".join(values).isascii()
    except TypeError:  # a workbook's cells are not all text
        is_plain = False
    return list(map(str.strip if is_plain else _clean, values))


def _clean(value: object) -> Cell:
    if type(value) is float or (type(value) is int and abs(value) < 2**53):
        return float(value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    text = "" if value is None else str(value).strip()
    return text if text.isascii() else unicodedata.normalize("NFC", text).strip("\ufeff\u200b")
