"""Launches CPU kernels on one thread or several."""

import time
from array import array
from collections.abc import Callable, Sequence
from functools import cache
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.backend import Launch
from sdmsop.kernels.host.jobs import FAILED, TICKS, Relay
from sdmsop.kernels.layout import KERNELS, Problem, file_of, variant_for
from sdmsop.kernels.native.cores import MAX_THREADS, available_threads
from sdmsop.kernels.native.crew import own_crew
from sdmsop.kernels.native.linking import Kernel
from sdmsop.kernels.native.loader import Entry, entry_point
from sdmsop.kernels.records import Array, Record, Variant

# Rows of different threads stay this far apart, or they would fight over cache lines.
_LINE_PAIR = 128
# Pieces of a launch per thread. More even out the load, at an atomic add each.
_SHARES = 64
# Items below which waking another thread costs more than it saves. Others need just two.
_WORTH_A_THREAD = {
    "evaluate": 256,
    "recover_nodes": 64,
    "price_splices": 4096,
    "select_mates": 4096,
    "spawn": 256,
    "cross": 256,
    "mutate": 256,
    "decode": 256,
    "encode": 256,
    "unload_tours": 256,
    "shake": 16,
}
# Kernels that a solve needs right after another, so that all cores can compile at once.
_COMPANIONS = {
    "load_tours": ("walk", "recover_nodes", "unload_tours"),
    "label_board": ("fit_routes", "propose", "judge", "rewrite", "find_links", "relink"),
}
# Pieces for each thread of a launch in a relay, where they wait for each other at its end.
_RELAY_SHARES = {"propose": 12, "judge": 3, "find_links": 8, "relink": 2, "rewrite": 6}
# Items of a round's first launch for each thread. With fewer, threads mostly wait for each other.
_WORTH_A_RELAY = 10
# What a batch may take of the host's memory.
_BATCH_BYTES = 1 << 30


def _address_of(array: Array) -> int:
    return int(array.ctypes.data)


def _kernel(module: str, name: str, job_type: type[Record], variant: Variant) -> Kernel:
    return Kernel(module, name, job_type, variant_for(module.partition(".")[2], variant))


@cache
def _entry(module: str, name: str, job_type: type[Record], variant: Variant) -> Entry:
    companions = [
        _kernel(f"cpu.{KERNELS[other][0]}", other, KERNELS[other][1], variant)
        for other in _COMPANIONS.get(name, ())
        if dict(variant)["dense"] or name != "load_tours"
    ]
    return entry_point(_kernel(module, name, job_type, variant), companions)


