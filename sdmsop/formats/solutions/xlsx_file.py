"""Solutions as a workbook to hand out."""

from typing import Any

from sdmsop.formats.solutions.csv_file import FORMAT_VERSION
from sdmsop.formats.solutions.schedules import CLOCK, SPAN, TEXT, Column, Schedules
from sdmsop.formats.solutions.wording import standing
from sdmsop.instance import Instance
from sdmsop.model.units import SECONDS
from sdmsop.output.spreadsheet import Look, Spreadsheet, Strip
from sdmsop.result import Result

_WIDTHS = (10, 45)


def to_xlsx(instance: Instance, result: Result) -> bytes:
    plan = Schedules(instance, result)
    facts: list[tuple[str, Any]] = [
        ("", ""),  # an empty row below the table
        ("Plan", instance.name),
        ("Total profit", plan.profit),
        *[("Cost weight", instance.cost_weight), ("Objective", plan.objective)]
        * instance.is_priced,
        ("Standing", standing(instance, result)),
        ("Format version", FORMAT_VERSION),
        *(("Missing", cluster) for cluster in result.missing),
    ]
    book, summary = Spreadsheet(), plan.summary()
    strips = [_strip(column, plan.unit) for column in summary.columns]
    for at, below in enumerate(zip(*facts, strict=True)):
        own = strips[at]
        strips[at] = own._replace(values=[*own.values, *below], width=max(own.width, 14))
    book.add(summary.title, strips)
    for sheet in (*map(plan.of, plan.working), plan.skipped()):
        book.add(sheet.title, [_strip(column, plan.unit) for column in sheet.columns])
    return book.content()


def _strip(column: Column, unit: str | None) -> Strip:
    header, values, look = column.header, column.values, Look.PLAIN
    if column.kind in (SPAN, CLOCK) and unit in SECONDS:
        days, look = SECONDS[unit] / SECONDS["d"], Look.HOURS
        values = [None if value is None else value * days for value in values]
    elif column.kind in (SPAN, CLOCK):
        header, look = f"{header} ({unit})" if unit else header, Look.DECIMALS
    texts = map(str, values[:200] if column.kind == TEXT else ())
    width = max(_WIDTHS[0], max(map(len, [header, *texts])) + 2)
    return Strip(header, values, min(width, _WIDTHS[1]), look)
