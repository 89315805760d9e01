"""Workbooks, files of points, VRPLIB, and files that cannot be read."""

import io
import json
import re
import zipfile

import openpyxl
import pytest

import sdmsop

ROWS = [["name", "lat", "lon", "profit"], ["depot", 52, 4, 0], ["a&b", 52.5, 4.5, 7]]
TABLE = "".join(",".join(map(str, row)) + "\n" for row in ROWS)


def workbook(edit, replacement=(b"", b"")):
    book, content, copy = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in ROWS:
        book.active.append(row)
    edit(book, book.active)
    book.save(content)
    with zipfile.ZipFile(content) as old, zipfile.ZipFile(copy, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(*replacement))
    return copy.getvalue()


def test_merged_cells_hold_for_all_their_rows(read):
    def merge(_book, sheet):
        sheet.append(["c", 53, 5])
        sheet["E1"], sheet["E3"] = "cluster", "North"
        sheet.merge_cells("E3:E4")

    assert [nodes.tolist() for nodes in read(workbook(merge)).clusters] == [[0], [1, 2]]


def test_hidden_sheets_are_passed_over_and_hidden_rows_are_reported(read, caplog):
    def hide(book, sheet):
        old = book.copy_worksheet(sheet)
        old.title, old.sheet_state, old["D3"] = "Old", "hidden", 99
        book.move_sheet(old, -1)
        book.active, sheet.row_dimensions[3].hidden = 1, True

    assert read(workbook(hide)) == read(TABLE)
    assert "1 hidden or filtered rows" in caplog.text
    assert read(workbook(hide), sheet="Old").profits[1] == 99


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("D3", "=3+4", "line 3: .*profit is a formula that was never calculated"),
        ("A3", "#REF!", "line 3: .*name is the spreadsheet error #REF!"),
        ("XFD900000", 1, "stray cells"),
    ],
)
def test_cells_without_a_value_are_refused(place, value, message, read):
    with pytest.raises(sdmsop.InputError, match=message):
        read(workbook(lambda _book, sheet: sheet.__setitem__(place, value)))


def test_a_calculated_formula_is_its_value_but_a_placeholder_is_not(read):
    def edit(_book, sheet):
        sheet["D3"], sheet["E1"], sheet["E3"] = "=3+4", "note", "#N/A"

    blank = re.search(rb"3\+4</f><v ?/?>(</v>)?", workbook(edit))[0]
    assert read(workbook(edit, (blank, b"3+4</f><v>7</v>"))) == read(TABLE)
    with pytest.raises(sdmsop.InputError, match="never calculated"):
        read(workbook(edit, (blank, b"3+4</f><v>0</v>")))


GEOJSON = {
    "type": "FeatureCollection",
    "features": [
        {
            "geometry": {"type": "Point", "coordinates": [x, y, 9]},
            "properties": {"name": n, "score": p},
        }
        for n, y, x, p in ROWS[1:]
    ]
    + [{"geometry": {"type": "LineString", "coordinates": []}}],
}
GPX = """<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1">
<wpt lat="52" lon="4"><name>depot</name></wpt>
<wpt lat="52.5" lon="4.5"><name>a&amp;b</name><extensions><profit>7</profit></extensions>
</wpt></gpx>"""
KML = """<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>
<Placemark><name>depot</name><Point><coordinates> 4,52,0 </coordinates></Point></Placemark>
<Placemark><name><![CDATA[a&b]]></name><Point><coordinates>4.5,52.5</coordinates></Point>
<ExtendedData><Data name="Order Value"><value>7</value></Data></ExtendedData></Placemark>
</Folder></Document></kml>"""


@pytest.mark.parametrize("content", [json.dumps(GEOJSON), GPX, KML, KML.encode("utf-16")])
def test_points_read_as_their_table_does(content, read):
    assert read(content) == read(TABLE)


def archive(name):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as file:
        file.writestr(name, "")
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "DOCTYPE or entities"),
        ("<kml>" + "<Folder>" * 99, "nested deeper"),
        (GPX[:-9], "invalid XML"),
        (GPX.replace("52.5", "north"), "point 2: latitude is 'north'"),
        ("<gpx><trk/></gpx>", "no points"),
        ("<svg></svg>", "XML with <svg>"),
        ("<!doctype html><p>", "a web page"),
        (b"%PDF-1.7\n", "a PDF document"),
        (archive("content.xml"), "OpenDocument"),
        (archive("doc.kml"), "KMZ"),
        (archive("a.csv"), "a zip archive"),
        ("who,where\nme,here\n", "the headers who, where say too little"),
    ],
)
def test_a_file_that_cannot_be_read_gets_its_true_cause(content, cause, read):
    with pytest.raises(sdmsop.InputError, match=cause):
        read(content)


NODES = "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 9 0\n3 3 4\n4 6 8\n"


def section(name, *values):
    return f"{name}_SECTION\n" + "".join(f"{at} {value}\n" for at, value in enumerate(values, 1))


def test_vrplib(read, caplog):
    text = (
        f"VEHICLES: 3\nCAPACITY: 9\nVEHICLES_MAX_DURATION: 50\n{NODES}DEPOT_SECTION\n1\n2\n-1\n"
        + section("PRIZE", 0, 0, 7, 7)
        + section("DEMAND", 0, 0, 4, 4)
        + section("SERVICE_TIME", 0, 0, 1, 2)
        + section("TIME_WINDOW", "0 99", "5 99", "0 20", "30 40")
        + section("VEHICLES_DEPOT", 1, 2, 2)
        + section("MUTUALLY_EXCLUSIVE_GROUP", "3 4")
        + section("RELEASE_TIME", 0, 0, 1, 1)
    )
    expected = sdmsop.Instance(
        name="stops",
        clusters=[[0], [1], [2, 3]],
        coordinates=[(0, 0), (9, 0), (3, 4), (6, 8)],
        distance="nint",
        profits=[0, 0, 7],
        demand=[0, 0, 4],
        service=[0, 0, 1, 2],
        windows=[(0, 99), (5, 99), (0, 20), (30, 40)],
        start=[0, 1, 1],
        capacity=9,
        budget=50,
        latest_departure=float("inf"),
        node_ids=[1, 2, 3, 4],
        cluster_ids=[1, 2, 3],
    )
    assert read(text, budget=None) == expected
    assert "not used, though they may matter: RELEASE_TIME_SECTION." in caplog.text


def test_a_plain_tsp_and_geom(read):
    assert read(NODES, profit="g1").profits.tolist() == [0, 1, 1, 1]
    # Nine degrees of a circle of 6,378,388 metres, and one more.
    assert read(NODES.replace("EUC_2D", "GEOM"), profit="g1").travel_cost(0, 1) == 1001915


def test_the_format_of_tsiligirides(read):
    instance = read("15\t2\n0\t0\t0\n1\t0\t0\n3\t4\t10\n", budget=None)
    assert (instance.budgets.tolist(), instance.end, instance.profits[2]) == ([15, 15], 1, 10)
