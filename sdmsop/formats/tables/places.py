"""The coordinates in a table, and hints where they look wrong."""

import logging
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sdmsop.formats.tables.columns import option_for
from sdmsop.formats.tables.grid import Cell, label
from sdmsop.formats.tables.table import Table
from sdmsop.model.size_limits import MAX_MAGNITUDE
from sdmsop.output.text import listed

_NUMBER = r"\d++(?:[.,]\d++)?+"
_SIDED = re.compile(
    rf"([NSEW]?) ?([-+]?{_NUMBER}) ?[\u00b0\u00ba]? ?(?:({_NUMBER}) ?['\u2032] ?)?"
    rf"(?:({_NUMBER}) ?(?:[\"\u2033]|'') ?)?([NSEW]?)"
)
# A stop is far off at so many times the distance within which most lie from their middle.
_FAR_OFF = 12
# x and y look like degrees if they span less than this, away from the origin.
_DEGREE_SPAN = 12


def _degrees(text: str) -> float | None:
    """With a degree sign, minutes and seconds, or a compass letter."""
    if not (found := _SIDED.fullmatch(text.strip()[:40])):
        return None
    whole, minutes, seconds = (
        float((part or "0").replace(",", ".")) for part in found.groups()[1:4]
    )
    is_negative = found[2].startswith("-") or found[1] + found[5] in ("S", "W")
    return (abs(whole) + minutes / 60 + seconds / 3600) * (-1 if is_negative else 1)


def pair_in(text: str) -> tuple[float, float] | None:
    """Two coordinates in one text. A WKT point has its longitude first."""
    text = text[:100].strip().replace("\u2212", "-")
    is_wkt = text.upper().startswith("POINT")
    text = text[5 * is_wkt :].strip("()[] ")
    for separator in (r" ?[;/|] ?", r", ", r"(?<=[\dNSEW\u00b0]) +(?=[-+\dEW])", ","):
        parts = re.split(separator, text)
        first, second = map(_degrees, parts) if len(parts) == 2 else (None, None)
        if first is not None and second is not None:
            is_turned = is_wkt or re.search("[EW]", parts[0])
            return (second, first) if is_turned else (first, second)
    return None


def read_places(table: Table) -> tuple[NDArray[np.float64], bool] | None:
    """The points, and whether they are latitudes and longitudes."""
    if "coordinates" in table.columns:
        words = "".join(table.header("coordinates").spellings[0])
        pairs = [_pair(table, row, cell) for row, cell in enumerate(table.cells("coordinates"))]
        points = np.array(pairs)[:, :: -1 if re.search(r"(lon|lng)\w*lat", words) else 1]
        in_degrees = not words.endswith("xy")
    elif in_degrees := "latitude" in table.columns:
        points = np.column_stack([_angles(table, role) for role in ("latitude", "longitude")])
    elif "x" in table.columns:
        cells = ([table.number(c, row, r) for row, c in enumerate(table.cells(r))] for r in "xy")
        points = np.column_stack(list(cells))
    else:
        return None
    if not in_degrees:
        for role, values in zip("xy", points.T, strict=True):
            table.within(role, values, -MAX_MAGNITUDE, MAX_MAGNITUDE)
        return points, False
    for row in np.flatnonzero((abs(points[:, 0]) > 90) & (abs(points) <= (360, 90)).all(1))[:1]:
        raise table.error(
            row,
            f"latitude is {points[row, 0]:g}, beyond 90: latitude and longitude look swapped. "
            + _how_to_swap(table),
        )
    table.within("latitude", points[:, 0], -90, 90)
    table.within("longitude", points[:, 1], -180, 360)
    return points, True


def _how_to_swap(table: Table) -> str:
    if "latitude" not in table.columns:
        return "If all rows are, call the column lon lat"
    names = (table.header(role).text for role in ("longitude", "latitude"))
    return "If all rows are, give " + " ".join(map(option_for, ("latitude", "longitude"), names))


def _pair(table: Table, row: int, cell: Cell) -> tuple[float, float]:
    if found := pair_in(label(cell)):
        return found
    problem = f"coordinates are {label(cell)[:40]!r}: write them like 52.37, 4.89"
    raise table.doubting(table.error(row, problem), "coordinates", row)


def _angles(table: Table, role: str) -> NDArray[np.float64]:
    def angle(row: int, cell: Cell) -> float:
        is_plain = not isinstance(cell, str) or (cell[-1:].isdigit() and not cell[0].isalpha())
        found = None if is_plain else _degrees(str(cell))
        return table.number(cell, row, role) if found is None else found

    if (values := table.plain(role)) is not None:
        return values
    return np.array([angle(row, cell) for row, cell in enumerate(table.cells(role))])


def give_hints(
    table: Table, points: NDArray[np.float64], in_degrees: bool, names: Sequence[str]
) -> None:
    logger, source = logging.getLogger("sdmsop"), table.grid.source.name
    middle = np.median(points, axis=0)

    def distances(places: NDArray[np.float64]) -> NDArray[np.float64]:
        offsets = (places - middle + 180) % 360 - 180 if in_degrees else places - middle
        return np.asarray(np.hypot(*offsets.T))

    usual = np.quantile(distances(points), 0.75, method="lower")
    far = np.flatnonzero(distances(points) > _FAR_OFF * usual)
    if len(points) > 3 and usual and 0 < len(far) <= max(1, len(points) // 20):
        is_swapped = (distances(points[far, ::-1]) <= _FAR_OFF * usual).any()
        logger.warning(
            "%s: far from all other stops: %s. Check the coordinates%s.",
            source,
            listed([names[row] for row in far.tolist()], 5),
            ", which look swapped" * bool(is_swapped),
        )
    could_be = (np.abs(points) <= 180).all() and (np.abs(points) <= 90).all(axis=0).any()
    is_compact = 0 < 2 * usual < min(_DEGREE_SPAN, np.abs(middle).max() / 4)
    if "x" in table.columns and could_be and is_compact and (points * 10 % 1).any():
        across, up = (table.header(role).text for role in "xy")
        logger.warning(
            "%s: x and y look like degrees, but are read as a flat map. For kilometres give %s %s.",
            source,
            option_for("longitude", across),
            option_for("latitude", up),
        )
