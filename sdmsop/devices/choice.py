"""Chooses where kernels run."""

import logging
from functools import cache
from importlib.util import find_spec
from typing import NamedTuple, Self

from sdmsop.errors import InputError, require_choice, require_integer
from sdmsop.instance import Instance
from sdmsop.kernels.backend import Backend, DeviceError
from sdmsop.kernels.clock import one_off
from sdmsop.kernels.cuda.backend import CudaBackend
from sdmsop.kernels.cuda.device import CupyDevice
from sdmsop.kernels.native.backend import CpuBackend
from sdmsop.kernels.native.cores import MAX_THREADS
from sdmsop.packed.rules import flags_of

BACKENDS = ("auto", "cpu", "cuda")


class Use(NamedTuple):
    """Which kernels are about to run."""

    part: str = "evaluator"  # one of `selfcheck.PARTS`
    flags: tuple[str, ...] = ()  # of the rules

    @classmethod
    def of(cls, part: str, instance: Instance) -> Self:
        return cls(part, flags_of(instance))


def require_options(backend: str, threads: int | None, device: int) -> None:
    require_choice("backend", backend, BACKENDS)
    require_integer("device", device, 0)
    if threads is not None:
        require_integer("threads", threads, 1, MAX_THREADS)


def choose_backend(
    name: str, threads: int | None, device: int, is_large: bool, use: Use | None = None
) -> Backend:
    """`is_large` says whether the job would gain from a GPU."""
    require_options(name, threads, device)
    if name == "cuda" or (name == "auto" and is_large):
        gpu = checked_gpu(device, use or Use())
        if not isinstance(gpu, DeviceError):
            return gpu
        if name == "cuda":
            raise InputError(f"cannot use CUDA: {gpu}")
        if find_spec("cupy"):
            _warn_once(f"Using the CPU, not CUDA: {gpu}")
    return CpuBackend(threads)


@cache
def _warn_once(message: str) -> None:
    logging.getLogger("sdmsop").warning("%s", message)


@cache
def open_gpu(device: int) -> CudaBackend:
    return CudaBackend(CupyDevice(device))


@cache
def checked_gpu(device: int, use: Use) -> Backend | DeviceError:
    """The device if it agrees with the CPU on this use's kernels, or else why it is refused."""
    with one_off():
        try:
            gpu = open_gpu(device)
            from sdmsop.devices.selfcheck import compare_with_cpu

            agrees = compare_with_cpu(gpu, [use.part], use.flags)
            if wrong := [kernel for kernel in agrees if not agrees[kernel]]:
                raise DeviceError(
                    f"device {device} disagrees with the CPU in {', '.join(wrong)}: "
                    "use --backend cpu, and report the output of `sdmsop doctor`"
                )
        except DeviceError as failure:
            return failure
        except MemoryError:
            return DeviceError(
                f"device {device} has no free memory: free some, or pick another with --device"
            )
        return gpu
