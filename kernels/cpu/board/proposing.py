"""A step of simulated annealing on a board. It changes nothing there, but may leave a proposal."""

from numpy import float32

from sdmsop.kernels.board_layout import Board, Patch, Round
from sdmsop.kernels.constants import (
    COST,
    EARLIEST,
    FAR,
    FIRST,
    LAST,
    LAST_NODE,
    LATEST,
    NEED,
    NEVER,
    NONE,
    ROUTE,
    STOPS,
)
from sdmsop.kernels.cpu.arcs import arc
from sdmsop.kernels.cpu.board.charges import charge_for_time, most_cost, present_charge_for_time
from sdmsop.kernels.cpu.board.mending import mend
from sdmsop.kernels.cpu.board.opening import open_patch
from sdmsop.kernels.cpu.board.proposals import (
    GROWTH,
    NOTHING,
    SLACK,
    bid_for,
    draw_tolerance,
    least_bid,
    place_bids,
    room_in,
)
from sdmsop.kernels.cpu.board.rewriting import along_board
from sdmsop.kernels.cpu.board.steering import strain_of
from sdmsop.kernels.cpu.draws import subkey
from sdmsop.kernels.cpu.timings import Timing, advance, cost_so_far, next_departure, set_off
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import apart, inlined
from sdmsop.kernels.native.lanes import alone, any_lane, each, least, total
from sdmsop.kernels.native.views import local
from sdmsop.kernels.records import Long
from sdmsop.kernels.rules import questions as rules

_new_patch = local(Patch)
_OPEN, _MEND, _TOLERANCE = range(3)


@inlined
def _differs(board: Board, patch: Patch, segments: int) -> bool:
    """Most steps put everything back where it was."""
    differs = False
    for segment in range(segments):
        first, length = patch.first[segment], patch.length[segment]
        differs |= length != patch.last[segment] - first + 1
        for at in each(length if patch.is_changed[segment] and not differs else 0):
            differs |= patch.node[segment, at] != board.node[first + at]
        differs = any_lane(differs)
    return differs


@inlined
def _alike_from(board: Board, patch: Patch, segment: int, way: int, most: int) -> int:
    """How many arcs at one end of a segment are as they were, up to `most`."""
    at, place, alike = 0, patch.first[segment], most
    if way < 0:
        at, place = patch.length[segment] - 1, patch.last[segment]
    for arcs in each(most + 1):
        if patch.node[segment, at + way * arcs] != board.node[place + way * arcs]:
            alike = min(alike, max(arcs - 1, 0))
    return int(least(alike))


@inlined
def _along_segment(problem: Problem, patch: Patch, timing: Timing, segment: int) -> Timing:
    node = patch.node[segment]
    for at in range(1, patch.length[segment]):
        timing = advance(problem, timing, arc(problem, node[at - 1], node[at]), node[at])
    return timing


@inlined
def _is_in_time(problem: Problem, patch: Patch, segment: int) -> bool:
    """A route that slides is checked whole instead."""
    if problem.sliding or not problem.ordered or not patch.stops[patch.owner[segment]]:
        return True
    begin, end = patch.end_times[segment, EARLIEST], patch.end_times[segment, LATEST]
    return bool(_along_segment(problem, patch, Timing(begin, 0, 0), segment).time <= end)


@inlined
def _along_route(
    problem: Problem, board: Board, patch: Patch, segments: int, owner: int, departure: Long
) -> Timing:
    """The whole of it, with its segments in place."""
    traveler, first = patch.traveler[owner], board.first[patch.route[owner]]
    place, last = first, board.last[patch.route[owner]]
    timing = set_off(problem, traveler, departure, board.node[first])
    while place < last:
        following, until = NONE, last
        for segment in range(segments):
            if patch.owner[segment] == owner and place <= patch.first[segment] < until:
                following, until = segment, patch.first[segment]
        timing, place = along_board(problem, board, timing, place, until), until
        if following != NONE:
            if place == first:
                timing = set_off(problem, traveler, departure, patch.node[following, 0])
            timing, place = _along_segment(problem, patch, timing, following), patch.last[following]
    return timing


@inlined
def _loss_in_time(problem: Problem, job: Round, patch: Patch, segments: int, owner: int) -> float32:
    """What a route's waiting and overtime cost, or NEVER if it breaks a limit."""
    route, traveler = patch.route[owner], patch.traveler[owner]
    if not patch.is_changed[owner]:
        return present_charge_for_time(problem, job, route)
    if not patch.stops[owner]:
        return float32(0)
    cost, departure = FAR, problem.departure[traveler]
    while departure < FAR:
        timing = _along_route(problem, job.board, patch, segments, owner, departure)
        cost, departure = min(cost, cost_so_far(timing)), next_departure(problem, traveler, timing)
    if cost > most_cost(problem, job, traveler):
        return NEVER
    busy = job.board.totals[route, COST] + patch.exactly_added[owner]
    return charge_for_time(problem, job, route, cost, busy)


