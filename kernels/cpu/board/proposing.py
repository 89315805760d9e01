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
    MADE,
    NEED,
    NONE,
    ROUTE,
    STOPS,
)
from sdmsop.kernels.cpu.arcs import arc
from sdmsop.kernels.cpu.board.charges import charge_for_waiting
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
from sdmsop.kernels.cpu.board.steering import strain_of
from sdmsop.kernels.cpu.draws import subkey
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import apart, inlined
from sdmsop.kernels.native.lanes import add_to, alone, any_lane, each, least, narrow, total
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
def _time_through(problem: Problem, patch: Patch, segment: int, time: Long) -> Long:
    node = patch.node[segment]
    for at in range(1, patch.length[segment]):
        time = rules.served(
            problem, node[at], min(time + arc(problem, node[at - 1], node[at]), FAR)
        )
    return time


@inlined
def _is_in_time(problem: Problem, patch: Patch, segment: int) -> bool:
    begin, end = patch.end_times[segment, EARLIEST], patch.end_times[segment, LATEST]
    is_idle = not patch.stops[patch.owner[segment]]
    return bool(is_idle or _time_through(problem, patch, segment, begin) <= end)


@inlined
def _waiting_of(problem: Problem, board: Board, patch: Patch, segments: int, owner: int) -> Long:
    """On the whole of a route, with its segments in place."""
    route = patch.route[owner]
    place, time = board.first[route], board.schedule[board.first[route], EARLIEST]
    while place < board.last[route]:
        following, until = NONE, board.last[route]
        for segment in range(segments):
            if patch.owner[segment] == owner and place <= patch.first[segment] < until:
                following, until = segment, patch.first[segment]
        for tail in range(place, until):
            time = rules.served(problem, board.node[tail + 1], min(time + board.leg[tail], FAR))
        place = until
        if following != NONE:
            time = patch.end_times[following, EARLIEST] if place == board.first[route] else time
            time, place = _time_through(problem, patch, following, time), patch.last[following]
    busy = board.totals[route, COST] + patch.exactly_added[owner]
    return int(time - problem.departure[patch.traveler[owner]] - busy) if patch.stops[owner] else 0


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
    return True


@inlined
def _need_of(problem: Problem, job: Round, patch: Patch, owner: int) -> int:
    """Or NONE, if the route cannot take its edits."""
    board, route, added = job.board, patch.route[owner], patch.exactly_added[owner]
    grown = patch.stops[owner] - (board.last[route] - board.first[route] - 1)
    budget = problem.budget[patch.traveler[owner]]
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
            if problem.ordered and job.tariff.waiting > 0:
                time = _waiting_of(problem, job.board, patch, segments, owner)
                loss += charge_for_waiting(job, route, time)
    return float32(loss)


@apart
def _write_proposal(
    problem: Problem, job: Round, patch: Patch, segments: int, tolerance: float32, item: int
) -> None:
    """It counts only if exact costs bear the guesses out."""
    proposals, row, count, stands = job.proposals, 0, 0, True
    if alone():
        row = narrow(add_to(proposals.counts, MADE, 1))
    for owner in each(segments):
        patch.exactly_added[owner] = 0
    for segment in range(segments):
        if patch.is_changed[segment] and _write_edit(problem, job, patch, segment, row, count):
            stands &= not problem.ordered or _is_in_time(problem, patch, segment)
            count += 1
    if alone():
        loss = _exact_loss(problem, job, patch, segments)
        for index in range(count):
            edit = proposals.edits[row, index]
            edit[NEED] = _need_of(problem, job, patch, edit[NEED])
            stands &= edit[NEED] != NONE
        proposals.bid[row] = bid_for(job, item, loss)
        proposals.edit_count[row] = count if stands and loss <= tolerance else 0
    place_bids(problem, job, row)


@inlined
def propose(problem: Problem, job: Round, item: int, _worker: int) -> None:
    patch, plan = _new_patch(), item % len(job.board.place_of)
    key = subkey(job.key, least_bid(job, item))
    opened = open_patch(problem, job, patch, plan, subkey(key, _OPEN))
    tolerance = draw_tolerance(job, key, _TOLERANCE)
    segments = mend(problem, job, patch, opened, tolerance, subkey(key, _MEND))
    if segments and _differs(job.board, patch, segments):
        _write_proposal(problem, job, patch, segments, tolerance, item)
