"""Plans for people: the workbook and GPX, and checking one that was saved again."""

import csv
import datetime
import json
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest
from openpyxl.utils.escape import unescape

import sdmsop
from support.instances import PLANNER


@pytest.fixture(scope="module")
def result():
    return sdmsop.solve(PLANNER)


def saved(result, path):
    sdmsop.write_solution(PLANNER, result, path)
    return path


def test_the_workbook(result, tmp_path):
    book = openpyxl.load_workbook(saved(result, tmp_path / "plan.xlsx"))
    assert book.sheetnames == ["Summary", "<b>Ada< b>", "Skipped"]
    header, *rows = book.worksheets[1].values
    mill = dict(zip(header, rows[1], strict=True))
    times = [
        mill[name] / datetime.timedelta(minutes=1) for name in ("Arrival", "Wait", "Departure")
    ]
    assert (mill["Stop"], mill["Address"], times) == ("=1+1", "@home", [490, 50, 570])
    assert [row[0] for row in book["Skipped"].values] == ["Stop", "a&b"]
    assert [row[0] for row in book["Summary"].values][1:3] == ["<b>Ada</b>", "=Bo"]
    assert {cell.data_type for sheet in book for row in sheet.rows for cell in row} <= {*"snd"}


def test_a_workbook_is_checked_after_it_was_opened_and_saved(result, tmp_path):
    book = openpyxl.load_workbook(path := saved(result, tmp_path / "plan.xlsx"))
    book.worksheets[1]["C2"] = "OFFICE"
    book.save(path)
    assert sdmsop.check(PLANNER, sdmsop.read_solution(path)) == []
    assert sdmsop.read_solution(path).profit == result.profit
    book.worksheets[1]["C3"] = "a&b"
    book.save(path)
    assert "over its budget" in sdmsop.check(PLANNER, sdmsop.read_solution(path))[0]


def test_gpx(result, tmp_path):
    (route,) = ElementTree.parse(saved(result, tmp_path / "plan.gpx")).getroot()
    assert route.findtext("{*}name") == "<b>Ada</b>"
    stops = [(p.findtext("{*}name"), float(p.get("lon"))) for p in route.iterfind("{*}rtept")]
    assert stops == [
        ("Office", 4),
        ("=1+1", 4.1),
        ("</script><script>alert(1)", 4.2),
        ("Office", 4),
    ]
    assert route.findall("{*}rtept/{*}desc")[1].text == "8:10, Address: @home"


def test_travelers_keep_their_names(result, tmp_path):
    with saved(result, tmp_path / "plan.csv").open() as file:
        assert next(csv.DictReader(file))["traveler_name"] == "<b>Ada</b>"
    assert sdmsop.read_solution(saved(result, tmp_path / "a.json")).routes[1].traveler == "=Bo"
    line = json.loads(saved(result, tmp_path / "a.geojson").read_text())["features"][0]
    assert line["properties"]["traveler_name"] == "<b>Ada</b>"
    sdmsop.write(PLANNER, tmp_path / "instance.json")
    again = sdmsop.read(tmp_path / "instance.json")
    for name in ("traveler_names", "details", "unit"):
        assert getattr(again, name) == getattr(PLANNER, name)


@pytest.mark.parametrize(("cost", "is_right"), [("6.32", True), ("6", True), ("6.31", False)])
def test_a_csv_plan_may_have_rounded_figures_and_another_case(cost, is_right, read, tmp_path):
    instance = read("name,x,y,profit\ndepot,0,0,0\n007,1,3,2.345\n")
    rows = f"1,0,DEPOT,0,0\n1,1,7,3.16,2.35\n1,2,Depot,{cost},0\n"
    (tmp_path / "plan.csv").write_text("traveler,order,node,cost_so_far,profit\n" + rows)
    assert (sdmsop.check(instance, sdmsop.read_solution(tmp_path / "plan.csv")) == []) == is_right


@pytest.mark.parametrize("name", ["_x0041_", "a_x000D_x000A_b", "_x005F_", "_x12_"])
def test_a_name_that_looks_like_a_spreadsheets_escape_stays_as_it_is(name, tmp_path):
    names = ["Office", name, "b", "c"]
    instance = PLANNER.replace(node_ids=names, cluster_ids=names, traveler_names=[name, "Bo"])
    sdmsop.write_solution(instance, sdmsop.solve(instance), path := tmp_path / "plan.xlsx")
    with zipfile.ZipFile(path) as archive:
        parts = [ElementTree.fromstring(archive.read(own)) for own in archive.namelist()]
    runs = [own.findall(".//{*}t") for part in parts for own in part.iterfind(".//{*}si")]
    titles = [own.get("name") for part in parts for own in part.iterfind(".//{*}sheet")]
    assert name in ["".join(unescape(run.text) for run in own) for own in runs]
    assert list(map(unescape, titles)) == titles
    assert sdmsop.read_solution(path).routes[0].nodes[1] == name


@pytest.mark.parametrize("east", [179.999999999, 180, -180, -179.999999999])
def test_a_longitude_in_gpx_is_below_180(east, tmp_path):
    instance = PLANNER.replace(coordinates=[(0, east)] * 4)
    sdmsop.write_solution(instance, sdmsop.solve(instance), tmp_path / "plan.gpx")
    points = ElementTree.parse(tmp_path / "plan.gpx").iterfind(".//{*}rtept")
    assert {point.get("lon") for point in points} == {"-180.00000000"}


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "geojson", "sol"])
@pytest.mark.parametrize("most_stops", [0, 1])
def test_a_plan_admits_what_it_lacks_in_every_format(suffix, most_stops, tmp_path):
    instance = PLANNER.replace(required=[1, 2], max_stops=1)
    result = sdmsop.solve(instance)
    result = result if most_stops else sdmsop.Result(0, (), missing=PLANNER.cluster_ids[1:3])
    sdmsop.write_solution(instance, result, tmp_path / f"plan.{suffix}")
    saved = sdmsop.read_solution(tmp_path / f"plan.{suffix}", instance=instance)
    assert (saved.missing, sdmsop.check(instance, saved)) == (result.missing, [])
    assert len(sdmsop.check(instance.replace(required=[1, 2, 3]), saved)) == 1


def test_a_planners_own_columns_are_not_the_plans(tmp_path):
    headers = ("Day", "Order", "Traveler", "Stop", "Node", "Stops", "Missing", "Profit")
    instance = PLANNER.replace(details=dict.fromkeys(headers, (9, 7, 5, 3)))
    result = sdmsop.solve(instance)
    sdmsop.write_solution(instance, result, tmp_path / "plan.xlsx")
    saved = sdmsop.read_solution(tmp_path / "plan.xlsx")
    assert (saved.routes[0].nodes, sdmsop.check(instance, saved)) == (result.routes[0].nodes, [])


def test_text_that_looks_like_a_workbooks_markup_stays_text(result, tmp_path):
    text = "<r><t>a</t></r>"
    sdmsop.write_solution(PLANNER.replace(details={text: [text] * 4}), result, tmp_path / "a.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").worksheets[1]
    assert {row[-1] for row in sheet.values} == {text}
