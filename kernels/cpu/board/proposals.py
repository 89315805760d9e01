"""Decides which of a round's proposals go ahead together.

Each bids for the arcs that it removes and the unvisited clusters that it takes, and goes ahead if
it wins them all. Bids rise from round to round, so none is ever cleared.
"""

from numpy import float32

from sdmsop.kernels.board_layout import Board, Round
from sdmsop.kernels.constants import (
    FIRST,
    GROWN,
    IS_EDITED,
    LAST,
    LAST_NODE,
    LOST,
    NEED,
    NONE,
    ROUTE,
    SEGMENTS,
    STOPS,
    TOP_BID,
    WON,
)
from sdmsop.kernels.cpu.board.steering import steer_plan
from sdmsop.kernels.cpu.draws import below
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import inlined
from sdmsop.kernels.native.lanes import add_to, alone, any_lane, each, raise_to
from sdmsop.kernels.records import Long

# What edits need of their route: nothing, places to grow into, or slack that only one can have.
NOTHING, GROWTH, SLACK = range(3)
# In `Proposals.edit_at`, beside 1 + the number of the edit that begins at a place.
KEPT, DROPPED = 0, -1
# A bid is its round, then a rank, and then its item.
ITEM_BITS, _RANK_BITS = 20, 10
_EVEN_RANK, _TOP_RANK = float32(1 << _RANK_BITS - 3), float32((1 << _RANK_BITS) - 1)
_RANKS_IN_TEMPERATURE = float32(8)


@inlined
def draw_tolerance(job: Round, key: Long, index: int) -> float32:
    """The loss that a step accepts."""
    return float32(job.temperature * job.tolerance[below(key, index, len(job.tolerance))])


@inlined
def least_bid(job: Round, item: int) -> Long:
    return int((job.proposals.played[0] + 1 << _RANK_BITS + ITEM_BITS) + item)


@inlined
def bid_for(job: Round, item: int, loss: float32) -> Long:
    """What gains more goes first."""
    rank = _EVEN_RANK - loss * _RANKS_IN_TEMPERATURE / job.temperature
    return int(least_bid(job, item) + (int(min(max(rank, float32(0)), _TOP_RANK)) << ITEM_BITS))


@inlined
def room_in(board: Board, route: int) -> int:
    """Places that the route can grow by."""
    home = (board.homes[route + 1] - board.homes[route]) >> 1
    return int(home - (board.last[route] - board.first[route] + 1))


@inlined
def place_bids(problem: Problem, job: Round, row: int) -> None:
    proposals, bid = job.proposals, job.proposals.bid[row]
    for index in range(proposals.edit_count[row]):
        edit = proposals.edits[row, index]
        route, plan = edit[ROUTE], edit[ROUTE] // problem.travelers
        for place in each(edit[FIRST], edit[LAST]):
            raise_to(proposals.arc_bids, place, bid)
        for at in each(1, edit[STOPS] + 1):
            cluster = problem.cluster_of[proposals.nodes[row, index, at]]
            if job.board.place_of[plan, cluster] == NONE:
                raise_to(proposals.cluster_bids[plan], cluster, bid)
        if edit[NEED] != NOTHING and alone():
            raise_to(proposals.claims[route], TOP_BID, bid)
            add_to(
                proposals.claims[route], GROWN, max(edit[STOPS] + 1 - edit[LAST] + edit[FIRST], 0)
            )


@inlined
def _is_outbid(problem: Problem, job: Round, row: int) -> bool:
    proposals, bid, is_outbid = job.proposals, job.proposals.bid[row], False
    for index in range(proposals.edit_count[row]):
        edit = proposals.edits[row, index]
        route, plan = edit[ROUTE], edit[ROUTE] // problem.travelers
        for place in each(edit[FIRST], edit[LAST]):
            is_outbid |= proposals.arc_bids[place] > bid
        for at in each(1, edit[STOPS] + 1):
            cluster = problem.cluster_of[proposals.nodes[row, index, at]]
            is_outbid |= proposals.cluster_bids[plan, cluster] > bid
        is_cramped = proposals.claims[route, GROWN] > room_in(job.board, route)
        if edit[NEED] == SLACK or (edit[NEED] == GROWTH and is_cramped):
            is_outbid |= proposals.claims[route, TOP_BID] > bid
    return bool(any_lane(is_outbid))


@inlined
def judge(problem: Problem, job: Round, row: int, _worker: int) -> None:
    """Marks a winner's edits on the board's places, and takes their stops off it."""
    board, proposals = job.board, job.proposals
    if row < len(board.place_of):
        steer_plan(problem, board, job.steering, row)
    if row >= job.width or not proposals.edit_count[row]:
        return
    wins, count = not _is_outbid(problem, job, row), proposals.edit_count[row]
    if alone():
        proposals.edit_count[row] = 0
        add_to(proposals.counts[row * len(proposals.counts) // job.width], WON if wins else LOST, 1)
    for index in range(count if wins else 0):
        edit = proposals.edits[row, index]
        place_of = board.place_of[edit[ROUTE] // problem.travelers]
        for place in each(edit[FIRST] + 1, edit[LAST]):
            proposals.edit_at[place] = DROPPED
            place_of[problem.cluster_of[board.node[place]]] = NONE
        if alone():
            proposals.edit_at[edit[FIRST]] = 1 + row * SEGMENTS + index
            if edit[LAST] == board.last[edit[ROUTE]]:
                board.node[edit[LAST]] = edit[LAST_NODE]
            raise_to(proposals.claims[edit[ROUTE]], IS_EDITED, 1)
