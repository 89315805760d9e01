"""A batch of walkers in a backend's memory, and the paced launches that load and move them."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.backend import allocate
from sdmsop.kernels.layout import BuiltParts, Loading, Tours, Walk
from sdmsop.search.pacing import Pacer, largest_fitting
from sdmsop.search.state import Search
from sdmsop.search.stopping import Stopper

# Rounded, because the last digits of a logarithm differ between machines.
_TOLERANCE = -np.log((np.arange(256) + 0.5) / 256).round(5).astype(np.float32)
_GROWTH_NOISE = 0.5


def no_parts(search: Search) -> BuiltParts:
    return allocate(search.backend, BuiltParts, defaultdict(int))


def load_in_turns(
    launch: Callable[[str, Loading], None], job: Loading, pacer: Pacer, stop: Stopper
) -> None:
    """The tours are valid after any turn, so the time limit may cut this short."""
    for first, count in pacer.split(job.turns):
        launch("load_tours", replace(job, first_turn=first, turns=count))
        if stop.seconds_left() <= 0:
            break


class Crew:
    """Launches take the first `busy` walkers."""

    def __init__(
        self, search: Search, stop: Stopper, count: int, extents: Mapping[str, int]
    ) -> None:
        self._search, self._stop, backend = search, stop, search.backend
        self._around = search.launcher.around
        self.tours = largest_fitting(
            search, count, lambda rows: allocate(backend, Tours, {**extents, "rows": rows})
        )
        self.size = self.busy = len(self.tours.profit)
        self._outcome = backend.allocate((self.size, 2), np.int64)
        self._tolerance = backend.upload(_TOLERANCE)
        self._parts = self._no_parts = no_parts(search)
        self._load_pacer, self._walk_pacer = Pacer(search), Pacer(search)

    def _launch(self, kernel: str, job: Any) -> None:
        self._search.launcher.launch_on_parts(kernel, job, self.busy)

    def loading(
        self,
        starts: NDArray[np.int32],
        temperature: NDArray[np.float64],
        growth: int = 0,
        parts: BuiltParts | None = None,
    ) -> Loading:
        """For `load`. Walkers take the starts in turn, and grow by so many rounds of insertion."""
        search, self._parts = self._search, parts or self._no_parts
        return Loading(
            routes=search.backend.upload(starts),
            tours=self.tours,
            around=self._around,
            parts=self._parts,
            temperature=search.backend.upload(temperature.astype(np.float32)),
            first_turn=0,
            turns=1 + growth,
            noise=_GROWTH_NOISE,
            offset=0,
            key=search.new_key(),
        )

    def load(self, job: Loading) -> None:
        load_in_turns(self._launch, job, self._load_pacer, self._stop)

    def job(self, price: NDArray[np.float64], **settings: Any) -> Walk:
        """For `walk`. `price` has a row for each part, or just one."""
        search = self._search
        return Walk(
            tours=self.tours,
            around=self._around,
            parts=self._parts,
            first_step=0,
            steps=0,
            key=search.new_key(),
            price=search.backend.upload(price.astype(np.float32)),
            tolerance=self._tolerance,
            outcome=self._outcome,
            **settings,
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