@inlined
def _write_edit(
    problem: Problem, job: Round, patch: Patch, segment: int, row: int, count: int
) -> bool:
    """What has changed in a segment, with its exact legs. Returns whether anything has."""
    board, proposals, node = job.board, job.proposals, patch.node[segment]
    was, now = patch.last[segment] - patch.first[segment], patch.length[segment] - 1
    front = _alike_from(board, patch, segment, 1, min(was, now) - (was != now))
    if front == was:
        return False
    back = _alike_from(board, patch, segment, -1, min(was, now) - front - 1)
    first, last, stops = (
        patch.first[segment] + front,
        patch.last[segment] - back,
        now - front - back - 1,
    )
    added, is_idle = 0, patch.is_whole[segment] != 0 and now == 1
    for place in each(first, last):
        added -= board.leg[place]
    for at in each(stops + 1):
        leg = 0 if is_idle else arc(problem, node[front + at], node[front + at + 1])
        proposals.nodes[row, count, at], proposals.legs[row, count, at] = node[front + at], leg
        added += leg
    added = total(added)
    if alone():
        edit, owner = proposals.edits[row, count], patch.owner[segment]
        edit[ROUTE], edit[FIRST], edit[LAST], edit[STOPS] = patch.route[segment], first, last, stops
        edit[LAST_NODE] = node[now - back]
        edit[NEED] = owner  # until all the route's edits are known
        patch.exactly_added[owner] += added
        patch.is_changed[owner] = True
    return True


@inlined
def _need_of(problem: Problem, job: Round, patch: Patch, owner: int) -> int:
    """Or NONE, if the route cannot take its edits."""
    board, route, added = job.board, patch.route[owner], patch.exactly_added[owner]
    grown = patch.stops[owner] - (board.last[route] - board.first[route] - 1)
    budget = most_cost(problem, job, patch.traveler[owner])
    is_dearer = job.steering.is_firm != 0 and added > 0
    if (is_dearer and board.totals[route, COST] + added > budget) or grown > room_in(board, route):
        return NONE
    is_fuller = not rules.is_no_fuller(problem, patch.tally, owner, board, route)
    return SLACK if problem.ordered or is_fuller or is_dearer else GROWTH if grown > 0 else NOTHING


@inlined
def _exact_loss(problem: Problem, job: Round, patch: Patch, segments: int) -> float32:
    loss = patch.charge[0] - float32(patch.gain[0])
    for owner in range(segments):
        if patch.owner[owner] == owner:
            route, added = patch.route[owner], patch.exactly_added[owner]
            strain = strain_of(problem, job.board, job.steering, route, added)
            loss += patch.penalty[owner] * (float32(added) + strain)
            if problem.sliding or (problem.ordered and job.tariff.waiting > 0):
                loss += _loss_in_time(problem, job, patch, segments, owner)
    return float32(loss)


@apart
def _write_proposal(
    problem: Problem, job: Round, patch: Patch, segments: int, tolerance: float32, row: int
) -> None:
    """It counts only if exact costs bear the guesses out."""
    proposals, count, stands = job.proposals, 0, True
    for owner in each(segments):
        patch.exactly_added[owner] = 0
    for segment in range(segments):
        if patch.is_changed[segment] and _write_edit(problem, job, patch, segment, row, count):
            stands &= _is_in_time(problem, patch, segment)
            count += 1
    if alone():
        loss = _exact_loss(problem, job, patch, segments)
        for index in range(count):
            edit = proposals.edits[row, index]
            edit[NEED] = _need_of(problem, job, patch, edit[NEED])
            stands &= edit[NEED] != NONE
        proposals.bid[row] = bid_for(job, row, loss)
        proposals.edit_count[row] = count if stands and loss <= tolerance else 0
    place_bids(problem, job, row)


@inlined
def propose(problem: Problem, job: Round, item: int, _worker: int) -> None:
    patch = _new_patch()
    key = subkey(job.key, least_bid(job, item))
    opened = open_patch(problem, job, patch, item, subkey(key, _OPEN))
    tolerance = draw_tolerance(job, key, _TOLERANCE)
    segments = mend(problem, job, patch, opened, tolerance, subkey(key, _MEND))
    if segments and _differs(job.board, patch, segments):
        _write_proposal(problem, job, patch, segments, tolerance, item)
