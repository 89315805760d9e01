"""Edits to a patch. Its segments are short arrays, so lanes take their places side by side."""

from numpy import float32

from sdmsop.kernels.board_layout import Patch, Sketch
from sdmsop.kernels.constants import EARLIEST, FAR, LATEST
from sdmsop.kernels.cpu.arcs import arc
from sdmsop.kernels.cpu.board.sketches import rough_between, spot_at, spot_rows
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import inlined
from sdmsop.kernels.native.lanes import abreast, alone, barrier, within
from sdmsop.kernels.rules import questions as rules


@inlined
def put(problem: Problem, sketch: Sketch, patch: Patch, segment: int, at: int, node: int) -> None:
    patch.node[segment, at] = node
    spots = patch.spots[segment]
    if not problem.dense:
        spots[0, at], spots[1, at] = sketch.spots[0, node], sketch.spots[1, node]
    for row in range(2, spot_rows(problem)):
        spots[row, at] = sketch.spots[row, node]


@inlined
def rough_leg(
    problem: Problem, sketch: Sketch, patch: Patch, segment: int, tail: int, head: int
) -> float32:
    """An idle traveler costs nothing."""
    if patch.is_whole[segment] and head - tail == patch.length[segment] - 1:
        return float32(0)
    if problem.dense:
        return float32(arc(problem, patch.node[segment, tail], patch.node[segment, head]))
    spots = patch.spots[segment]
    leg = rough_between(
        problem, sketch, spot_at(problem, spots, tail), spot_at(problem, spots, head)
    )
    return float32(min(leg, float32(FAR)))


@inlined
def find_times(problem: Problem, patch: Patch, segment: int) -> None:
    """Between those of its ends."""
    if problem.ordered:
        node, leg, times = patch.node[segment], patch.leg[segment], patch.times[segment]
        early, late = patch.end_times[segment, EARLIEST], patch.end_times[segment, LATEST]
        last = patch.length[segment] - 1
        times[EARLIEST, 0], times[LATEST, last] = float32(early), float32(late)
        for at in range(1, last):
            early = rules.served(problem, node[at], min(early + int(leg[at - 1]), FAR))
            late = rules.latest_at(problem, node[last - at], late - int(leg[last - at]))
            times[EARLIEST, at], times[LATEST, last - at] = float32(early), float32(late)


@inlined
def _shift(problem: Problem, patch: Patch, segment: int, begin: int, way: int) -> None:
    """Move the places from `begin` on by one, either way."""
    count, spots = patch.length[segment] - begin, patch.spots[segment]
    for index in abreast(count):
        at = max(begin + count - 1 - index, begin) if way > 0 else begin + min(index, count - 1)
        node, leg, spot = (
            patch.node[segment, at],
            patch.leg[segment, at],
            spot_at(problem, spots, at),
        )
        barrier()
        if within(index, count):
            at += way
            patch.node[segment, at], patch.leg[segment, at] = node, leg
            if not problem.dense:
                spots[0, at], spots[1, at] = spot.x, spot.y
            if spot_rows(problem) > 2:
                spots[2, at], spots[3, at], spots[4, at] = spot.z, spot.half_service, spot.counts


@inlined
def account(problem: Problem, patch: Patch, segment: int, cluster: int, change: int) -> None:
    """For a stop that comes or goes, all but its legs."""
    patch.gain[0] += change * problem.profit[cluster]
    rules.count_stop(problem, patch.tally, patch.owner[segment], cluster, change)


@inlined
def insert_stop(
    problem: Problem, sketch: Sketch, patch: Patch, segment: int, tail: int, cluster: int, node: int
) -> None:
    _shift(problem, patch, segment, tail + 1, 1)
    if alone():
        leg = patch.leg[segment]
        put(problem, sketch, patch, segment, tail + 1, node)
        patch.length[segment] += 1
        inward = rough_leg(problem, sketch, patch, segment, tail, tail + 1)
        onward = rough_leg(problem, sketch, patch, segment, tail + 1, tail + 2)
        patch.added[patch.owner[segment]] += inward + onward - leg[tail]
        leg[tail], leg[tail + 1], patch.is_changed[segment] = inward, onward, True
        account(problem, patch, segment, cluster, 1)
        find_times(problem, patch, segment)


@inlined
def remove_stop(problem: Problem, sketch: Sketch, patch: Patch, segment: int, at: int) -> None:
    if alone():
        leg = patch.leg[segment]
        direct = rough_leg(problem, sketch, patch, segment, at - 1, at + 1)
        patch.added[patch.owner[segment]] += direct - leg[at - 1] - leg[at]
        leg[at - 1] = direct
        account(problem, patch, segment, problem.cluster_of[patch.node[segment, at]], -1)
    _shift(problem, patch, segment, at + 1, -1)
    if alone():
        patch.length[segment] -= 1
