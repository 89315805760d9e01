"""What the travelers can reach."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.instance import Instance
from sdmsop.kernels.constants import FAR, NONE, ROUND_NEAREST, ROUND_PAST, ROUND_TENTHS
from sdmsop.kernels.host.jobs import Distances
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.backend import run
from sdmsop.model.blocks import Pause, blocks
from sdmsop.model.hours import Hours
from sdmsop.packed.packing import Packing
from sdmsop.packed.points import is_regular
from sdmsop.packed.rules import deadlines_of, traveler_data
from sdmsop.packed.units import is_exact_scale

# Travelers with different ends or times get ways of their own, for up to so many arcs looked at
# and nodes held in all. Beyond that they share ways, whose bounds are then weaker.
_MOST_ARCS = 200_000_000
_MOST_NODES = 2_000_000


@dataclass(frozen=True)
class Ways:
    """Lower bounds on the cost from the start to each node (row 0), and on to the end (row 1).

    With windows, those are the earliest time, and how long before the horizon the latest is.
    """

    distance: NDArray[np.int64]
    toward: NDArray[np.int32]  # the next node on that way, or NONE
    round_trip: NDArray[np.int64]  # the least sum of the two, for each cluster
    horizon: int
    strain: NDArray[np.float64]  # the share of the horizon that each node is likely to take

    def limit(self, problem: Problem, traveler: int) -> int:
        """The most that a node's two distances may total."""
        return self.horizon if problem.timed else int(problem.budget[traveler])

    def open_to(self, problem: Problem, traveler: int) -> NDArray[np.bool_]:
        """For each cluster."""
        is_open = self.round_trip <= self.limit(problem, traveler)
        for rule in problem.rules:
            is_open &= rule.open_to(problem, traveler)
        return is_open

    def through(self, problem: Problem, node: int) -> list[int]:
        """The clusters on a shortest way from the start through a node to the end, each once."""
        ways: list[list[int]] = [[], []]
        for toward, way in zip(self.toward, ways, strict=True):
            step = toward[node]
            while step != NONE and toward[step] != NONE:
                way.append(int(problem.cluster_of[step]))
                step = toward[step]
        return list(dict.fromkeys([*ways[0][::-1], int(problem.cluster_of[node]), *ways[1]]))


@dataclass(frozen=True)
class Reach:
    ways: list[Ways]  # of each traveler
    usable: NDArray[np.bool_]  # nodes that some traveler may be able to visit
    clusters: NDArray[np.int32]  # those with a usable node, the ends left out
    strain: NDArray[np.float64]  # the least of any traveler, for each node


def find_reach(instance: Instance, packing: Packing, pause: Pause) -> Reach:
    problem, ways = packing.problem, dict[int, Ways]()
    usable, strain = np.zeros(problem.nodes, bool), np.full(problem.nodes, np.inf)
    all_traits = traveler_data(problem)
    for party in _parties(problem):
        if ways:
            pause()
        own = _find_ways(instance, packing, party, bool(problem.timed), pause)
        if problem.sliding:
            own = _within_budget(problem, own, _find_ways(instance, packing, party, False, pause))
        ways |= dict.fromkeys(party.tolist(), own)
        through, strain = own.distance.sum(axis=0), np.minimum(strain, own.strain)
        richest = party[np.argsort(-problem.budget[party], kind="stable")]
        traits = all_traits[richest]
        for traveler in richest[np.unique(traits, axis=0, return_index=True)[1]]:
            is_open = own.open_to(problem, traveler)[problem.cluster_of]
            usable |= is_open & (through <= own.limit(problem, traveler))
    clusters = np.flatnonzero(np.logical_or.reduceat(usable, problem.first[:-1]))
    return Reach([ways[t] for t in sorted(ways)], usable, clusters.astype(np.int32), strain)


def _parties(problem: Problem) -> list[NDArray[np.intp]]:
    """Groups of travelers that share their ways."""
    times = [problem.departure, problem.leeway, problem.budget]
    keys = [problem.ends.reshape(-1, 2), *times * problem.timed]
    kind = np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1]
    most = _MOST_ARCS // problem.nodes**2 if problem.dense else _MOST_NODES // problem.nodes
    count = int(np.clip(most, 1, kind.max() + 1))
    party = kind * count // (kind.max() + 1)
    return [np.flatnonzero(party == index) for index in range(count)]


def _within_budget(problem: Problem, timed: Ways, untimed: Ways) -> Ways:
    """Where the departure slides, a way that is in time may still be too long."""
    is_far = untimed.distance.sum(axis=0) > untimed.horizon
    distance = np.where(is_far & ~np.isin(problem.cluster_of, problem.ends), FAR, timed.distance)
    strain = np.maximum(timed.strain, untimed.strain)
    return replace(timed, distance=distance, round_trip=_trips(problem, distance), strain=strain)


