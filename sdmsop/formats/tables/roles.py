"""What the columns of a table of stops, and of a fleet, may be called."""

from typing import NamedTuple


class Role(NamedTuple):
    """Names are lower case, with _ between their words. Earlier groups of them win."""

    sure: tuple[str, ...]  # these may follow any other words
    weak: tuple[str, ...] = ()  # these count only as the whole header
    with_time_unit: str = ""  # and these only beside a unit of time. "_" is that unit alone
    is_label: bool = False  # a wrong guess cannot change the answer
    is_telling: bool = False  # a sheet that has it is likely the right one

    def groups(self, has_time_unit: bool = True) -> tuple[str, ...]:
        return *self.sure, *self.weak, *[self.with_time_unit] * has_time_unit


def _each(firsts: str, lasts: str) -> str:
    return " ".join(f"{first}_{last}" for first in firsts.split() for last in lasts.split())


_PLACES = "stop label location place site customer store"
_MORE_PLACES = "client shop company account poi outlet business"
_SKILLS = "skills skill qualifications qualification certifications certification"
_WINDOWS = "window tw time_window slot"

STOPS = {
    "name": Role(
        (
            "name stop_name",
            _each(f"{_PLACES} {_MORE_PLACES}", "name"),
            f"{_PLACES} title",
            _MORE_PLACES,
        ),
        ("city", "id stop_id node node_id", "address", _each(f"{_PLACES} {_MORE_PLACES}", "id no")),
        is_label=True,
    ),
    "x": Role(("x x_coord x_coordinate coord_x easting",), ("east",), is_telling=True),
    "y": Role(("y y_coord y_coordinate coord_y northing",), ("north",)),
    "latitude": Role(("latitude lat",), is_telling=True),
    "longitude": Role(("longitude lon long lng",)),
    "coordinates": Role(
        (
            "coordinates coords gps xy lon_lat lng_lat "
            + _each("lat latitude", "lon long lng longitude"),
        ),
        ("position geometry wkt",),
        is_telling=True,
    ),
    "cluster": Role(
        ("cluster cluster_id cluster_name",),
        ("set set_id group group_id", "zone region chain area district"),
    ),
    "profit": Role(
        ("profit cluster_profit", "score prize reward", "value revenue points"), is_telling=True
    ),
    "depot": Role(("depot is_depot",), ("home base start", "type role kind")),
    "days": Role(
        (_each("visit delivery service allowed available", "day days date dates"),),
        ("day days weekday weekdays date",),
    ),
    "service": Role(
        (
            "service service_cost service_time",
            f"dwell dwell_time time_on_site {_each('service visit stop stay', 'duration')} "
            + _each("visit stop stay unloading handling", "time"),
        ),
        ("duration",),
        with_time_unit="_ time visit visit_length stop stay on_site per_visit per_stop unloading",
    ),
    "required": Role(("required mandatory must_visit compulsory",), ("must",)),
    "demand": Role(("demand",), ("load weight quantity qty volume pallets parcels",)),
    "open": Role(
        (
            "opens opens_at open_from available_from not_before earliest ready_time "
            + _each("open opening earliest", "time")
            + f" earliest_arrival earliest_start {_each(_WINDOWS, 'open start from early begin')}",
        ),
        ("open opening", "from time_from start_time ready early"),
    ),
    "close": Role(
        (
            "closes closes_at open_until available_until not_after latest deadline due_time "
            + _each("close closing latest", "time")
            + f" latest_arrival latest_start {_each(_WINDOWS, 'close end to late until')}",
        ),
        ("close closing", "to until time_to end_time due due_date late"),
    ),
    "window": Role(
        (
            "time_window time_windows delivery_window opening_times "
            + _each("opening business", "hours"),
        ),
        ("window windows slot",),
    ),
    "skills": Role(
        (f"{_SKILLS} {_each('skill skills', 'required needed')}",),
        ("needs requires requirements capabilities tags",),
    ),
    "assigned": Role(
        (
            "assigned_to assigned assignee "
            + _each(
                "assigned allowed", "driver drivers vehicle vehicles traveler travelers technician"
            ),
        ),
        ("driver drivers driver_name vehicle vehicles traveler technician rep van",),
    ),
}
PLACES = ("x", "y", "latitude", "longitude", "coordinates")

FLEET = {
    "name": Role(
        ("name", "traveler traveller driver vehicle rep technician"),
        ("van truck crew team", "id"),
        is_label=True,
    ),
    "start": Role(
        ("start start_depot start_location starts_at",), ("depot home base from origin",)
    ),
    "end": Role(("end end_depot end_location ends_at",), ("finish to destination",)),
    "budget": Role(
        (f"budget {_each('max', 'duration time distance hours km')} shift_length working_time",),
        ("shift limit",),
        with_time_unit="_ max work working",
        is_telling=True,
    ),
    **{
        f"{end} {axis}": Role((_each(words, names),))
        for end, words in (("start", "start depot home"), ("end", "end finish"))
        for axis, names in (
            ("latitude", "lat latitude y"),
            ("longitude", "lon long lng longitude x"),
        )
    },
    "latest_departure": Role(
        (_each("latest", "start departure start_time departure_time") + " start_by leave_by",)
    ),
    "departure": Role(
        (
            "departure departure_time departs leaves start_time shift_start "
            "earliest_start available_from",
        ),
        is_telling=True,
    ),
    "return": Role(("return return_time back_by end_time shift_end latest_end available_until",)),
    "date": Role(("shift_date work_date work_day",), ("date day weekday",)),
    "skills": Role(
        (_SKILLS,),
        ("capabilities tags",),
    ),
    "capacity": Role(("capacity max_load payload",)),
    "fixed_cost": Role(
        (_each("fixed", "cost costs fee charge") + " cost_per_day day_rate daily_rate",)
    ),
    "max_stops": Role((_each("max maximum most", "stops visits") + " stop_limit",), ("stops",)),
}
