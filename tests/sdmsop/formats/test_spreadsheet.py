"""The workbooks that we write, as another library reads them."""

import io
import math

import openpyxl

from sdmsop.output.spreadsheet import Look, Spreadsheet, Strip


def read_back(sheets):
    book = Spreadsheet()
    for name, strips in sheets:
        book.add(name, strips)
    return openpyxl.load_workbook(io.BytesIO(book.content()))


def test_text_stays_text_and_numbers_keep_their_digits():
    values = ["=1+1", " <r>&\"' ", "a\nb", "007", None, 0.1 + 0.7, -3, 1e-30, 10**16 + 1, math.inf]
    cells = next(read_back([("A", [Strip("x", values)])])["A"].iter_cols(min_row=2))
    assert [cell.value for cell in cells] == [*values[:-2], "10000000000000001", "inf"]
    assert "f" not in {cell.data_type for cell in cells}


def test_a_wide_sheet_keeps_its_columns_and_their_looks():
    strips = [Strip(f"c{at}", [at] * (1 + at % 2)) for at in range(703)]
    strips += [Strip("t", [0.5], 20, Look.HOURS), Strip("d", [1.5, 2], look=Look.DECIMALS)]
    sheet = read_back([("A", strips)])["A"]
    assert [cell.value for cell in sheet[2]][:703] == [*range(703)]
    looks = [sheet[cell].number_format for cell in ("AAB2", "AAC2", "AAC3")]
    assert looks == ["[h]:mm", "0.00", "General"]
    assert (sheet["A1"].font.b, sheet.freeze_panes, sheet.print_title_rows) == (True, "A2", "$1:$1")


def test_titles_are_ones_that_excel_takes():
    names = ["a/b", "A B", "", "History", 'R&D "1"', "\N{DELIVERY TRUCK}" * 40]
    titles = read_back([(name, [Strip("x", [])]) for name in names]).sheetnames
    assert titles == ["a b", "A B (2)", "(3)", "History (4)", 'R&D "1"', names[-1][:12]]


def test_a_printed_page_has_the_sheets_title_in_the_middle():
    assert read_back([("A", [Strip("x", [])])])["A"].oddHeader.center.text == "&A"
