"""Which column is which, which rows are stops, and what is said about it."""

import re

import pytest

import sdmsop

ROWS = "Office,52.37,4.89,0\nMill,52.52,5.02,11\nForge,52.09,5.11,7\nQuay,52.39,4.64,13\n"
TABLE = "name,lat,lon,profit\n" + ROWS


def with_column(header, *cells):
    lines = zip(TABLE.splitlines(), [header, *cells], strict=True)
    return "".join(f"{line},{cell}\n" for line, cell in lines)


@pytest.fixture
def plain(read):
    return read(TABLE, depot="Office")


@pytest.mark.parametrize(
    "header",
    [
        "poiName,poiLat,poiLon,poiScore",
        "CUSTOMER_NAME,geo.latitude,geo.longitude,Order Value (EUR)",
        "Outlet Name,Lat [deg],lng_wgs84,annual_revenue_eur",
        "stopname,GPSLatitude,GPSLongitude,Prize $",
    ],
)
def test_headers_match_by_their_words(header, read, plain):
    assert read(f"Our customers, by total value\n{header}\n{ROWS}", depot="office") == plain


def test_the_better_match_wins_and_the_rest_is_reported(read, plain, caplog):
    text = with_column("City", *["Amstad"] * 4).replace("name", "Customer Name")
    instance = read(text, depot="Office")
    assert (instance, instance.details) == (plain, {"City": ("Amstad",) * 4})
    assert "name = Customer Name, latitude = lat" in caplog.text
    assert "Not used for planning: City." in caplog.text
    assert "Costs are kilometres" in caplog.text


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Credit Score", (1, 2, 3, 4)),
        ("Distance to Depot", (0, 1, 2, 3)),
        ("Sales Region", "NNSS"),
        ("Weight", (0, 5, 5, 5)),
        ("Due Date", ["2026-01-05"] * 4),
        ("Days since last visit", (0, 1, 2, 3)),
    ],
)
def test_columns_that_only_resemble_a_role_change_nothing(header, cells, read, plain):
    assert read(with_column(header, *cells), depot="Office") == plain


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (TABLE.replace("profit", "priority"), "--column profit=priority"),
        (with_column("Drive minutes", 0, 5, 5, 5), '--column "service=Drive minutes" if so'),
        (with_column("Appointment", "", "9:00", "", "2 PM"), "--column open=Appointment"),
        (with_column("Must see today", "", "yes", "", ""), '--column "required=Must see today"'),
        (with_column("Region", "", "N", "N", "S"), "give --column cluster=$"),
        (
            with_column("Open", "yes", "yes", "no", "no"),
            "If 'Open' is no open, give --column open=$",
        ),
        (
            with_column("Net Revenue", 1, 2, 3, 4).replace("profit", "Order Value"),
            "profit=Net Revenue",
        ),
        (ROWS, "it has no header.* --column name=1 --column x=2"),
        (TABLE.replace("52.", "152."), "look swapped.*--column latitude=lon"),
    ],
)
def test_a_guess_that_could_be_wrong_stops_with_the_option_to_give(text, advice, read):
    with pytest.raises(sdmsop.InputError, match=advice):
        read(text, depot="Office")


def test_columns_by_position_by_another_name_or_not_at_all(read, plain):
    by_position = {"name": "1", "lat": "2", "lon": "3", "profit": "4"}
    assert read(ROWS, depot="Office", columns=by_position) == plain
    assert read("a,b,c,d\n" + ROWS, depot="Office", columns=by_position) == plain
    zoned = with_column("Region", "", "N", "N", "S")
    assert read(zoned, depot="Office", columns={"cluster": ""}) == plain
    assert read(TABLE.replace("name", "control"), depot="Office") == plain


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("coordinates", "{0}, {1}"),
        ("Location", "({0},{1})"),
        ("Lon/Lat", "{1} {0}"),
        ("geometry", "POINT ({1} {0})"),
        ("where", "{0}\u00b0 N, {1}\u00b0 E"),
    ],
)
def test_both_coordinates_in_one_cell(header, form, read, plain):
    rows = (line.split(",") for line in ROWS.splitlines())
    text = "".join(f'{name},"{form.format(north, east)}",{p}\n' for name, north, east, p in rows)
    assert read(f"name,{header},profit\n{text}", depot="Office") == plain


def test_degrees_minutes_and_compass_letters(read):
    instance = read("name,lat,lon,profit\ndepot,33\u00b0 30' S,70.5 W,0\n")
    assert instance.coordinates.tolist() == [[-33.5, -70.5]]


@pytest.mark.parametrize("row", ["Total,,,31", "Grand total:,209.37,19.66,31", ",,,31", "SUM,,,99"])
def test_totals_are_left_out_by_name(row, read, plain, caplog):
    assert read(f"{TABLE}{row}\n", depot="Office") == plain
    assert "left out as totals" in caplog.text
    assert "on line 6" in caplog.text


