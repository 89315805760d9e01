"""The ways in which a CSV file or a workbook can be read as a grid."""

import csv
import io
import re
from collections.abc import Iterator

from sdmsop.formats.source import Source
from sdmsop.formats.tables.grid import Grid, filled

_FENCE = re.compile(r"```\w*\s*")


def readings(source: Source, text: str | None, sheet: str | None = None) -> Iterator[Grid]:
    """`text` is None for a workbook."""
    if text is None:
        from sdmsop.formats.tables.workbook import sheets

        yield from sheets(source, sheet)
        return
    for delimiter in ";\t,|":
        if delimiter in text or delimiter == ",":
            yield Grid(source, filled(_csv_rows(source, text, delimiter)), delimiter)


def _csv_rows(source: Source, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            # A table that was pasted from a chat or a page may still have its Markdown fences.
            if not (len(cells) == 1 and _FENCE.fullmatch(cells[0])):
                yield reader.line_num, cells
    except csv.Error as failure:
        raise source.error(f"{failure}: look for an unclosed quote", reader.line_num) from None
