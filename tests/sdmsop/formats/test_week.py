"""Skills, assignments and several loads in tables, and plans that come out by day."""

import csv
import json
import math

import openpyxl
import pytest
from typer.testing import CliRunner

import sdmsop
from sdmsop.cli.main import app
from support.paths import ROOT

STOPS = "name;x;y;profit;{}\ndepot;0;0;0;{}\nMill;1;0;5;{}\nFarm;0;1;5;{}\n"
CREW = "Driver;Skills\nAda;Gas, electric\nBo;gas\nCy;\n"
WEEK = [ROOT / "examples" / "week.csv", "--fleet", ROOT / "examples" / "drivers.csv"]


def stops(headers, mill, farm):
    return STOPS.format(headers, ";" * headers.count(";"), mill, farm)


@pytest.mark.parametrize(
    ("header", "mill", "farm", "expected"),
    [
        ("Skills", "GAS", "gas + Electric", [(0, 1), (0,)]),
        ("Required skills", "", "electric", [None, (0,)]),
        ("Assigned to", "bo", "Ada or Cy", [(1,), (0, 2)]),
        ("Assigned driver", "3", "any", [(2,), None]),
        ("Skills;Driver", "gas;Bo, Cy", "electric;Bo", [(1,), ()]),
    ],
)
def test_who_may_serve(header, mill, farm, expected, read):
    assert list(read(stops(header, mill, farm), fleet=CREW).allowed[1:]) == expected


@pytest.mark.parametrize(
    ("header", "cell", "fleet", "warning"),
    [
        ("Skills", "electrik", CREW, "No traveler has the skill 'electrik'. The closest is"),
        ("Assigned to", "Adda", CREW, "that the fleet lacks, 'adda'. The closest is 'ada'"),
        ("Skills", "gas", None, "skills limit nothing"),
        ("Weight (kg)", 5, "Van,Max weight (kg),Max volume (m3)\nA,9,1\n", "limits nothing"),
    ],
)
def test_what_matches_nothing_is_pointed_out(header, cell, fleet, warning, read, caplog):
    read(stops(header, cell, cell), fleet=fleet)
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"fleet": "Van,Max volume (m³),Max weight (t)\nA,1.5,0.29\n"}, [290, 1500]),
        ({"fleet": "Van,Payload,Volume\nA,1000 lb,2 m3\n"}, [453.59237, 2000]),
        ({"fleet": "Van,Max weight (kg)\nA,90\n"}, [90]),
        ({"capacity": ["4m3", "900kg"]}, [900, 4000]),
    ],
)
def test_capacities_are_in_the_units_of_the_stops(options, expected, read):
    instance = read(stops("Weight (kg);Volume (l)", "10;200", "0.5 t;1"), **options)
    assert instance.capacities.tolist() == [expected]
    assert instance.demands[1:].tolist() == [own[: len(expected)] for own in ([10, 200], [500, 1])]


def test_a_unit_that_differs_by_country_is_not_guessed(read):
    with pytest.raises(sdmsop.InputError, match="ton does not convert to kg"):
        read(stops("Weight (kg)", 1, 2), fleet="Van,Capacity (tons)\nA,2\n")


def test_a_fleet_may_start_at_places_of_its_own(read):
    fleet = "Van,start lat,start lon\nA,47.5,9.25\n"
    instance = read("name,lat,lon,profit\nMill,47,9,5\n", fleet=fleet)
    assert instance.coordinates[instance.clusters[instance.start]].tolist() == [[47.5, 9.25]]


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    """The folder of a plan in every format, and what the command printed."""
    folder = tmp_path_factory.mktemp("week")
    outputs = [f"-o{folder}/plan.{kind}" for kind in ("xlsx", "csv", "json", "geojson", "gpx")]
    arguments = ["solve", *map(str, WEEK), "--speed", "40km/h", "--iterations", "300", *outputs]
    done = CliRunner().invoke(app, arguments)
    assert done.exit_code == 0, done.output
    return folder, done.output


