"""The genetic algorithm. The population stays in the backend's memory throughout."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sdmsop.kernels.backend import allocate, bytes_of
from sdmsop.kernels.layout import (
    Breeding,
    Chromosomes,
    Development,
    Evaluation,
    Loading,
    Tours,
    Unloading,
)
from sdmsop.kernels.records import Array
from sdmsop.packed.packing import Routes
from sdmsop.parameters import GaParameters
from sdmsop.search.pacing import Pacer, largest_fitting
from sdmsop.search.state import Search
from sdmsop.walking.batch import load_in_turns

# Reachable clusters for each round of insertion in a repair. Fewer make better, dearer children.
_CLUSTERS_PER_GROWTH = 12
_REPAIR_NOISE = 1.0
# Children in the making at once, for each worker. More would only push them out of the cache.
_CHILDREN_PER_WORKER = 512


def run(search: Search, parameters: GaParameters) -> None:
    nursery = _Nursery(search, parameters)
    while not search.finished():
        record, stalled = nursery.breed("spawn"), 0
        while not search.finished() and stalled < (parameters.restart_after or np.inf):
            search.stop.iterations += 1
            best = nursery.breed("select_mates", "cross", "mutate")
            record, stalled = (best, 0) if best > record else (record, stalled + 1)


class _Chunk(NamedTuple):
    """The jobs for as many children as fit in memory."""

    breeding: Breeding
    development: Development
    loading: Loading | None
    rows: Array


class _Nursery:
    """Makes each generation, a chunk of children at a time."""

    def __init__(self, search: Search, parameters: GaParameters) -> None:
        self._search, self._parameters = search, parameters
        backend, size = search.backend, parameters.population
        extents = search.prepared.extents | {
            "size": size,
            "length": search.problem.clusters,
            "rows": 1,
        }
        self._parents, self._children = (allocate(backend, Chromosomes, extents) for _ in range(2))
        child_bytes = 4 * extents["travelers"] * extents["clusters"] + extents["genes"]
        if parameters.repair:
            child_bytes += bytes_of(Tours, extents)
        most = min(
            backend.free_bytes() // (2 * child_bytes), backend.workers * _CHILDREN_PER_WORKER
        )
        self._chunk = largest_fitting(
            search,
            max(1, min(size, most)),
            lambda count: self._allocate(
                extents
                | {
                    "items": count,
                    "starts": count,
                    "rows": count,
                    "workers": min(count, backend.workers),
                }
            ),
        )
        self._pacer = Pacer(search, least=backend.workers)
        self._turns = Pacer(search)
        self._warm_start = search.best.routes() if search.best.profit else None

    def _allocate(self, extents: dict[str, int]) -> _Chunk:
        search, settings, genes = self._search, self._parameters, extents["genes"]
        backend, problem = search.backend, search.problem

        def rate(given: float | None, per_chromosome: float) -> float:
            return min(0.5, per_chromosome / genes) if given is None else given

        breeding = allocate(
            backend,
            Breeding,
            extents,
            parents=self._parents,
            children=self._children,
            offset=0,
            elite=settings.elite,
            tournament=settings.tournament if settings.selection == "tournament" else 0,
            one_rate=rate(settings.one_rate, 2 * problem.travelers),
            crossover_rate=settings.crossover_rate,
            swap_rate=rate(settings.swap_rate, 1),
            flip_rate=rate(settings.flip_rate, 2),
            key=0,
        )
        development = allocate(
            backend,
            Development,
            extents,
            population=self._children,
            evaluation=allocate(backend, Evaluation, extents, base_profit=0.0),
            offset=0,
            count=0,
            fitness_shift=max(
                0, (int(problem.profit.sum()) * settings.population).bit_length() - 52
            ),
        )
        if not settings.repair:
            return _Chunk(breeding, development, None, None)
        loading = allocate(
            backend,
            Loading,
            extents,
            routes=development.evaluation.routes,
            around=search.launcher.around,
            first_turn=0,
            turns=1 + len(search.reach.clusters) // _CLUSTERS_PER_GROWTH + problem.travelers,
            **vars(replace(search.tuning.step.growth, noise=_REPAIR_NOISE)),
            any_route_rate=search.tuning.step.moves.any_route_rate,
            offset=0,
            key=0,
        )
        return _Chunk(
            breeding,
            development,
            loading,
            backend.upload(np.arange(extents["rows"], dtype=np.int32)),
        )

    def breed(self, *operators: str) -> int:
        """Replace the population with children made by these kernels. Returns the best fitness."""
        search, key = self._search, self._search.new_key()
        self._parents, self._children = self._children, self._parents
        breeding = replace(
            self._chunk.breeding, parents=self._parents, children=self._children, key=key
        )
        best = 0
        for offset, count in self._pacer.split(self._parameters.population, len(breeding.mates)):
            for operator in operators:
                search.launcher.launch(operator, replace(breeding, offset=offset), count)
            best = max(best, self._develop(offset, count, key))
            if search.stop.seconds_left() <= 0:
                break
        return best

    def _develop(self, offset: int, count: int, key: int) -> int:
        search, loading = self._search, self._chunk.loading
        job = replace(
            self._chunk.development, population=self._children, offset=offset, count=count
        )
        routes = job.evaluation.routes
        if self._warm_start is not None:
            self._plant(job, self._warm_start)
            self._warm_start = None
        search.launcher.launch("decode", job, count)
        if loading is not None:
            launch = partial(search.launcher.launch, count=count)
            load_in_turns(
                launch, replace(loading, offset=offset, key=~key), self._turns, search.stop
            )
            search.launcher.launch(
                "unload_tours", Unloading(loading.tours, self._chunk.rows, routes), count
            )
            search.launcher.launch("encode", job, count)
        search.launcher.launch("evaluate", job.evaluation, count)
        search.launcher.launch("rank", job, 1)
        item, fitness, cost = search.backend.download(job.best).tolist()
        if search.best.wants(fitness, cost):
            search.offer(search.backend.download(routes[item]))
        return int(fitness)

    def _plant(self, job: Development, routes: Routes) -> None:
        """Write routes into the job's first chromosome."""
        backend = self._search.backend
        extents = self._search.prepared.extents | {"items": 1, "workers": 1}
        holder = allocate(
            backend, Evaluation, extents, routes=backend.upload(routes[None]), base_profit=0.0
        )
        self._search.launcher.launch("encode", replace(job, evaluation=holder), 1)
