"""Times of day, opening hours and shifts, as people and their programs write them."""

import math

import pytest

import sdmsop

H, DAY = 60, 1440
MONDAY = "2027-01-04T06:00"


@pytest.fixture
def day_of(read):
    """Reads one stop with these cells, for a traveler that leaves at 6:00 for 18 hours."""

    def read_stop(headers, cells, depot="", **options):
        usual = {"speed": "60km/h", "time_unit": "min", "budget": "18h", "departure": "6:00"}
        content = f"name;lat;lon;profit;{headers}\ndepot;47;9;0;{depot}\nMill;47.1;9;5;{cells}\n"
        return read(content, **usual | options)

    return read_stop


def hours(instance, node=1):
    return [(opening / H, closing / H) for opening, closing in instance.hours.of(node).tolist()]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("9:00-12:00, 14:00-18:00", [(9, 12), (14, 18)]),
        ("09:00–12:00 & 14:00–18:00", [(9, 12), (14, 18)]),  # noqa: RUF001
        ("9am-12pm / 2pm-6pm", [(9, 12), (14, 18)]),
        ("9:00-12:00 and 11:00-13:00", [(9, 13)]),
        ("1-5 PM", [(13, 17)]),
        ("9-5 pm", [(9, 17)]),
        ("11:30-1:30 p.m.", [(11.5, 13.5)]),
        ("9 AM - 5", [(9, 17)]),
        ("9.30 bis 12 Uhr", [(9.5, 12)]),
        ("10am to noon", [(10, 12)]),
        ("22:00-02:00", [(22, 26)]),
        ("18:00-00:00", [(18, 24)]),
        ("before 11:00", [(0, 11)]),
        ("after 14:00", [(14, math.inf)]),
        ("9.30-17.00", [(9.5, 17)]),
        ("8.50-12.75", [(8.5, 12.75)]),
        ("closed", []),
    ],
)
def test_a_cell_of_hours(cell, expected, day_of):
    assert hours(day_of("Opening hours", cell)) == expected


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("Mo-Fr 09:00-12:00,14:00-18:00", [(9, 12), (14, 18)]),
        ('"Mo-Fr 09:00-17:00; Mo 10:00-11:00"', [(10, 11)]),
        ('"Mo-Su 09:00-17:00; Mo off"', []),
        ("Tu-Sa 09:00-17:00", []),
        ("Monday - Friday: 9am - 5pm", [(9, 17)]),
        ("Mon, Wed 8-12 | Tue 13-17", [(8, 12)]),
        ("Weekdays 9:30-16:00", [(9.5, 16)]),
        ("Sa-Mo 08:00-09:00", [(8, 9)]),
        ("Su 22:00-07:00", [(0, 7)]),
        ('"Jan 01-03 off; Jan 04-31 10:00-12:00"', [(10, 12)]),
        ("2026 Dec 24, 2027 Jan 04 10:00-12:00", [(10, 12)]),
    ],
)
def test_weekday_hours_on_a_monday(cell, expected, day_of):
    assert hours(day_of("opening_hours", cell, departure=MONDAY, budget="17h")) == expected


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("Opens;Closes", "22:00;02:00", [(22, 26)]),
        ("Opens;Closes", "18:00;1899-12-30 00:00", [(18, 24)]),
        ("Open 1;Close 1;Open 2;Close 2", "8:00;10:00;15:00;16:00", [(8, 10), (15, 16)]),
        ("Mon;Tue;Wed", "9:00-11:00;closed;8:00-9:00", [(9, 11)]),
        ("Opening hours;Visit days", "9:00-11:00;Tue, Thu", []),
        ("Opening hours;Visit days", "9:00-11:00;Mon-Wed", [(9, 11)]),
        ("Earliest;Latest", "2027-01-04T09:00;2027-01-04T10:30", [(9, 10.5)]),
        ("Earliest;Latest", "4 Jan 2027 9:00;04-Jan-27 10:30", [(9, 10.5)]),
        ("Time window", "January 4th, 2027 9:00 AM - Jan 4, 2027 1:00 PM", [(9, 13)]),
        ("Opening hours;Visit days", "9:00-11:00;4. Januar 2027", [(9, 11)]),
        ("Opening hours;Visit days", "9:00-11:00;Jan 2, 2027 - Jan 5, 2027", [(9, 11)]),
        ("Opening hours;Visit days", "9:00-11:00;Monday, January 11, 2027", []),
        ("Opening hours;Visit days", "9:00-11:00;Mon, 2027-01-11", []),
        ("Opening hours;Visit days", "9:00-11:00;Mon, 2027-01-12", [(9, 11)]),
    ],
)
def test_hours_in_several_columns(headers, cells, expected, day_of):
    instance = day_of(headers, cells, ";" * headers.count(";"), departure=MONDAY, budget="17h")
    assert hours(instance) == expected