@pytest.mark.parametrize("kind", ["xlsx", "csv", "json", "geojson"])
def test_a_week_passes_the_check(kind, week):
    arguments = ["check", *map(str, WEEK), f"{week[0]}/plan.{kind}", "--speed", "40km/h"]
    assert CliRunner().invoke(app, arguments).exit_code == 0


def test_a_week_comes_out_by_day(week):
    folder, printed = week
    names = ["Mon Van 1", "Mon Van 2", "Tue Van 1", "Tue Van 2"]
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    assert book.sheetnames == ["Summary", *names, "Skipped"]
    assert sorted(names, key=(folder / "plan.gpx").read_text().index) == names
    assert "\nTue 2027-01-05\nVan 1: time" in printed
    column = [cell.value for cell in book["Tue Van 1"][1]].index("Departure")
    assert 7 <= book["Tue Van 1"][2][column].value.total_seconds() / 3600 <= 10
    with (folder / "plan.csv").open() as rows:
        assert {row["day"] for row in csv.DictReader(rows)} == {"Mon 2027-01-04", "Tue 2027-01-05"}
    features = json.loads((folder / "plan.geojson").read_text())["features"]
    assert features[0]["properties"]["day"] == "Mon 2027-01-04"


def test_a_schedule_says_when_the_driver_could_leave(read, tmp_path):
    content = "name,lat,lon,profit,opens\ndepot,0,0,0,\nMill,0,1,5,11:00\n"
    instance = read(content, speed="60km/h", budget="8h", departure="7:00")
    sdmsop.write_solution(instance, sdmsop.solve(instance), tmp_path / "plan.gpx")
    assert "could leave at 9:08" in (tmp_path / "plan.gpx").read_text()


def test_vrplib_gives_access_loads_and_a_longest_duration(tmp_path):
    (tmp_path / "two.vrp").write_text(
        "TYPE: SDVRPTW\nDIMENSION: 3\nVEHICLES: 2\nEDGE_WEIGHT_TYPE: EUC_2D\n"
        "VEHICLES_MAX_DURATION: 50\nNODE_COORD_SECTION\n1 0 0\n2 1 1\n3 2 0\n"
        "DEMAND_SECTION\n1 0 0\n2 1 2\n3 3 4\nCAPACITY_SECTION\n1 5 6\n2 7 8\n"
        "TIME_WINDOW_SECTION\n1 0 999\n2 100 200\n3 100 200\n"
        "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2\n2 2 3\nEOF\n"
    )
    instance = sdmsop.read(tmp_path / "two.vrp")
    assert (instance.allowed, instance.capacity.tolist()) == ((None, None, (1,)), [[5, 6], [7, 8]])
    assert (instance.budgets[0], instance.latest_departure[0]) == (50, math.inf)
    assert sdmsop.solve(instance).routes[1].cost == pytest.approx(2 + 2 * 2**0.5)


def test_travelers_with_the_same_capacities_may_be_more(read, tmp_path):
    instance = read(
        stops("Weight (kg);Volume (l)", "1;2", "3;4"), capacity=["9kg", "8l"], travelers=2
    )
    sdmsop.write(instance, tmp_path / "stops.json")
    assert sdmsop.read(tmp_path / "stops.json", travelers=3).capacity.tolist() == [[9, 8]] * 3


@pytest.mark.parametrize("cell", ["n/a", "about 9", "#DIV/0!"])
def test_one_bad_cell_does_not_take_a_limit_away(cell, read):
    fleet = f"Van,Max weight (kg),Max volume (l)\nA,{cell},5\nB,9,5\n"
    with pytest.raises(sdmsop.InputError, match=r"fleet\.csv, line 2"):
        read(stops("Weight (kg);Volume (l)", "1;2", "3;4"), fleet=fleet)


def test_a_departure_with_commas_in_its_date_is_one_departure(tmp_path):
    options = ["--departure", "Monday, Jan 4, 2027 8:00", "--budget", "6h", "--speed", "40km/h"]
    arguments = ["convert", str(WEEK[0]), str(saved := tmp_path / "week.json"), *options]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    instance = sdmsop.read(saved)
    assert (instance.first_day, instance.departure.tolist()) == ("2027-01-04", [480])
