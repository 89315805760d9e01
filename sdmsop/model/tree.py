"""Finds the nearest of some places. SciPy's tree would add a third of a second to every start."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.host.jobs import Branching, Lookup
from sdmsop.kernels.native.backend import run
from sdmsop.kernels.records import Record
from sdmsop.model.blocks import Pause, blocks
from sdmsop.model.metrics import POWERS, Points

_LEAF_PLACES = 16
# A look-up takes as long as so many cells of a matrix, for each neighbour.
LOOKUP_CELLS = 8
_WORTH_A_THREAD = 1000  # places


class Tree:
    """Places are those of `metrics.as_places`, and may have further axes."""

    def __init__(
        self, metric: str, places: Points, threads: int = 1, pause: Pause = lambda: None
    ) -> None:
        self._power, self._threads, self._pause = POWERS.get(metric, 2), threads, pause
        count, levels = len(places), ((len(places) - 1) // _LEAF_PLACES).bit_length() + 1
        spans, boxes = np.zeros((2**levels, 2), np.int32), np.zeros((2**levels, places.shape[1], 2))
        spans[1], numbers = (0, count), np.arange(count, dtype=np.int32)
        self._tree = Branching(np.array(places, float, order="C"), numbers, spans, boxes, 0)
        for level in range(levels):
            self._run("split_branch", replace(self._tree, offset=2**level), 2**level, count)

    def _run(self, kernel: str, job: Record, items: int, places: int) -> None:
        threads = min(self._threads, places // _WORTH_A_THREAD)
        run("host.trees", kernel, Record(), job, items, threads)

    def nearest(self, anchors: Points, count: int) -> NDArray[np.int32]:
        """A row of places' numbers for each, the nearest first. There must be that many."""
        found = np.zeros((len(anchors), count), np.int32)
        for rows in blocks(len(anchors), LOOKUP_CELLS * count, self._pause):
            own, gaps = np.ascontiguousarray(anchors[rows]), np.full(found[rows].shape, np.inf)
            job = Lookup(self._tree, own, self._power, gaps, found[rows])
            self._run("find_nearest", job, len(own), len(own))
        return found