@pytest.mark.parametrize("name", ["", "Mill"])
def test_where_names_are_rare_a_nameless_stop_is_no_sum(name, read):
    text = f"name,x,y,profit\ndepot,0,0,0\n{name},1,2,5\n,3,1,5\n,2,2,10\n,4,4,7\n"
    assert read(text).profits.tolist() == [0, 5, 5, 10, 7]


def test_a_stop_called_total_stays(read):
    assert "Total" in read(f"{TABLE}Total,52.3,4.8,5\n", depot="Office").node_ids


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        (TABLE.replace("lat,lon", "Y,X"), "look like degrees.* --column longitude=X"),
        (f"{TABLE}Barn,4.49,52.16,9\n", "far from all other stops: Barn.*swapped"),
        (f"{TABLE}Barn,0,0,9\n", "far from all other stops: Barn"),
        (with_column("Zone", "", "N", "N", "S").replace(",7,", ",11,"), "one stop of each 'Zone'"),
    ],
)
def test_hints(text, hint, read, caplog):
    read(TABLE, depot="Office")
    assert "WARNING" not in caplog.text
    read(text, depot="Office")
    assert re.search(f"WARNING.*{hint}", caplog.text)


def test_the_columns_of_the_further_rules(read):
    text = """name,x,y,profit,Must visit,Weight (kg),tw_early,tw_late
        depot,0,0,,,,0,100
        a,1,0,,yes,4,,20
        b,2,0,5,no,3,10,
    """
    instance = read(text, capacity=5, budget=None)
    assert (instance.required, instance.demand.tolist()) == ((1,), [0, 4, 3])
    assert instance.windows.tolist() == [[0, 100], [0, 20], [10, float("inf")]]
    assert sdmsop.solve(instance).routes[0].nodes == ("depot", "a", "depot")
    with pytest.raises(sdmsop.InputError, match="line 4: required is 'maybe'"):
        read(text.replace("no,", "maybe,"))


DEPOTS = """name,x,y,profit,cluster,depot
North,0,9,,,yes
Gate 1,5,0,,Yard,yes
Gate 2,6,0,,Yard,yes
Mill,3,3,4,Yard,
Pier,9,9,,,end
Quay,9,8,,,end
"""


def test_several_depots_give_a_traveler_each(read):
    instance = read(DEPOTS)
    assert [instance.clusters[c].tolist() for c in instance.starts] == [[0], [1, 2]]
    assert [instance.clusters[c].tolist() for c in instance.ends] == [[4, 5]] * 2
    with pytest.raises(sdmsop.InputError, match="2 depots give one traveler each, not 3"):
        read(DEPOTS, travelers=3)


def test_a_depot_at_coordinates(read):
    instance = read(TABLE, depot="52.3, 4.8")
    assert instance.coordinates[instance.clusters[instance.start]].tolist() == [[52.3, 4.8]]


def test_a_fleet(read, caplog):
    fleet = """Driver;Start;End;Max hours;Start time;Back by;Max stops;Phone
        Ada;office;;8;8:00;12:00;2;1
        Bo;52.5, 5.0;Quay;;9:30 AM;;;2
    """
    instance = read(TABLE, fleet=fleet, budget="6h", speed="30km/h")
    assert instance.traveler_names == ("Ada", "Bo")
    ends = [[instance.cluster_ids[c] for c in own] for own in (instance.starts, instance.ends)]
    assert ends == [["Office", "52.5, 5.0"], ["Office", "Quay"]]
    assert (instance.unit, instance.budgets.tolist(), instance.departure.tolist()) == (
        "h",
        [4, 6],
        [8, 9.5],
    )
    assert instance.max_stops.tolist() == [2, float("inf")]
    assert "Not used for planning: Phone." in caplog.text
    with pytest.raises(sdmsop.InputError, match=r"fleet\.csv, line 2: the start 'Mars' is no stop"):
        read(TABLE, fleet="name,start\nAda,Mars\n")


@pytest.mark.parametrize(
    "fleet",
    [
        "driver,max hours\nAda,7.5\nBo,6\nTotal,13.5\n",
        "driver,max hours\nAda,7:30\nSubtotal:,7:30\nBo,6:00\n",
        "driver,max hours\nAda,7.5\nBo,6\n,13.5\n",
        "note,max hours\n,7:30\n,6:00\nSum,13:30\n",
    ],
)
def test_a_fleets_total_is_no_traveler(fleet, read, caplog):
    assert read(TABLE, fleet=fleet, depot="Office", speed="30km/h").budgets.tolist() == [7.5, 6]
    assert "left out as totals" in caplog.text


@pytest.mark.parametrize("header", ["driver,budget", "remark,budget"])
@pytest.mark.parametrize("mark", ";\t|")
def test_another_delimiter_in_a_fleets_cell_is_text(header, mark, read):
    fleet = f"{header}\nAda{mark}Bo,7\nCy,6\n"
    assert read(TABLE, fleet=fleet, depot="Office").budgets.tolist() == [7, 6]


def test_a_traveler_without_a_budget_is_named_by_its_line(read):
    with pytest.raises(sdmsop.InputError, match=r"fleet\.csv, line 3: no budget"):
        read(TABLE, fleet="driver,budget\nAda,7\nBo,\n", depot="Office", budget=None)
