"""The integer program's rows for windows, on a time at which service begins for each node."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.checking import timetable
from sdmsop.mip.highs import LinearModel
from sdmsop.packed.points import ANYWHERE
from sdmsop.search.state import Search
from sdmsop.solvers.ilp.arcs import Traveler


class TimeRows:
    """Times count from the first departure. HiGHS refuses huge coefficients and drops tiny ones."""

    def __init__(
        self, search: Search, model: LinearModel, travelers: list[Traveler], names: Sequence[str]
    ) -> None:
        self._search, self._model, instance = search, model, search.instance
        problem, self._nodes = search.problem, np.flatnonzero(search.reach.usable)
        assert instance.hours is not None
        horizon = (1 + (problem.departure + problem.budget).max()) / problem.cost_scale
        self._scale = 1.0 if 1 <= horizon <= 2**30 else problem.cost_scale
        self._departure = instance.departure - instance.departure.min()
        windows = np.vstack([instance.hours.hull - instance.departure.min(), [0, np.inf]])
        self._opening, self._closing = windows[search.packing.original_node].clip(0, horizon).T
        self._columns = model.add_columns(np.zeros(len(self._nodes)), False, np.inf, names)
        self._add(self._nodes, [], self._opening[self._nodes], np.inf)
        tails, heads, arcs, owner = np.hstack(
            [[t.tails, t.heads, t.arcs, np.full(len(t.arcs), i)] for i, t in enumerate(travelers)]
        )
        is_first, is_last = ~search.reach.usable[tails], ~search.reach.usable[heads]
        takes = self._times_between(tails, heads)

        arrival = np.maximum(self._departure[owner], self._opening[tails]) + takes
        self._add(self._nodes, [self._term(heads, arcs, -arrival, is_first)], 0, np.inf)
        deadline = np.minimum((self._departure + instance.budgets)[owner], self._closing[heads])
        sooner = np.maximum(self._closing[tails] - (deadline - takes), 0)
        leaving = [self._term(tails, arcs, sooner, is_last)]
        self._add(self._nodes, leaving, -np.inf, self._closing[self._nodes])
        inner = ~is_first & ~is_last
        self._add_order(tails[inner], heads[inner], arcs[inner])

    def _times_between(self, tails: Any, heads: Any) -> Any:
        instance, original = self._search.instance, self._search.packing.original_node
        travel = instance.travel_cost(original[tails], original[heads])
        return instance.service[original[tails]] + np.where(original[heads] == ANYWHERE, 0, travel)

    def _term(self, nodes: Any, arcs: Any, times: Any, used: NDArray[np.bool_]) -> Any:
        return np.searchsorted(self._nodes, nodes[used]), arcs[used], times[used] * self._scale

    def _add(self, nodes: Any, terms: list[Any], lower: Any, upper: Any) -> None:
        """A row for each node: its time, and these terms."""
        own = (np.arange(len(nodes)), self._columns[np.searchsorted(self._nodes, nodes)], 1)
        self._model.add_rows(len(nodes), [own, *terms], lower * self._scale, upper * self._scale)

    def _add_order(self, tails: Any, heads: Any, arcs: Any) -> None:
        """An arc that is used puts its head's time after its tail's."""
        (tails, heads), row = np.unique([tails, heads], axis=1, return_inverse=True)
        takes = self._times_between(tails, heads)
        most = np.maximum(self._closing[tails] + takes - self._opening[heads], 0)
        later = (np.arange(len(heads)), self._columns[np.searchsorted(self._nodes, heads)], -1)
        self._add(tails, [later, (row, arcs, most[row] * self._scale)], -np.inf, most - takes)

    def fill(self, values: NDArray[np.float64], paths: list[list[int]]) -> None:
        """With the times along each traveler's path of kernel nodes."""
        search, times = self._search, self._opening.copy()
        for traveler, (path, nodes) in enumerate(
            zip(paths, search.best.paths_of(paths), strict=True)
        ):
            begin = (
                timetable(search.instance, nodes, traveler).done - search.instance.service[nodes]
            )
            times[path[: len(nodes)]] = self._departure[traveler] + begin
        values[self._columns] = times[self._nodes] * self._scale
