"""A whole solution on the host, on its way to a board or back."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sdmsop.checking import stops_of
from sdmsop.kernels.backend import allocate
from sdmsop.kernels.clock import task
from sdmsop.kernels.constants import FAR
from sdmsop.kernels.host.jobs import Chaining
from sdmsop.kernels.native.backend import run
from sdmsop.packed.packing import true_costs
from sdmsop.search.state import Search

# The share of a plan's charges that rounding cannot explain.
_SURELY = 1 - 1e-9


def _first_ends(search: Search) -> NDArray[np.int32]:
    return np.asarray(search.problem.first[search.problem.ends].reshape(-1, 2))


class Plan:
    """Routes of kernel nodes, with their ends. They may be over budget, and never change."""

    def __init__(self, search: Search, nodes: NDArray[np.int32], lengths: NDArray[Any]) -> None:
        self._search, self.nodes, self.lengths = search, nodes, lengths
        self.bounds = np.append(0, np.cumsum(lengths))  # the first place of each route

    @classmethod
    def of(cls, search: Search, stops: Sequence[Any], ends: Any = None) -> Self:
        """From each route's nodes between its ends, which are by default their clusters' first."""
        ends = _first_ends(search) if ends is None else ends
        routes = zip(stops, ends, strict=False)
        nodes = np.concatenate([piece for own, end in routes for piece in (end[:1], own, end[1:])])
        return cls(search, nodes.astype(np.int32), np.array([len(route) + 2 for route in stops]))

    @classmethod
    def best_of(cls, search: Search) -> Self:
        original = search.packing.original_node
        kernel_node = np.empty(search.instance.node_count, np.int32)
        listed = np.arange(search.instance.node_count)
        kernel_node[original[listed]] = listed
        problem, paths = search.problem, search.best.solution.paths
        ends = _first_ends(search)
        for own, path in zip(ends, paths, strict=True):
            # The end's cluster may be a copy.
            nodes = kernel_node[path[:1] + path[-1:] * (not search.instance.open_routes)]
            own[: len(nodes)] += nodes - problem.first[problem.cluster_of[nodes]]
        stops = [kernel_node[stops_of(search.instance, path)] for path in paths]
        return cls.of(search, stops, ends)

    @classmethod
    @task("greedy routes")
    def greedy(cls, search: Search, seeds: Any, is_tour: bool = False) -> Self:
        """Each route begins with its seed, if that cluster is still free, and in reach."""
        problem, ways, vicinity = search.problem, search.reach.ways, search.prepared.vicinity
        is_shared = problem.dense and not problem.ordered and len(set(map(id, ways))) == 1
        job = allocate(
            search.host,
            Chaining,
            {"places": len(vicinity.hopeful) + 2 * len(seeds), "bounds": len(seeds) + 1}
            | {"clusters": problem.clusters},
            vicinity=vicinity,
            homeward=ways[0].distance[1, : None if is_shared else 0],
            seed=np.asarray(seeds, np.int32),
            choices=vicinity.hopeful.copy(),
            is_tour=is_tour,
        )
        job.free[vicinity.hopeful] = True
        run("host.chaining", "chain_paths", problem, job, 1, threads=1)
        return cls(search, job.nodes[: job.bounds[-1]], np.diff(job.bounds))

    @cached_property
    def clusters(self) -> NDArray[np.int32]:
        """At each place."""
        return np.asarray(self._search.problem.cluster_of[self.nodes])

    @property
    def ends(self) -> NDArray[np.int32]:
        return np.column_stack([self.nodes[self.bounds[:-1]], self.nodes[self.bounds[1:] - 1]])

    @property
    def profit(self) -> int:
        return int(self._search.problem.profit[self.clusters].sum())

    @cached_property
    def _charges(self) -> float:
        packing = self._search.packing
        travel = packing.price and self.legs.sum() - packing.service[self.nodes].sum()
        return float(packing.price * travel + packing.fees[self.lengths > 2].sum())

    @cached_property
    def legs(self) -> NDArray[np.int64]:
        """From each place to the next. An idle traveler costs nothing."""
        search = self._search
        costs = true_costs(search.instance, search.packing, self.nodes, np.roll(self.nodes, -1))
        legs = np.minimum(costs * search.problem.cost_scale, FAR).astype(np.int64)
        legs[self.bounds[1:] - 1] = legs[self.bounds[:-1][self.lengths == 2]] = 0
        return np.asarray(legs)

    def costs(self) -> NDArray[np.int64]:
        return np.add.reduceat(self.legs, self.bounds[:-1])

    def routes(self) -> list[NDArray[np.int32]]:
        return np.split(self.nodes, self.bounds[1:-1])

    def without(self, other: "Plan") -> Self:
        """A copy that leaves out the clusters of another plan."""
        cluster_of, taken = self._search.problem.cluster_of, other.clusters
        stops = (nodes[1:-1] for nodes in self.routes())
        return self.of(self._search, [own[~np.isin(cluster_of[own], taken)] for own in stops])

    @task("checking")
    def offer(self) -> None:
        """It must keep every limit."""
        search = self._search
        earned = self.profit - search.problem.bonus * search.problem.required
        if earned - _SURELY * self._charges >= search.best.value:
            routes = self.routes()
            if search.packing.are_all_alike:  # then the first travelers work
                routes.sort(key=lambda nodes: len(nodes) == 2)
            search.offer_paths(routes)
