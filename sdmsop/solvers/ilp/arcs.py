"""The arcs that each traveler may use."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError
from sdmsop.packed.packing import kernel_costs
from sdmsop.packed.rules import times_of
from sdmsop.search.state import Search

# What HiGHS takes for an arc's variable, with its rows, once it has begun to branch.
_BYTES_PER_ARC = 2_000


@dataclass
class Traveler:
    """Columns, and what they stand for."""

    tails: NDArray[np.int64]
    heads: NDArray[np.int64]
    arcs: Any = None  # x
    visits: Any = None  # y, for the usable nodes
    clusters: Any = None  # z, for the reachable clusters


def alike(search: Search) -> list[NDArray[np.intp]]:
    """Groups of travelers that differ in nothing."""
    group = search.instance.traveler_kinds
    return [np.flatnonzero(group == index) for index in range(group.max() + 1)]


def usable_arcs(search: Search, memory_mb: int) -> list[Traveler]:
    """An arc stays if the shortest route over it is within the traveler's limits."""
    found: dict[int, Traveler] = {}
    most = left = (memory_mb << 20) // _BYTES_PER_ARC
    for group in alike(search):
        arcs = [np.zeros((2, 0), np.int64)]
        for tail, heads in _arcs_of(search, int(group[0])):
            arcs.append(np.array([np.full(len(heads), tail), heads]))
            left -= len(group) * len(heads)
            if left < 0:
                raise InputError(
                    f"the integer program has over {most:,} arc variables, too many for "
                    f"{memory_mb} MB: use --algorithm auto, which also gives a bound, "
                    "or raise --set memory_mb"
                )
        found |= {traveler: Traveler(*np.hstack(arcs)) for traveler in group.tolist()}
    return [found[traveler] for traveler in sorted(found)]


def _arcs_of(search: Search, traveler: int) -> Iterator[tuple[int, NDArray[np.int64]]]:
    problem, ways, is_stop = search.problem, search.reach.ways[traveler], search.reach.usable
    earliest, latest = times_of(problem, traveler, np.arange(problem.nodes))
    may_visit = is_stop & ways.open_to(problem, traveler)[problem.cluster_of]
    tails, heads = (
        np.flatnonzero((may_visit | (problem.cluster_of == end)) & (earliest <= latest))
        for end in problem.ends[2 * traveler : 2 * traveler + 2]
    )
    for tail in tails:
        cost = kernel_costs(search.instance, search.packing, np.array([tail]), heads)[0]
        through = ways.distance[0, tail] + cost + ways.distance[1, heads]
        useful = through <= ways.limit(problem, traveler)
        useful &= problem.cluster_of[heads] != problem.cluster_of[tail]
        yield int(tail), heads[useful & (is_stop[heads] | is_stop[tail])]
