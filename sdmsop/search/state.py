"""One search: the parts that every solver works with, wired together."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from sdmsop.checking import missing_clusters
from sdmsop.kernels.backend import Backend
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.backend import CpuBackend
from sdmsop.output.text import plain
from sdmsop.packed.packing import Packing, Routes
from sdmsop.packed.prepared import Prepared
from sdmsop.packed.reach import Reach
from sdmsop.result import Result
from sdmsop.search.best import Best
from sdmsop.search.bounds import Bound
from sdmsop.search.launcher import Launcher
from sdmsop.search.stopping import Limits, Stopper
from sdmsop.tuning import Tuning

# The least time between two reports that bring no better solution.
_REPORT_SECONDS = 0.2
_USUAL = Tuning()


class Search:
    """Solvers see kernel units, and `result` gives the instance's."""

    def __init__(
        self,
        prepared: Prepared,
        backend: Backend,
        limits: Limits,
        algorithm: str,
        seed: int,
        progress: Callable[[Result], object] | None = None,
        pace: bool = True,
        threads: int | None = None,
        tuning: Tuning = _USUAL,
    ) -> None:
        """Without `pace`, work is not split into timed launches, so two runs launch the same."""
        self.stop = Stopper(limits)
        self.prepared, self.instance = prepared, prepared.instance
        self.algorithm, self.seed, self.pace = algorithm, seed, pace
        self.tuning = tuning
        self.random = np.random.default_rng(seed)
        self.launcher = Launcher(backend, self.prepared)
        self.host = CpuBackend(threads)  # for what never runs on a GPU
        prepared.threads = self.host.workers
        self.best = Best(self.prepared, self.stop)
        self.bound = Bound(self.prepared)
        self.goal: float | None = None  # a value that is enough
        self.cap = math.inf  # on each route's cost, beside its budget
        self.drains_routes = True  # whether it tries to do with fewer
        self.checkpoint: Any = None  # from which a solver goes on, if its device fails
        self._progress, self._reported = progress, 0.0

    @property
    def backend(self) -> Backend:
        return self.launcher.backend

    @property
    def packing(self) -> Packing:
        return self.prepared.packing

    @property
    def problem(self) -> Problem:
        return self.prepared.problem

    @property
    def reach(self) -> Reach:
        return self.prepared.reach

    @property
    def stays_near(self) -> bool:
        """To an earlier plan."""
        return len(self.prepared.owners) > 0

    def nested(self, prepared: Prepared, limits: Limits, seed: int) -> "Search":
        """Another search on the same hardware, which reports to nobody."""
        threads = self.host.workers
        return Search(
            prepared,
            self.backend,
            limits,
            self.algorithm,
            seed,
            None,
            self.pace,
            threads,
            self.tuning,
        )

    def new_key(self) -> int:
        return int(self.random.integers(2**63))

    def offer(self, routes: Routes) -> None:
        """Take routes without repeats, if they are the best so far."""
        self.offer_paths(self.packing.kernel_paths(routes))

    def offer_paths(self, kernel_paths: Iterable[Any]) -> None:
        """Rounding down lets a rare route pass the kernels that is over by a hair."""
        self.offer_nodes(self.best.paths_of(kernel_paths), trim_to=self.cap)

    def offer_nodes(self, paths: list[list[int]], trim_to: float | None = None) -> None:
        """The same for routes of the instance's node indices: see `Best.take`."""
        if self.best.take(paths, trim_to):
            self.report(interval=0.0)

    @property
    def proven(self) -> bool:
        """Or, with a goal, whether it is settled if that can be reached."""
        if self.goal is not None and not self.best.value < self.goal <= self.bound.on_value():
            return True
        return self.bound.is_met_by(self.best)

    @property
    def enough(self) -> float:
        """A value at which the search would end."""
        return min(self.bound.on_value(), math.inf if self.goal is None else self.goal)

    def finished(self) -> bool:
        self.report()
        return self.stop.reached() or self.proven

    def report(self, interval: float = _REPORT_SECONDS) -> None:
        if self._progress and self.stop.elapsed() - self._reported >= interval:
            self._reported = self.stop.elapsed()
            self._progress(self.result())

    def mute(self) -> None:
        self._progress = None

    def result(self, interrupted: bool = False) -> Result:
        solution = self.best.solution
        missing = missing_clusters(self.prepared.given, self.prepared.order[solution.clusters])
        return Result(
            profit=solution.profit,
            routes=solution.routes,
            status="incomplete" if missing else "optimal" if self.proven else "feasible",
            bound=plain(self.bound.stated_beside(self.best)),
            seconds=self.stop.elapsed(),
            algorithm=self.algorithm,
            backend=self.backend.name,
            seed=self.seed,
            iterations=self.stop.iterations,
            interrupted=interrupted,
            history=tuple(self.best.history),
            unreachable=self.prepared.unreachable if self.prepared.has("reach") else (),
            missing=missing,
            charges=solution.charges,
        )
