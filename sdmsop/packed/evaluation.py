"""The evaluator's launches on one backend, in chunks that fit its memory."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError
from sdmsop.instance import Instance
from sdmsop.kernels.backend import Backend, allocate, bytes_of, extents_of, extents_on, upload
from sdmsop.kernels.constants import NONE
from sdmsop.kernels.layout import Charging, Evaluation, Labelling, Plans, Pricing, Scratch
from sdmsop.kernels.native.backend import CpuBackend
from sdmsop.kernels.records import Array
from sdmsop.packed.compact import compact_places, compact_tiles
from sdmsop.packed.packing import Packing
from sdmsop.packed.recovery import recover_nodes
from sdmsop.packed.refusals import require_taken

# What all workers' scratch may take.
_SCRATCH_BYTES = 256 << 20
# Up to this many entries, a call copies its input into a job that it keeps, of so many.
_SMALL_ENTRIES = 1 << 15
_REUSED_JOBS = 64

Results = dict[str, Array]
"""By their names in `Batch`."""


def _unfilled(items: int, travelers: int) -> Results:
    """Zeroing would keep all other threads waiting. So would fresh pages, and an allocator is
    likelier to reuse one block than three.
    """
    block = np.empty(items * (8 * travelers + 9), np.uint8)
    numbers = block[: len(block) - items].view(np.float64)
    return {
        "cost": numbers[items:].reshape(items, travelers),
        "profit": numbers[:items],
        "feasible": block[len(block) - items :].view(bool),
    }


class BatchLauncher:
    def __init__(self, instance: Instance, packing: Packing, backend: Backend) -> None:
        self.instance, self.backend = instance, backend
        self.problem = upload(backend, packing.problem)
        problem = packing.problem
        self._visitable = set(range(problem.clusters)) - set(problem.ends.tolist())
        self._packing, self._names = packing, backend.upload(packing.original_node)
        self._extents = extents = extents_of(packing.problem) | {"rows": 1, "workers": 1}
        each = bytes_of(Scratch, extents_on(backend, extents))
        workers = max(1, min(backend.workers, _SCRATCH_BYTES // each))
        self._scratch = allocate(backend, Scratch, extents | {"workers": workers})
        self._chunk, self._on_cpu = 2**62, backend.name == "cpu"
        self._reused: dict[tuple[Any, ...], tuple[Array, Any, Any]] = {}  # input, job, launch
        self._labelled: bytes | None = None  # the solution that `_plans` hold
        backend.synchronize()  # the first call may come on another stream

    @cached_property
    def _plans(self) -> Plans:
        """Only `price` needs them."""
        return allocate(self.backend, Plans, self._extents)

    @cached_property
    def _compact_cost(self) -> Array:
        return compact_tiles(self.problem) if self._on_cpu else self._no(np.uint16)

    @cached_property
    def _compact_places(self) -> Array:
        return compact_places(self.problem) if len(self._compact_cost) else self._no(np.int32)

    def _no(self, dtype: type) -> Array:
        return self.backend.allocate((0,), dtype)

    def _axes(self, items: int) -> dict[str, int]:
        return self._extents | {"items": items, "counted": items * bool(self.problem.required)}

    def evaluation(self, routes: Array) -> Evaluation:
        """The job for routes in the backend's memory."""
        items, travelers = routes.shape[:2]
        return allocate(
            self.backend,
            Evaluation,
            self._axes(items),
            **_unfilled(items, travelers) if self._on_cpu else {},
            routes=routes,
            base_profit=self.instance.base_profit,
            compact_cost=self._compact_cost,
            compact_places=self._compact_places,
            scratch=self._scratch,
        )

    def _labelling(self, routes: Array) -> Labelling:
        return Labelling(routes, self._no(np.int32), self._plans)

    def _pricing(self, moves: Array) -> Pricing:
        given = {"plans": self._plans, "splices": moves, "scratch": self._scratch}
        return allocate(self.backend, Pricing, self._axes(moves.shape[0]), **given)

    def _launch(self, kernel: str, job_for: Callable[[Array], Any], items: Array) -> Any:
        """Returns the job. Small calls reuse one, as making it would take most of their time."""
        backend, shape = self.backend, items.shape
        if not isinstance(backend, CpuBackend) or items.size + shape[0] > _SMALL_ENTRIES:
            job = job_for(items)
            backend.launch(kernel, self.problem, job, shape[0])
            return job
        key = kernel, (1 << shape[0].bit_length(), *shape[1:])
        if (reused := self._reused.get(key)) is None:
            if len(self._reused) >= _REUSED_JOBS:
                self._reused.clear()
            job = job_for(buffer := np.zeros(key[1], np.int32))
            reused = self._reused[key] = buffer, job, backend.bind(kernel, self.problem, job)
        buffer, job, launch = reused
        buffer[: shape[0]] = items
        launch(shape[0])
        return job

    def _results(self, job: Evaluation | Pricing, count: int) -> Results | None:
        """None if an item is invalid."""
        if (job.invalid if self._on_cpu else self.backend.download(job.invalid))[0]:
            self._reused.clear()
            return None
        results = {"cost": job.cost, "profit": job.profit, "feasible": job.feasible}
        if self.problem.required:
            results["required"] = job.required
        if len(job.profit) > count:  # only a reused job has rows to spare
            for name, array in results.items():
                results[name] = array[:count].copy()
        return results

    def evaluate(self, routes: Array, on_device: bool, with_nodes: bool) -> Results:
        def run(chunk: Array) -> Results:
            results = self._results(self._launch("evaluate", self.evaluation, chunk), len(chunk))
            if results is None:
                raise self._bad_cluster(
                    "routes", self.backend.download(routes) if on_device else routes
                )
            if with_nodes:
                results["nodes"] = recover_nodes(self.backend, self.problem, self._names, chunk)
            return results | self._charged(chunk, results["profit"]) if is_priced else results

        is_priced = self.instance.is_priced
        return self._in_chunks(run, routes, on_device)

    @cached_property
    def _prices(self) -> tuple[Array, ...]:
        """The kernels' own names for their nodes, the service at each, and the fixed costs."""
        names, send = np.arange(self.problem.nodes, dtype=np.int32), self.backend.upload
        return send(names), send(self._packing.service), send(self.instance.fixed_cost.copy())

    def _charged(self, routes: Array, profit: Array) -> Results:
        names, service, fixed_cost = self._prices
        job = allocate(
            self.backend,
            Charging,
            self._axes(len(routes)),
            nodes=recover_nodes(self.backend, self.problem, names, routes),
            profit=profit,
            service=service,
            cost_weight=self.instance.cost_weight,
            fixed_cost=fixed_cost,
        )
        self.backend.launch("charge_routes", self.problem, job, len(routes))
        return {"travel": job.travel, "objective": job.objective}

    def price(self, moves: Array, on_device: bool, solution: NDArray[np.int32]) -> Results:
        def run(chunk: Array) -> Results:
            results = self._results(self._launch("price_splices", self._pricing, chunk), len(chunk))
            if results is None:
                raise InputError(
                    "a move is out of range: in (a, i, cluster, b, j), a and b are travelers, "
                    "i and j run from 0 to their routes' lengths, and cluster is -1 or one that "
                    "can be visited"
                )
            return results

        if (listed := solution.tobytes()) != self._labelled:
            self._labelled = None
            self._label(solution)
            self._labelled = listed
        return self._in_chunks(run, moves, on_device)

    def _label(self, solution: NDArray[np.int32]) -> None:
        require_taken("Evaluator.price", self.instance, "Evaluator.evaluate, or the solver auto")
        listed = solution.ravel().tolist()
        visited = set(listed) - {NONE}
        if not visited <= self._visitable:
            raise self._bad_cluster("solution", solution)
        if len(visited) + listed.count(NONE) < len(listed):
            raise InputError("solution repeats a cluster")
        self._launch("label_plans", self._labelling, self.backend.upload(solution[None]))

    def _in_chunks(self, run: Callable[[Array], Results], items: Array, on_device: bool) -> Results:
        backend = self.backend
        if on_device or self._on_cpu:
            results = run(items)
            # The caller may reuse a borrowed array at once, or call again from another stream.
            backend.synchronize()
            return results
        parts: list[Results] = []
        done = 0
        while done < len(items) or not parts:
            chunk = items[done : done + self._chunk]
            try:
                results = run(backend.upload(chunk))
                parts.append({name: backend.download(array) for name, array in results.items()})
                done += len(chunk)
            except MemoryError:
                if len(chunk) <= 1:
                    raise
                self._chunk = len(chunk) // 2
        return (
            parts[0]
            if len(parts) == 1
            else {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        )

    def _bad_cluster(self, name: str, routes: NDArray[np.int32]) -> InputError:
        index = tuple(
            int(i)
            for i in np.unravel_index(
                np.isin(routes, [NONE, *self._visitable]).argmin(), routes.shape
            )
        )
        return InputError(
            f"{name}{list(index)} is {routes[index]}: use cluster indices from 0 to "
            f"{len(self.instance.clusters) - 1} other than starts and ends, or -1 for padding"
        )
