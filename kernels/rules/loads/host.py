"""Loads on the host."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.rules.loads.data import ONE_DEMAND, OVERLOAD, STOP_BITS
from sdmsop.kernels.rules.rule import Rule

if TYPE_CHECKING:
    from sdmsop.kernels.layout import Problem


def demands_and_stops(loads: NDArray[np.int64]) -> NDArray[np.int64]:
    """Adds a first axis for the two."""
    return np.array([loads >> STOP_BITS, loads & (ONE_DEMAND - 1)])


class Loads(Rule):
    name, flag = "loads", "loaded"
    is_selective = True

    def open_to(self, problem: "Problem", traveler: int) -> NDArray[np.bool_]:
        return np.asarray((problem.load_limit[traveler] - problem.load) & OVERLOAD == 0)

    def allows(self, problem: "Problem", routes: NDArray[np.int32]) -> NDArray[np.bool_]:
        loads = np.append(problem.load, 0)[routes].sum(axis=1)
        return np.asarray((problem.load_limit - loads) & OVERLOAD == 0)

    def use(self, problem: "Problem", clusters: NDArray[Any]) -> float:
        """Of all capacities or of all stops allowed, whichever is more."""
        used, limits = (
            demands_and_stops(a).sum(1) for a in (problem.load[clusters], problem.load_limit)
        )
        binds = np.array([problem.demand_equivalent, problem.stop_equivalent], bool)
        return float((used / np.maximum(limits, 1) * binds).max())

    def knapsacks(self, problem: "Problem") -> list[tuple[NDArray[Any], NDArray[Any]]]:
        return list(zip(*map(demands_and_stops, (problem.load, problem.load_limit)), strict=True))
