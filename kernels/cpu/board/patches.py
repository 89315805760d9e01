"""Edits to a patch. Its segments are short arrays, so lanes take their places side by side."""

from numpy import float32

from sdmsop.kernels.board_layout import Board, Patch, Round, Sketch
from sdmsop.kernels.constants import COST, EARLIEST, FAR, LATEST, LENIENCE, NEVER, SEGMENT_PLACES
from sdmsop.kernels.cpu.arcs import arc
from sdmsop.kernels.cpu.board.charges import (
    charge_for_overload,
    fee_for,
    forced_share,
    loyalty_to,
    most_cost,
    refund_at,
)
from sdmsop.kernels.cpu.board.sketches import rough_between, spot_at, spot_rows
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import inlined
from sdmsop.kernels.native.lanes import abreast, alone, barrier, within
from sdmsop.kernels.records import Long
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
def has_end(board: Board, patch: Patch, segment: int, side: int) -> bool:
    """Its route's start on side 0, or its end on side 1."""
    route = patch.route[segment]
    return bool(
        patch.last[segment] == board.last[route]
        if side
        else patch.first[segment] == board.first[route]
    )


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
def _times_between(problem: Problem, patch: Patch, segment: int, early: Long, late: Long) -> None:
    node, leg, times = patch.node[segment], patch.leg[segment], patch.times[segment]
    last = patch.length[segment] - 1
    times[EARLIEST, 0], times[LATEST, last] = float32(early), float32(late) * LENIENCE
    for at in range(1, last):
        early = rules.served(problem, node[at], min(early + int(leg[at - 1]), FAR))
        late = rules.latest_at(problem, node[last - at], late - int(leg[last - at]))
        times[EARLIEST, at], times[LATEST, last - at] = float32(early), float32(late) * LENIENCE


@inlined
def _tie_ends(problem: Problem, job: Round, patch: Patch, segment: int) -> None:
    """A route that slides begins at most a budget before its end, which narrows its times."""
    first, last, tail = patch.first[segment], patch.last[segment], patch.length[segment] - 2
    board, leg, times = job.board, patch.leg[segment], patch.times[segment]
    before, budget = board.along[first], most_cost(problem, job, patch.traveler[segment])
    behind = board.totals[patch.route[segment], COST] - board.along[last]
    end = max(int(times[EARLIEST, tail] + leg[tail]) + behind, board.frame[last, EARLIEST])
    departure = min(int(times[LATEST, 1] - leg[0]) - before, board.frame[first, LATEST])
    early, late = end - budget + before, departure + budget - behind
    since, until = patch.end_times[segment, EARLIEST], patch.end_times[segment, LATEST]
    if early > since or late < until:
        _times_between(problem, patch, segment, max(early, since), min(late, until))


@inlined
def find_times(problem: Problem, job: Round, patch: Patch, segment: int) -> None:
    """Between those of its ends."""
    if problem.ordered:
        ends = patch.end_times[segment]
        _times_between(problem, patch, segment, ends[EARLIEST], ends[LATEST])
    if problem.sliding:
        _tie_ends(problem, job, patch, segment)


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
                spots[2, at] = spot.half_service
            if spot_rows(problem) > 3:
                spots[3, at], spots[4, at] = spot.z, spot.counts


@inlined
def spend(patch: Patch, segment: int, cost: float32) -> None:
    patch.added[patch.owner[segment]] += cost
    patch.spent[0] += patch.penalty[segment] * cost


@inlined
def rough_loss(patch: Patch, hope: Long) -> float32:
    """If so much more profit came for free."""
    return float32(patch.spent[0] + patch.charge[0] - float32(patch.gain[0] + hope))


@inlined
def find_dues(problem: Problem, job: Round, patch: Patch, owner: int) -> None:
    traveler, stops = patch.traveler[owner], patch.stops[owner]
    overload = charge_for_overload(problem, job, patch.tally, owner, patch.route[owner])
    patch.dues[owner] = fee_for(job, traveler, stops) + overload
    patch.next_fee[owner] = fee_for(job, traveler, stops + 1)


@inlined
def settle_dues(problem: Problem, job: Round, patch: Patch, owner: int) -> None:
    """After stops have come or gone."""
    before = patch.dues[owner]
    find_dues(problem, job, patch, owner)
    patch.charge[0] += patch.dues[owner] - before


@inlined
def toll_for(problem: Problem, job: Round, patch: Patch, segment: int, cluster: int) -> float32:
    """The rise in a route's dues if a segment takes a cluster, or NEVER if it may not."""
    owner = patch.owner[segment]
    toll = patch.next_fee[owner] - patch.dues[owner]
    toll -= loyalty_to(job, patch.traveler[owner], cluster)
    if not rules.takes_cluster(problem, patch.tally, owner, cluster):
        share = forced_share(problem, job, patch.tally, owner, cluster)
        if share == NEVER:
            return NEVER
        toll += job.board.overload_penalty[patch.route[owner]] * share
    return toll if patch.length[segment] < SEGMENT_PLACES else NEVER


@inlined
def account(
    problem: Problem, job: Round, patch: Patch, owner: int, cluster: int, node: int, change: int
) -> None:
    """For a stop that comes or goes, all but its legs and the route's dues."""
    patch.gain[0] += change * problem.profit[cluster]
    refund = refund_at(job, node) + loyalty_to(job, patch.traveler[owner], cluster)
    patch.charge[0] -= float32(change) * refund
    patch.stops[owner] += change
    rules.count_stop(problem, patch.tally, owner, cluster, change)


@inlined
def insert_stop(
    problem: Problem, job: Round, patch: Patch, segment: int, tail: int, cluster: int, node: int
) -> None:
    _shift(problem, patch, segment, tail + 1, 1)
    if alone():
        leg, sketch = patch.leg[segment], job.sketch
        put(problem, sketch, patch, segment, tail + 1, node)
        patch.length[segment] += 1
        inward = rough_leg(problem, sketch, patch, segment, tail, tail + 1)
        onward = rough_leg(problem, sketch, patch, segment, tail + 1, tail + 2)
        spend(patch, segment, inward + onward - leg[tail])
        leg[tail], leg[tail + 1], patch.is_changed[segment] = inward, onward, True
        account(problem, job, patch, patch.owner[segment], cluster, node, 1)
        settle_dues(problem, job, patch, patch.owner[segment])
        find_times(problem, job, patch, segment)


@inlined
def remove_stop(problem: Problem, job: Round, patch: Patch, segment: int, at: int) -> None:
    if alone():
        leg, node = patch.leg[segment], patch.node[segment, at]
        direct = rough_leg(problem, job.sketch, patch, segment, at - 1, at + 1)
        spend(patch, segment, direct - leg[at - 1] - leg[at])
        leg[at - 1] = direct
        account(problem, job, patch, patch.owner[segment], problem.cluster_of[node], node, -1)
        settle_dues(problem, job, patch, patch.owner[segment])
    _shift(problem, patch, segment, at + 1, -1)
    if alone():
        patch.length[segment] -= 1
