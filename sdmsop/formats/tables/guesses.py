"""Looks at the cells of a table of stops, where its headers alone could mislead."""

import re
from itertools import islice

from sdmsop.formats.tables.grid import label
from sdmsop.formats.tables.places import pair_in
from sdmsop.formats.tables.roles import PLACES, STOPS
from sdmsop.formats.tables.table import Table
from sdmsop.model.units import SECONDS
from sdmsop.output.text import folded

YES = {
    "1",
    "1.0",
    "x",
    "y",
    "yes",
    "true",
    "t",
    "ja",
    "oui",
    "wahr",
    "vrai",
    "si",
    "\u2713",
    "\u2714",
}
NO = {"", "0", "0.0", "n", "no", "false", "f", "-", "nein", "nee", "non", "falsch", "faux"}
_TIME_OF_DAY = re.compile(r"\d\d?(:\d\d|(\.\d\d)? ?[ap]\.?m)", re.IGNORECASE)
_SAMPLE = 20


def review_roles(table: Table, has_matrix: bool, has_capacity: bool) -> None:
    columns = table.columns
    _choose_coordinates(table, has_matrix)

    def is_last_resort(role: str) -> bool:
        last = len(STOPS[role].sure) + len(STOPS[role].weak) - 1
        return role not in table.chosen and table.header(role).rank(STOPS[role]) == (0, last)

    # Words like "weight" and "to" mean a rule only beside what that rule needs.
    if "demand" in columns and not has_capacity and is_last_resort("demand"):
        del columns["demand"]
    for role, other in (("open", "close"), ("close", "open")):
        if role in columns and other not in columns and is_last_resort(role):
            del columns[role]
    if "window" in columns and {"open", "close"} & set(columns):
        raise table.header_error(f"windows are given twice: {table.advice('window', '')}")
    if has_capacity and "demand" not in columns:
        raise table.header_error(f"a capacity needs demands: {choices_for(table, 'demand')}")
    for at in table.unused():
        role = _suspected_role(table, at)
        if role and role not in table.chosen:
            name = table.name_of(at)
            raise table.header_error(
                f"{name!r} may matter, as the {role}: {table.advice(role, name)} if so, "
                f"or else {table.advice(role, '')}"
            )


def _sample(table: Table, at: int) -> list[str]:
    return [*islice((label(cell) for cell in table.column(at) if cell != ""), _SAMPLE)]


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
        if (sample := _sample(table, at)) and all(map(pair_in, sample)):
            columns["coordinates"] = at
            if columns.get("name") == at:
                del columns["name"]
            return
    raise table.header_error(
        "found no x and y, or latitude and longitude: name them with --column latitude=HEADER and "
        "so on, or give --matrix"
    )


def _suspected_role(table: Table, at: int) -> str:
    header, sample, columns = table.headers[at], _sample(table, at), table.columns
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
    numeric = [
        at for at in table.unused() if re.match(r"\W{0,2}\d", "".join(_sample(table, at)[:1]))
    ]
    return table.advice(role, *[table.name_of(at) for at in numeric[:4]] or ["HEADER"])
