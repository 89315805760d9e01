"""Launches CUDA kernels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.backend import Launch
from sdmsop.kernels.constants import BLOCK, LANES
from sdmsop.kernels.cuda.device import Device, KernelCall
from sdmsop.kernels.cuda.source import lanes_per_item, source_of
from sdmsop.kernels.layout import KERNELS, PLAIN, Problem, file_of, variant_for
from sdmsop.kernels.records import Array, Record, Variant

# Threads on a multiprocessor that keep it busy. Every card from sm_70 on can hold this many.
_RESIDENT_THREADS = 1024


def _by_value(words: Sequence[int]) -> NDArray[Any]:
    """CuPy passes a NumPy array of one element as a struct."""
    return np.array(words, np.int64).view([("words", np.int64, len(words))])


class CudaBackend:
    name = "cuda"
    is_device = True

    def __init__(self, device: Device) -> None:
        self.device = device
        self.workers = device.multiprocessors * _RESIDENT_THREADS // LANES
        self._modules: dict[tuple[str, Variant], Any] = {}

    def allocate(self, shape: tuple[int, ...], dtype: Any, apart: bool = False) -> Array:
        return self.device.zeros(shape, dtype)

    def upload(self, array: NDArray[Any]) -> Array:
        return self.device.to_device(array)

    def adopt(self, array: Any) -> Array:
        return self.device.as_int32(array)

    def download(self, array: Array) -> NDArray[Any]:
        return self.device.to_host(array)

    def _module(self, kernel: str, variant: Variant) -> Any:
        key = kernel, variant_for(KERNELS[kernel][0], variant)
        if key not in self._modules:
            self._modules[key] = self.device.compile(source_of(*key))
        return self._modules[key]

    def resident(self, kernel: str) -> int:
        module = self._module(kernel, PLAIN)
        blocks = self.device.resident_blocks(module, kernel, BLOCK) * self.device.multiprocessors
        return blocks * BLOCK // lanes_per_item(kernel)

    def _bound(self, problem: Problem, launch: Launch) -> list[KernelCall]:
        """Nothing, for no items."""
        kernel, job, count = launch
        file_of(kernel, job)
        packed_problem, packed_job = (
            record.pack(self.device.address_of) for record in (problem, job)
        )
        module = self._module(kernel, packed_problem.variant)
        # Workers with scratch of their own loop over the items. Otherwise each item has one.
        workers = min(count, packed_job.extents.get("workers", count))
        blocks = -(-workers * lanes_per_item(kernel) // BLOCK)
        records = (_by_value(packed.data) for packed in (packed_problem, packed_job))
        arguments = (*records, np.int32(count), np.int32(workers))
        return [KernelCall(module, kernel, blocks, BLOCK, arguments)] * bool(workers)

    def launch(self, kernel: str, problem: Problem, job: Record, count: int) -> None:
        self.repeat(problem, [Launch(kernel, job, count)], 1)

    def repeat(self, problem: Problem, launches: Sequence[Launch], rounds: int) -> None:
        self.device.launch([call for own in launches for call in self._bound(problem, own)], rounds)

    def synchronize(self) -> None:
        self.device.synchronize()

    def free_bytes(self) -> int:
        return self.device.free_bytes()
