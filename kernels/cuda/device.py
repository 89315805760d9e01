"""Every call to CuPy."""

import ctypes
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.backend import DeviceError
from sdmsop.kernels.clock import one_off
from sdmsop.kernels.compiling import announce
from sdmsop.kernels.cuda.source import OPTIONS
from sdmsop.kernels.records import Array

# Lanes of one warp take different branches and then meet again, which needs Volta or later.
_OLDEST = 70


class KernelCall(NamedTuple):
    module: Any
    kernel: str
    blocks: int
    threads: int
    arguments: tuple[Any, ...]


class Device(Protocol):
    description: str
    multiprocessors: int

    def zeros(self, shape: tuple[int, ...], dtype: Any) -> Array: ...

    def to_device(self, array: NDArray[Any]) -> Array: ...

    def to_host(self, array: Array) -> NDArray[Any]: ...

    def as_int32(self, array: Any) -> Array: ...

    def address_of(self, array: Array) -> int: ...

    def compile(self, source: str) -> Any: ...

    def launch(self, calls: Sequence[KernelCall], rounds: int) -> None:
        """Queue them in turn, so many times."""

    def resident_blocks(self, module: Any, kernel: str, threads: int) -> int:
        """On one multiprocessor."""

    def synchronize(self) -> None: ...

    def free_bytes(self) -> int: ...

    def event_seconds(self, work: Callable[[], object]) -> float: ...


def _cupy() -> Any:
    try:
        import cupy
    except ImportError as failure:
        cause = (
            "is not installed"
            if failure.name == "cupy"
            else f"does not load ({str(failure).strip()[:200]})"
        )
        raise DeviceError(
            f'CuPy {cause}: run pip install ".[cuda12]" in the checkout, or ".[cuda13]" for CUDA 13'
        ) from None
    return cupy


def _has_driver() -> bool:
    """Far quicker than importing CuPy to find out."""
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True


def count_devices() -> int:
    """At least one."""
    if find_spec("cupy") and not _has_driver():
        raise DeviceError("there is no NVIDIA driver: install one, until nvidia-smi works")
    cupy = _cupy()
    try:
        count = int(cupy.cuda.runtime.getDeviceCount())
    except RuntimeError as failure:
        if "NoDevice" not in str(failure):
            raise DeviceError(
                f"no usable NVIDIA driver ({failure}): install or update it, until nvidia-smi works"
            ) from None
        count = 0
    if not count:
        raise DeviceError("the driver sees no GPU: check nvidia-smi and CUDA_VISIBLE_DEVICES")
    return count


def cuda_versions() -> dict[str, str]:
    """A driver version of 0 means that there is no driver."""
    cuda = _cupy().cuda
    try:
        return {
            "cuda driver": str(cuda.runtime.driverGetVersion()),
            "nvrtc": ".".join(map(str, cuda.nvrtc.getVersion())),
        }
    except (RuntimeError, OSError) as failure:
        raise DeviceError(str(failure)) from None


