"""A batch of walkers, which are annealing chains, in a backend's memory, with paced launches."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.backend import allocate
from sdmsop.kernels.layout import Loading, Step, Tours, Walk
from sdmsop.search.pacing import Pacer, largest_fitting
from sdmsop.search.state import Search
from sdmsop.search.stopping import Stopper

# Rounded, because the last digits of a logarithm differ between machines.
TOLERANCE = -np.log((np.arange(256) + 0.5) / 256).round(5).astype(np.float32)


def load_in_turns(
    launch: Callable[[str, Loading], None], job: Loading, pacer: Pacer, stop: Stopper
) -> None:
    """The tours are valid after any turn, so the time limit may cut this short."""
    for first, count in pacer.split(job.turns):
        launch("load_tours", replace(job, first_turn=first, turns=count))
        if stop.seconds_left() <= 0:
            break


class WalkerBatch:
    """Launches take the first `busy` walkers."""

    def __init__(self, search: Search, stop: Stopper, count: int) -> None:
        self._search, self._stop, backend = search, stop, search.backend
        self._around, extents = search.launcher.around, search.prepared.extents
        self.tours = largest_fitting(
            search, count, lambda rows: allocate(backend, Tours, extents | {"rows": rows})
        )
        self.size = self.busy = len(self.tours.profit)
        self._outcome = backend.allocate((self.size, 2), np.int64)
        self._tolerance = backend.upload(TOLERANCE)
        self._load_pacer, self._walk_pacer = Pacer(search), Pacer(search)

    def _launch(self, kernel: str, job: Any) -> None:
        self._search.launcher.launch(kernel, job, self.busy)

    def loading(
        self,
        starts: NDArray[np.int32],
        temperature: NDArray[np.float64],
        growth: int,
    ) -> Loading:
        """For `load`. Walkers take the starts in turn, and grow by so many rounds of insertion."""
        search = self._search
        return Loading(
            routes=search.backend.upload(starts),
            tours=self.tours,
            around=self._around,
            temperature=search.backend.upload(temperature.astype(np.float32)),
            first_turn=0,
            turns=1 + growth,
            **vars(search.tuning.step.growth),
            any_route_rate=search.tuning.step.moves.any_route_rate,
            offset=0,
            key=search.new_key(),
        )

    def load(self, job: Loading) -> None:
        load_in_turns(self._launch, job, self._load_pacer, self._stop)

    def job(self, penalty: float, step: Step, cooling: float) -> Walk:
        """For `walk`."""
        search = self._search
        return Walk(
            tours=self.tours,
            around=self._around,
            first_step=0,
            steps=0,
            key=search.new_key(),
            penalty=penalty,
            tolerance=self._tolerance,
            outcome=self._outcome,
            step=step,
            cooling=cooling,
        )

    def walk(self, job: Walk, first_step: int, steps: int) -> None:
        if not steps:  # which still reports the outcome
            self._launch("walk", job)
        for first, count in self._walk_pacer.split(steps):
            # Only the clock may end a walk early: launches vary with it anyway.
            if self._stop.seconds_left() <= 0:
                break
            self._search.report()
            self._launch("walk", replace(job, first_step=first_step + first, steps=count))
            self._stop.iterations += count

    def outcome(self) -> NDArray[np.int64]:
        """Each walker's best profit and its cost."""
        return self._search.backend.download(self._outcome)
