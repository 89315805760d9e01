"""What a backend offers, and how records get into its memory."""

from collections.abc import Sequence
from dataclasses import replace
from math import prod
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.constants import LANES, MAX_CANDIDATES, MAX_INSERTION_POINTS, TEAMS
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.records import Array, Record, Rows, fields_of, is_record
from sdmsop.kernels.rules import FLAGS

R = TypeVar("R", bound=Record)
_CPU_AXES = ("stamps", "compact_labels")


class DeviceError(RuntimeError):
    """The GPU is missing, wrong or has failed. The message gives the cause and the mend."""


class Launch(NamedTuple):
    kernel: str
    job: Record
    items: int


class Backend(Protocol):
    """Methods raise MemoryError when memory runs out, and DeviceError when a device fails."""

    name: str
    workers: int  # items that can run at once
    is_device: bool  # it takes very wide launches, and its memory is not the host's

    def allocate(self, shape: tuple[int, ...], dtype: Any, apart: bool = False) -> Array:
        """Zeros. With `apart`, rows will be written by different workers."""

    def upload(self, array: NDArray[Any]) -> Array: ...

    def adopt(self, array: Any) -> Array:
        """A user's integer array in this memory, as contiguous int32. Copies only if it must."""

    def download(self, array: Array) -> NDArray[Any]:
        """A host copy, made after all launches so far have ended."""

    def launch(self, kernel: str, problem: Problem, job: Record, count: int) -> None:
        """Run a kernel of `layout.KERNELS` on items 0 to `count`."""

    def repeat(self, problem: Problem, launches: Sequence[Launch], rounds: int) -> None:
        """Make these launches in turn, so many times, with as little of the host as can be."""

    def resident(self, kernel: str) -> int:
        """How many items of this kernel the hardware holds at once."""

    def synchronize(self) -> None: ...

    def free_bytes(self) -> int: ...


def extents_of(problem: Problem) -> dict[str, int]:
    """The axes that the problem fixes. Takes a problem in host memory."""
    extents = {
        "nodes": problem.nodes,
        "clusters": problem.clusters,
        "cluster_words": (problem.clusters + 31) // 32,
        "travelers": problem.travelers,
        "sequences": problem.travelers + 1,
        "genes": problem.clusters + problem.travelers - 1,
        "slots": problem.clusters + 2 * problem.travelers,
        "labels": int(problem.label_at[-1]),
        "layer": padded(problem.widest),
        "compact_labels": 4 * max(padded(problem.widest), 2 * LANES),
        "compact_cells": 0,
        "compact_entries": 0,
        "stamps": problem.clusters + 1,
        "teams": TEAMS,
        "candidates": MAX_CANDIDATES,
        "arcs": MAX_INSERTION_POINTS + MAX_CANDIDATES,
        "counted": 0,
    }
    return with_rules(problem, extents)


def with_rules(problem: Problem, extents: dict[str, int]) -> dict[str, int]:
    """Adds the axes such as `ruled_nodes`, which are `nodes` times that `Fixed` field."""
    return extents | {
        f"{flag}_{axis}": extent * getattr(problem, flag)
        for flag in ("ruled", "ordered", *FLAGS)
        for axis, extent in extents.items()
    }


def extents_on(backend: Backend, extents: dict[str, int]) -> dict[str, int]:
    """A GPU has thousands of workers, which must not each get what only the CPU uses."""
    return extents | dict.fromkeys(_CPU_AXES, 0) if backend.name == "cuda" else extents


def padded(size: Any) -> Any:
    return (size + LANES - 1) // LANES * LANES


def _shape(axes: tuple[str, ...], extents: dict[str, int]) -> tuple[int, ...]:
    return tuple(int(axis) if axis.isdigit() else extents[axis] for axis in axes)


def allocate(backend: Backend, record_type: type[R], extents: dict[str, int], **given: Any) -> R:
    """A record with the given fields, and zeroed arrays for the others."""
    extents = extents_on(backend, extents)
    for field in fields_of(record_type):
        if field.name in given:
            continue
        if is_record(field.kind):
            given[field.name] = allocate(backend, field.kind, extents)
        elif field.axes:
            apart = issubclass(record_type, Rows)
            given[field.name] = backend.allocate(_shape(field.axes, extents), field.kind, apart)
    return record_type(**given)


def bytes_of(record_type: type[Record], extents: dict[str, int]) -> int:
    return sum(
        bytes_of(field.kind, extents)
        if is_record(field.kind)
        else prod(_shape(field.axes, extents)) * np.dtype(field.kind).itemsize
        for field in fields_of(record_type)
    )


def upload(backend: Backend, record: R) -> R:
    """A host record's copy in the backend's memory. An array used twice is sent once."""
    arrays = {f.name: getattr(record, f.name) for f in fields_of(type(record)) if f.axes}
    sent = {
        key: backend.upload(array) for key, array in {id(a): a for a in arrays.values()}.items()
    }
    return replace(record, **{name: sent[id(array)] for name, array in arrays.items()})
