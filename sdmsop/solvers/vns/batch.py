"""The steps of the VNS, as launches."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.backend import allocate, bytes_of
from sdmsop.kernels.constants import (
    MOVE_AFTER,
    MOVE_BEFORE,
    MOVE_EXCHANGE,
    MOVE_RECONNECT,
    NONE,
)
from sdmsop.kernels.layout import Adoption, Descent, Labelling, Plans, Shaking
from sdmsop.packed.packing import Routes
from sdmsop.parameters import VnsParameters
from sdmsop.search.pacing import Pacer, batch_size, largest_fitting
from sdmsop.search.state import Search
from sdmsop.solvers.vns.hungarian import reassign

Score = tuple[int, int]
"""Profit, and the negative of cost: higher is better."""

# The least batch holds about so many clusters in all, within this range, so that on small
# instances a launch still outweighs its overhead.
_BATCH_CLUSTERS = 400
_BATCH_RANGE = (4, 24)
# Nodes of a cluster whose neighbours are merged into its own.
_LISTS = 16
# Up to this many clusters, the paper's greedy start tries every position. Beyond, those nearby.
_FULL_GREEDY = 256


class VnsBatch:
    """The incumbent and its shaken copies, in the backend's memory."""

    def __init__(self, search: Search, parameters: VnsParameters) -> None:
        self._search, self._parameters = search, parameters
        backend, one = search.backend, search.prepared.extents | {"rows": 1}
        self.incumbent, self._around = allocate(backend, Plans, one), search.launcher.around
        least = int(np.clip(_BATCH_CLUSTERS // len(search.reach.clusters), *_BATCH_RANGE))
        size = parameters.batch or batch_size(search, "descend", least, bytes_of(Plans, one))
        self._plans = largest_fitting(
            search, size, lambda rows: allocate(backend, Plans, one | {"rows": rows})
        )
        self.size = len(self._plans.swept)
        self._scores: list[Score] = []
        self._pacer, self._trim_pacer = Pacer(search), Pacer(search)
        self._shake_pacer = Pacer(search, least=backend.resident("shake"))
        self._trims = backend.allocate((self.size, 3), np.int32)
        inserts = (MOVE_AFTER, MOVE_BEFORE)
        kinds = (*inserts, MOVE_EXCHANGE, *[MOVE_RECONNECT] * parameters.shorten)
        self._nearby = self._descent(self._plans, kinds, self._nearest(parameters.neighbours))
        reachable = search.reach.clusters
        if len(reachable) <= _FULL_GREEDY and not parameters.shorten:
            everywhere = np.tile(reachable, (search.problem.clusters, 1))
            self._greedy = self._descent(self.incumbent, (MOVE_AFTER,), everywhere)
        else:
            self._greedy = self._descent(self.incumbent, inserts, self._nearest(len(reachable)))

    def _nearest(self, count: int) -> NDArray[np.int32]:
        """Each cluster's nearest, taken in turns from the lists of its nodes."""
        problem, near = self._search.problem, self._search.prepared.around.near
        # A cluster's first neighbour is itself.
        count = min(count + 1, near.shape[1])
        partners = np.empty((problem.clusters, count), np.int32)
        for row, (first, last) in zip(partners, pairwise(problem.first), strict=True):
            listed = dict.fromkeys(near[first:last][:_LISTS, :count].T.ravel().tolist())
            row[:] = np.resize(list(listed), count)
        return partners

    def _descent(self, plans: Plans, kinds: tuple[int, ...], partners: NDArray[Any]) -> Descent:
        """The neighbourhood of every kind of move with every partner, and with the depots."""
        search, problem = self._search, self._search.problem
        depots = np.tile(problem.clusters + np.arange(problem.travelers), (problem.clusters, 1))
        blocks = [(kind, partners) for kind in kinds]
        blocks += [(kind, depots) for kind in kinds if kind in (MOVE_AFTER, MOVE_BEFORE)]
        moves = np.hstack([np.dstack([np.full_like(block, kind), block]) for kind, block in blocks])
        return allocate(
            search.backend,
            Descent,
            {"rows": len(plans.swept)},
            plans=plans,
            around=self._around,
            moves=search.backend.upload(moves.astype(np.int32)),
            shorten=self._parameters.shorten,
            noise=self._parameters.noise,
            steps=0,
            key=0,
        )

    def routes(self, plans: Plans, row: int) -> Routes:
        download = self._search.backend.download
        sequences, lengths = download(plans.sequence[row])[:-1], download(plans.length[row])[:-1]
        return np.where(np.arange(sequences.shape[1]) < lengths[:, None], sequences, np.int32(NONE))

    def _label(self, routes: Routes) -> None:
        search = self._search
        job = Labelling(
            search.backend.upload(routes[None]),
            self._around.reachable,
            self.incumbent,
        )
        search.launcher.launch("label_plans", job, 1)

    def construct(self, start: Routes) -> Score:
        """Fill a start greedily, improve it by the Hungarian step, and fill it again."""
        problem = self._search.problem
        self._label(start)
        start[self._search.backend.download(self.incumbent.cost[0]) > problem.budget] = NONE
        for rule in problem.rules:
            start[~rule.allows(problem, start)] = NONE
        self._label(start)
        self._descend(self._greedy)
        self._label(reassign(self._search, self.incumbent, self.routes(self.incumbent, 0)))
        return self._descend(self._greedy)[1]

    def shake(self, kind: int, longest_path: int) -> bool:
        """Returns False if the time is up before every plan fits again."""
        search, mend = self._search, self._parameters.mend
        job = Shaking(
            self.incumbent,
            self._plans,
            self._around,
            kind,
            longest_path,
            mend,
            offset=0,
            removals=0,
            key=search.new_key(),
            trims=self._trims,
        )
        for offset, count in self._shake_pacer.split(self.size):
            search.launcher.launch("shake", replace(job, offset=offset), count)
            if search.stop.seconds_left() <= 0:
                return False
        for _, removals in self._trim_pacer.split(2**62 * mend):
            search.launcher.launch("shake", replace(job, removals=removals), self.size)
            if (search.backend.download(self._trims)[:, :2] == NONE).all():
                break
            if search.stop.seconds_left() <= 0:
                return False
        return True

    def local_search(self, level: int) -> tuple[int, Score]:
        search, settings = self._search, self._parameters
        if not settings.random_partners:
            return self._descend(self._nearby)
        kinds = (MOVE_EXCHANGE,) if level else (MOVE_AFTER, MOVE_BEFORE)
        shape = (search.problem.clusters, settings.neighbours)
        return self._descend(
            self._descent(self._plans, kinds, search.random.choice(search.reach.clusters, shape))
        )

    def _descend(self, job: Descent) -> tuple[int, Score]:
        """Take every plan to a local optimum, and offer the best."""
        search, key = self._search, self._search.new_key()
        for _, steps in self._pacer.split(2**62):
            search.launcher.launch("descend", replace(job, steps=steps, key=key), len(job.outcome))
            profit, cost, unfinished = search.backend.download(job.outcome).T
            if not unfinished.any() or search.stop.seconds_left() <= 0:
                break
        self._scores = list(zip(profit.tolist(), (-cost).tolist(), strict=True))
        row = int(np.lexsort((cost, -profit))[0])
        if search.best.wants(profit[row], cost[row]):
            search.offer(self.routes(job.plans, row))
        return row, self._scores[row]

    def adopt(self, row: int) -> Score:
        """Make a plan of the last local search the incumbent."""
        self._search.launcher.launch("adopt_plan", Adoption(self._plans, row, self.incumbent), 1)
        return self._scores[row]
