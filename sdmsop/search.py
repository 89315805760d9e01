"""What all solvers share: the packed problem, the limits, the best solution and the bound."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdmsop import bounds, checking
from sdmsop.batches import recover_nodes
from sdmsop.geography import Nearness, Reach, find_nearness, find_reach
from sdmsop.instance import Instance
from sdmsop.kernels.backend import Backend, extents_of, upload
from sdmsop.kernels.constants import NONE
from sdmsop.kernels.cpu.backend import CpuBackend
from sdmsop.kernels.layout import Problem, Surroundings
from sdmsop.packing import ANYWHERE, Packing, pack
from sdmsop.result import Result, Route
from sdmsop.stopping import Limits, Stopper
from sdmsop.text import plain

Routes = NDArray[np.int32]
"""Clusters, as [travelers, clusters] padded with NONE."""

# The least time between two reports that bring no better solution.
_REPORT_SECONDS = 0.2


class _Best(NamedTuple):
    """One assignment replaces it whole, so Ctrl-C cannot leave half a solution."""

    paths: list[list[int]]
    routes: tuple[Route, ...]
    clusters: NDArray[np.int64]


class Search:
    """Solvers see kernel units, and `result` gives the instance's."""

    def __init__(
        self,
        instance: Instance,
        backend: Backend,
        limits: Limits,
        algorithm: str,
        seed: int,
        progress: Callable[[Result], object] | None = None,
        pace: bool = True,
    ) -> None:
        """Without `pace`, work is not split into timed launches, so two runs launch the same."""
        self.pace = pace
        self.instance, self.backend, self.stop = instance, backend, Stopper(limits)
        self.algorithm, self.seed, self._progress = algorithm, seed, progress
        self.random = np.random.default_rng(seed)
        self.bound: int | None = None
        self._history: list[tuple[float, float]] = []
        self._reported = 0.0
        travelers, idle = range(instance.travelers), Route((), (), 0, 0)
        self._best = _Best(
            [[] for _ in travelers], tuple(idle for _ in travelers), np.zeros(0, np.int64)
        )
        self._offered = (0, 0)

    @cached_property
    def packing(self) -> Packing:
        return pack(self.instance)

    @property
    def problem(self) -> Problem:
        """In host memory."""
        return self.packing.problem

    @cached_property
    def reach(self) -> Reach:
        instance = self.instance
        reach = find_reach(
            self.problem, instance.start == instance.end and not instance.open_routes
        )
        self.tighten(bounds.reachable_profit(self.problem, reach))
        return reach

    @cached_property
    def nearness(self) -> Nearness:
        nearness = find_nearness(self.problem, self.reach)
        self.tighten(bounds.knapsack_bound(self.problem, self.reach, nearness))
        return nearness

    @cached_property
    def extents(self) -> dict[str, int]:
        return extents_of(self.problem)

    @cached_property
    def resident(self) -> tuple[Problem, Surroundings]:
        """In the backend's memory."""
        return upload(self.backend, self.problem), upload(self.backend, self.nearness.around)

    def launch(self, kernel: str, job: Any, count: int) -> None:
        self.backend.launch(kernel, self.resident[0], job, count)

    def move_to(self, backend: Backend) -> None:
        self.backend = backend
        self.__dict__.pop("resident", None)

    def new_key(self) -> int:
        return int(self.random.integers(2**63))

    @property
    def profit(self) -> int:
        """Of the best solution."""
        return int(self.problem.profit[self._best.clusters].sum())

    @property
    def cost(self) -> float:
        return math.fsum(route.cost for route in self._best.routes) * self.problem.cost_scale

    def best_routes(self) -> Routes:
        instance = self.instance
        return self.as_routes(
            [instance.cluster_of[checking.stops_of(instance, nodes)] for nodes in self._best.paths]
        )

    def as_routes(self, sequences: Sequence[Any]) -> Routes:
        routes = np.full((self.problem.travelers, self.problem.clusters), NONE, np.int32)
        for route, sequence in zip(routes, sequences, strict=False):
            route[: len(sequence)] = sequence
        return routes

    def tighten(self, bound: int) -> None:
        self.bound = bound if self.bound is None else min(self.bound, bound)

    @property
    def proven(self) -> bool:
        return self.bound is not None and self.profit >= self.bound

    def finished(self) -> bool:
        self.report()
        return self.stop.reached() or self.proven

    def wants(self, profit: int, cost: int) -> bool:
        """Whether a solution beats all that were asked about before, and so is worth fetching."""
        if (profit, -cost) <= self._offered:
            return False
        self._offered = (int(profit), -int(cost))
        return True

    def kernel_paths(self, routes: Routes) -> list[list[int]]:
        """The cheapest nodes for each route, with both ends."""
        used = np.ascontiguousarray(routes[None, :, : max(1, (routes != NONE).sum(axis=1).max())])
        names = np.arange(self.problem.nodes, dtype=np.int32)
        return [
            row[row != NONE].tolist()
            for row in recover_nodes(CpuBackend(1), self.problem, names, used)[0]
        ]

    def offer(self, routes: Routes) -> None:
        """Take routes without repeats, if they are the best so far."""
        instance, original = self.instance, self.packing.original_node
        paths = [
            [node for node in original[path].tolist() if node != ANYWHERE]
            for path in self.kernel_paths(routes)
        ]
        for traveler, nodes in enumerate(paths):
            # Rounding down lets a rare route pass the kernels that is over by a hair.
            while not checking.fits(instance, checking.describe(instance, nodes).cost, traveler):
                stops = instance.cluster_of[checking.stops_of(instance, nodes)]
                del nodes[1 + int(instance.profits[stops].argmin())]
        self.offer_nodes(paths)

    def offer_nodes(self, paths: list[list[int]]) -> None:
        """The same for routes of the instance's node indices."""
        paths = [nodes if checking.stops_of(self.instance, nodes) else [] for nodes in paths]
        routes = tuple(checking.describe(self.instance, nodes) for nodes in paths)
        if found := checking.violations(self.instance, paths, routes):
            raise AssertionError(f"a solver made an invalid solution, please report it: {found}")
        old, new = (self._standing(option) for option in (self._best.routes, routes))
        if new > old:
            stops = [stop for nodes in paths for stop in checking.stops_of(self.instance, nodes)]
            self._best = _Best(paths, routes, self.instance.cluster_of[stops])
            if new[0] > old[0]:
                self.stop.note_gain()
                self._history.append((self.stop.elapsed(), new[0]))
            self.report(interval=0.0)

    def _standing(self, routes: Sequence[Route]) -> tuple[float, float]:
        return checking.total_profit(self.instance, routes), -math.fsum(r.cost for r in routes)

    def report(self, interval: float = _REPORT_SECONDS) -> None:
        if self._progress and self.stop.elapsed() - self._reported >= interval:
            self._reported = self.stop.elapsed()
            self._progress(self.result())

    def result(self, interrupted: bool = False) -> Result:
        instance, routes = self.instance, self._best.routes
        profit = checking.total_profit(instance, routes)
        if self.bound is None:
            bound = float(instance.profits.sum())
        else:
            bound = self.bound / self.problem.profit_scale
        return Result(
            profit=profit,
            routes=routes,
            status="optimal" if self.proven else "feasible",
            bound=profit if self.proven else max(profit, plain(bound + instance.base_profit)),
            seconds=self.stop.elapsed(),
            algorithm=self.algorithm,
            backend=self.backend.name,
            seed=self.seed,
            iterations=self.stop.iterations,
            interrupted=interrupted,
            history=tuple(self._history),
            unreachable=self._unreachable if "reach" in self.__dict__ else (),
        )

    @cached_property
    def _unreachable(self) -> tuple[Any, ...]:
        instance = self.instance
        within = {instance.start, instance.end, *self.reach.clusters.tolist()}
        return tuple(name for index, name in enumerate(instance.cluster_ids) if index not in within)
