"""What a step of the CUDA walkers does, counted in the emulator. Run it to print the docs' table.

An access reads or writes one number of an array, also where a compiler would keep it in a register.
"""

import ctypes
from collections import Counter, defaultdict
from dataclasses import replace
from typing import NamedTuple
from unittest import mock

import numpy as np

import sdmsop
from sdmsop.devices import choice
from sdmsop.kernels.cuda.backend import CudaBackend
from sdmsop.kernels.native.backend import CpuBackend
from support.emulator import EmulatedDevice

_PRICINGS = ("u32 inward = arc_at(", "float inward = rough_to(")


class Counts(NamedTuple):
    accesses: float  # in a row, for a step
    lanes: float  # that are active while it prices insertions


def _with_counting(text):
    for pricing in _PRICINGS:
        text = text.replace(pricing, f"emulator::count_pricing(); {pricing}")
    return text


class _Counting(CpuBackend):
    """Solves on the CPU, but has the emulator take about every `every`-th step of the walkers."""

    def __init__(self, every):
        super().__init__(1)
        self.totals, self._every, self._rounds = defaultdict(Counter), every, Counter()
        self._gpu = CudaBackend(EmulatedDevice(edit=_with_counting))
        self._gpu.device.address_of = lambda array: array.ctypes.data

    def allocate(self, shape, dtype, apart=False):
        return np.zeros(shape, dtype)

    def _count(self, kernel, problem, job, items, steps):
        counts = self._gpu._module(kernel, problem.pack(lambda a: a.ctypes.data).variant).counts
        counts.restype = ctypes.POINTER(ctypes.c_uint64)
        before = np.array(counts()[:3])
        self._gpu.launch(kernel, problem, job, items)
        added = dict(zip(("accesses", "turns", "pricings"), counts()[:3] - before, strict=True))
        self.totals[kernel].update(added, steps=steps)

    def launch(self, kernel, problem, job, count):
        if kernel == "walk" and (sample := -(-job.steps // self._every)):
            self._count(kernel, problem, replace(job, steps=sample), count, sample * count)
            job = replace(job, first_step=job.first_step + sample, steps=job.steps - sample)
        super().launch(kernel, problem, job, count)

    def repeat(self, problem, launches, rounds):
        kernel, job, items = launches[0]
        self._rounds[kernel] += rounds
        if self._rounds[kernel] >= self._every:
            self._count(kernel, problem, job, items, items)
            super().repeat(problem, launches[1:], 1)
            self._rounds[kernel], rounds = 0, rounds - 1
        if rounds:
            super().repeat(problem, launches, rounds)


def count_steps(instance, iterations, every):
    """By the kernel that makes them."""
    backend, parameters = _Counting(every), sdmsop.AutoParameters(prove=False)
    with mock.patch.object(choice, "CpuBackend", return_value=backend):
        sdmsop.solve(instance, backend="cpu", iterations=iterations, parameters=parameters)
    return {
        kernel: Counts(own["accesses"] / own["steps"], own["pricings"] / max(own["turns"], 1))
        for kernel, own in backend.totals.items()
    }


if __name__ == "__main__":
    for nodes, clusters, travelers in (
        (1000, 200, 3),
        (10_000, 2000, 10),
        (50_000, 10_000, 20),
        (20_000, 19_999, 5),
    ):
        instance = sdmsop.generate(nodes, clusters, travelers=travelers)
        for kernel, own in count_steps(instance, 20_000 + 5 * clusters, every=100).items():
            print(nodes, kernel, f"{own.accesses:.0f} accesses, {own.lanes:.1f} lanes")
