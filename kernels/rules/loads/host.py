"""Loads on the host."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.rules.loads.data import ONE_DEMAND, OVERLOAD, STOP_BITS
from sdmsop.kernels.rules.rule import Rule

if TYPE_CHECKING:
    from sdmsop.kernels.layout import Problem


def demands_and_stops(problem: "Problem", loads: NDArray[np.int64]) -> NDArray[np.int64]:
    """A row for each kind of demand, and a last one for the stops."""
    by_kind = loads.reshape(-1, problem.loaded).T
    return np.vstack([by_kind >> STOP_BITS, by_kind[0] & (ONE_DEMAND - 1)])


def equivalents(problem: "Problem") -> NDArray[np.float64]:
    """For those rows."""
    return np.append(problem.demand_equivalent, problem.stop_equivalent)


def _by_kind(problem: "Problem") -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    return problem.load.reshape(-1, problem.loaded), problem.load_limit.reshape(-1, problem.loaded)


class Loads(Rule):
    name, flag = "loads", "loaded"
    is_selective = True

    def open_to(self, problem: "Problem", traveler: int) -> NDArray[np.bool_]:
        load, limit = _by_kind(problem)
        return np.asarray(~((limit[traveler] - load) & OVERLOAD).any(axis=1))

    def of_travelers(self, problem: "Problem") -> list[NDArray[Any]]:
        return [_by_kind(problem)[1]]

    def allows(self, problem: "Problem", routes: NDArray[np.int32]) -> NDArray[np.bool_]:
        load, limit = _by_kind(problem)
        carried = np.pad(load, ((0, 1), (0, 0)))[routes].sum(axis=1)
        return np.asarray(~((limit - carried) & OVERLOAD).any(axis=1))

    def use(self, problem: "Problem", clusters: NDArray[Any]) -> float:
        """Of all capacities of one kind or of all stops allowed, whichever is most."""
        used, limits = (
            demands_and_stops(problem, loads).sum(axis=1)
            for loads in (_by_kind(problem)[0][clusters], problem.load_limit)
        )
        return float((used / np.maximum(limits, 1) * (equivalents(problem) > 0)).max())

    def knapsacks(self, problem: "Problem") -> list[tuple[NDArray[Any], NDArray[Any]]]:
        weights, room = (demands_and_stops(problem, a) for a in (problem.load, problem.load_limit))
        return list(zip(weights, room, strict=True))
