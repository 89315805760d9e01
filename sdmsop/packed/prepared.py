"""All that is worked out from an instance before a search. Each part is made on first use."""

from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError
from sdmsop.instance import Identifier, Instance
from sdmsop.kernels.backend import extents_of
from sdmsop.kernels.board_layout import Vicinity
from sdmsop.kernels.clock import task
from sdmsop.kernels.constants import FAR
from sdmsop.kernels.layout import Problem, Surroundings
from sdmsop.model.blocks import Pause
from sdmsop.model.rules import ALLOWED, CAPACITY, MOST_STOPS, WINDOWS
from sdmsop.packed.nearness import Effort, Points, from_matrix
from sdmsop.packed.numbering import order_by_place, renumbered
from sdmsop.packed.packing import Packing, pack
from sdmsop.packed.reach import Reach, direct_trips, find_reach
from sdmsop.packed.rules import times_of

# Clusters listed for each node. More reach further across empty ground, and cost time and memory.
_NEIGHBOURS = 48
# Walkers hold whole solutions of up to this many reachable clusters. Beyond, they share a board.
MOST_WHOLE_CLUSTERS = 500
# The lists for a board. Far neighbours are the nearest among one in so many clusters.
_NEAR_NEIGHBOURS = 24
_FAR_NEIGHBOURS = 12
_FAR_SAMPLE = 12
# Rounding lets a detour reach a little further than the direct trip.
_REACH_MARGIN = 1.001
# A board needs no matrix, but a small one gives tighter bounds.
_SMALL_MATRIX_NODES = 1200
# What a board's steps read of so many points fits a core's own cache, in any order.
_CACHED_NODES = 6000
# Profits above so many times the ninth decile are prizes, which must not set a search's scales.
_PRIZE = 10
# Two nodes lie in one place if the nearest cluster of one is among so many of the other.
_SAME_PLACE = 12
_SAMPLED_ARCS = 100_000


