"""Reads OSRM's answers, and refuses those that cannot be true."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError
from sdmsop.model.metrics import METRICS

# A length may be off by this share and so many metres: OSRM's earth is no sphere.
_SHARE, _METRES = 0.05, 25.0
_MOST_METRES_PER_SECOND = 150.0
_LONGEST = 1e8
_ODD_SHARE = 0.01  # of the pairs, which a fault of the map may make seem too short or too quick


class Tile(NamedTuple):
    seconds: NDArray[np.float64]  # inf where there is no road
    metres: NDArray[np.float64]
    offsets: NDArray[np.float64]  # of each source from its road, in metres


def _metres_between(one: NDArray[np.float64], other: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(1000 * METRICS["great-circle"](one[..., ::-1], other[..., ::-1]))


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except AssertionError as fault:
        raise InputError(f"its answer is wrong: {fault}", name) from None
    except (LookupError, TypeError, ValueError, OverflowError):
        raise InputError("its answer lacks a part, or is not as OSRM gives it", name) from None


def _require(condition: Any, fault: str) -> None:
    if not np.all(condition):
        raise AssertionError(fault)


def _numbers(rows: Any) -> NDArray[np.float64]:
    """Null is NaN."""
    return np.array([np.fromiter(row, float) for row in rows])


def tile_of(answer: Any, points: NDArray[np.float64], sources: int, name: str) -> Tile:
    with _reading(name):
        waypoints = [*answer["sources"], *answer["destinations"]]
        seconds, metres = _numbers(answer["durations"]), _numbers(answer["distances"])
        shape = sources, len(points) - sources
        fits = seconds.shape == metres.shape == shape and len(waypoints) == len(points)
        _require(fits, "it has another size than was asked for")
        on_road = _numbers(own["location"] for own in waypoints).reshape(points.shape)
        offsets = _metres_between(points, on_road)
        stated = np.array([own["distance"] for own in waypoints], float)
        # Far outside a map, OSRM's flat distances are rough.
        is_alike = np.minimum(offsets, stated) > 1e5
        is_alike |= abs(offsets - stated) <= _SHARE * offsets + _METRES
        _require(is_alike, "it is about other places")
        has_road = ~np.isnan(seconds)
        straight = _metres_between(on_road[:sources, None], on_road[sources:])
        least = (straight * (1 - _SHARE) - _METRES)[has_road]
        times, lengths = seconds[has_road], metres[has_road]
        for values, fault in (
            (lengths - least, "roads are shorter than a straight line"),
            (
                (times + 1) * _MOST_METRES_PER_SECOND - least,
                "it has times that no vehicle could keep",
            ),
        ):
            _require((values < 0).sum() <= _ODD_SHARE * values.size, fault)
        is_sound = (times > -1) & (times < _LONGEST) & (abs(lengths) < _LONGEST)
        _require(is_sound, "it has a time or a length that no vehicle could keep")
    seconds, metres = (np.where(has_road, own.clip(min=0), np.inf) for own in (seconds, metres))
    return Tile(seconds, metres, offsets[:sources])


def line_of(answer: Any, name: str) -> NDArray[np.float64]:
    with _reading(name):
        line = _numbers(answer["routes"][0]["geometry"]["coordinates"])
        _require(line.shape[1] == 2 and (abs(line) <= (180, 90)).all(), "a route is on no map")
    return line
