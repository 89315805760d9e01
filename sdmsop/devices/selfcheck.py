"""Runs the kernels on small instances, and compares a backend's output with the CPU's."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np

from sdmsop.devices.samples import samples
from sdmsop.kernels.backend import Backend, Launch
from sdmsop.kernels.board_layout import Proposals
from sdmsop.kernels.constants import PATH_EXCHANGE, PATH_MOVE
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.backend import CpuBackend
from sdmsop.kernels.records import Record, fields_of, is_record
from sdmsop.packed.evaluation import BatchLauncher
from sdmsop.parameters import GaParameters, VnsParameters
from sdmsop.search.state import Search
from sdmsop.search.stopping import Limits, Stopper
from sdmsop.solvers import ga
from sdmsop.solvers.vns.batch import VnsBatch
from sdmsop.walking.running import walk

# Fields that hold results. The rest is scratch, which each backend uses in its own way.
_RESULTS = {
    "routes", "cost", "profit", "feasible", "nodes", "length", "holder", "outcome",
    "arrangement", "member", "fitness", "cumulative", "mates", "best", "best_next",
    "next", "required", "totals", "place_of", "markup", "copies", "travel",
    "objective", "strictness",
}  # fmt: skip


class _Recorder:
    """A backend that keeps a digest of each kernel's results."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self.digests: dict[str, Any] = defaultdict(hashlib.sha256)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._backend, name)

    def launch(self, kernel: str, problem: Problem, job: Record, count: int) -> None:
        self._backend.launch(kernel, problem, job, count)
        self._note(kernel, job)

    def repeat(self, problem: Problem, launches: Sequence[Launch], rounds: int) -> None:
        for kernel, job, count in list(launches) * rounds:
            self.launch(kernel, problem, job, count)

    def _note(self, kernel: str, record: Record) -> None:
        # Proposals take their rows in any order.
        for field in () if isinstance(record, Proposals) else fields_of(type(record)):
            if is_record(field.kind):
                self._note(kernel, getattr(record, field.name))
            elif field.name in _RESULTS:
                self.digests[kernel].update(
                    self._backend.download(getattr(record, field.name)).tobytes()
                )


def _run_evaluator(search: Search) -> None:
    launcher = BatchLauncher(search.instance, search.packing, search.backend)
    travelers = search.instance.travelers
    stops = np.setdiff1d(np.arange(len(search.instance.clusters)), search.instance.depots)
    routes = np.random.default_rng(0).choice(stops.astype(np.int32), (40, travelers, 4))
    launcher.evaluate(routes, on_device=False, with_nodes=True)
    if search.problem.ordered:
        return
    moves = [
        (0, at, cluster, travelers - 1, to)
        for at in range(3)
        for cluster in (-1, 1, 5)
        for to in range(3)
    ]
    launcher.price(
        np.array(moves, np.int32),
        on_device=False,
        solution=np.array([[2, 3], [4, 6]][:travelers], np.int32),
    )


def _run_vns(search: Search) -> None:
    if search.problem.ordered:
        return
    batch = VnsBatch(search, VnsParameters(batch=2))
    batch.construct(search.best.routes())
    for level, kind in enumerate((PATH_MOVE, PATH_EXCHANGE)):
        batch.shake(kind, longest_path=2)
        batch.adopt(batch.local_search(level)[0])


PARTS: dict[str, Callable[[Search], None]] = {
    "evaluator": _run_evaluator,
    "auto": lambda search: walk(
        search, 2 + 6 * search.prepared.is_large, Stopper(Limits(iterations=20))
    ),
    "ga": lambda search: ga.run(
        search, GaParameters(population=4, elite=1, selection="proportional")
    ),
    "vns": _run_vns,
}
"""The uses of a backend. Checking only the one at hand spares compiling the others' kernels."""


def _digests(backend: Backend, parts: Iterable[str], flags: Sequence[str]) -> dict[str, str]:
    recorder = _Recorder(backend)
    try:
        for part, sample in product(parts, samples(flags)):
            PARTS[part](Search(sample, recorder, Limits(iterations=2), part, seed=0, pace=False))
    except (AssertionError, IndexError, ValueError):
        # Wrong output can derail the solver that reads it. Kernels left out then count as wrong.
        if backend.name == "cpu":
            raise
    return {kernel: digest.hexdigest() for kernel, digest in recorder.digests.items()}


def compare_with_cpu(
    backend: Backend, parts: Collection[str] = PARTS, flags: Sequence[str] = ()
) -> dict[str, bool]:
    """Whether each kernel agrees with one CPU thread. A fault also shows in kernels after it."""
    found, expected = (_digests(side, parts, flags) for side in (backend, CpuBackend(1)))
    return {kernel: found.get(kernel) == digest for kernel, digest in expected.items()}
