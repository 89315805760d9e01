"""Evaluates whole arrays of candidates or moves in one call."""

import threading
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sdmsop.devices.choice import Use, choose_backend, require_options
from sdmsop.errors import InputError
from sdmsop.instance import Instance
from sdmsop.packed.evaluation import BatchLauncher
from sdmsop.packed.packing import pack

# Entries of a host array from which a copy to the GPU and back is expected to pay.
_GPU_ENTRIES = 1 << 22
_INT32 = np.dtype(np.int32)
_DLPACK_CUDA = (2, 13)  # device and managed memory


@dataclass(frozen=True)
class Batch:
    """NumPy arrays, or CuPy arrays if the input was on a GPU.

    Args:
        cost: float64, true also over budget. It is inf for a forbidden arc or a missed window.
        profit: float64, of the distinct clusters, also when infeasible.
        feasible: bool, for within all limits and no cluster repeated.
        nodes: int32 node indices with both ends, padded with -1.
        required: int32, how many required clusters are visited. None if there are none.
        travel, objective: float64, for each route and each candidate, along those nodes. Only
            `evaluate` gives them, for an instance with a cost weight or fixed costs.
    """

    cost: Any
    profit: Any
    feasible: Any
    nodes: Any = None
    required: Any = None
    travel: Any = None
    objective: Any = None


class Evaluator:
    """The layered DP for many candidates at once. Calls from several threads take turns.

    A route is a row of cluster indices, without its ends. Entries of -1 are skipped anywhere.
    Integer costs are exact while budgets stay below 2**28. Others are rounded down to 2**-27 of
    the largest budget or finer, so a route over by less than that per arc can pass as feasible.

    Args:
        instance: Whose clusters the routes name.
        backend: "cpu", "cuda" or "auto", which uses the GPU for arrays that are on it or large.
        threads: By default, all cores.
        device: The card.
    """

    def __init__(
        self, instance: Instance, backend: str = "auto", threads: int | None = None, device: int = 0
    ) -> None:
        if not isinstance(instance, Instance):
            raise InputError("Evaluator takes an Instance: read a file with sdmsop.read(path)")
        require_options(backend, threads, device)
        self.instance = instance
        self._options = (backend, threads, device)
        self._packing, self._lock = pack(instance), threading.Lock()
        self._used = self._usual = self._launcher(is_large=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Evaluator, (self.instance, *self._options)

    def _launcher(self, is_large: bool) -> BatchLauncher:
        backend = choose_backend(*self._options, is_large, Use.of("evaluator", self.instance))
        return BatchLauncher(self.instance, self._packing, backend)

    @cached_property
    def _large(self) -> BatchLauncher:
        return self._launcher(is_large=True) if self._options[0] == "auto" else self._usual

    @property
    def backend(self) -> str:
        """Where the last call ran: "cpu" or "cuda"."""
        return self._used.backend.name

    def evaluate(self, routes: Any, nodes: bool = False) -> Batch:
        """Evaluate integer `routes` of shape [candidates, travelers, length].

        Returns `cost` as [candidates, travelers], and `profit` and `feasible` as [candidates].
        On request, `nodes` is [candidates, travelers, length + 2]. A candidate that lacks a
        required cluster is not feasible.
        """
        with self._lock:
            routes, on_device = self._accept("routes", routes)
            _require_shape("routes", routes, "candidates", self.instance.travelers, "length")
            return Batch(**self._used.evaluate(routes, on_device, nodes))

    def price(self, solution: Any, moves: Any) -> Batch:
        """Price `moves` on one `solution` of shape [travelers, length], each in a layer or two.

        A move is a row (a, i, cluster, b, j). It stands for one new route for traveler a: the
        first i clusters of a's route, then `cluster` unless it is -1, then b's route from position
        j on. So (a, i, c, a, i) inserts, (a, i, -1, a, i + 1) removes, (a, i, c, a, i + 1)
        replaces, and (a, i, -1, b, j) joins two ends.

        Returns that route's `cost`, `profit` and `feasible`, each as [moves]. Other routes are
        not looked at, so a change to two routes is two moves, and required clusters are counted
        in `required` but leave `feasible` as it is. Windows are refused.
        """
        with self._lock:
            moves, on_device = self._accept("moves", moves)
            _require_shape("moves", moves, "moves", 5)
            if _is_on_device(solution) and (backend := self._used.backend).name == "cuda":
                solution = backend.download(backend.adopt(solution))
            solution = _host_array("solution", solution)
            _require_shape("solution", solution, self.instance.travelers, "length")
            return Batch(**self._used.price(moves, on_device, solution))

    def _accept(self, name: str, array: Any) -> tuple[Any, bool]:
        """The array as int32 where it lives. Picks the backend for it."""
        if not _is_on_device(array):
            array = _host_array(name, array)
            self._used = self._large if array.size >= _GPU_ENTRIES else self._usual
            return array, False
        self._used = self._large
        if self.backend != "cuda":
            raise InputError(f'{name} is on a GPU: use backend="cuda", or copy it to the host')
        try:
            return self._used.backend.adopt(array), True
        except (TypeError, ValueError) as failure:
            raise InputError(f"{name}: {failure}") from None


def _require_shape(name: str, array: Any, *axes: int | str) -> None:
    """One of the first two axes is a number."""
    fixed = 0 if isinstance(axes[0], int) else 1
    if len(array.shape) != len(axes) or array.shape[fixed] != axes[fixed]:
        wanted = ", ".join(map(str, axes))
        raise InputError(f"{name} must have shape [{wanted}], not {list(array.shape)}")


def _is_on_device(array: Any) -> bool:
    is_foreign = type(array) is not np.ndarray and hasattr(array, "__dlpack_device__")
    return is_foreign and array.__dlpack_device__()[0] in _DLPACK_CUDA


def _host_array(name: str, values: Any) -> Any:
    try:
        only_dlpack = not hasattr(values, "__array__") and hasattr(values, "__dlpack__")
        array = np.from_dlpack(values) if only_dlpack else np.asarray(values)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a rectangular array: pad short routes with -1") from None
    if array.dtype == _INT32 and array.flags.c_contiguous and array.flags.aligned:
        return array
    if array.size and array.dtype.kind not in "iu":
        raise InputError(f"{name} must hold integers, not {array.dtype}")
    narrow = array.astype(_INT32, order="C")
    if np.count_nonzero(narrow != array):
        raise InputError(f"{name} holds an index out of range")
    return narrow
