"""Writes tables as an xlsx file (ECMA-376). A library takes a second for a week's plan."""

import io
import math
import re
from collections.abc import Iterable, Sequence
from enum import IntEnum
from html import escape
from itertools import zip_longest
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from sdmsop.output.text import legible, printable

_LONGEST_TITLE = 31
_LONGEST_TEXT = 32_767
_LARGEST_EXACT = 1e15
# A spreadsheet reads _x0041_ as the character with that code.
_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_FONT = '<sz val="11"/><name val="Calibri"/>'
_STYLES = (
    f'<styleSheet {_MAIN}><numFmts count="1"><numFmt numFmtId="164" formatCode="[h]:mm"/></numFmts>'
    f'<fonts count="2"><font>{_FONT}</font><font><b/>{_FONT}</font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="4">{}</cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)


class Look(IntEnum):
    PLAIN, BOLD, HOURS, DECIMALS = range(4)  # hours are given in days


_FORMATS_AND_FONTS = {
    Look.PLAIN: (0, 0),
    Look.BOLD: (0, 1),
    Look.HOURS: (164, 0),
    Look.DECIMALS: (2, 0),
}


class Strip(NamedTuple):
    """A column of a sheet."""

    header: str
    values: Sequence[Any]  # None and "" are empty cells
    width: int = 10  # in characters
    look: Look = Look.PLAIN  # of its numbers


class Spreadsheet:
    """Text never becomes a formula. Every printed page has the sheet's title and its headers."""

    def __init__(self) -> None:
        self._sheets: dict[str, str] = {}
        self._strings: dict[str, int] = {}

    def add(self, name: str, strips: Sequence[Strip]) -> None:
        letters = [*map(_letters, range(len(strips)))]
        rows = zip_longest(*map(self._cells, letters, strips), fillvalue="")
        data = [f'<row r="{at}">{"".join(cells)}</row>' for at, cells in enumerate(rows, 1)]
        widths = "".join(
            f'<col min="{at}" max="{at}" width="{strip.width}.7" customWidth="1"/>'
            for at, strip in enumerate(strips, 1)
        )
        self._sheets[self._title(name)] = (
            f'<worksheet {_MAIN}><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
            f'<dimension ref="A1:{letters[-1]}{len(data)}"/><sheetViews>'
            '<sheetView workbookViewId="0">'
            '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
            f"</sheetView></sheetViews><cols>{widths}</cols><sheetData>{''.join(data)}</sheetData>"
            '<pageSetup fitToHeight="0" orientation="landscape"/>'
            "<headerFooter><oddHeader>&amp;C&amp;A</oddHeader></headerFooter></worksheet>"
        )

    def _title(self, name: str) -> str:
        """Excel allows few titles, and none twice."""
        taken = {title.lower() for title in self._sheets} | {"history"}
        allowed = re.sub(r"[][:*?/\\']", " ", _ESCAPE.sub(" ", printable(name)))
        title = stem = _cut(allowed, _LONGEST_TITLE - 7).strip()
        while not title or title.lower() in taken:
            title = f"{stem} ({len(taken)})".strip()
            taken.add(str(len(taken)))
        return title

    def _cells(self, letters: str, strip: Strip) -> list[str]:
        cells, look = [self._text(f"{letters}1", strip.header, Look.BOLD)], strip.look.value
        for row, value in enumerate(strip.values, 2):
            if value is None or value == "":
                cells.append("")
            elif isinstance(value, str) or not _is_held_as_number(value):
                cells.append(self._text(f"{letters}{row}", str(value), Look.PLAIN))
            else:
                own = 0 if look == Look.DECIMALS and not value % 1 else look
                cells.append(f'<c r="{letters}{row}" s="{own}"><v>{value:.16g}</v></c>')
        return cells

    def _text(self, cell: str, text: str, look: Look) -> str:
        number = self._strings.setdefault(text, len(self._strings))
        return f'<c r="{cell}" s="{look:d}" t="s"><v>{number}</v></c>'

    def content(self) -> bytes:
        parts = {
            f"worksheets/sheet{at}.xml": ("worksheet", sheet)
            for at, sheet in enumerate(self._sheets.values(), 1)
        }
        parts["styles.xml"] = "styles", _styles()
        parts["sharedStrings.xml"] = "sharedStrings", _shared(self._strings)
        kinds = {path: kind for path, (kind, _) in parts.items()}
        files = {
            "[Content_Types].xml": _content_types(kinds | {"workbook.xml": "sheet.main"}),
            "_rels/.rels": _relations({"xl/workbook.xml": "officeDocument"}),
            "xl/workbook.xml": _workbook(self._sheets),
            "xl/_rels/workbook.xml.rels": _relations(kinds),
        } | {f"xl/{path}": text for path, (_, text) in parts.items()}
        with ZipFile(content := io.BytesIO(), "w") as archive:
            for path, text in files.items():
                document = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{text}'
                archive.writestr(ZipInfo(path), document, ZIP_DEFLATED, 1)
        return content.getvalue()


def _is_held_as_number(value: float) -> bool:
    return abs(value) <= _LARGEST_EXACT if isinstance(value, int) else math.isfinite(value)


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _cut(text: str, most: int) -> str:
    """Excel counts an emoji as two."""
    return text.encode("utf-16-le")[: 2 * most].decode("utf-16-le", "ignore")


def _styles() -> str:
    return _STYLES.format(
        "".join(
            f'<xf numFmtId="{number}" fontId="{font}" fillId="0" borderId="0" xfId="0" '
            'applyNumberFormat="1" applyFont="1"/>'
            for number, font in _FORMATS_AND_FONTS.values()
        )
    )


def _shared(strings: Iterable[str]) -> str:
    texts = (_ESCAPE.sub("_x005F_", _cut(legible(own), _LONGEST_TEXT)) for own in strings)
    items = "".join(f'<si><t xml:space="preserve">{escape(own, False)}</t></si>' for own in texts)
    return f"<sst {_MAIN}>{items}</sst>"


def _workbook(titles: Iterable[str]) -> str:
    sheets = headers = ""
    for at, title in enumerate(map(escape, titles)):
        sheets += f'<sheet name="{title}" sheetId="{at + 1}" r:id="rId{at + 1}"/>'
        headers += f'<definedName name="_xlnm.Print_Titles" localSheetId="{at}">'
        headers += f"'{title}'!$1:$1</definedName>"
    return (
        f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{sheets}</sheets><definedNames>{headers}</definedNames></workbook>"
    )


def _relations(kinds: dict[str, str]) -> str:
    items = "".join(
        f'<Relationship Id="rId{at}" Type="{_RELATIONS}/{kind}" Target="{path}"/>'
        for at, (path, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{items}</Relationships>'


def _content_types(kinds: dict[str, str]) -> str:
    family = "application/vnd.openxmlformats-"
    items = "".join(
        f'<Override PartName="/xl/{path}" '
        f'ContentType="{family}officedocument.spreadsheetml.{kind}+xml"/>'
        for path, kind in kinds.items()
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{family}package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{items}</Types>'
    )
