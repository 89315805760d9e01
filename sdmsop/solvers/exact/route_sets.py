"""Enumerates the sets of clusters that one route can visit, within a core of the clusters."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.backend import padded
from sdmsop.kernels.constants import FAR, NONE
from sdmsop.kernels.host.jobs import EXPANDED, FULL, SETS, Enumeration
from sdmsop.kernels.native.backend import run
from sdmsop.packed.packing import kernel_costs
from sdmsop.packed.rules import times_of
from sdmsop.search.state import Search
from sdmsop.solvers.exact.allowance import Allowance, ExhaustedError

# The first table is small enough to stay in the cache. Each that overflows is this much larger.
_FIRST_CAPACITY = 1 << 13
_GROWTH = 8
_ENTRIES_PER_SET = 16
# Work for a set, and for an entry and a node that it is extended to.
_SET_WORK = 800
_ARC_WORK = 0.4
_LAUNCH_WORK = 1e7


class Network:
    """The usable nodes, by cluster. After them, rows are starts and columns are the ends' nodes.

    Each kind of traveler has a row, which counts from its departure.
    """

    def __init__(self, search: Search, allowance: Allowance) -> None:
        problem, packing = search.problem, search.packing
        self.nodes = np.flatnonzero(search.reach.usable)
        self.heads = np.append(self.nodes, packing.nodes_of(problem.ends[1::2]))
        self.kinds = [np.flatnonzero(packing.kinds == kind) for kind in np.unique(packing.kinds)]
        self.richest = [int(kind[problem.budget[kind].argmax()]) for kind in self.kinds]
        size = (len(self.nodes) + len(self.kinds)) * len(self.heads)
        if 16 * size > allowance.bytes:
            raise ExhaustedError
        allowance.require(20 * size)
        self.cluster_of: NDArray[np.int32] = problem.cluster_of[self.nodes]
        rows = [
            kernel_costs(search.instance, packing, n, self.heads)[0] for n in self.nodes[:, None]
        ]
        for traveler in self.richest:
            start = packing.nodes_of(problem.ends[2 * traveler])
            earliest, latest = times_of(problem, traveler, start)
            waits = np.where(earliest <= latest, earliest, FAR)[:, None]
            rows.append((waits + kernel_costs(search.instance, packing, start, self.heads)).min(0))
        # Below FAR, a sum of two fits.
        self.cost = np.minimum(rows, FAR - 1).astype(np.int32)
        allowance.spend(20 * size)

    def shortcuts(self, core: NDArray[np.bool_], allowance: Allowance) -> NDArray[np.int32]:
        """Costs where a path may pass through any nodes outside the core (Floyd and Warshall)."""
        cost, outside = self.cost.copy(), np.flatnonzero(~core)
        allowance.require(len(outside) * cost.size / 2)
        for node in outside:
            np.minimum(cost, cost[:, node, None] + cost[node], out=cost)
            allowance.spend(cost.size / 2)
        return cost


@dataclass(frozen=True)
class RouteSets:
    clusters: NDArray[np.int32]  # the core, in the order of the bits
    nodes: NDArray[np.int64]  # of the network, by the entries' numbers
    job: Enumeration
    count: int
    travelers: NDArray[np.intp]  # of one kind

    @property
    def members(self) -> NDArray[np.uint8]:
        """Eight clusters to a byte, lowest bit first."""
        words: NDArray[np.int64] = self.job.members[: self.count].astype("<i8", copy=False)
        return words.view(np.uint8)[:, : (len(self.clusters) + 7) // 8]

    @property
    def cost(self) -> Any:
        return self.job.closing[: self.count, 0]

    @property
    def grown_cost(self) -> Any:
        return self.job.grown[: self.count]

    def path(self, index: int) -> list[int]:
        """The network's nodes on a set's cheapest route."""
        path, entry = [], self.job.closing[index, 1]
        while entry:
            node, _, entry, _ = self.job.entries[entry]
            path.append(int(self.nodes[node]))
        return path[::-1]


def enumerate_sets(
    search: Search,
    network: Network,
    core: NDArray[np.int32],
    allowance: Allowance,
    expected: int = 0,
    most: int | None = None,
) -> list[RouteSets] | None:
    """For each kind of traveler. None if one has over `most`. `expected` sizes the first table."""
    inside, found = np.isin(network.cluster_of, core), []
    shortcuts = network.shortcuts(inside, allowance)
    for kind in range(len(network.kinds)):
        sets = _sets_of(search, network, shortcuts, inside, kind, allowance, expected, most)
        if sets is None:
            return None
        found.append(sets)
    return found


def _sets_of(
    search: Search,
    network: Network,
    shortcuts: NDArray[np.int32],
    inside: NDArray[np.bool_],
    kind: int,
    allowance: Allowance,
    expected: int,
    most: int | None,
) -> RouteSets | None:
    problem, travelers, nodes = search.problem, network.kinds[kind], np.flatnonzero(inside)
    richest = network.richest[kind]
    is_end = problem.cluster_of[network.heads] == problem.ends[2 * richest + 1]
    columns = np.append(nodes, np.flatnonzero(is_end))
    padding, heads = padded(len(columns)) - len(columns), network.heads[columns]
    arcs = shortcuts[np.ix_(np.append(nodes, len(network.nodes) + kind), columns)]
    cost = np.pad(arcs, ((0, 0), (0, padding)), constant_values=FAR).astype(np.uint32)
    earliest, latest = times_of(problem, richest, heads)
    ways = search.reach.ways[richest]
    way_home = ways.limit(problem, richest) - ways.distance[1, heads] - problem.departure[richest]
    latest[: len(nodes)][~ways.open_to(problem, richest)[network.cluster_of[nodes]]] = -1
    earliest, latest = (
        np.pad(times.clip(min=0), (0, padding)).astype(np.uint32)
        for times in (earliest, np.minimum(latest, way_home) + 1)
    )
    clusters, first = np.unique(network.cluster_of[nodes], return_index=True)

    words, width = len(clusters) // 64 + 1, len(latest)
    per_set = min(_ENTRIES_PER_SET, 2 * len(nodes) // len(clusters) + 4)
    memory = allowance.bytes // len(network.kinds)
    largest = max(1, min(memory // (8 * words + 32 + 16 * per_set), 2**31 // (2 * per_set)))
    capacity = most or max(expected, _FIRST_CAPACITY)
    while True:
        capacity = min(capacity, largest)
        job = Enumeration(
            cost=cost,
            earliest=earliest,
            latest=latest,
            first=np.append(first, len(nodes)).astype(np.int32),
            load=problem.load.reshape(problem.clusters, problem.loaded)[clusters],
            load_limit=problem.load_limit.reshape(problem.travelers, problem.loaded)[richest],
            spare=np.zeros(problem.loaded, np.int64),
            members=np.zeros((capacity, words), np.int64),
            newest=np.zeros(capacity, np.int32),
            closing=np.zeros((capacity, 2), np.int32),
            grown=np.zeros(capacity, np.int32),
            entries=np.zeros((capacity * per_set, 4), np.int32),
            table=np.zeros(1 << (2 * capacity - 1).bit_length(), np.int32),
            arrival=np.zeros((2, width), np.uint32),
            wanted=np.zeros(words, np.int64),
            counts=np.array([1, 1, 0, 0], np.int64),
            steps=0,
        )
        job.entries[0], job.closing[0, 0] = (len(nodes), 0, NONE, NONE), FAR
        if _complete(search, job, allowance, _SET_WORK + _ARC_WORK * per_set * width):
            return RouteSets(clusters, nodes, job, int(job.counts[0]), travelers)
        if most:
            return None
        if capacity == largest:
            raise ExhaustedError
        capacity *= _GROWTH


def _complete(search: Search, job: Enumeration, allowance: Allowance, set_work: float) -> bool:
    job, counts = replace(job, steps=int(_LAUNCH_WORK / set_work) + 1), job.counts
    while counts[EXPANDED] < counts[SETS] and not counts[FULL]:
        allowance.require((counts[SETS] - counts[EXPANDED]) * set_work)
        before = counts[EXPANDED]
        run("host.enumeration", "enumerate_sets", search.problem, job, 1, threads=1)
        allowance.spend((counts[EXPANDED] - before) * set_work)
    return not counts[FULL]
