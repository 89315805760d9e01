"""When a route leaves, arrives and waits. It is the checker's, in float64."""

from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdmsop.model.hours import Hours

# The share by which a real-valued cost or load may exceed its limit. Integers get none.
TOLERANCE = 1e-9
_LAST_DIGITS = 1e-15

# For each node of a route: its arrival if nothing waits, and its windows.
_Along = list[tuple[float, list[list[float]]]]


class Timetable(NamedTuple):
    """For each node of a route. Times count from the departure."""

    departure: float
    legs: NDArray[np.float64]  # the travel to it
    arrived: NDArray[np.float64]
    waited: NDArray[np.float64]  # there and before
    done: NDArray[np.float64]  # after its service


def lenient(closing: Any, departure: float, is_whole: bool) -> Any:
    """The last arrival that counts as in time."""
    if is_whole:
        return closing
    return closing + TOLERANCE * abs(closing - departure) + _LAST_DIGITS * abs(closing)


def timed(
    legs: NDArray[np.float64],
    service: NDArray[np.float64],
    hours: Hours | None,
    departure: float,
    latest_departure: float,
    is_whole: bool,
) -> Timetable:
    """`hours` has the windows of the route's nodes, in their order."""
    steps, waited = legs.copy(), np.zeros(len(legs))
    steps[1:] += service[:-1]
    arrived = np.cumsum(steps)
    if hours is not None and len(legs):
        if hours.has_gaps or latest_departure > departure:
            route = (
                np.asarray(own, float).tobytes() for own in (arrived, hours.first, hours.spans)
            )
            departure, waits = _departure_and_waits(*route, departure, latest_departure, is_whole)
            waited = np.array(waits)
        else:
            waited = np.maximum.accumulate(np.maximum(hours.spans[:, 0] - departure - arrived, 0))
    done = arrived + waited + service
    arrived[1:] += waited[:-1]
    return Timetable(departure, legs, arrived, waited, done)


@lru_cache(maxsize=1024)  # each output times the same routes again
def _departure_and_waits(
    busy: bytes, first: bytes, spans: bytes, departure: float, latest: float, is_whole: bool
) -> tuple[float, tuple[float, ...]]:
    """`busy` has the arrivals if there were no waiting. The next two are the arrays of `Hours`."""
    hours = Hours(np.frombuffer(first).astype(int), np.frombuffer(spans).reshape(-1, 2))
    along = _windows_along(np.frombuffer(busy), hours, departure, is_whole)
    if latest > departure:
        departure = _best_departure(along, departure, latest, is_whole)
    return departure, _waits(along, departure, is_whole)


def _windows_along(
    busy: NDArray[np.float64], hours: Hours, departure: float, is_whole: bool
) -> _Along:
    """Without those that close before it can come."""
    is_ahead = lenient(hours.spans[:, 1], departure, is_whole) >= departure + busy[hours.owner]
    spans, bounds = hours.spans[is_ahead].tolist(), np.append(0, is_ahead.cumsum())[hours.first]
    each = zip(busy.tolist(), pairwise(bounds.tolist()), strict=True)
    return [(time, spans[a:b]) for time, (a, b) in each]


def _waits(along: _Along, departure: float, is_whole: bool) -> tuple[float, ...]:
    waits = [0.0]
    for time, windows in along:
        arrival = departure + (time + waits[-1])
        opening = 0.0
        for opens, closing in windows:
            if arrival <= closing or arrival <= lenient(closing, departure, is_whole):
                opening = opens
                break
        waits.append(max(waits[-1], opening - departure - time))
    return tuple(waits[1:])


def _best_departure(along: _Along, first: float, last: float, is_whole: bool) -> float:
    """The earliest that waits least, or the first if all are late.

    Each choice of windows has a departure from which nothing waits, and one after which it is late.
    """
    choices = {last: first}  # the first of those two, by the second
    for time, windows in along:
        before, choices = choices, {}
        for latest, unhurried in before.items():
            for opening, closing in windows:
                if unhurried <= closing - time or (
                    unhurried <= lenient(closing, min(unhurried, latest), is_whole) - time
                ):
                    key, own = min(latest, closing - time), max(unhurried, opening - time)
                    choices[key] = min(choices.get(key, own), own)
                    if closing - time >= max(latest, unhurried):
                        break
    options = [(max(own - latest, 0), min(own, latest)) for latest, own in choices.items()]
    least = min(options, default=(0, first))[0] * (1 if is_whole else 1 + TOLERANCE)
    return max(min((time for wait, time in options if wait <= least), default=first), first)
