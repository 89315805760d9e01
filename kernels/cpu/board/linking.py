"""Looks for a way to cut routes in a few places and join the pieces anew.

That untangles a route, or exchanges long strings and tails between routes. The chain grows as with
Lin and Kernighan, but at each depth all lanes price a neighbour, and it never backs up.
"""

from typing import NamedTuple

from numpy import float32

from sdmsop.kernels.board_layout import Board, Chain, Round
from sdmsop.kernels.constants import EARLIEST, LATEST, NONE, ROUTE, TOP_BID
from sdmsop.kernels.cpu.board.opening import draw_cluster, list_of
from sdmsop.kernels.cpu.board.pieces import cut_at, keeps_direction, loss_of_pieces, trace_pieces
from sdmsop.kernels.cpu.board.proposals import bid_for, draw_tolerance, least_bid
from sdmsop.kernels.cpu.board.sketches import rough_arc
from sdmsop.kernels.cpu.draws import below, fraction, subkey
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import apart, inlined
from sdmsop.kernels.native.lanes import (
    abreast,
    alone,
    of_lane,
    raise_to,
    voters,
    where_most,
    within,
)
from sdmsop.kernels.native.views import local
from sdmsop.kernels.records import Long

_new_chain = local(Chain)
# The indices of the draws.
_SIDE, _FAR, _LUCK, _TOLERANCE, _START = range(5)
# Stops that are drawn, of which the one beside the longest leg starts the chain.
_STARTS = 4
_BREADTH = 10
# Closings that are traced, which one lane does alone.
_TRIES = 3


class _Link(NamedTuple):
    """A new arc to a place, and the old arc from there that it replaces."""

    place: int
    other: int
    gain: float32  # of the chain so far, or none if it cannot go this way


@inlined
def _draw_arc(job: Round, plan: int, key: Long) -> int:
    """Its tail, or NONE."""
    chosen, longest = NONE, -1
    for draw in range(_STARTS):
        place = job.board.place_of[plan, draw_cluster(job, key, _START + draw)]
        if place != NONE:
            place -= job.board.leg[place - 1] > job.board.leg[place]
            if job.board.leg[place] > longest:
                chosen, longest = place, job.board.leg[place]
    return chosen


@inlined
def _link_to(
    problem: Problem, job: Round, chain: Chain, size: int, gain: float32, place: int, way: int
) -> _Link:
    board, tail = job.board, chain.places[size - 1]
    cut = min(place, place + way)
    is_open = place != NONE and (place > tail + 1 or place < tail - 1)
    for index in range(0, size if is_open else 0, 2):
        is_open &= cut_at(chain, index) != cut
    if not is_open:
        return _Link(place, place, float32(0))
    inward = rough_arc(problem, job.sketch, board.node[tail], board.node[place])
    if inward >= gain or (problem.ordered and not _is_in_time(board, tail, place, inward)):
        return _Link(place, place, float32(0))
    return _Link(place, place + way, gain - inward + float32(board.leg[cut]))


@inlined
def _is_in_time(board: Board, tail: int, head: int, leg: float32) -> bool:
    return bool(
        float32(board.schedule[tail, EARLIEST]) + leg <= float32(board.schedule[head, LATEST])
    )


@apart
def _try_closing(
    problem: Problem, job: Round, chain: Chain, size: int, tolerance: float32, item: int
) -> bool:
    """Bids for the chain's routes, if it gives whole ones at a loss below the tolerance."""
    if not trace_pieces(problem, job.board, chain, size):
        return False
    loss = loss_of_pieces(problem, job, chain, tolerance)
    if loss >= tolerance:
        return False
    bid = bid_for(job, item, loss)
    for index in range(len(chain.pieces)):
        for column in range(3):
            job.proposals.pieces[item, index, column] = chain.pieces[index, column]
        if chain.pieces[index, ROUTE] == NONE:
            break
        raise_to(job.proposals.claims[chain.pieces[index, ROUTE]], TOP_BID, bid)
    return True


@inlined
def find_links(problem: Problem, job: Round, item: int, _worker: int) -> None:
    board, chain, key = job.board, _new_chain(), subkey(job.key, least_bid(job, item))
    plan, ways = item % len(board.place_of), 1 if keeps_direction(problem) else 2
    cut, side = _draw_arc(job, plan, key), below(key, _SIDE, ways)
    if cut == NONE:
        return
    tolerance = job.link.heat * draw_tolerance(job, key, _TOLERANCE)
    gain, tries = float32(board.leg[cut]) + tolerance / board.common_penalty[plan], 0
    if alone():
        chain.places[0], chain.places[1] = cut + 1 - side, cut + side
    for size in range(2, 2 * job.link.cuts, 2):
        anchor = list_of(problem, job.vicinity, board.node[chain.places[size - 1]])
        is_far = fraction(subkey(key, _FAR), size) < job.link.far_rate
        near = job.vicinity.far[anchor] if is_far else job.vicinity.near[anchor]
        count, best, highest = ways * min(len(near), _BREADTH), NONE, float32(0)
        for index in abreast(count):
            own = board.place_of[plan, near[index >> ways - 1]] if within(index, count) else NONE
            link = _link_to(problem, job, chain, size, gain, own, 2 * (index & ways - 1) - 1)
            closes = link.gain > 0 and link.gain > rough_arc(
                problem, job.sketch, board.node[link.other], board.node[chain.places[0]]
            )
            for voter in voters(bool(closes)):
                place, other, is_done = (
                    of_lane(voter, link.place),
                    of_lane(voter, link.other),
                    False,
                )
                tries += 1
                if alone():
                    chain.places[size], chain.places[size + 1] = place, other
                    is_done = _try_closing(problem, job, chain, size + 2, tolerance, item)
                if is_done or tries == _TRIES:
                    return
            if link.gain > 0:
                luck = link.gain * (float32(1) + fraction(subkey(key, _LUCK), size * count + index))
                if luck > highest:
                    best, highest = index, luck
        best = where_most(highest, best)
        if best == NONE:
            return
        own = board.place_of[plan, near[best >> ways - 1]]
        link = _link_to(problem, job, chain, size, gain, own, 2 * (best & ways - 1) - 1)
        gain = link.gain
        if alone():
            chain.places[size], chain.places[size + 1] = link.place, link.other