class CupyDevice:
    """Work goes to CuPy's current stream, so it is ordered with the caller's own."""

    def __init__(self, index: int) -> None:
        count = count_devices()
        if index >= count:
            raise DeviceError(f"there is no device {index}: give --device from 0 to {count - 1}")
        self._cupy, self._index = _cupy(), index
        with self._current():
            facts = self._cupy.cuda.runtime.getDeviceProperties(index)
            oldest_compiled = min(self._cupy.cuda.nvrtc.getSupportedArchs())
        capability = 10 * facts["major"] + facts["minor"]
        self.description = (
            f"{facts['name'].decode()}, sm_{capability}, {facts['totalGlobalMem'] >> 20:,} MB"
        )
        self.multiprocessors = int(facts["multiProcessorCount"])
        if capability < _OLDEST:
            raise DeviceError(f"{self.description} is older than sm_{_OLDEST}: use --backend cpu")
        if capability < oldest_compiled:
            raise DeviceError(
                f"this CUDA cannot compile for {self.description}: uninstall CuPy, and run "
                'pip install ".[cuda12]"'
            )

    @contextmanager
    def _current(self) -> Iterator[None]:
        """CuPy's OutOfMemoryError is a MemoryError already. Its driver errors are RuntimeErrors."""
        try:
            with self._selected():
                yield
        except (
            RuntimeError,
            OSError,
            ImportError,
            self._cupy.cuda.compiler.CompileException,
        ) as failure:
            if "OUT_OF_MEMORY" in str(failure) or "MemoryAllocation" in str(failure):
                raise MemoryError(str(failure)) from failure
            raise DeviceError(
                f"{str(failure)[:500]}: run `sdmsop doctor`, or use --backend cpu"
            ) from failure

    @contextmanager
    def _selected(self) -> Iterator[None]:
        """Selecting a card makes a context on it, so go back only to one that the thread used."""
        cuda = self._cupy.cuda
        previous = cuda.runtime.getDevice() if cuda.driver.ctxGetCurrent() else None
        if previous != self._index:
            cuda.runtime.setDevice(self._index)
        try:
            yield
        finally:
            if previous not in (None, self._index):
                cuda.runtime.setDevice(previous)

    def zeros(self, shape: tuple[int, ...], dtype: Any) -> Array:
        with self._current():
            return self._cupy.zeros(shape, dtype)

    def to_device(self, array: NDArray[Any]) -> Array:
        with self._current():
            return self._cupy.asarray(array, order="C", blocking=True)

    def to_host(self, array: Array) -> NDArray[Any]:
        with self._current():
            return np.asarray(self._cupy.asnumpy(array))

    def as_int32(self, array: Any) -> Array:
        cupy = self._cupy
        if array.__dlpack_device__()[1] != self._index:
            raise ValueError(f"it is not on device {self._index}: pass its number as `device`")
        with self._current():
            array = array if isinstance(array, cupy.ndarray) else cupy.from_dlpack(array)
            if array.dtype.kind not in "iu":
                raise TypeError(f"it must hold integers, not {array.dtype}")
            if array.dtype != np.int32 and array.dtype.itemsize >= 4:
                # An index out of range must stay so, rather than wrap around into range.
                array = cupy.clip(array, -2 if array.dtype.kind == "i" else 0, 2**31 - 1)
            return cupy.ascontiguousarray(array, np.int32)

    def address_of(self, array: Array) -> int:
        return int(array.data.ptr)

    def compile(self, source: str) -> Any:
        announce("CUDA")
        with self._current(), one_off():
            module = self._cupy.RawModule(code=source, options=OPTIONS)
            module.compile()
        return module

    def launch(self, calls: Sequence[KernelCall], rounds: int) -> None:
        with self._current():
            ready = [
                (module.get_function(kernel), ((blocks,), (threads,), arguments))
                for module, kernel, blocks, threads, arguments in calls
            ]
            for function, arguments in ready * rounds:
                function(*arguments)

    def resident_blocks(self, module: Any, kernel: str, threads: int) -> int:
        with self._current():
            occupancy = self._cupy.cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor
            return int(occupancy(module.get_function(kernel).kernel.ptr, threads, 0))

    def synchronize(self) -> None:
        with self._current():
            self._cupy.cuda.get_current_stream().synchronize()

    def free_bytes(self) -> int:
        with self._current():
            return int(
                self._cupy.cuda.runtime.memGetInfo()[0]
                + self._cupy.get_default_memory_pool().free_bytes()
            )

    def event_seconds(self, work: Callable[[], object]) -> float:
        with self._current():
            begin, end = self._cupy.cuda.Event(), self._cupy.cuda.Event()
            begin.record()
            work()
            end.record()
            end.synchronize()
            return float(self._cupy.cuda.get_elapsed_time(begin, end)) / 1000
