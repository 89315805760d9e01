"""A model of a card's time. Kernels run on one CPU thread, and the search's clock is the model's.

A launch costs a fixed time, plus a slowness times the longer of its slowest item and its work
spread over all workers. All time outside the launches is the host's, and nothing overlaps.
"""

import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.backend import Launch
from sdmsop.kernels.clock import clock, current_task, set_clock_back
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.backend import CpuBackend, time_items
from sdmsop.kernels.records import Array, Record

WARPS = 1024
# Against a core: where a warp's lanes share an item, and where one lane works alone.
_SHARED_SLOWNESS, _LONE_SLOWNESS = 10.0, 30.0
_LAUNCH_SECONDS = _TRANSFER_SECONDS = 10e-6
_BYTES_PER_SECOND = 20e9
# The very slowest item is often the machine's doing.
_SLOWEST_PERCENTILE = 99
# Kernels whose slowest items are mostly one lane's work: always, and where stops have times.
_LONE = {"unload_tours", "recover_nodes"}
_LONE_IF_ORDERED = {"find_links", "label_board", "fit_routes", "rewrite", "relink"}
_ITEMS_AT_ONCE = 1 << 20


@dataclass
class Ledger:
    """Modelled seconds, by kernel and by the host's task."""

    card: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    launches: Counter[str] = field(default_factory=Counter)
    host: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    transfers: int = 0

    @property
    def card_seconds(self) -> float:
        return sum(self.card.values())

    @property
    def host_seconds(self) -> float:
        return sum(self.host.values())


class ModelledCard(CpuBackend):
    """With a `slowness`, it stands for so many cores, and is launched as the CPU is."""

    name = "model"

    def __init__(self, workers: int = WARPS, slowness: float | None = None) -> None:
        super().__init__(1)
        self.ledger, self.is_device = Ledger(), slowness is None
        self._width, self._slowness = workers, slowness

    def resident(self, kernel: str) -> int:
        return self._width

    def _transfer(self, array: NDArray[Any]) -> NDArray[Any]:
        began, copy = time.perf_counter(), np.array(array, order="C")
        if self.is_device:
            seconds = _TRANSFER_SECONDS + copy.nbytes / _BYTES_PER_SECOND
            set_clock_back(time.perf_counter() - began - seconds)
            self.ledger.transfers += 1
        return copy

    def upload(self, array: NDArray[Any]) -> Array:
        return self._transfer(array)

    def download(self, array: Array) -> NDArray[Any]:
        return self._transfer(array)

    def launch(self, kernel: str, problem: Problem, job: Record, count: int) -> None:
        self.repeat(problem, [Launch(kernel, job, count)] * bool(count), 1)

    def repeat(self, problem: Problem, launches: Sequence[Launch], rounds: int) -> None:
        bounds = np.cumsum([0, *(launch.items for launch in launches)])
        for _, job, _ in launches:  # the host packs them for a card too
            self.pack(problem, job)
        began, spent = clock(), 0.0
        at_once = max(_ITEMS_AT_ONCE // max(bounds[-1], 1), 1)
        for done in range(0, rounds if launches else 0, at_once):
            seconds = time_items(problem, launches, min(at_once, rounds - done))
            for (kernel, *_), items in zip(
                launches, np.split(seconds, bounds[1:-1], 1), strict=True
            ):
                slowest = np.percentile(items, _SLOWEST_PERCENTILE, axis=1, method="higher")
                longer = np.maximum(slowest, items.sum(axis=1) / self._width)
                cost = float((_LAUNCH_SECONDS + self._slowness_of(kernel, problem) * longer).sum())
                self.ledger.card[kernel] += cost
                self.ledger.launches[kernel] += len(items)
                spent += cost
        set_clock_back(clock() - began - spent)
        self.ledger.host[current_task()] -= spent

    def _slowness_of(self, kernel: str, problem: Problem) -> float:
        is_lone = kernel in _LONE or (problem.ordered and kernel in _LONE_IF_ORDERED)
        return self._slowness or (_LONE_SLOWNESS if is_lone else _SHARED_SLOWNESS)
