"""The values of the further rules, and the contradictions that need no search to be seen."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sdmsop.errors import InputError, require_integer
from sdmsop.model.arrays import Identifier, amounts, numbers, refuse_any
from sdmsop.model.size_limits import MAX_MAGNITUDE, MAX_TRAVELERS

OWN_ENDS = "own ends"
REQUIRED = "required clusters"
CAPACITY = "capacity"
MOST_STOPS = "most stops"
WINDOWS = "windows"
DEPARTURES = "departures"
COST_WEIGHT = "a cost weight"
FIXED_COSTS = "fixed costs"

PER_TRAVELER = {
    "budget": "budgets",
    "start": "starts",
    "end": "ends",
    "capacity": "capacities",
    "max_stops": "limits on stops",
    "departure": "departures",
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
        if array.shape not in ((1,), (travelers,)):
            raise InputError(
                f"{array.size} {PER_TRAVELER[name]} for {travelers} travelers: "
                "give one, or one each"
            )
    return {name: np.broadcast_to(array, travelers).copy() for name, array in arrays.items()}


def sets_the_number(arguments: Mapping[str, Any]) -> bool:
    """Whether any of these gives a value for each of several travelers."""
    values = (value for name, value in arguments.items() if name in PER_TRAVELER)
    return any(np.iterable(value) and len(list(value)) > 1 for value in values)


def stop_limits(values: NDArray[np.float64]) -> NDArray[np.float64]:
    limits = amounts("max_stops", values, len(values), unlimited=True)
    refuse_any("max_stops", limits, limits != np.floor(limits), "a whole number")
    return limits


def windows_of(values: ArrayLike, node_ids: Sequence[Identifier]) -> NDArray[np.float64] | None:
    """None if no node has a window. One that has no opening opens at 0."""
    windows = numbers("windows", values)
    if windows.shape != (len(node_ids), 2):
        raise InputError(
            f"windows must hold an opening and a closing for each of {len(node_ids)} nodes, "
            f"not an array of shape {windows.shape}"
        )
    windows[np.isinf(windows[:, 0]), 0] = 0
    fine = (windows >= 0) & ((windows <= MAX_MAGNITUDE) | np.isinf(windows))
    refuse_any("windows", windows, ~fine, f"from 0 to {MAX_MAGNITUDE}, or inf for none")
    for node in np.flatnonzero(windows[:, 1] < windows[:, 0])[:1]:
        raise InputError(
            f"the window of node {node_ids[node]} closes at {windows[node, 1]:.15g}, before it "
            f"opens at {windows[node, 0]:.15g}"
        )
    return windows if windows[:, 0].any() or np.isfinite(windows[:, 1]).any() else None


def first_openings(
    windows: NDArray[np.float64] | None, starts: Sequence[NDArray[np.int64]]
) -> NDArray[np.float64]:
    """The default departures. `starts` holds the nodes of each traveler's start."""
    return np.array([0.0 if windows is None else windows[nodes, 0].min() for nodes in starts])


def require_open_starts(
    departures: NDArray[np.float64], windows: NDArray[np.float64], starts: Sequence[Any]
) -> None:
    for number, (departure, nodes) in enumerate(zip(departures, starts, strict=True), 1):
        opening, closing = windows[nodes, 0].min(), windows[nodes, 1].max()
        if not opening <= departure <= closing:
            raise InputError(
                f"traveler {number} leaves at {departure:.15g}, but its start is open from "
                f"{opening:.15g} to {closing:.15g}: change the departure or that window"
            )
