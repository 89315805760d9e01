"""Good solutions that keep their distance, and the children that are crossed from them."""

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.backend import allocate
from sdmsop.kernels.constants import NONE
from sdmsop.kernels.host.jobs import Assembly, Crossing
from sdmsop.kernels.native.backend import run
from sdmsop.packed.packing import Routes
from sdmsop.packed.recovery import recover_nodes
from sdmsop.search.state import Search

# Arcs are compared as bits, at their number modulo this prime.
_ARC_BITS = 8191
_SAMPLE = 32


def _differences(one: NDArray[np.uint64], others: NDArray[np.uint64]) -> NDArray[np.int32]:
    return np.asarray(np.bitwise_count(one ^ others).sum(axis=1, dtype=np.int32))


class Population:
    def __init__(self, search: Search) -> None:
        self._search, problem = search, search.problem
        self._paths = np.zeros((0, problem.travelers, 2), np.int32)
        self._outcomes = np.zeros((0, 2), np.int64)
        self._arcs = np.zeros((0, _ARC_BITS // 64 + 1), np.uint64)
        self._names = np.arange(problem.nodes, dtype=np.int32)
        self._place_of = self._names if search.prepared.is_scattered else problem.cluster_of
        places = int(self._place_of[-1]) + 1
        pairs = places + problem.travelers
        extents = {"workers": 1, "places": places, "pairs": pairs, "ports": 2 * pairs}
        self._work = allocate(search.host, Assembly, extents | {"clusters": problem.clusters})

    def __len__(self) -> int:
        return len(self._outcomes)

    def add(self, solutions: NDArray[np.int32], outcomes: NDArray[np.int64]) -> None:
        search = self._search
        longest = max(int((solutions != NONE).sum(axis=2).max()), self._paths.shape[2] - 2, 1)
        routes = np.ascontiguousarray(solutions[:, :, :longest])
        paths = recover_nodes(search.host, search.problem, self._names, routes)
        if wider := paths.shape[2] - self._paths.shape[2]:
            self._paths = np.pad(self._paths, ((0, 0), (0, 0), (0, wider)), constant_values=NONE)
        self._paths = np.concatenate([self._paths, paths])
        self._outcomes = np.concatenate([self._outcomes, outcomes])
        self._arcs = np.concatenate([self._arcs, self._arcs_of(routes)])

    def _arcs_of(self, routes: NDArray[np.int32]) -> NDArray[np.uint64]:
        tails, heads = routes[:, :, :-1], routes[:, :, 1:]
        low, high = np.minimum(tails, heads), np.maximum(tails, heads)
        numbers = (low * self._search.problem.clusters + high) % _ARC_BITS
        bits = np.zeros((len(routes), _ARC_BITS + 1), bool)
        bits[np.arange(len(routes))[:, None, None], np.where(high == NONE, -1, numbers)] = True
        return np.packbits(bits, axis=1).view(np.uint64)

    def kinds(self) -> int:
        """How many members differ."""
        return len({arcs.tobytes() for arcs in self._arcs})

    def spread(self) -> float:
        """The number of arcs in which survivors should differ."""
        apart = [_differences(own, self._arcs) for own in self._arcs[:_SAMPLE]]
        return self._search.tuning.population.apart * float(np.median(apart))

    def varied(self, count: int) -> list[Routes]:
        self.select(count, self.spread())
        clusters = self._search.problem.cluster_of
        return [
            self._search.packing.as_routes([clusters[path[path != NONE][1:-1]] for path in paths])
            for paths in self._paths
        ]

    def select(self, size: int, spread: float) -> None:
        """Keep the best that are far enough from all better ones, and then the most unusual."""
        ranked = np.lexsort((self._outcomes[:, 1], -self._outcomes[:, 0]))
        arcs = self._arcs[ranked]
        nearest, kept = np.full(len(ranked), max(1, int(spread))), []
        for _ in range(min(size, len(ranked))):
            kept.append(nearest.argmax())
            nearest = np.minimum(nearest, _differences(arcs[kept[-1]], arcs))
            nearest[kept[-1]] = -1
        rows = ranked[kept]
        self._paths, self._outcomes = self._paths[rows], self._outcomes[rows]
        self._arcs = self._arcs[rows]

    def children(self, count: int) -> NDArray[np.int32]:
        search, problem = self._search, self._search.problem
        first = search.random.integers(len(self), size=count)
        second = (first + 1 + search.random.integers(max(len(self) - 1, 1), size=count)) % len(self)
        job = Crossing(
            paths=self._paths,
            parents=np.column_stack([first, second]),
            near=search.prepared.around.near,
            place_of=self._place_of,
            swap_rate=search.tuning.population.swap_rate,
            key=search.new_key(),
            children=np.full((count, problem.travelers, problem.clusters), NONE, np.int32),
            work=self._work,
        )
        run("host.crossing", "cross_routes", problem, job, count, threads=1)
        children: NDArray[np.int32] = job.children
        return children
