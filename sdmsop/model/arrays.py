"""Turns what users give an instance into checked arrays."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sdmsop.errors import InputError, require_integer
from sdmsop.model.metrics import dimensions_of
from sdmsop.model.size_limits import MAX_MAGNITUDE

Identifier = int | str


def numbers(name: str, values: ArrayLike) -> NDArray[np.float64]:
    try:
        # Adding zero makes a copy, and turns -0.0 into 0.0.
        return np.asarray(np.asarray(values, np.float64) + 0.0)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a rectangular array of numbers") from None


def refuse_any(name: str, values: NDArray[np.float64], bad: NDArray[np.bool_], rule: str) -> None:
    if bad.any():
        index = tuple(int(i) for i in np.unravel_index(bad.argmax(), bad.shape))
        raise InputError(f"{name}{list(index)} is {values[index]}, but must be {rule}")


def amounts(
    name: str, values: ArrayLike, count: int, unlimited: bool = False, loads: int = 1
) -> NDArray[np.float64]:
    """With `unlimited`, inf is allowed. With several `loads`, each entry is a row."""
    array = numbers(name, values)
    if array.shape != ((count, loads) if loads > 1 else (count,)):
        raise InputError(f"{name} must hold {count} numbers, not an array of shape {array.shape}")
    fine = (array >= 0) & ((array <= MAX_MAGNITUDE) | (unlimited & np.isinf(array)))
    refuse_any(name, array, ~fine, f"from 0 to {MAX_MAGNITUDE}" + ", or inf" * unlimited)
    return array


def points_of(values: ArrayLike, distance: str) -> NDArray[np.float64]:
    points, dimensions = numbers("coordinates", values), dimensions_of(distance)
    if points.ndim != 2 or points.shape[1] not in dimensions:
        columns = " or ".join(map(str, dimensions))
        raise InputError(f"coordinates need {columns} columns for {distance}, not {points.shape}")
    refuse_any(
        "coordinates", points, ~(np.abs(points) <= MAX_MAGNITUDE), f"within ±{MAX_MAGNITUDE}"
    )
    if distance in ("great-circle", "geom"):
        refuse_any(
            "coordinates", points, np.abs(points) > (90, 360), "a latitude, then a longitude"
        )
    return points


def matrix_of(values: ArrayLike) -> NDArray[np.float64]:
    costs = numbers("costs", values)
    if costs.ndim != 2 or costs.shape[0] != costs.shape[1]:
        raise InputError(f"costs must be a square matrix, not of shape {costs.shape}")
    np.fill_diagonal(costs, 0)
    bad = ~(costs >= 0) | ((costs > MAX_MAGNITUDE) & (costs < np.inf))
    refuse_any("costs", costs, bad, f"from 0 to {MAX_MAGNITUDE}, or inf for a forbidden arc")
    return costs


def distances_of(values: ArrayLike | None, nodes: int) -> NDArray[np.float64] | None:
    """To the metre."""
    if values is None:
        return None
    lengths = numbers("distances", values)
    if lengths.shape != (nodes, nodes):
        raise InputError(f"distances must be a square matrix for {nodes} nodes")
    refuse_any("distances", lengths, ~(lengths >= 0), "at least 0")
    return lengths.round(3, out=lengths)


def identifiers(
    name: str, values: Sequence[Identifier] | None, count: int
) -> tuple[Identifier, ...]:
    if values is None:
        return tuple(range(count))
    try:
        ids = tuple(values)
    except TypeError:
        ids = ()
    if not {*map(type, ids)} <= {int, str}:
        ids = tuple(value.item() if isinstance(value, np.generic) else value for value in ids)
    if not ({*map(type, ids)} <= {int, str} and len(ids) == len(set(ids)) == count):
        raise InputError(f"{name} must be {count} different whole numbers or strings")
    return ids


def partition(
    clusters: Sequence[Sequence[int]], node_ids: tuple[Identifier, ...]
) -> tuple[tuple[NDArray[np.int64], ...], NDArray[np.int64]]:
    try:
        members = [np.asarray(nodes) for nodes in clusters]
    except (TypeError, ValueError):
        members = []
    if not members:
        raise InputError("clusters must be a list of lists of node indices, the depot's included")
    for index, nodes in enumerate(members):
        if nodes.ndim != 1 or not nodes.size or nodes.dtype.kind not in "iu":
            raise InputError(f"cluster {index} must be a list of one or more node indices")
    listed, sizes = np.concatenate(members, dtype=np.int64, casting="unsafe"), [*map(len, members)]
    if listed.min() < 0 or listed.max() >= len(node_ids):
        raise InputError(f"clusters must hold node indices from 0 to {len(node_ids) - 1}")
    counts = np.bincount(listed, minlength=len(node_ids))
    if (counts != 1).any():
        node = int((counts != 1).argmax())
        raise InputError(f"node {node_ids[node]} is in {counts[node]} clusters: put it in one")
    cluster_of = np.empty(len(node_ids), np.int64)
    cluster_of[listed] = np.repeat(np.arange(len(members)), sizes)
    ordered = np.argsort(cluster_of, kind="stable").astype(np.int64)
    ordered.flags.writeable = False
    return tuple(ordered[a:b] for a, b in pairwise(accumulate(sizes, initial=0))), cluster_of


def cluster_indices(name: str, values: Any, count: int) -> NDArray[np.int64]:
    """From one index or several."""
    listed = list(values) if np.iterable(values) and not isinstance(values, str) else [values]
    for value in listed:
        require_integer(name, value, 0, count - 1)
    return np.array(listed, np.int64)


def names_of(what: str, names: Sequence[str] | None, count: int) -> tuple[str, ...]:
    if names is None:
        return ()
    listed = tuple(names) if np.iterable(names) and not isinstance(names, str) else ()
    if len(listed) != count or not all(isinstance(name, str) for name in listed):
        raise InputError(f"{what}_names must be {count} strings, one for each {what}")
    return listed


def details_of(details: Any, nodes: int) -> dict[str, tuple[str | float, ...]]:
    try:
        columns = {
            str(name): tuple(np.array(own, object).tolist())
            for name, own in dict(details or {}).items()
        }
    except (TypeError, ValueError):
        columns = {"": ()}
    for values in columns.values():
        if len(values) != nodes or not {*map(type, values)} <= {str, int, float}:
            raise InputError(f"each column of details must be {nodes} strings or numbers")
    return columns
