"""The layered DP in 16 bits, over `Evaluation.compact_cost`.

Each layer moves the least of its source's labels into a running total, so no label is above the
largest arc. A padded label stays above twice that, so its row never wins, and every cost is exact.
The first block of labels is in registers, and any others are on one side of `labels`.

A layer waits for the one before, so two routes advance in turn.
"""

from typing import TypeAlias

from sdmsop.kernels.constants import LANES, NONE
from sdmsop.kernels.cpu.arcs import end_of, size_of, start_of
from sdmsop.kernels.layout import Evaluation, Problem
from sdmsop.kernels.native import uint16s as s
from sdmsop.kernels.native.jit import inlined
from sdmsop.kernels.native.uint16s import Uint16s
from sdmsop.kernels.native.vectors import prefetch
from sdmsop.kernels.records import Array

# The first block of labels, the least over all blocks, where the others are, and the running total.
_Layer: TypeAlias = tuple[Uint16s, Uint16s, int, int]
# A route so far: its layer, and its last cluster's _ROW and _EXTRA.
_Way: TypeAlias = tuple[_Layer, int, int]
# What a layer reads: `compact_places`, the cells in a column of tiles, and the tiles.
_Map: TypeAlias = tuple[Array, int, Array]
# A cluster's entries in `compact_places`.
_COLUMN, _ROW, _EXTRA, _, _ENTRIES = range(5)


@inlined
def _column(tiles: Array, cell: int, down: int, low: Uint16s, labels: Array, side: int) -> Uint16s:
    """The source's further blocks of labels begin at `side`."""
    best, row = s.relax_rows(low, tiles, cell), 0
    while row < down:
        cell, own = cell + LANES * LANES, s.load(labels, side + 2 * row)
        best, row = s.minimum(best, s.relax_rows(own, tiles, cell)), row + LANES
    return s.folded(best)


@inlined
def _relax(
    pitch: int, tiles: Array, cell: int, down: int, extra: int, layer: _Layer, labels: Array
) -> _Layer:
    """Only the test of `extra` is news to a branch predictor, as `down` was the last layer's."""
    low, lowest, side, total = layer
    least = s.least(lowest)
    left = lowest = s.lowered(_column(tiles, cell, down, low, labels, side), least)
    if extra:
        other, column = len(labels) // 2 - side, 0
        while column < extra:
            cell += pitch
            right = s.lowered(_column(tiles, cell, down, low, labels, side), least)
            s.store(labels, other + 2 * column, right)
            lowest, column = s.minimum(lowest, right), column + LANES
        side = other
    return left, lowest, side, total + s.first(least)


@inlined
def _advance(known: _Map, way: _Way, target: int, labels: Array) -> _Way:
    if target == NONE:
        return way
    (places, pitch, tiles), (layer, row, down), at = known, way, _ENTRIES * target
    cell, extra = places[at + _COLUMN] + row, places[at + _EXTRA]
    return _relax(pitch, tiles, cell, down, extra, layer, labels), places[at + _ROW], extra


@inlined
def _fetch(known: _Map, row: int, target: int) -> int:
    """Have memory fetch the costs of a layer. Returns the row of the next."""
    places, _, tiles = known
    if target == NONE:
        return row
    cell = places[_ENTRIES * target + _COLUMN] + row
    prefetch(tiles, cell)
    prefetch(tiles, cell + LANES * LANES // 2)
    prefetch(tiles, cell + LANES * LANES - 1)
    return int(places[_ENTRIES * target + _ROW])


@inlined
def _cost_of(known: _Map, way: _Way, home: int, end: int, labels: Array) -> int:
    if way[1] == home:
        return 0
    _, lowest, _, total = _advance(known, way, end, labels)[0]
    return total + int(s.first(s.least(lowest)))


@inlined
def compact_costs(
    problem: Problem,
    job: Evaluation,
    begin: int,
    last: int,
    traveler: int,
    prefetching: bool,
    labels: Array,
) -> None:
    """Memory can fetch the costs of the next two routes while these two are computed."""
    known = job.compact_places, (problem.nodes + LANES) * LANES, job.compact_cost
    routes, start, end = job.routes, start_of(problem, traveler), end_of(problem, traveler)
    size, home, down = (
        size_of(problem, start),
        int(job.compact_places[_ENTRIES * start + _ROW]),
        int(job.compact_places[_ENTRIES * start + _EXTRA]),
    )
    origin = (s.zeros(size), s.zeros(size), 0, 0), home, down
    own, others = labels[0], labels[1]
    for item in range(begin, last, 2):
        twin = min(item + 1, last - 1)
        route, other_route = routes[item, traveler], routes[twin, traveler]
        coming = routes[min(item + 2, last - 1), traveler]
        other_coming = routes[min(item + 3, last - 1), traveler]
        way, other_way, row, other_row = origin, origin, home, home
        for offset in range(0, down, LANES):
            s.store(own, 2 * offset, s.zeros(size - LANES - offset))
            s.store(others, 2 * offset, s.zeros(size - LANES - offset))
        for position in range(len(route)):
            if prefetching:
                row = _fetch(known, row, coming[position])
                other_row = _fetch(known, other_row, other_coming[position])
            way = _advance(known, way, route[position], own)
            other_way = _advance(known, other_way, other_route[position], others)
        job.cost[item, traveler] = _cost_of(known, way, home, end, own)
        job.cost[twin, traveler] = _cost_of(known, other_way, home, end, others)
