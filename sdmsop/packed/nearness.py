"""What lies near what."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdmsop.instance import Instance
from sdmsop.kernels.constants import FAR
from sdmsop.kernels.host.jobs import Proximity
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.backend import run
from sdmsop.model.blocks import Pause, blocks
from sdmsop.model.tree import LOOKUP_CELLS, Tree
from sdmsop.packed.packing import Packing
from sdmsop.packed.points import ANYWHERE, is_regular, places_of
from sdmsop.packed.rules import deadlines_of, shortfalls

# Nodes looked at for the nearest one in another cluster, when there is no matrix.
_NEAREST_NODES = 8
# If this share of those is in other clusters, a cluster's centre says little of where it is.
_SCATTERED = 0.75
# With loads, every other neighbour is chosen as if clusters that pay too little for their load were
# further away, by so many times their shortfall.
_HANDICAP = 40
# Without a matrix, time between windows keeps nodes apart by this share of as much travel.
_TIME_WEIGHT = 0.15
# Then so many times the neighbours are ranked again, by distance and the time between windows.
_RANKED = 3
_GAP_WEIGHT = 0.5
_SAMPLED_NODES = 4000


class Effort(NamedTuple):
    pause: Pause
    threads: int


def from_matrix(
    problem: Problem, clusters: NDArray[np.int32], width: int, pause: Pause
) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """The nearest of some clusters to each node, and its cheapest visit among those and ends."""
    near = np.empty((problem.nodes, width), np.int32)
    visit = np.empty(problem.nodes, np.int64)
    count, listed = len(clusters), np.append(clusters, np.unique(problem.ends))
    handicap = np.zeros(count, np.int64)
    if problem.loaded:
        handicap += (_HANDICAP * shortfalls(problem, clusters)).clip(max=FAR).astype(np.int64)
    for rows in blocks(problem.nodes, len(listed), pause):
        leaving = _gaps(problem, listed, rows, reverse=False)
        if problem.symmetric:
            nearest = _smallest(leaving[:, :count], max(width, 3))
            options = np.hstack([nearest[:, :3], leaving[:, count:]])
            visit[rows] = _cheapest_arcs(options)[:, :2].sum(axis=1)
        else:
            entering = _gaps(problem, listed, rows, reverse=True)
            nearest = _smallest(np.minimum(leaving, entering)[:, :count], width)
            visit[rows] = sum(_cheapest_arcs(_smallest(g, 2))[:, 0] for g in (leaving, entering))
        if problem.timed:
            ways = (_gaps(problem, clusters, rows, way, True) for way in (False, True))
            nearest = _smallest(np.minimum(*ways), width)
        near[rows] = nearest[:, :width] & 0xFFFFFFFF
        if problem.loaded:
            gaps = leaving[:, :count]
            worthiest = _smallest(gaps + (handicap << 32) * (gaps >> 32 > 0), width) & 0xFFFFFFFF
            turns = np.dstack([worthiest, near[rows]]).reshape(len(gaps), -1).tolist()
            near[rows] = [list(dict.fromkeys(row))[:width] for row in turns]
    return near, visit


def _gaps(
    problem: Problem, clusters: NDArray[np.int32], rows: slice, reverse: bool, in_time: bool = False
) -> NDArray[np.int64]:
    gaps = np.empty((rows.stop - rows.start, len(clusters)), np.int64)
    job = Proximity(clusters, rows.start, reverse, in_time, gaps)
    run("host.prepare", "measure_gaps", problem, job, len(gaps), threads=1)
    return gaps


def _smallest(gaps: NDArray[np.int64], count: int) -> NDArray[np.int64]:
    if count < gaps.shape[1]:
        gaps = np.partition(gaps, count - 1, axis=1)[:, :count]
    return np.sort(gaps, axis=1)


def _cheapest_arcs(gaps: NDArray[np.int64]) -> NDArray[np.int64]:
    """The arcs in packed gaps, cheapest first, with the node's own cluster last."""
    costs = (gaps >> 32) - 1
    return np.sort(np.where(costs < 0, FAR, costs), axis=1)


def _windows_as_lengths(problem: Problem) -> tuple[NDArray[np.float64], float]:
    """Each node's opening and closing, and how narrow they are on average, from 0 to 1."""
    horizon = max(int(deadlines_of(problem).max()), 1)
    times = np.minimum([problem.opening, problem.closing], horizon)[:, : problem.nodes].astype(
        float
    )
    narrowness = 1 - np.maximum(times[1] - times[0], 0).mean() / horizon
    return times.T / (problem.cost_scale * problem.pace * (problem.radius or 1)), float(narrowness)


