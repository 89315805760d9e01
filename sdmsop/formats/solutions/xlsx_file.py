"""Solutions as a workbook to hand out."""

import io
import re
from typing import Any

from sdmsop.formats.solutions.csv_file import FORMAT_VERSION
from sdmsop.formats.solutions.schedules import CLOCK, SPAN, Column, Schedules, Sheet, shown
from sdmsop.formats.solutions.wording import standing
from sdmsop.instance import Instance
from sdmsop.model.units import SECONDS
from sdmsop.output.text import legible, printable
from sdmsop.result import Result

_LONGEST_TITLE = 31
_LONGEST_TEXT = 32_767
_WIDTHS = (9, 45)
# A spreadsheet reads _x0041_ as the character with that code, unless its underscore is so written.
_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")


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
        from openpyxl import Workbook

        self._book, self._unit = Workbook(write_only=True), unit

    def add(self, table: Sheet, facts: list[tuple[str, Any]] | None = None) -> None:
        from openpyxl.styles import Font
        from openpyxl.utils import get_column_letter

        sheet = self._book.create_sheet(self._title(table.title))
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        headers = [self._cell(sheet, self._header(column)) for column in table.columns]
        for at, (column, header) in enumerate(zip(table.columns, headers, strict=True), 1):
            texts = [header.value, *(shown(v, column.kind, None) for v in column.values[:200])]
            width = max(
                _WIDTHS[0], 14 * bool(facts and at == 1), *(len(text) + 2 for text in texts)
            )
            sheet.column_dimensions[get_column_letter(at)].width = min(width, _WIDTHS[1])
            header.font = Font(bold=True)
        sheet.append(headers)
        kinds = [column.kind for column in table.columns]
        for row in table.rows():
            sheet.append([self._cell(sheet, *pair) for pair in zip(row, kinds, strict=True)])
        for fact in [(), *facts] if facts else ():
            sheet.append([self._cell(sheet, value) for value in fact])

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

    def _cell(self, sheet: Any, value: Any, kind: int | None = None) -> Any:
        from openpyxl.cell import WriteOnlyCell

        if value == "":
            return None
        if isinstance(value, str) or (isinstance(value, int) and abs(value) > 1e15):
            cell = WriteOnlyCell(sheet, _ESCAPE.sub("_x005F_", legible(value))[:_LONGEST_TEXT])
            cell.data_type = "s"  # or a leading = would make a formula
            return cell
        if value is None or kind not in (SPAN, CLOCK):
            return value
        days = SECONDS.get(self._unit or "", 0) / SECONDS["d"]
        cell = WriteOnlyCell(sheet, value * (days or 1))
        cell.number_format = "[h]:mm" if days else "General" if value % 1 == 0 else "0.00"
        return cell

    def saved(self) -> bytes:
        content = io.BytesIO()
        self._book.save(content)
        return content.getvalue()