def _trips(problem: Problem, distance: NDArray[np.int64]) -> NDArray[np.int64]:
    round_trip = np.minimum.reduceat(distance.sum(axis=0), problem.first[:-1])
    round_trip[problem.ends] = 2 * FAR
    return np.asarray(round_trip)


def _find_ways(
    instance: Instance, packing: Packing, party: NDArray[Any], is_timed: bool, pause: Pause
) -> Ways:
    problem, ends = packing.problem, packing.problem.ends.reshape(-1, 2)[party]
    departure = problem.departure[party] * is_timed
    deadline = (deadlines_of(problem) if is_timed else problem.budget)[party]
    horizon = int(deadline.max())
    floor, ceiling = np.zeros((2, problem.nodes), np.int64), np.full((2, problem.nodes), horizon)
    if is_timed:
        opening, closing = (
            t[: problem.nodes].astype(int) for t in (problem.opening, problem.closing)
        )
        floor[0], ceiling[0] = opening.clip(max=FAR), closing.clip(max=horizon)
        floor[1], ceiling[1] = horizon - ceiling[0], horizon - floor[0]
    given = np.full((2, problem.clusters), FAR)
    np.minimum.at(given[0], ends[:, 0], departure)
    np.minimum.at(given[1], ends[:, 1], (horizon - deadline) * is_timed)

    def served(arrival: NDArray[Any]) -> NDArray[np.int64]:
        begin = np.maximum(arrival, floor)
        return np.where(begin <= ceiling, begin, FAR)

    at_ends = served(given[:, problem.cluster_of])
    is_end = np.isin(problem.cluster_of, problem.ends)
    ceiling[(floor > ceiling) | is_end] = -1
    toward = np.full((2, problem.nodes), NONE, np.int32)
    distance: NDArray[Any]
    if problem.dense:
        distance, lowest, highest = (array.astype(np.int32) for array in (at_ends, floor, ceiling))
        job = Distances(distance, lowest, highest, toward, np.zeros_like(toward))
        # On symmetric round trips the way home is the way out.
        returns = (instance.starts == instance.ends)[party].all() and not instance.open_routes
        mirrored = problem.symmetric and returns and not is_timed
        run("host.prepare", "shortest_paths", problem, job, 1 if mirrored else 2, threads=1)
        if mirrored:
            distance[1], toward[1] = distance[0], toward[0]
        likely = distance
    else:
        trips = np.array(direct_trips(instance, party, pause))[:, packing.original_node]
        likely = np.minimum(trips * problem.cost_scale, FAR).astype(int) + given.min(1)[:, None]
        # The direct arc may itself be rounded up by one.
        loss = _rounding_loss(instance, problem) * problem.clusters
        loss += (
            problem.cost_scale * problem.pace * (problem.rounding in (ROUND_NEAREST, ROUND_PAST))
        )
        distance = served(np.maximum(likely - int(np.ceil(loss)), given.min(1)[:, None]))
        likely = np.maximum(likely, distance)
    if is_timed and problem.gapped:
        hours, nodes = Hours(problem.first_window, problem.windows), np.arange(problem.nodes)
        for times in (distance, likely):
            times[0] = hours.served(nodes, times[0]).clip(max=FAR)
    distance, strain = np.where(is_end, at_ends, distance), likely.sum(axis=0) / max(horizon, 1)
    return Ways(distance, toward, _trips(problem, distance), horizon, strain)


def direct_trips(
    instance: Instance, travelers: Any = slice(None), pause: Pause = lambda: None
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The cheapest arc from a start to each node, and on to an end, each with half a service."""
    nodes, half = np.arange(instance.node_count), instance.service / 2

    def least(ends: NDArray[np.int64], costs: Callable[[NDArray[np.int64]], Any]) -> Any:
        own = np.concatenate([instance.clusters[end] for end in np.unique(ends[travelers])])[
            :, None
        ]
        parts = (costs(own[block]).min(axis=0) for block in blocks(len(own), len(nodes), pause))
        return reduce(np.minimum, parts) + half

    outward = least(instance.starts, lambda own: instance.travel_cost(own, nodes))
    if instance.open_routes:
        return outward, half
    return outward, least(instance.ends, lambda own: instance.travel_cost(nodes, own))


def _rounding_loss(instance: Instance, problem: Problem) -> float:
    """The most by which one more arc can make a way cheaper than the direct one."""
    if not is_regular(instance):
        return FAR
    exact = is_exact_scale(instance, problem.cost_scale)
    service = instance.service[~np.isin(instance.cluster_of, instance.depots)].min(initial=np.inf)
    most = {ROUND_NEAREST: 0.5, ROUND_TENTHS: 0.1}.get(problem.rounding, 0.0)
    rounding = max(most * problem.pace - float(service), 0)
    return rounding * problem.cost_scale + (not exact)
