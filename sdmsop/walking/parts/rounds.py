"""A round: the walkers work through the parts of some plans, in waves, and the plans take it in."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.backend import allocate
from sdmsop.kernels.constants import LANES, NONE, PART_NEIGHBOURS
from sdmsop.kernels.cpu.backend import Stage, relay
from sdmsop.kernels.layout import Building, BuiltParts, Loading, Parts, PartTables, Walk, Workbench
from sdmsop.kernels.records import fields_of
from sdmsop.search.pacing import Pacer
from sdmsop.search.state import Search
from sdmsop.search.stopping import Stopper
from sdmsop.walking.crew import Crew
from sdmsop.walking.parts.cut import Cut, part_extents
from sdmsop.walking.walkers import DEFAULT_WALKERS

# Parts in a wave for each thread. More even out the load, and take more memory.
_PARTS_PER_THREAD = 128


class Rounds:
    """With a set number of walkers, all take every step: spare ones share parts, and the best wins.

    Otherwise a wave has as many as its parts and the hardware need. Where the CPU then has a part
    for each thread, it needs no launches: a thread builds, loads and walks one part after another.
    """

    def __init__(self, search: Search, stop: Stopper, walkers: int | None) -> None:
        self._search, self._stop, backend = search, stop, search.backend
        self._is_elastic = walkers is None and not stop.limits.counts_work
        self._may_relay = self._is_elastic and backend.name == "cpu"
        if self._is_elastic:
            self.width = backend.resident("walk")
            walkers = self.width * (_PARTS_PER_THREAD if self._may_relay else 1)
        self._extents = part_extents(search)
        self._crew = Crew(search, stop, walkers or DEFAULT_WALKERS, self._extents)
        if not self._is_elastic:
            self.width = self._crew.size
        bench = {"bench_nodes": self._extents["nodes"], "ranks": LANES * PART_NEIGHBOURS}
        self._benches = allocate(backend, Workbench, bench | {"workers": backend.workers})
        self._pacer = Pacer(search, least=backend.workers)
        self._tables: PartTables | None = None

    def play(
        self,
        cuts: Sequence[Cut],
        prices: Sequence[NDArray[np.float64]],
        temperature: float,
        steps: int,
        settings: dict[str, Any],
    ) -> None:
        """`prices` are those of each plan's routes."""
        fields = {
            field.name: np.concatenate(
                [getattr(cut.parts, field.name)[: cut.count] for cut in cuts]
            )
            for field in fields_of(Parts)
        }
        price = np.vstack(
            [own[cut.route] * cut.used for cut, own in zip(cuts, prices, strict=True)]
        )
        starts, crew, tours = np.concatenate([cut.starts() for cut in cuts]), self._crew, []
        for rows in self._waves(len(price)):
            if self._stop.reached():
                break
            count = rows.stop - rows.start
            if self._is_elastic:
                crew.busy = min(crew.size, max(count, self.width))
            is_relayed = self._may_relay and crew.busy == count
            building = self._building({name: own[rows] for name, own in fields.items()}, is_relayed)
            loading = crew.loading(starts[rows], np.full(count, temperature), parts=building.parts)
            walk = crew.job(price[rows], cooling=1.0, **settings)
            if is_relayed:
                crew.busy = self._relay(building, loading, replace(walk, steps=steps))
            else:
                self._build(building)
                crew.load(loading)
                crew.walk(walk, 0, int(min(steps, self._stop.iterations_left())))
            tours.append(self._best_tours(price[rows]))
        if tours:
            bounds = np.cumsum([cut.count for cut in cuts])[:-1]
            for cut, own in zip(cuts, np.split(np.hstack(tours), bounds, axis=1), strict=True):
                cut.plan.paths = cut.spliced(*own)

    def _waves(self, parts: int) -> list[slice]:
        """A last wave that would leave set walkers idle waits for another round."""
        size = self._crew.size
        if self._is_elastic:
            waves = -(-parts // size)
            edges = [parts * wave // max(waves, 1) for wave in range(waves + 1)]
        else:
            edges = list(range(0, parts + 1, max(1, min(size, parts))))
        return [slice(*pair) for pair in pairwise(edges)]

    def _building(self, fields: dict[str, NDArray[Any]], is_relayed: bool) -> Building:
        backend, count = self._search.backend, len(fields["table"])
        fields["table"][:] = NONE if is_relayed else np.arange(count)
        needed = backend.workers if is_relayed else count
        if self._tables is None or needed > len(self._tables.cost):
            self._tables = None  # so that the old and the new need not fit at once
            self._tables = self._new_tables(min(self._crew.size, needed + needed // 4))
        rows = Parts(**{name: backend.upload(array) for name, array in fields.items()})
        return Building(BuiltParts(rows, self._tables), self._benches, 0)

    def _new_tables(self, rows: int) -> PartTables:
        backend, nodes = self._search.backend, self._extents["nodes"]
        cost = reverse = backend.allocate((rows, nodes * nodes), np.uint32)
        if not self._search.problem.symmetric:
            reverse = backend.allocate(cost.shape, np.uint32)
        return PartTables(cost, reverse, backend.allocate((rows, nodes, PART_NEIGHBOURS), np.int32))

    def _build(self, job: Building) -> None:
        for first, items in self._pacer.split(len(job.parts.rows.nodes) * self._extents["slots"]):
            self._search.launcher.launch("build_parts", replace(job, offset=first), items)

    def _relay(self, building: Building, loading: Loading, walk: Walk) -> int:
        """Returns how many parts there was time for."""
        search, stop = self._search, self._stop

        def goes_on() -> bool:
            search.report()
            return stop.seconds_left() > 0

        stages = [
            Stage("build_parts", search.problem, building, self._extents["slots"]),
            Stage("load_tours", search.launcher.with_matrix, loading),
            Stage("walk", search.launcher.with_matrix, walk),
        ]
        stop.iterations += walk.steps
        return relay(stages, self._crew.busy, min(self.width, self._crew.busy), goes_on)

    def _best_tours(self, price: NDArray[np.float64]) -> NDArray[np.int32]:
        """The links and the nodes that each part's best walker has ended with."""
        tours, busy, download = self._crew.tours, self._crew.busy, self._search.backend.download
        part = np.arange(busy) % len(price)
        score = download(tours.profit[:busy]) - (download(tours.cost[:busy]) * price[part]).sum(1)
        ranked = np.argsort(-score, kind="stable")
        best = ranked[np.unique(part[ranked], return_index=True)[1]]
        return np.array([download(array[:busy])[best] for array in (tours.next, tours.node)])
