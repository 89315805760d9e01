"""Solutions as a workbook to hand out."""

import io
import re
from collections.abc import Sequence
from typing import Any

from sdmsop.formats.solutions.csv_file import FORMAT_VERSION
from sdmsop.formats.solutions.schedules import CLOCK, SPAN, TEXT, Column, Schedules, Sheet
from sdmsop.formats.solutions.wording import standing
from sdmsop.instance import Instance
from sdmsop.model.units import SECONDS
from sdmsop.output.text import legible, printable
from sdmsop.result import Result

_LONGEST_TITLE = 31
_LONGEST_TEXT = 32_767
_WIDTHS = (10, 45)
# A spreadsheet reads _x0041_ as the character with that code.
_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
# The library takes text in <r> for markup, and misses codes that overlap. Such text is cut in runs.
_MISREAD = re.compile(r"(?<=^<)(?=r>)|(?<=_)(?=x[0-9A-Fa-f]{4}_)")


def to_xlsx(instance: Instance, result: Result) -> bytes:
    plan = Schedules(instance, result)
    book = _Book(plan.unit)
    facts = [
        ("Plan", instance.name),
        ("Total profit", plan.profit),
        *[("Cost weight", instance.cost_weight), ("Objective", plan.objective)]
        * instance.is_priced,
        ("Standing", standing(instance, result)),
        ("Format version", FORMAT_VERSION),
        *(("Missing", cluster) for cluster in result.missing),
    ]
    book.add(plan.summary(), facts)
    for traveler in plan.working:
        book.add(plan.of(traveler))
    book.add(plan.skipped())
    return book.saved()


class _Book:
    def __init__(self, unit: str | None) -> None:
        from xlsxwriter import Workbook

        self._content, self._unit = io.BytesIO(), unit
        self._book = book = Workbook(self._content, {"in_memory": True, "nan_inf_to_errors": True})
        self._days = SECONDS.get(unit or "", 0) / SECONDS["d"]
        self._bold = book.add_format({"bold": True})
        self._amount = book.add_format({"num_format": "[h]:mm" if self._days else "0.00"})

    def add(self, table: Sheet, facts: Sequence[tuple[str, Any]] = ()) -> None:
        sheet = self._book.add_worksheet(self._title(table.title))
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        for at, column in enumerate(table.columns):
            _write_text(sheet, 0, at, header := self._header(column), self._bold)
            self._write(sheet, 1, at, column.values, column.kind)
            texts = map(str, column.values[:200] if column.kind == TEXT else ())
            width = max(
                _WIDTHS[0], 14 * bool(facts and not at), max(map(len, [header, *texts])) + 2
            )
            sheet.set_column(at, at, min(width, _WIDTHS[1]))
        for at, values in enumerate(zip(*facts, strict=True)):
            self._write(sheet, len(table.columns[0].values) + 2, at, values, TEXT)

    def _title(self, name: str) -> str:
        """Excel allows few titles, and none twice."""
        taken = {title.lower() for title in self._book.sheetnames} | {"history"}
        allowed = re.sub(r"[][:*?/\\']", " ", _ESCAPE.sub(" ", printable(name)))
        title = stem = allowed[: _LONGEST_TITLE - 7].strip()
        while not title or title.lower() in taken:
            title = f"{stem} ({len(taken)})".strip()
            taken.add(str(len(taken)))
        return title

    def _header(self, column: Column) -> str:
        has_length = column.kind in (SPAN, CLOCK) and self._unit and self._unit not in SECONDS
        return f"{column.header} ({self._unit})" if has_length else column.header

    def _write(self, sheet: Any, first: int, column: int, values: Sequence[Any], kind: int) -> None:
        days = self._days * (kind in (SPAN, CLOCK))
        for row, value in enumerate(values, first):
            if value is None or value == "":
                continue
            if isinstance(value, str) or (isinstance(value, int) and abs(value) > 1e15):
                _write_text(sheet, row, column, value)
            elif days or (kind in (SPAN, CLOCK) and value % 1):
                sheet.write_number(row, column, value * (days or 1), self._amount)
            else:
                sheet.write_number(row, column, value)

    def saved(self) -> bytes:
        self._book.close()
        return self._content.getvalue()


def _write_text(sheet: Any, row: int, column: int, value: object, *style: Any) -> None:
    """It never becomes a formula."""
    first, *rest = _MISREAD.split(legible(value)[:_LONGEST_TEXT])
    if rest:
        sheet.write_rich_string(row, column, first, *rest[:-1], rest[-1][0], rest[-1][1:], *style)
    else:
        sheet.write_string(row, column, first, *style)
