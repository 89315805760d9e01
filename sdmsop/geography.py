"""What can be reached, and what lies near what."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.compiling import one_off
from sdmsop.kernels.constants import FAR, NONE, ROUND_NEAREST, ROUND_UP
from sdmsop.kernels.cpu.backend import run
from sdmsop.kernels.host.jobs import Paths, Proximity
from sdmsop.kernels.layout import Problem, Surroundings

# Clusters listed for each node. More reach further across empty ground, and cost memory.
_NEIGHBOURS = 48
# Nodes looked at for the nearest one in another cluster, when there is no matrix.
_NEAREST_NODES = 12
# Node-to-cluster gaps sorted at once.
_BLOCK_CELLS = 1 << 20


@dataclass(frozen=True)
class Reach:
    """Lower bounds on the cost from the start to each node (row 0), and on to the end (row 1)."""

    distance: NDArray[np.int64]
    toward: NDArray[np.int32]  # the next node on that way, or NONE
    round_trip: NDArray[np.int64]  # the least for each cluster
    usable: NDArray[np.bool_]  # nodes that some traveler may be able to visit
    clusters: NDArray[np.int32]  # those with a usable node, the ends left out


def find_reach(problem: Problem, returns: bool) -> Reach:
    """`returns` says that routes end in a copy of their start."""
    limit = int(problem.budget.max())
    toward = np.full((2, problem.nodes), NONE, np.int32)
    if problem.dense:
        paths = Paths(limit, np.zeros_like(toward), toward, np.zeros_like(toward))
        # On symmetric round trips the way home is the way out, with start and end swapped.
        mirrored = problem.symmetric and returns
        run("host.prepare", "shortest_paths", problem, paths, 1 if mirrored else 2, threads=1)
        distance = paths.distance.astype(np.int64)
        if mirrored:
            twin = np.arange(problem.nodes)
            ends = [
                twin[problem.first[c] : problem.first[c + 1]].copy()
                for c in (problem.start, problem.end)
            ]
            twin[ends[0]], twin[ends[1]] = ends[1], ends[0]
            distance[1], toward[1] = distance[0, twin], np.append(twin, NONE)[toward[0, twin]]
    else:
        distance = np.array(
            [_planar_distance(problem, end) for end in (problem.start, problem.end)]
        )
    through = distance.sum(axis=0)
    round_trip = np.minimum.reduceat(through, problem.first[:-1])
    round_trip[[problem.start, problem.end]] = 2 * FAR
    clusters = np.flatnonzero(round_trip <= limit).astype(np.int32)
    return Reach(distance, toward, round_trip, through <= limit, clusters)


def way_through(problem: Problem, reach: Reach, node: int) -> list[int]:
    """The clusters on a shortest way from the start through a node to the end. May repeat."""
    ways: list[list[int]] = [[], []]
    for side, way in enumerate(ways):
        step = reach.toward[side, node]
        while step != NONE and reach.toward[side, step] != NONE:
            way.append(int(problem.cluster_of[step]))
            step = reach.toward[side, step]
    return [*ways[0][::-1], int(problem.cluster_of[node]), *ways[1]]


@dataclass(frozen=True)
class Nearness:
    around: Surroundings
    # For each node, no more than the arcs into it and out of it cost together on any route.
    cheapest_visit: NDArray[np.int64]


def find_nearness(problem: Problem, reach: Reach) -> Nearness:
    """Needs at least one reachable cluster."""
    width = min(_NEIGHBOURS, len(reach.clusters))
    if not problem.dense:
        return _planar_nearness(problem, reach, width)
    near = np.empty((problem.nodes, width), np.int32)
    visit = np.empty(problem.nodes, np.int64)
    listed = np.append(reach.clusters, [problem.start, problem.end]).astype(np.int32)
    height = max(1, _BLOCK_CELLS // len(listed))
    for begin in range(0, problem.nodes, height):
        rows = slice(begin, min(begin + height, problem.nodes))
        leaving = _gaps(problem, listed, rows, reverse=False)
        if problem.symmetric:
            nearest = _smallest(leaving[:, :-2], max(width, 3))
            options = np.hstack([nearest[:, :3], leaving[:, -2:]])
            visit[rows] = _cheapest_arcs(options)[:, :2].sum(axis=1)
        else:
            entering = _gaps(problem, listed, rows, reverse=True)
            nearest = _smallest(np.minimum(leaving, entering)[:, :-2], width)
            visit[rows] = sum(_cheapest_arcs(_smallest(g, 2))[:, 0] for g in (leaving, entering))
        near[rows] = nearest[:, :width] & 0xFFFFFFFF
    return Nearness(Surroundings(reach.clusters, near), visit)


def _gaps(
    problem: Problem, clusters: NDArray[np.int32], rows: slice, reverse: bool
) -> NDArray[np.int64]:
    gaps = np.empty((rows.stop - rows.start, len(clusters)), np.int64)
    job = Proximity(clusters, rows.start, reverse, gaps)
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


def _points(problem: Problem) -> NDArray[np.float64]:
    return np.column_stack([problem.x, problem.y])[: problem.nodes]


def _tree(points: NDArray[np.float64]) -> Any:
    with one_off():
        from scipy.spatial import KDTree
    return KDTree(points)


def _rounded_down(problem: Problem, lengths: NDArray[np.float64], arcs: int) -> NDArray[np.int64]:
    """The least that so many arcs, of this length together, can cost in the kernels."""
    lengths = lengths * (1 - 1e-12)
    if problem.rounding == ROUND_NEAREST:
        lengths = lengths - 0.5 * arcs
    whole = problem.rounding in (ROUND_NEAREST, ROUND_UP) and problem.cost_scale >= 1
    costs = np.ceil(lengths * problem.cost_scale) - (0 if whole else arcs)
    return np.asarray(np.clip(costs, 0, FAR), np.int64)


def _planar_distance(problem: Problem, end: int) -> NDArray[np.int64]:
    points = _points(problem)
    lengths = _tree(points[problem.first[end] : problem.first[end + 1]]).query(points)[0]
    return _rounded_down(problem, lengths, problem.clusters)


def _planar_nearness(problem: Problem, reach: Reach, width: int) -> Nearness:
    points = _points(problem)
    centres = np.add.reduceat(points, problem.first[:-1]) / np.diff(problem.first)[:, None]
    near = reach.clusters[_tree(centres[reach.clusters]).query(points, range(1, width + 1))[1]]
    lengths, nodes = _tree(points).query(points, min(_NEAREST_NODES, problem.nodes))
    foreign = problem.cluster_of[nodes] != problem.cluster_of[:, None]
    nearest = np.where(foreign, lengths, lengths[:, -1:]).min(axis=1)
    return Nearness(Surroundings(reach.clusters, near), 2 * _rounded_down(problem, nearest, 1))
