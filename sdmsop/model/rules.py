"""The values of the further rules, and the contradictions that need no search to be seen."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sdmsop.errors import InputError, require_integer
from sdmsop.model.arrays import amounts, numbers, refuse_any
from sdmsop.model.hours import Hours
from sdmsop.model.size_limits import MAX_LOADS, MAX_TRAVELERS

OWN_ENDS = "own ends"
REQUIRED = "required clusters"
CAPACITY = "capacity"
MOST_STOPS = "most stops"
WINDOWS = "windows"
DEPARTURES = "departures"
ALLOWED = "allowed travelers"
SEVERAL_LOADS = "several loads"
SEVERAL_WINDOWS = "several windows"
LATE_DEPARTURES = "late departures"
COST_WEIGHT = "a cost weight"
FIXED_COSTS = "fixed costs"

PER_TRAVELER = {
    "budget": "budgets",
    "start": "starts",
    "end": "ends",
    "capacity": "capacities",
    "max_stops": "limits on stops",
    "departure": "departures",
    "latest_departure": "latest departures",
    "fixed_cost": "fixed costs",
}
"""The arguments that take one value for all travelers or one each, with their plurals."""


def for_each_traveler(
    given: Mapping[str, NDArray[Any]], travelers: int | None
) -> dict[str, NDArray[Any]]:
    """By default there are as many travelers as the longest argument has values."""
    arrays = {name: np.atleast_1d(values) for name, values in given.items()}
    travelers = max(map(len, arrays.values())) if travelers is None else travelers
    require_integer("the number of travelers", travelers, 1, MAX_TRAVELERS)
    for name, array in arrays.items():
        is_table = name == "capacity" and array.ndim == 2
        if array.shape[: 1 if is_table else None] not in ((1,), (travelers,)):
            count = len(array) if is_table else array.size
            raise InputError(
                f"{count} {PER_TRAVELER[name]} for {travelers} travelers: give one, or one each"
            )
    return {name: np.repeat(own, travelers // len(own), axis=0) for name, own in arrays.items()}


def sets_the_number(arguments: Mapping[str, Any]) -> bool:
    """Whether any of these gives a value for each of several travelers."""
    values = (value for name, value in arguments.items() if name in PER_TRAVELER)
    return any(np.iterable(value) and len(list(value)) > 1 for value in values)


def stop_limits(values: NDArray[np.float64]) -> NDArray[np.float64]:
    limits = amounts("max_stops", values, len(values), unlimited=True)
    refuse_any("max_stops", limits, limits != np.floor(limits), "a whole number")
    return limits


def demand_of(values: ArrayLike | None, clusters: int) -> NDArray[np.float64]:
    """With one load, it has one axis."""
    demand = np.zeros(clusters) if values is None else numbers("demand", values)
    loads = demand.shape[1] if demand.ndim == 2 else 0
    if loads > MAX_LOADS:
        raise InputError(f"demand has {loads} loads, and the limit is {MAX_LOADS}")
    return amounts("demand", demand[:, 0] if loads == 1 else demand, clusters, loads=loads)


def capacity_of(values: NDArray[np.float64], demand: NDArray[np.float64]) -> NDArray[np.float64]:
    """`values` has a row for each traveler."""
    table, loads = values.reshape(len(values), -1), demand[0].size
    if np.isposinf(table).all():
        return np.full((len(table), *demand.shape[1:]), np.inf)
    if table.shape[1] != loads:
        raise InputError(
            f"the demands have {loads} loads and the capacities {table.shape[1]}: give demand as "
            "[clusters, loads], and capacity as [travelers or 1, loads]"
        )
    return amounts("capacity", table if loads > 1 else table[:, 0], len(table), True, loads)


def first_openings(hours: Hours | None, starts: Sequence[NDArray[np.int64]]) -> NDArray[np.float64]:
    """The default departures. `starts` holds the nodes of each traveler's start."""
    return np.array([0.0 if hours is None else _open_span(hours, nodes)[0] for nodes in starts])


def _open_span(hours: Hours, nodes: NDArray[np.int64]) -> tuple[float, float]:
    spans = hours.hull[nodes]
    if not len(spans := spans[spans[:, 1] >= 0]):
        raise InputError("a traveler's start is never open: give it a window")
    return spans[:, 0].min(), spans[:, 1].max()


def require_departures(
    first: NDArray[np.float64],
    last: NDArray[np.float64],
    hours: Hours | None,
    starts: Sequence[Any],
    shown: Callable[[float], str],
) -> None:
    for number, (earliest, latest, nodes) in enumerate(zip(first, last, starts, strict=True), 1):
        if latest < earliest:
            raise InputError(
                f"the latest departure of traveler {number}, {shown(latest)}, is before its "
                f"departure at {shown(earliest)}"
            )
        opening, closing = (0, np.inf) if hours is None else _open_span(hours, nodes)
        if latest < opening or closing < earliest:
            raise InputError(
                f"traveler {number} leaves at {shown(earliest)}, but its start is open from "
                f"{shown(opening)} to {shown(closing)}: change the departure or that window"
            )
