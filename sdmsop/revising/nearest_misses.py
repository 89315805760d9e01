"""For each stop that is left out, the place in a plan that it misses by least."""

from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdmsop import checking
from sdmsop.instance import Instance
from sdmsop.model.blocks import blocks
from sdmsop.model.metrics import as_places
from sdmsop.revising.gaps import Gaps, Insertion, Misses

# Of a node and a gap. If there are more, each node tries only the gaps near it.
_PAIRS = 200_000
_PAIR_CELLS = 8  # a pair takes as much memory as so many
_CHECKED = 1000  # With several windows and so few pairs, the checker times each
_NEAR = 12
_MOST_ENDS = 25
# A score below this fits, and is then the lower the less it is charged.
FITS = 1.0
_NO_WAY = 1e100


class BestGaps(NamedTuple):
    """For each node. The score is inf if no traveler may serve it."""

    score: NDArray[np.float64]
    gap: NDArray[np.intp]


class NearestMisses:
    """`alone` has each node on a route of its own, and `among` has it in the plan's routes."""

    def __init__(
        self, instance: Instance, paths: Sequence[list[int]], nodes: NDArray[np.int64]
    ) -> None:
        self._instance, self._nodes = instance, nodes
        own = dict(enumerate(paths[: instance.travelers]))
        self._paths = {t: path for t, path in own.items() if len(checking.stops_of(instance, path))}
        is_idle = ~np.isin(np.arange(instance.travelers), list(self._paths))
        kinds = np.column_stack([instance.traveler_kinds, is_idle])
        each_kind = np.sort(np.unique(kinds, axis=0, return_index=True)[1]).tolist()
        self.gaps = gaps = Gaps.of(instance, [*self._paths.items(), *self._empty(each_kind)])
        self._scale = float(gaps.busy.max(where=gaps.busy < np.inf, initial=0)) or 1.0
        is_empty = gaps.stops == 0
        self.alone = self._best_of(np.flatnonzero(is_empty))
        idle = self._best_of(np.flatnonzero(is_empty & is_idle[gaps.traveler]))
        busy = self._best_near(np.flatnonzero(~is_empty))
        self.among = BestGaps(
            *(np.where(idle.score < busy.score, *both) for both in zip(idle, busy, strict=True))
        )

    def _empty(self, travelers: list[int]) -> Iterator[tuple[int, Sequence[int]]]:
        instance = self._instance
        for traveler in travelers:
            ends = (
                instance.starts[traveler],
                *[instance.ends[traveler]] * (not instance.open_routes),
            )
            paths = product(*(instance.clusters[end].tolist() for end in ends))
            yield from ((traveler, path) for path in islice(paths, _MOST_ENDS))

    def insertion(self, node: int, gap: int) -> Insertion:
        gaps, traveler = self.gaps, int(self.gaps.traveler[gap])
        ends = [int(gaps.tail[gap]), int(gaps.head[gap])][: 2 - self._instance.open_routes]
        path = self._paths[traveler] if gaps.stops[gap] else ends
        return Insertion(traveler, path, int(gaps.place[gap]) + 1, node)

    def _best_of(self, gaps: NDArray[np.intp]) -> BestGaps:
        return self._best(self._nodes, np.broadcast_to(gaps, (len(self._nodes), len(gaps))))

    def _best_near(self, gaps: NDArray[np.intp]) -> BestGaps:
        instance = self._instance
        if len(gaps) * len(self._nodes) <= _PAIRS:
            return self._best_of(gaps)
        found, rows = (
            self._best_of(gaps[:0]),
            instance.permits.row_of[instance.cluster_of[self._nodes]],
        )
        for row in np.unique(rows):
            own, nodes = gaps[instance.permits.table[row, self.gaps.traveler[gaps]]], rows == row
            if len(own):
                near = _nearest(
                    instance, self._nodes[nodes], self.gaps.tail[own], min(_NEAR, len(own))
                )
                best = self._best(self._nodes[nodes], own[np.hstack([near, near - 1])])
                found.score[nodes], found.gap[nodes] = best
        return found

    def _best(self, nodes: NDArray[np.int64], gaps: NDArray[np.intp]) -> BestGaps:
        """`gaps` has a row for each node."""
        found = BestGaps(np.full(len(nodes), np.inf), np.zeros(len(nodes), np.intp))
        for rows in blocks(len(nodes), _PAIR_CELLS * gaps.shape[1]) if gaps.size else ():
            scores = self._scores(nodes[rows, None], gaps[rows])
            best = np.arange(len(scores)), scores.argmin(axis=1)
            found.score[rows], found.gap[rows] = scores[best], gaps[rows][best]
        return found

    def _scores(self, nodes: NDArray[np.int64], rows: NDArray[np.intp]) -> NDArray[np.float64]:
        """Each miss counts as a share of what a route has."""
        instance, gaps = self._instance, self.gaps.picked(rows)
        misses, capacities = Misses.of(instance, nodes, gaps), instance.capacities[gaps.traveler]
        time, is_small = (
            misses.over + misses.late,
            len(self._nodes) * len(self.gaps.tail) <= _CHECKED,
        )
        if instance.hours and instance.hours.has_gaps and is_small:
            for row, column in np.argwhere(np.isfinite(time)).tolist():
                over, late, _ = self.insertion(nodes[row, 0], rows[row, column]).times(instance)
                time[row, column] = late + misses.least_over[row, column] if late else over
        miss = time / self._scale + misses.is_full / (gaps.stops + 1)
        miss += (misses.overloads / np.where(capacities > 0, capacities, 1)).sum(axis=-1)
        fitting = misses.charge / (1 + abs(misses.charge)) - FITS
        scores = np.where(miss > 0, FITS + miss.clip(max=_NO_WAY), fitting)
        may_serve = instance.permits.allow(instance.cluster_of[nodes], gaps.traveler)
        return np.where(may_serve, scores, np.inf)


def _nearest(
    instance: Instance, nodes: NDArray[np.int64], others: NDArray[np.int64], count: int
) -> NDArray[Any]:
    """Positions among the `others`."""
    if instance.costs is not None:
        parts = (instance.costs[nodes[own]][:, others] for own in blocks(len(nodes), len(others)))
        return np.concatenate([own.argpartition(count - 1)[:, :count].copy() for own in parts])
    from sdmsop.model.tree import Tree

    assert instance.coordinates is not None
    anchors, among = (
        as_places(instance.coordinates[own], instance.distance) for own in (nodes, others)
    )
    return Tree(instance.distance, among).nearest(anchors, count)