class Prepared:
    """With `sparse`, points get no matrix at any size. `two_way` is that of `Problem`.

    `by_place` gives the clusters other numbers in `instance` than they have in the `given` one.
    """

    def __init__(
        self,
        instance: Instance,
        sparse: bool = False,
        neighbours: int = _NEIGHBOURS,
        two_way: bool = False,
        by_place: bool = False,
    ) -> None:
        self.given, self._sparse, self.by_place = instance, sparse, by_place
        self._neighbours, self._two_way = neighbours, two_way
        self.pause: Pause = lambda: None
        self.threads = 1
        self.owners = np.zeros(0, np.int32)  # of the given clusters, if any: see `Tariff`

    @classmethod
    def for_walkers(cls, instance: Instance) -> Self:
        """Without what a search on a board has no use for."""
        if len(instance.clusters) > MOST_WHOLE_CLUSTERS:
            within = sum(direct_trips(instance)) <= instance.budgets.max()
            if len(np.unique(instance.cluster_of[within])) > MOST_WHOLE_CLUSTERS + 2:
                is_sparse = instance.node_count > _SMALL_MATRIX_NODES or instance.is_priced
                by_place = instance.costs is None and instance.node_count > _CACHED_NODES
                return cls(instance, is_sparse, _NEAR_NEIGHBOURS, by_place=by_place)
        return cls(instance)

    @cached_property
    @task("preparing")
    def order(self) -> NDArray[np.intp]:
        """The given number of each cluster."""
        return order_by_place(self.given) if self.by_place else np.arange(len(self.given.clusters))

    @cached_property
    def number_of(self) -> NDArray[np.intp]:
        """Each given cluster."""
        return np.argsort(self.order)

    @cached_property
    @task("preparing")
    def instance(self) -> Instance:
        return renumbered(self.given, self.order) if self.by_place else self.given

    @cached_property
    def is_large(self) -> bool:
        """Whether the walkers share a board even for profit alone."""
        return not self.problem.dense or len(self.reach.clusters) > MOST_WHOLE_CLUSTERS

    @property
    def is_on_board(self) -> bool:
        """Walkers that hold whole solutions know no prices, and no earlier plan."""
        return self.is_large or self.instance.is_priced or len(self.owners) > 0

    def has(self, part: str) -> bool:
        """Whether a part is made, so that asking for it takes no time."""
        return part in vars(self)

    @cached_property
    def packing(self) -> Packing:
        packing = pack(self.instance, self._sparse, self.pause)
        return replace(packing, problem=replace(packing.problem, two_way=self._two_way))

    @property
    def problem(self) -> Problem:
        """In host memory."""
        return self.packing.problem

    @cached_property
    def extents(self) -> dict[str, int]:
        return extents_of(self.problem)

    @cached_property
    def reach(self) -> Reach:
        return find_reach(self.instance, self.packing, self.pause)

    @cached_property
    def _points(self) -> Points:
        return Points(self.instance, self.packing, Effort(lambda: self.pause(), self.threads))

    @cached_property
    def _from_matrix(self) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
        width = min(self._neighbours, len(self.reach.clusters))
        return from_matrix(self.problem, self.reach.clusters, width, self.pause)

    @cached_property
    def cheapest_visit(self) -> NDArray[np.int64]:
        """For each node, no more than the arcs into it and out of it cost together on any route."""
        return self._from_matrix[1] if self.problem.dense else self._points.cheapest_visits()

    @property
    def has_lists(self) -> bool:
        """Of neighbours. Cheapest visits take no longer than those did."""
        return self.has("around") or self.has("vicinity")

    @cached_property
    @task("preparing")
    def around(self) -> Surroundings:
        """This and `vicinity` need at least one reachable cluster."""
        clusters, _ = self.reach.clusters, self.cheapest_visit
        width = min(self._neighbours, len(clusters))
        near = (
            self._from_matrix[0]
            if self.problem.dense
            else self._points.lists(clusters, width, True)
        )
        return Surroundings(clusters, near, len(clusters))

    @cached_property
    @task("preparing")
    def vicinity(self) -> Vicinity:
        problem, reach, _ = self.problem, self.reach, self.cheapest_visit
        strain = np.minimum.reduceat(reach.strain, problem.first[:-1])[reach.clusters]
        hopeful = reach.clusters[strain <= max(_REACH_MARGIN, strain.min())]
        sample = hopeful[::_FAR_SAMPLE].copy()
        width = min(_FAR_NEIGHBOURS, len(sample))
        if problem.dense:
            near = np.ascontiguousarray(self._from_matrix[0][:, :_NEAR_NEIGHBOURS])
            return Vicinity(hopeful, near, from_matrix(problem, sample, width, self.pause)[0], True)
        by_node = self._points.is_scattered
        near = self._points.lists(hopeful, _NEAR_NEIGHBOURS, by_node)
        return Vicinity(hopeful, near, self._points.lists(sample, width, by_node), by_node)

    @cached_property
    def usual_profit(self) -> NDArray[np.float64]:
        """Of each cluster, with prizes cut down and no bonus. A required one pays something."""
        profit = self.problem.profit % self.problem.bonus
        paying = profit[self.reach.clusters][profit[self.reach.clusters] > 0]
        most = _PRIZE * np.quantile(paying, 0.9) if len(paying) else 1.0
        return np.asarray(np.clip(profit, self.problem.profit > 0, most))

    @cached_property
    def narrow_windows(self) -> float:
        """The share of usable nodes that are open for less than half of the largest budget."""
        problem, nodes = self.problem, np.flatnonzero(self.reach.usable)
        if not problem.timed:
            return 0.0
        earliest, latest = times_of(problem, int(problem.budget.argmax()), nodes)
        return float((2 * (latest - earliest) < problem.budget.max()).mean())

    def rule_use(self, clusters: NDArray[Any]) -> float:
        """The largest share of a rule's limits that these take."""
        return max((rule.use(self.problem, clusters) for rule in self.problem.rules), default=0.0)

    @cached_property
    def is_scattered(self) -> bool:
        """Whether in most clusters, what is nearest to the first node is far from the last."""
        first, near = self.problem.first, self.around.near[:, :_SAME_PLACE]
        one, other = (near[first[self.reach.clusters + side] - side] for side in (0, 1))
        is_far = (one[:, 1:2, None] != other[:, None, :]).all(axis=2)
        return bool(2 * is_far.sum() > len(one)) and not self.problem.two_way

    @cached_property
    def short_arc(self) -> int:
        """The cost that about one arc of each node stays within, of those that are not free."""
        nodes = self.problem.nodes
        arcs = self.problem.cost[: min(nodes**2, _SAMPLED_ARCS)]
        paid = arcs[(arcs > 0) & (arcs < FAR)]
        rank = min(len(paid) // nodes, len(paid) - 1)
        return int(np.partition(paid, rank)[rank]) if len(paid) else 1

    @cached_property
    def unreachable(self) -> tuple[Identifier, ...]:
        instance, reached = self.given, self.order[self.reach.clusters]
        within = {*instance.starts.tolist(), *instance.ends.tolist(), *reached.tolist()}
        return tuple(name for index, name in enumerate(instance.cluster_ids) if index not in within)

    def refuse_unreachable_required(self) -> None:
        instance, reached = self.given, self.order[self.reach.clusters]
        if len(lost := np.setdiff1d(instance.required, reached).astype(int)):
            causes = [rule for rule in instance.rules if rule in (CAPACITY, MOST_STOPS, WINDOWS)]
            if not instance.permits.allow(lost[0]).all():
                causes.append(ALLOWED)
            raise InputError(
                f"no traveler can reach the required cluster {instance.cluster_ids[lost[0]]}"
                + (f", nor {len(lost) - 1} more" if len(lost) > 1 else "")
                + f": loosen the {' or '.join(['budget', *causes])}, or do not require it"
            )

    def capped(self, most: int) -> Self:
        """With no budget above this. All else stays valid, and is shared."""
        _, other = self.vicinity if self.is_on_board else self.around, copy(self)
        problem = replace(self.problem, budget=np.minimum(self.problem.budget, most))
        other.packing = replace(self.packing, problem=problem)
        return other
