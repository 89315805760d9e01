"""Distances between points: TSPLIB's, Euclidean with other roundings, and great-circle."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]

# The mean radius of the Earth, and the radius and value of pi that GEO and GEOM prescribe.
RADII = {"great-circle": 6371.0088, "geo": 6378.388, "geom": 6378388.0}
LENGTH_UNITS = {"great-circle": "km", "geo": "km", "geom": "m"}
_TSPLIB_PI = 3.141592
XRAY_SPEEDS = {"xray1": (1.0, 1.0, 1.0), "xray2": (1.25, 1.5, 1.15)}


def _nint(value: Any) -> Any:
    return np.floor(value + 0.5)


def _offsets(a: Points, b: Points) -> list[Any]:
    return [np.abs(a[..., axis] - b[..., axis]) for axis in range(a.shape[-1])]


def _squared(a: Points, b: Points) -> Any:
    return sum(offset * offset for offset in _offsets(a, b))


def _geo(a: Points, b: Points) -> Any:
    a, b = in_radians(a, "geo"), in_radians(b, "geo")
    across = np.cos(a[..., 1] - b[..., 1])
    apart, together = np.cos(a[..., 0] - b[..., 0]), np.cos(a[..., 0] + b[..., 0])
    cosine = 0.5 * ((1.0 + across) * apart - (1.0 - across) * together)
    return np.floor(RADII["geo"] * np.arccos(np.clip(cosine, -1.0, 1.0)) + 1.0)


def _angle(a: Points, b: Points) -> Any:
    a, b = np.radians(a), np.radians(b)
    north, east = (np.sin(offset / 2) ** 2 for offset in _offsets(a, b))
    haversine = north + np.cos(a[..., 0]) * np.cos(b[..., 0]) * east
    return 2 * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))


def _xray(*speeds: float) -> Callable[[Points, Points], Any]:
    """The slowest of a diffractometer's three motors. The first turns in a circle."""

    def distance(a: Points, b: Points) -> Any:
        turn, *others = _offsets(a, b)
        moves = [np.minimum(turn, np.abs(turn - 360.0)), *others]
        return _nint(100 * np.maximum.reduce([m / s for m, s in zip(moves, speeds, strict=True)]))

    return distance


METRICS: dict[str, Callable[[Points, Points], Any]] = {
    "exact": lambda a, b: np.sqrt(_squared(a, b)),
    "nint": lambda a, b: _nint(np.sqrt(_squared(a, b))),
    "ceil": lambda a, b: np.ceil(np.sqrt(_squared(a, b))),
    "dimacs": lambda a, b: np.floor(10 * np.sqrt(_squared(a, b))) / 10,
    "manhattan": lambda a, b: _nint(sum(_offsets(a, b))),
    "maximum": lambda a, b: _nint(np.maximum.reduce(_offsets(a, b))),
    "att": lambda a, b: np.ceil(np.sqrt(_squared(a, b) / 10.0)),
    "geo": _geo,
    **{name: _xray(*speeds) for name, speeds in XRAY_SPEEDS.items()},
    "great-circle": lambda a, b: RADII["great-circle"] * _angle(a, b),
    "geom": lambda a, b: np.floor(RADII["geom"] * _angle(a, b) + 1.0),
}
EUCLIDEAN = ("nint", "ceil", "exact", "dimacs")
# Of the norm that ranks places as a metric does, if that is not 2. The largest offset has 0.
POWERS = {"manhattan": 1, "maximum": 0, **dict.fromkeys(XRAY_SPEEDS, 0)}
UNROUNDED = ("exact", "great-circle")
REAL_VALUED = (*UNROUNDED, "dimacs")
# Points are (latitude, longitude).
GEOGRAPHIC = ("geo", "geom", "great-circle")


def dimensions_of(metric: str) -> tuple[int, ...]:
    if metric.startswith("xray"):
        return (3,)
    return (2,) if metric in (*GEOGRAPHIC, "att") else (2, 3)


def in_degrees(points: Points, metric: str) -> Points:
    """Geographic points as decimal degrees."""
    return np.trunc(points) + (points - np.trunc(points)) / 0.6 if metric == "geo" else points


def longitudes_first(points: Points, metric: str) -> Points:
    """Geographic points as maps and their files take them, with longitudes within ±180."""
    north, east = in_degrees(points, metric).T
    return np.column_stack([np.where(abs(east) <= 180, east, (east + 180) % 360 - 180), north])


def in_radians(points: Points, metric: str) -> Points:
    """GEO's coordinates are degrees.minutes."""
    if metric != "geo":
        return np.radians(points)
    return _TSPLIB_PI * (np.trunc(points) + 5.0 * (points - np.trunc(points)) / 3.0) / 180.0


def as_places(points: Points, metric: str) -> Points:
    """Latitudes and longitudes become points on the unit sphere."""
    if metric not in GEOGRAPHIC:
        return points
    north, east = in_radians(points, metric).T
    ring = np.cos(north)
    return np.column_stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)])