class _Call:
    """A kernel with its arguments laid out, to run any number of times."""

    def __init__(self, module: str, kernel: str, problem: Record, job: Record) -> None:
        packed_problem, packed_job = problem.pack(_address_of), job.pack(_address_of)
        job_type: type = type(job)
        self._entry = _entry(module, kernel, job_type, packed_problem.variant)
        self._most_threads = packed_job.extents.get("workers", MAX_THREADS)
        self._cursor, self._alive = array("q", [0]), (problem, job)
        # Of its code, its problem and its job.
        self.addresses = (
            self._entry.address,
            packed_problem.data.buffer_info()[0],
            packed_job.data.buffer_info()[0],
        )

    def run(self, count: int, threads: int) -> None:
        threads = min(threads, count, self._most_threads)
        if threads > 1:
            own_crew().run(self.addresses, count, max(1, count // (threads * _SHARES)), threads)
        else:
            self._cursor[0] = 0
            self._entry(*self.addresses[1:], self._cursor.buffer_info()[0], count, count, 0)


def run(module: str, kernel: str, problem: Record, job: Record, count: int, threads: int) -> None:
    """Run a kernel of any module below `sdmsop.kernels`. One that reads no problem needs none."""
    _Call(module, kernel, problem, job).run(count, threads)


class _RelayCall:
    """Makes so many launches in turn, with no Python between them. It can time so many items."""

    def __init__(self, stages: int, threads: int, timed: int = 0) -> None:
        shapes = (stages, 5), stages, 1, (3, 16), (threads, 16), (threads, 16), timed
        self.job, self._threads = Relay(*(np.zeros(own, np.int64) for own in shapes)), threads
        self._call = _Call("host.relay", "relay_shares", Record(), self.job)

    def run(self, problem: Problem, launches: Sequence[Launch], rounds: int) -> float:
        """Returns the seconds that the launches took."""
        relay, threads = self.job, self._threads
        for stage, (kernel, job, items) in enumerate(launches):
            call = _Call(f"cpu.{file_of(kernel, job)}", kernel, problem, job)
            pieces = (
                items if len(relay.ticks) else _RELAY_SHARES.get(kernel, 1) if threads > 1 else 1
            )
            relay.stages[stage] = *call.addresses, items, items
            relay.shares[stage] = max(min(pieces, items // threads), 1)
        relay.rounds[0] = rounds
        relay.counters.fill(0)
        relay.taken.fill(0)
        began = time.perf_counter()
        self._call.run(threads, threads)
        if relay.counters[FAILED, 0]:
            raise IndexError("kernel index out of bounds")
        return time.perf_counter() - began


def time_items(problem: Problem, launches: Sequence[Launch], rounds: int) -> NDArray[np.float64]:
    """As `repeat` on one thread. Returns the seconds of each item in each round."""
    relay = _RelayCall(len(launches), 1, rounds * sum(max(own.items, 1) for own in launches))
    seconds, job = relay.run(problem, launches, rounds), relay.job
    return np.asarray(job.ticks.reshape(rounds, -1) * (seconds / max(job.counters[TICKS, 0], 1)))


class CpuBackend:
    name = "cpu"
    is_device = False

    def __init__(self, threads: int | None = None) -> None:
        self.workers = threads or available_threads()
        self._relays: dict[tuple[int, int], _RelayCall] = {}  # by stages and threads

    def allocate(self, shape: tuple[int, ...], dtype: Any, apart: bool = False) -> Array:
        if not apart:
            return np.zeros(shape, dtype)
        row_bytes = prod(shape[1:]) * np.dtype(dtype).itemsize
        pitch = -(-row_bytes // _LINE_PAIR) * _LINE_PAIR
        memory = np.zeros(shape[0] * pitch + _LINE_PAIR, np.uint8)
        rows = memory[-_address_of(memory) % _LINE_PAIR :][: shape[0] * pitch]
        return rows.reshape(shape[0], pitch)[:, :row_bytes].view(dtype).reshape(shape)

    def upload(self, array: NDArray[Any]) -> Array:
        return np.ascontiguousarray(array)

    def adopt(self, array: Any) -> Array:
        return np.ascontiguousarray(array, np.int32)

    def download(self, array: Array) -> NDArray[Any]:
        return np.array(array)

    def launch(self, kernel: str, problem: Problem, job: Record, count: int) -> None:
        self.bind(kernel, problem, job)(count)

    def pack(self, *records: Record) -> None:
        for record in records:
            record.pack(_address_of)

    def bind(self, kernel: str, problem: Problem, job: Record) -> Callable[[int], None]:
        """`launch`, with all but the count given beforehand."""
        call = _Call(f"cpu.{file_of(kernel, job)}", kernel, problem, job)
        least, workers = _WORTH_A_THREAD.get(kernel, 1), self.workers
        return lambda count: call.run(count, min(workers, count // least))

    def repeat(self, problem: Problem, launches: Sequence[Launch], rounds: int) -> None:
        size = len(launches), min(self.workers, max(launches[0].items // _WORTH_A_RELAY, 1))
        if size not in self._relays:
            self._relays[size] = _RelayCall(*size)
        self._relays[size].run(problem, launches, rounds)

    def resident(self, kernel: str) -> int:
        return self.workers

    def synchronize(self) -> None:
        """Launches end before they return."""

    def free_bytes(self) -> int:
        return _BATCH_BYTES
