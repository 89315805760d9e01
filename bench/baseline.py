"""Compiles and calls the plain C loop."""

import ctypes
import shutil
import subprocess
import tempfile
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.evaluator import Batch
from sdmsop.instance import Instance


@cache
def compiled_loop() -> Any:
    """None without a working C compiler."""
    compiler = shutil.which("gcc") or shutil.which("cc")
    if compiler is None:
        return None
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        library = Path(folder, "baseline.so")
        command = [
            compiler,
            "-O3",
            "-march=native",
            "-shared",
            "-fPIC",
            "-x",
            "c",
            "-",
            "-o",
            str(library),
        ]
        source = files("sdmsop.bench").joinpath("baseline.c").read_bytes()
        try:
            subprocess.run(command, input=source, check=True, capture_output=True)
            return ctypes.CDLL(str(library)).evaluate
        except (OSError, subprocess.CalledProcessError):
            return None


class PlainLoop:
    """For one traveler, closed routes with no padding, and small integer costs."""

    def __init__(self, instance: Instance) -> None:
        order = np.concatenate(instance.clusters)
        self._problem = (
            instance.travel_cost(order[:, None], order).astype(np.int32),
            len(order),
            np.cumsum([0, *map(len, instance.clusters)]).astype(np.int32),
            instance.profits.astype(np.int64),
            instance.start,
            int(instance.budgets[0]),
        )
        self._scratch = np.zeros(2 * len(order), np.int32)

    def evaluate(self, routes: NDArray[np.int32]) -> Batch:
        count, _, length = routes.shape
        batch = Batch(np.empty((count, 1)), np.empty(count), np.empty(count, bool))
        arguments = (
            *self._problem,
            routes,
            count,
            length,
            self._scratch,
            batch.cost,
            batch.profit,
            batch.feasible,
        )
        compiled_loop()(
            *(
                ctypes.c_void_p(a.ctypes.data) if isinstance(a, np.ndarray) else ctypes.c_int64(a)
                for a in arguments
            )
        )
        return batch
