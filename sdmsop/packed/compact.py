"""The matrix in 16 bits, for the CPU's evaluator."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.constants import LANES
from sdmsop.kernels.layout import Problem

_PADDING = np.iinfo(np.uint16).max
# So that a label plus an arc never saturates, and a padded label stays above every such sum.
_LARGEST_ARC = _PADDING // 3
# Labels for each node. Beyond this, padding would take more memory than 16 bits save.
_MOST_PADDING = 3
# Unless it is all in a cache anyway.
_SMALL_CELLS = 1 << 22


def compact_tiles(problem: Problem) -> NDArray[np.uint16]:
    """See `Evaluation.compact_cost`. Empty unless it is exact, and pays."""
    nodes, labels = problem.nodes, int(problem.label_at[-1])
    pays = problem.widest > 1 and labels * nodes <= max(_MOST_PADDING * nodes**2, _SMALL_CELLS)
    if not (pays and problem.dense) or problem.ordered or problem.cost.max() > _LARGEST_ARC:
        return np.zeros(0, np.uint16)
    # A layer reads LANES rows, also past the last node, where it must not find another block.
    blocks = np.full((labels // LANES, nodes + LANES, LANES), _PADDING, np.uint16)
    for cluster, (first, last) in enumerate(pairwise(problem.first.tolist())):
        tile = problem.cost[first * nodes : last * nodes].reshape(nodes, -1)
        for block, at in enumerate(
            range(0, last - first, LANES), problem.label_at[cluster] // LANES
        ):
            columns = tile[:, at : at + LANES]
            blocks[block, :nodes, : columns.shape[1]] = columns
    return blocks.ravel()


def compact_places(problem: Problem) -> NDArray[np.int32]:
    """See `Evaluation.compact_places`."""
    columns, rows = problem.label_at[:-1] * (problem.nodes + LANES), problem.first[:-1] * LANES
    extra = np.diff(problem.label_at) - LANES
    return np.column_stack([columns, rows, extra, np.zeros_like(extra)]).astype(np.int32).ravel()