def test_times_in_other_zones_are_converted(day_of):
    cells = "2027-01-04T08:00:00Z;2027-01-04T05:30:00-05:00"
    instance = day_of("Earliest;Latest", cells, ";", departure="2027-01-04T06:00+01:00")
    assert (hours(instance), instance.departure[0]) == ([(9, 11.5)], 6 * H)


@pytest.mark.parametrize(
    ("cell", "advice"),
    [
        ("9:00-5:00", "write 17:00 or 05:00 AM"),
        ("9:00-12:00, 2:00-6:00", "write 02:00 or 14:00"),
        ("14:00-13:00", "ends before it begins"),
        ("Mo-Fr 09:00-17:00", "depend on the day"),
        ("Mo-Fr by appointment", "write hours like"),
        ("01/02/2027 9:00 - 01/02/2027 10:00", "day first or month first"),
        ("Tue 4 Jan 2027 9:00 - 10:00", "2027-01-04 is a Monday"),
        ("4 - 8 Jan 2027", "both dates in full"),
    ],
)
def test_doubtful_hours_are_refused_at_their_cell(cell, advice, day_of):
    with pytest.raises(sdmsop.InputError, match=advice) as refusal:
        day_of("Opening hours", cell)
    assert refusal.value.line == 3


@pytest.mark.parametrize(("header", "cell"), [("Service (mm:ss)", "7:30"), ("Service", "0:07:30")])
def test_a_short_duration(header, cell, day_of):
    assert day_of(header, cell).service[1] == 7.5


def test_loading_at_the_depot_delays_the_departure(day_of, caplog):
    instance = day_of("Service (min)", 5, depot=30)
    assert (instance.departure[0], instance.budgets[0]) == (6.5 * H, 17.5 * H)
    assert "taken as loading" in caplog.text


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("Start time,End time", "22:00,06:00", (22, 22, 8)),
        ("Start,End", "8:00,4:30 PM", (8, 8, 8.5)),
        ("Shift", "9-5 PM", (9, 9, 8)),
        ("Earliest start,Latest start,Max hours", "7:00,10:00,6", (7, 10, 6)),
        ("Earliest start,Latest start,Max hours,Back by", "7:00,10:00,6,15:00", (7, 9, 6)),
    ],
)
def test_a_shift(headers, cells, expected, day_of):
    own = day_of("Opens", "9:00", fleet=f"Driver,{headers}\nAda,{cells}\n", departure=None)
    assert (own.departure[0] / H, own.latest_departure[0] / H, own.budgets[0] / H) == expected


def test_hours_repeat_on_each_day_of_a_fleet(day_of):
    fleet = "Driver,Date,Shift\nAda,2027-01-05,8:00-16:00\nAda,2027-01-04,8:00-16:00\n"
    instance = day_of("Opening hours", "9:00-10:00", fleet=fleet, departure=None, budget=None)
    assert (instance.first_day, instance.departure.tolist()) == ("2027-01-04", [DAY + 480, 480])
    assert hours(instance) == [(9, 10), (33, 34)]


def test_a_late_departure_is_not_charged_for_the_wait(day_of):
    options = {"budget": "1h", "latest_departure": "12:00"}
    (route,) = sdmsop.solve(day_of("Opening hours", "11:00-11:30", **options)).routes
    assert route.cost == pytest.approx(22.24, abs=0.01)
    assert route.arrivals[1] == pytest.approx(11 * H)


def test_a_stop_that_is_closed_beside_one_with_two_windows(read):
    rows = 'depot,47,9,0,\nMill,47,9.1,5,closed\nFarm,47,9.2,5,"9:00-10:00, 14:00-15:00"\n'
    instance = read(f"name,lat,lon,profit,opening hours\n{rows}", speed="60km/h", budget="18h")
    assert (hours(instance), hours(instance, 2)) == ([], [(9, 10), (14, 15)])
