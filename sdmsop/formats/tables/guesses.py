"""Looks at the cells of a table of stops, where its headers alone could mislead."""

import re
from collections.abc import Collection

from sdmsop.formats.tables.columns import Header
from sdmsop.formats.tables.hours import are_days, looks_like_hours
from sdmsop.formats.tables.marks import ALWAYS, NEVER, NO, YES
from sdmsop.formats.tables.places import pair_in
from sdmsop.formats.tables.roles import PLACES, STOPS
from sdmsop.formats.tables.table import Table
from sdmsop.formats.times.moments import WEEKDAY_OF
from sdmsop.model.days import WEEKDAYS
from sdmsop.model.units import SECONDS
from sdmsop.output.text import folded

_TIME_OF_DAY = re.compile(r"\d\d?(:\d\d|(\.\d\d)? ?[ap]\.?m)", re.IGNORECASE)


def review_roles(
    table: Table, has_matrix: bool, days: int, has_skills: bool, travelers: Collection[str]
) -> None:
    """`days` is the number of the plan's that have a name. `travelers` has their names, folded."""
    columns = table.columns
    _choose_coordinates(table, has_matrix)
    _find_hours(table, days)
    # "Visit days" may also say how long a visit takes.
    may_be_span = "days" in columns and table.header("days").rank(STOPS["service"])
    is_free = "service" not in columns and not {"days", "service"} & {*table.chosen}
    if may_be_span and is_free and not are_days(table.sample(columns["days"])):
        columns["service"] = columns.pop("days")
    # Words like "to" and "driver" mean a rule only beside what that rule needs.
    is_needed = {
        "open": "close" in columns,
        "close": "open" in columns,
        "skills": has_skills,
        "assigned": not set(table.marks("assigned")).isdisjoint(travelers),
        "days": days > 1 and "days" in columns and are_days(table.sample(columns["days"])),
    }
    for role in [role for role in is_needed if role in columns and not is_needed[role]]:
        if table.is_last_resort(role, STOPS[role]):
            del columns[role]
    if "days" in columns and not days:
        if "days" in table.chosen:
            raise table.header_error("days need the plan's: give --departure 2027-01-04T08:00")
        del columns["days"]
    if "window" in columns and {"open", "close"} & set(columns):
        raise table.header_error(f"windows are given twice: {table.advice('window', '')}")


def _are_hours(sample: list[str]) -> bool:
    told = [text for text in sample if folded(text) not in ALWAYS | NEVER or text == "24/7"]
    return bool(told) and all(map(looks_like_hours, told))


def _find_hours(table: Table, days: int) -> None:
    """Ranges under a header that sounds like one time, further windows, and weekdays' columns."""
    columns = table.columns
    for role in ("open", "service"):
        if role in columns and role not in table.chosen and not {"window", "close"} & {*columns}:
            sample, is_named = table.sample(columns[role]), table.header(role).rank(STOPS["window"])
            is_numeric = all(re.fullmatch(r"[\d.,:]+", text) for text in sample)
            if _are_hours(sample) or (is_named and not is_numeric):
                columns["window"] = columns.pop(role)
    if "" in (table.chosen.get(role) for role in ("open", "close", "window")):
        return
    for at in table.unused():
        words, sample = table.headers[at].spellings[0], table.sample(at)
        if words and words[0] in WEEKDAY_OF and set(words[1:]) <= {"hours", "opening"}:
            if _are_hours(sample) or (days and {*map(folded, sample)} <= YES | NO | NEVER):
                columns[WEEKDAYS[WEEKDAY_OF[words[0]]].lower()] = at
        elif len(numbers := [word for word in words if word.isdecimal()]) == 1:
            header = Header.of(" ".join(word for word in words if not word.isdecimal()))
            for role in [role for role in ("window", "open", "close") if header.rank(STOPS[role])][
                :1
            ]:
                is_first = numbers == ["1"] and role not in columns
                if all(":" in text or _TIME_OF_DAY.match(text) for text in sample):
                    columns.setdefault(role if is_first else f"{role} {numbers[0]}", at)


def refuse_suspects(table: Table) -> None:
    """Among the columns that have no role."""
    for at in table.unused():
        role = _suspected_role(table, at)
        if role and role not in table.chosen:
            name = table.name_of(at)
            raise table.header_error(
                f"{name!r} may matter, as the {role}: {table.advice(role, name)} if so, "
                f"or else {table.advice(role, '')}"
            )


def _choose_coordinates(table: Table, has_matrix: bool) -> None:
    columns, pairs = table.columns, (("x", "y"), ("latitude", "longitude"))
    whole = [pair for pair in pairs if set(pair) <= set(columns)]
    if len(whole) > 1:
        whole = [pair for pair in whole if set(pair) & set(table.chosen)][:1]
        if not whole:
            raise table.header_error(
                "there are both x, y and latitude, longitude: choose, and for example "
                + table.advice("latitude", table.header("latitude").text)
            )
    kept = whole[0] if whole and not table.chosen.get("coordinates") else ("coordinates",)
    for role in set(PLACES) - set(kept):
        columns.pop(role, None)
    if whole or has_matrix or "coordinates" in columns:
        return
    for at in [*table.unused(), *[columns[role] for role in ("name",) if role in columns]]:
        if (sample := table.sample(at)) and all(map(pair_in, sample)):
            columns["coordinates"] = at
            if columns.get("name") == at:
                del columns["name"]
            return
    raise table.header_error(
        "found no x and y, or latitude and longitude: name them with --column latitude=HEADER and "
        "so on, or give --matrix"
    )


def _suspected_role(table: Table, at: int) -> str:
    header, sample, columns = table.headers[at], table.sample(at), table.columns
    words = set(header.spellings[0])
    if not sample:
        return ""
    is_timed = (
        header.unit in SECONDS
        or {"duration", "dwell"} & words
        or ("time" in words and {"service", "visit", "stop", "spent"} & words)
    )
    if is_timed and header.unit != "d" and "service" not in columns and sample[0][0].isdigit():
        return "service"
    has_hours = {"open", "close", "window"} & {*columns, *table.chosen}
    if _are_hours(sample) and not has_hours:
        return "window"
    if all(map(_TIME_OF_DAY.match, sample)) and "window" not in columns:
        is_span = len(_TIME_OF_DAY.findall(sample[0])) > 1
        free = [
            role for role in (("window",) if is_span else ("open", "close")) if role not in columns
        ]
        return "" if {"open", "close", "window"} & set(table.chosen) else "".join(free[:1])
    is_flag = {folded(cell) for cell in sample} <= YES | NO
    if is_flag and {"must", "required", "mandatory"} & words and "required" not in columns:
        return "required"
    return ""


def choices_for(table: Table, role: str) -> str:
    """Offers the unused columns of numbers."""
    numeric = [at for at in table.unused() if re.match(r"\W{0,2}\d", "".join(table.sample(at)[:1]))]
    return table.advice(role, *[table.name_of(at) for at in numeric[:4]] or ["HEADER"])