def _ranked_in_time(
    anchors: NDArray[Any], among: NDArray[Any], found: NDArray[np.int32], count: int
) -> NDArray[np.int32]:
    """A row is a place, and then the opening and the closing there."""
    own, others = anchors[:, None], among[found]
    apart = np.sqrt(np.square(own[..., :-2] - others[..., :-2]).sum(axis=2))
    gap = np.maximum(own[..., -2], others[..., -2]) - np.minimum(own[..., -1], others[..., -1])
    order = np.argsort(apart + _GAP_WEIGHT * np.maximum(gap, 0), axis=1, kind="stable")
    return np.take_along_axis(found, order[:, :count], axis=1)


class Points:
    """What is near in a problem that has no matrix."""

    def __init__(self, instance: Instance, packing: Packing, effort: Effort) -> None:
        self._instance, self._problem, self._effort = instance, packing.problem, effort
        self._original = packing.original_node
        self._places = places_of(instance)[self._original]
        self._tree = self._tree_of(self._places[self._original != ANYWHERE])
        self._sample = np.arange(0, len(self._places), 1 + len(self._places) // _SAMPLED_NODES)

    def _tree_of(self, places: NDArray[np.float64]) -> Tree:
        return Tree(self._instance.distance, places, self._effort.threads, self._effort.pause)

    def _closest(self, nodes: NDArray[np.intp]) -> NDArray[np.int32]:
        count = min(_NEAREST_NODES if self._problem.widest > 1 else 2, self._instance.node_count)
        return self._tree.nearest(self._places[nodes], count)

    @cached_property
    def _closest_to_sample(self) -> NDArray[np.int32]:
        return self._closest(self._sample)

    @cached_property
    def is_scattered(self) -> bool:
        owner = self._problem.cluster_of
        foreign = owner[self._closest_to_sample] != owner[self._sample, None]
        return self._problem.widest > 1 and bool(foreign[:, 1:].mean() > _SCATTERED)

    def cheapest_visits(self) -> NDArray[np.int64]:
        """All 0 where a sample shows that they would bound nothing, as they take long to find."""
        problem, sampled = self._problem, self._visits(self._sample, self._closest_to_sample)
        if len(sampled) == problem.nodes:
            return sampled
        is_loose = sampled.mean() * problem.clusters < 2 * problem.budget.sum()
        if is_loose and not self._instance.cost_weight:
            return np.zeros(problem.nodes, np.int64)
        nodes = np.arange(problem.nodes)
        return self._visits(nodes, self._closest(nodes))

    def _visits(self, nodes: NDArray[np.intp], closest: NDArray[np.int32]) -> NDArray[np.int64]:
        instance, owner = self._instance, self._problem.cluster_of
        foreign, own = owner[closest] != owner[nodes, None], self._original[nodes]
        foreign[:, -1] = True  # if none is, those of other clusters are no nearer than the last
        other = self._original[closest[np.arange(len(nodes)), foreign.argmax(axis=1)]]
        # The arc into a stop costs at least this, and each arc serves two visits.
        least = instance.travel_cost(other, own) * is_regular(instance) + instance.service[own]
        return np.asarray(2 * np.minimum(least * self._problem.cost_scale, FAR).astype(np.int64))

    @cached_property
    def _windows(self) -> tuple[NDArray[np.float64], float]:
        return _windows_as_lengths(self._problem)

    @cached_property
    def _places_and_centres(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Of nodes and of clusters, with their time windows if there are any."""
        problem, places = self._problem, self._places
        if problem.timed:
            places = np.column_stack([places, self._windows[0]])
        return places, np.add.reduceat(places, problem.first[:-1]) / np.diff(problem.first)[:, None]

    def lists(self, clusters: NDArray[np.int32], width: int, by_node: bool) -> NDArray[np.int32]:
        """The nearest of some clusters, to each node or to the centre of each cluster."""
        problem, (places, centres) = self._problem, self._places_and_centres
        among, owner = centres[clusters], clusters
        if self.is_scattered:
            nodes = np.flatnonzero(np.isin(problem.cluster_of, clusters))
            among, owner = places[nodes], problem.cluster_of[nodes]
        anchors = places if by_node else centres
        count = min(width, len(among))
        if not problem.timed:
            return np.asarray(owner[self._tree_of(among).nearest(anchors, count)])
        return np.asarray(owner[self._nearest_in_time(anchors, among, count)])

    def _nearest_in_time(
        self, anchors: NDArray[Any], among: NDArray[Any], count: int
    ) -> NDArray[np.int32]:
        """A window's middle is one more coordinate, which counts as windows narrow."""
        weight = _TIME_WEIGHT * self._windows[1] ** 2

        def located(rows: NDArray[Any]) -> NDArray[Any]:
            return np.column_stack([rows[:, :-2], weight * rows[:, -2:].mean(axis=1)])

        tree, ranked = self._tree_of(located(among)), min(_RANKED * count, len(among))
        parts = (
            anchors[rows]
            for rows in blocks(len(anchors), LOOKUP_CELLS * ranked, self._effort.pause)
        )
        return np.vstack(
            [
                _ranked_in_time(own, among, tree.nearest(located(own), ranked), count)
                for own in parts
            ]
        )
