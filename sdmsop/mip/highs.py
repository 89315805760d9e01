"""Builds integer programs from arrays, and runs HiGHS so that limits and Ctrl-C hold."""

import math
import shutil
import tempfile
import threading
from collections.abc import Callable, Sequence
from contextlib import chdir, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sdmsop.kernels.clock import one_off

Term = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows (counted within the block), columns and coefficients. They broadcast."""

_POLL_SECONDS = 0.02
# HiGHS looks at its limit only now and then. After this much longer it is left to end by itself.
_GRACE_SECONDS = 0.2
_HEURISTICS = ("feasibility_jump", "rins", "rens", "root_reduced_cost")


@dataclass
class Outcome:
    values: NDArray[np.float64] | None = None
    bound: float = math.inf
    finished: bool = False  # optimal, or infeasible with a bound of -inf


class LinearModel:
    """Maximises over columns from 0 to their upper bounds."""

    def __init__(self) -> None:
        with one_off():
            import highspy
        self._api: Any = highspy
        self._highs: Any = self._api.Highs()
        for option, value in (
            ("output_flag", False),
            ("mip_rel_gap", 0.0),
            ("parallel", "off"),
            ("threads", 1),
        ):
            self._highs.setOptionValue(option, value)
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)

    @property
    def columns(self) -> int:
        return int(self._highs.getNumCol())

    def add_columns(
        self, gains: ArrayLike, integer: bool, upper: float = 1, names: Sequence[str] = ()
    ) -> NDArray[np.int32]:
        gains = np.asarray(gains, float)
        count = len(gains)
        columns = np.arange(self.columns, self.columns + count, dtype=np.int32)
        self._highs.addVars(count, np.zeros(count), np.full(count, float(upper)))
        self._highs.changeColsCost(count, columns, gains)
        self._highs.changeColsIntegrality(count, columns, np.full(count, integer, np.uint8))
        for column, name in zip(columns.tolist(), names, strict=False):
            self._highs.passColName(column, name)
        return columns

    def add_rows(
        self,
        count: int,
        terms: Sequence[Term],
        lower: ArrayLike = -math.inf,
        upper: ArrayLike = math.inf,
    ) -> None:
        parts = [[np.ravel(part) for part in np.broadcast_arrays(*term)] for term in terms]
        rows, columns, values = (np.concatenate(part) for part in zip(*parts, strict=True))
        order = np.argsort(rows, kind="stable")
        status = self._highs.addRows(
            count,
            np.full(count, lower, float),
            np.full(count, upper, float),
            len(order),
            np.searchsorted(rows[order], np.arange(count)).astype(np.int32),
            columns[order].astype(np.int32),
            values[order].astype(float),
        )
        if status == self._api.HighsStatus.kError:
            raise AssertionError("HiGHS refused a block of rows, please report it")

    def add_constant(self, value: float) -> None:
        self._highs.changeObjectiveOffset(value)

    def write(self, path: Path) -> None:
        """As LP or MPS, by the suffix."""
        with tempfile.TemporaryDirectory() as folder:
            # HiGHS may crash on a path that it cannot open, and on Windows it opens only ASCII.
            name = f"model{path.suffix}"
            with nullcontext() if folder.isascii() else chdir(folder):
                status = self._highs.writeModel(
                    str(Path(folder, name)) if folder.isascii() else name
                )
            if status == self._api.HighsStatus.kError:
                raise OSError("HiGHS could not write the model")
            shutil.copyfile(Path(folder, name), path)

    def _start(self) -> threading.Thread:
        """A new thread has its own scheduler, so the caller's use of HiGHS cannot clash."""

        def run() -> None:
            self._highs.run()
            # Windows can deadlock when a thread ends with its scheduler alive.
            kind = self._api.Highs
            (getattr(kind, "resetThreadScheduler", None) or kind.resetGlobalScheduler)(False)

        thread = threading.Thread(target=run, name="sdmsop-highs")
        thread.start()
        return thread

    def duals(self) -> NDArray[np.float64]:
        """Solve a small linear program, and return the price of each row."""
        self._highs.setOptionValue("presolve", "off")
        self._start().join()
        return np.array(self._highs.getSolution().row_dual)

    def solve(
        self,
        seconds: float = math.inf,
        nodes: int | None = None,
        start: NDArray[np.float64] | None = None,
        watch: Callable[[Outcome], bool] = lambda _outcome: False,
        light: bool = False,
    ) -> Outcome:
        """`watch` sees the best so far now and then, in this thread, and returns True to stop.

        `light` skips the primal heuristics, for models that are mostly solved to prove a bound.
        """
        highs, outcome, halt = self._highs, Outcome(), threading.Event()
        highs.setOptionValue("time_limit", max(seconds, 0.0))
        for heuristic in _HEURISTICS if light else ():
            highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
        if nodes is not None:
            highs.setOptionValue("mip_max_nodes", nodes)
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

        def on_solution(event: Any) -> None:
            outcome.values = np.array(event.data_out.mip_solution)

        def on_poll(event: Any) -> None:
            outcome.bound = min(outcome.bound, event.data_out.mip_dual_bound)
            if halt.is_set():
                event.interrupt()

        highs.cbMipImprovingSolution.subscribe(on_solution)
        highs.cbMipInterrupt.subscribe(on_poll)
        thread = self._start()
        try:
            while thread.is_alive() and not watch(outcome):
                thread.join(_POLL_SECONDS)
        finally:
            halt.set()
            thread.join(_GRACE_SECONDS)
        if thread.is_alive():
            return Outcome(outcome.values, outcome.bound)
        info = highs.getInfo()
        if info.primal_solution_status == int(self._api.SolutionStatus.kSolutionStatusFeasible):
            outcome.values = np.array(highs.getSolution().col_value)
        status, statuses = highs.getModelStatus(), self._api.HighsModelStatus
        if status == statuses.kOptimal:
            outcome.bound, outcome.finished = info.objective_function_value, True
        elif status == statuses.kInfeasible:
            outcome.bound, outcome.finished = -math.inf, True
        return outcome
