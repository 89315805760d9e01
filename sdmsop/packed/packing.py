"""Turns an instance into the integer arrays that the kernels read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.instance import Instance
from sdmsop.kernels.backend import padded
from sdmsop.kernels.constants import FAR, LANES, NONE
from sdmsop.kernels.host.jobs import Tiling
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.backend import CpuBackend, run
from sdmsop.model.blocks import Pause, blocks
from sdmsop.model.metrics import UNROUNDED
from sdmsop.model.timetables import TOLERANCE
from sdmsop.packed import rules
from sdmsop.packed.points import ANYWHERE, is_regular, metric_fields, places_of
from sdmsop.packed.recovery import recover_nodes
from sdmsop.packed.units import codes_of, cost_scale, is_exact_scale, scaled_profits

# Above this, costs between points are computed when needed: the matrix would outgrow every cache.
MAX_DENSE_NODES = 6_000
# Added to a profit that is divided by, so that a cluster with none can still serve as a shortcut.
_LEAST_PROFIT = 0.01

Routes = NDArray[np.int32]
"""Clusters, as [travelers, clusters] padded with NONE."""


@dataclass(frozen=True)
class Packing:
    """Clusters keep their indices. Routes that return or are open end in one that is added.

    Costs are rounded down and profits up, so what is feasible stays so, and bounds stay valid.
    """

    problem: Problem
    original_node: NDArray[np.int32]
    exact_profits: bool
    price: float  # of a unit of travel, in profit
    fees: NDArray[np.float64]  # of the travelers, likewise
    service: NDArray[np.float64]  # at each node

    def as_routes(self, sequences: Sequence[Any]) -> Routes:
        routes = np.full((self.problem.travelers, self.problem.clusters), NONE, np.int32)
        for route, sequence in zip(routes, sequences, strict=False):
            route[: len(sequence)] = sequence
        return routes

    @cached_property
    def kinds(self) -> NDArray[np.intp]:
        """Travelers with the same number here differ at most in their budgets."""
        problem = self.problem
        rows = [problem.ends.reshape(-1, 2), problem.departure, rules.traveler_data(problem)]
        return np.unique(np.column_stack(rows), axis=0, return_inverse=True)[1]

    @cached_property
    def are_all_alike(self) -> bool:
        return not (self.kinds.any() or np.ptp(self.problem.budget) or np.ptp(self.fees))

    def nodes_of(self, clusters: Any) -> NDArray[np.intp]:
        first = self.problem.first
        return np.concatenate([np.arange(first[c], first[c + 1]) for c in np.unique(clusters)])

    def kernel_paths(self, routes: Routes) -> list[list[int]]:
        """The cheapest nodes for each route, with both ends."""
        used = np.ascontiguousarray(routes[None, :, : max(1, (routes != NONE).sum(axis=1).max())])
        names = np.arange(self.problem.nodes, dtype=np.int32)
        return [
            row[row != NONE].tolist()
            for row in recover_nodes(CpuBackend(1), self.problem, names, used)[0]
        ]


def pack(instance: Instance, sparse: bool = False, pause: Pause = lambda: None) -> Packing:
    """With `sparse`, costs that kernels can compute get no matrix at any size."""
    members, ends = rules.with_own_ends(instance)
    original = np.concatenate(members).astype(np.int32)
    sizes = np.array([len(nodes) for nodes in members])

    longest = _longest_arc(instance, pause)
    departure, budget = rules.time_spans(instance, longest * (len(sizes) + 1))
    leeway = rules.leeway_of(instance)
    most_travel = min(budget.sum(), longest * (len(sizes) + instance.travelers))
    most_charges = float(instance.cost_weight * most_travel + instance.fixed_cost.sum())
    scale = cost_scale(instance, float((departure + leeway + budget).max()))
    slack = 1.0 if instance.has_integer_costs else 1.0 + TOLERANCE
    departure, deadline = (np.array([departure, departure + budget * slack]) * scale).astype(int)
    # A later departure is rounded down too, which must not lengthen a route.
    deadline += (leeway > 0) * (not is_exact_scale(instance, scale))

    profits, profit_scale = scaled_profits(instance, most_charges)
    exact_profits = np.array_equal(profits / profit_scale, instance.profits)
    bonus = 2 * (int(profits.sum()) + math.ceil(most_charges * profit_scale)) or 1
    profits = np.pad(profits, (0, len(sizes) - len(profits)))
    profits[list(instance.required)] += bonus
    no_cells = np.zeros(0, np.uint32)
    problem = Problem(
        nodes=len(original),
        clusters=len(members),
        travelers=instance.travelers,
        widest=int(sizes.max()),
        symmetric=_is_symmetric(instance, pause),
        two_way=False,
        dense=False,
        cost_scale=scale,
        profit_scale=profit_scale,
        bonus=bonus,
        required=len(instance.required),
        first=_starts(sizes),
        label_at=_starts(padded(sizes)),
        cluster_of=np.repeat(np.arange(len(members), dtype=np.int32), sizes),
        cost=no_cells,
        reverse_cost=no_cells,
        origin=np.repeat(np.array([0, FAR], np.uint32), [sizes.max(), LANES]),
        barred=rules.bits_of(ends, len(sizes)),
        profit=profits,
        weight=(1 / (profits + _LEAST_PROFIT)).astype(np.float32),
        budget=deadline - departure,
        ends=ends.ravel(),
        departure=departure,
        **metric_fields(instance, original),
        **rules.rule_fields(instance, original, len(sizes), deadline - departure, scale),
    )
    if instance.costs is not None:
        cost = reverse = _copied_tiles(instance, problem, original, False, pause)
        if not problem.symmetric:
            reverse = _copied_tiles(instance, problem, original, True, pause)
        problem = replace(problem, dense=True, cost=cost, reverse_cost=reverse)
    elif problem.nodes <= MAX_DENSE_NODES and not sparse:
        cost = _computed_tiles(problem, pause)
        problem = replace(problem, dense=True, cost=cost, reverse_cost=cost)
    price, fees = instance.cost_weight * profit_scale / scale, instance.fixed_cost * profit_scale
    service = np.append(instance.service, 0)[original] * scale
    return Packing(problem, original, exact_profits, price, fees, service)


def _is_symmetric(instance: Instance, pause: Pause) -> bool:
    costs = instance.costs
    return costs is None or all(
        np.array_equal(costs[rows, rows.start :], costs[rows.start :, rows].T)
        for rows in blocks(len(costs), len(costs), pause)
    )


def _starts(sizes: NDArray[Any]) -> NDArray[np.int32]:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int32)


def _longest_arc(instance: Instance, pause: Pause) -> float:
    """No finite arc, with its service, costs more."""
    if instance.costs is not None:
        parts = (
            instance.costs[rows] for rows in blocks(instance.node_count, instance.node_count, pause)
        )
        travel = max(part.max(where=part < np.inf, initial=0.0) for part in parts)
    else:
        travel = 2 * instance.travel_cost(0, np.arange(instance.node_count)).max()
        travel += 2 * (instance.distance not in UNROUNDED) / instance.speed
        if not is_regular(instance):
            travel += 100 * np.ptp(places_of(instance), axis=0).max() / instance.speed
    return float(travel + instance.service.max())


def _empty_tiles(problem: Problem) -> NDArray[np.uint32]:
    # A layer reads whole vectors of whole groups of rows, past the end of the last tile.
    return np.zeros(problem.nodes**2 + LANES * (problem.widest + 1), np.uint32)


def _computed_tiles(problem: Problem, pause: Pause) -> NDArray[np.uint32]:
    tiles = _empty_tiles(problem)
    for clusters in blocks(problem.clusters, problem.nodes**2 // problem.clusters, pause):
        job, count = Tiling(tiles, clusters.start), clusters.stop - clusters.start
        run("host.prepare", "fill_tiles", problem, job, count, threads=1)
    return tiles


def _copied_tiles(
    instance: Instance, problem: Problem, original: NDArray[np.int32], reverse: bool, pause: Pause
) -> NDArray[np.uint32]:
    tiles, nodes = _empty_tiles(problem), problem.nodes
    for block in blocks(nodes, nodes, pause):
        begin, stop = block.start, block.stop
        ends = (original[:, None], original[None, begin:stop])
        codes = codes_of(_arc_costs(instance, *ends[:: -1 if reverse else 1]) * problem.cost_scale)
        for cluster in range(problem.cluster_of[begin], problem.cluster_of[stop - 1] + 1):
            first, last = (int(bound) for bound in problem.first[cluster : cluster + 2])
            low, high = max(first, begin), min(last, stop)
            tile = tiles[first * nodes : last * nodes].reshape(nodes, -1)
            tile[:, low - first : high - first] = codes[:, low - begin : high - begin]
    return tiles


def _arc_costs(instance: Instance, tails: NDArray[Any], heads: NDArray[Any]) -> NDArray[np.float64]:
    costs = instance.travel_cost(tails, heads)
    if instance.open_routes:
        costs = np.where((tails == ANYWHERE) | (heads == ANYWHERE), 0.0, costs)
    if instance.service.any():
        half = np.append(instance.service / 2, 0.0)
        costs = costs + (half[tails] + half[heads])
    return costs


def true_costs(
    instance: Instance, packing: Packing, tails: NDArray[Any], heads: NDArray[Any]
) -> NDArray[np.float64]:
    """Between kernel nodes, in the instance's units. Broadcasts as NumPy does."""
    original = packing.original_node
    return _arc_costs(instance, original[tails], original[heads])


def kernel_costs(
    instance: Instance, packing: Packing, tails: NDArray[Any], heads: NDArray[Any]
) -> NDArray[np.int32]:
    """From each of some kernel nodes to each of others, in kernel units and at most FAR."""
    costs = true_costs(instance, packing, tails[:, None], heads) * packing.problem.cost_scale
    return np.minimum(costs, FAR).astype(np.int32)
