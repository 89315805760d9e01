"""The questions that the host asks of a rule, each with the answer of one that does not care."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from sdmsop.kernels.layout import Problem


class Rule:
    name: str  # of its folder
    flag: str  # the `Fixed` field that says whether a problem has it
    refinements: tuple[str, ...] = ()  # more such fields, for what only some problems with it need
    # The order of stops matters beyond their cost. Labels are then times, and no route is reversed.
    is_ordered = False
    # A route may refuse a cluster wherever it goes, so the nearest route is not always the one.
    is_selective = False

    def open_to(self, problem: "Problem", traveler: int) -> NDArray[np.bool_]:
        """The clusters that a traveler could visit by themselves."""
        return np.ones(problem.clusters, bool)

    def of_travelers(self, problem: "Problem") -> list[NDArray[Any]]:
        """Arrays with a row for each traveler, in which two that the rule tells apart differ."""
        return []

    def allows(self, problem: "Problem", routes: NDArray[np.int32]) -> NDArray[np.bool_]:
        """Each traveler's clusters, in any order and padded with NONE."""
        return np.ones(len(routes), bool)

    def use(self, problem: "Problem", clusters: NDArray[Any]) -> float:
        """The share of all travelers' limits that these take."""
        return 0.0

    def knapsacks(self, problem: "Problem") -> list[tuple[NDArray[Any], NDArray[Any]]]:
        """For the bound: pairs of each cluster's weight and each traveler's room."""
        return []
