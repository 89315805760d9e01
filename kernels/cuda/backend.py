"""Launches CUDA kernels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.constants import BLOCK, LANES
from sdmsop.kernels.cuda.device import Device
from sdmsop.kernels.cuda.source import lanes_per_item, source_of
from sdmsop.kernels.layout import Problem, file_of
from sdmsop.kernels.records import Array, Record

# Threads on a multiprocessor that keep it busy. Every card from sm_70 on can hold this many.
_RESIDENT_THREADS = 1024


def _by_value(data: bytes) -> NDArray[Any]:
    """CuPy passes a NumPy array of one element as a struct."""
    return np.frombuffer(bytearray(data), np.dtype([("words", np.int64, len(data) // 8)]))


class CudaBackend:
    name = "cuda"

    def __init__(self, device: Device) -> None:
        self.device = device
        self.workers = device.multiprocessors * _RESIDENT_THREADS // LANES
        self._modules: dict[str, Any] = {}

    def allocate(self, shape: tuple[int, ...], dtype: Any, apart: bool = False) -> Array:
        return self.device.zeros(shape, dtype)

    def upload(self, array: NDArray[Any]) -> Array:
        return self.device.to_device(array)

    def adopt(self, array: Any) -> Array:
        return self.device.as_int32(array)

    def download(self, array: Array) -> NDArray[Any]:
        return self.device.to_host(array)

    def launch(self, kernel: str, problem: Problem, job: Record, count: int) -> None:
        file = file_of(kernel, job)
        if file not in self._modules:
            self._modules[file] = self.device.compile(source_of(file))
        packed_problem, packed_job = (
            record.pack(self.device.address_of) for record in (problem, job)
        )
        # Workers with scratch of their own loop over the items. Otherwise each item has one.
        workers = min(count, packed_job.extents.get("workers", count))
        if workers:
            blocks = -(-workers * lanes_per_item(kernel) // BLOCK)
            arguments = (
                _by_value(packed_problem.data),
                _by_value(packed_job.data),
                np.int32(count),
                np.int32(workers),
            )
            self.device.launch(self._modules[file], kernel, blocks, BLOCK, arguments)

    def synchronize(self) -> None:
        self.device.synchronize()

    def free_bytes(self) -> int:
        return self.device.free_bytes()
