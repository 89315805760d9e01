"""The time windows of all nodes, of which each may have any number."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError
from sdmsop.model.arrays import Identifier, numbers
from sdmsop.model.size_limits import MAX_MAGNITUDE

# The one window of a node that never opens. No time is below 0.
SHUT = (0.0, -1.0)


@dataclass(frozen=True)
class Hours:
    """Node n has the windows `first[n]` to `first[n + 1]`: at least one, in order and apart."""

    first: NDArray[Any]
    spans: NDArray[Any]  # an opening and a closing each

    @property
    def has_gaps(self) -> bool:
        return len(self.spans) >= len(self.first)

    @cached_property
    def _has_one_each(self) -> bool:
        """Before they are merged, some nodes may have none and others several."""
        return bool((np.diff(self.first) == 1).all())

    @cached_property
    def is_plain(self) -> bool:
        """Whether each node has exactly one window."""
        return not (self.has_gaps or (self.spans[:, 1] < 0).any())

    @cached_property
    def owner(self) -> NDArray[np.intp]:
        """The node of each window."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    @cached_property
    def hull(self) -> NDArray[Any]:
        """Each node's first opening and last closing."""
        return np.column_stack([self.spans[self.first[:-1], 0], self.spans[self.first[1:] - 1, 1]])

    def of(self, node: int) -> NDArray[Any]:
        own = self.spans[self.first[node] : self.first[node + 1]]
        return own[: None if own[0, 1] >= 0 else 0]

    def as_given(self) -> Any:
        """In the form that `Instance` takes."""
        return self.spans if self.is_plain else tuple(map(self.of, range(len(self.first) - 1)))

    def at(self, nodes: Any, times: Any) -> NDArray[Any]:
        """For each arrival, the first window that has not closed, or else the last."""
        nodes, times = np.broadcast_arrays(nodes, times)
        low, high = self.first[nodes], self.first[nodes + 1] - 1
        while (is_open := low < high).any():
            middle = (low + high) // 2
            is_over = is_open & (self.spans[middle, 1] < times)
            low, high = np.where(is_over, middle + 1, low), np.where(is_over, high, middle)
        return np.asarray(self.spans[low])

    def served(self, nodes: Any, times: Any) -> NDArray[np.float64]:
        """When service begins after these arrivals, or inf."""
        spans = self.at(nodes, times)
        return np.where(times <= spans[..., 1], np.maximum(times, spans[..., 0]), np.inf)

    def closed_for(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """For each node at its time. It is 0 while the node is open, or has yet to open."""
        opened = np.add.reduceat(self.spans[:, 0] <= times[self.owner], self.first[:-1], dtype=int)
        return np.where(opened, times - self.spans[self.first[:-1] + opened - 1, 1], 0).clip(min=0)

    def until(self, time: float) -> Self:
        """Without the windows that open later, but for each node's first."""
        is_kept = self.spans[:, 0] <= time
        is_kept[self.first[:-1]] = True
        return type(self)(np.append(0, is_kept.cumsum())[self.first], self.spans[is_kept])

    def picked(self, nodes: NDArray[Any]) -> Self:
        if self._has_one_each:
            return type(self)(np.arange(len(nodes) + 1), self.spans[nodes])
        counts = self.first[np.add(nodes, 1)] - self.first[nodes]
        first = np.append(0, np.cumsum(counts))
        rows = np.repeat(self.first[nodes] - first[:-1], counts) + np.arange(first[-1])
        return type(self)(first, self.spans[rows])


def hours_of(
    windows: Any, node_ids: Sequence[Identifier], shown: Callable[[float], str]
) -> Hours | None:
    """None if no node has a window. One that has no opening opens at 0."""
    counts, spans = _listed(windows, len(node_ids))
    hours = Hours(np.append(0, np.cumsum(counts)), spans)
    spans[np.isinf(spans[:, 0]), 0] = 0
    fine = (spans >= 0) & ((spans <= MAX_MAGNITUDE) | np.isinf(spans))
    for row, side in np.argwhere(~fine)[:1].tolist():
        raise InputError(
            f"windows[{hours.owner[row]}, {side}] is {spans[row, side]}, but must be from 0 to "
            f"{MAX_MAGNITUDE}, or inf for none"
        )
    for row in np.flatnonzero(spans[:, 1] < spans[:, 0])[:1]:
        raise InputError(
            f"the window of node {node_ids[hours.owner[row]]} closes at {shown(spans[row, 1])}, "
            f"before it opens at {shown(spans[row, 0])}"
        )
    hours = hours if (counts == 1).all() else _merged(hours)
    hours.spans.flags.writeable = False
    return hours if hours.spans[:, 0].any() or np.isfinite(hours.spans[:, 1]).any() else None


def _listed(windows: Any, nodes: int) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """How many windows each node has, and all of them."""
    if isinstance(windows, Hours):
        is_real = windows.spans[:, 1] >= 0
        return np.bincount(windows.owner[is_real], minlength=nodes), windows.spans[is_real]
    try:
        rows = numbers("windows", windows)
        own = list(rows if rows.ndim and rows.shape != (nodes, 2) else ())
    except InputError:
        rows, own = np.zeros(0), [*map(_pairs, windows)] if np.iterable(windows) else []
    if rows.shape == (nodes, 2):
        return np.ones(nodes, np.int64), rows
    if len(own) != nodes or any(pairs.shape[1:] != (2,) and pairs.shape != (0,) for pairs in own):
        raise InputError(
            f"windows must hold an opening and a closing for each of {nodes} nodes, or a list of "
            "such pairs"
        )
    return np.array([*map(len, own)]), np.concatenate([pairs.reshape(-1, 2) for pairs in own])


def _pairs(windows: Any) -> NDArray[np.float64]:
    pairs = numbers("each node's windows", (0, np.inf) if windows is None else windows)
    return pairs[None] if pairs.shape == (2,) else pairs


def _merged(hours: Hours) -> Hours:
    first, spans, listed = [0], list[list[float]](), hours.spans.tolist()
    for begin, end in pairwise(hours.first.tolist()):
        for opening, closing in sorted(listed[begin:end]) or [SHUT]:
            if len(spans) > first[-1] and opening <= spans[-1][1]:
                spans[-1][1] = max(spans[-1][1], closing)
            else:
                spans.append([opening, closing])
        first.append(len(spans))
    return Hours(np.array(first), np.array(spans))
