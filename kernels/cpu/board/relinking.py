"""Puts a route together from the pieces of a relinking that has won all its routes."""

from sdmsop.kernels.board_layout import Board, Round
from sdmsop.kernels.constants import BEGIN, END, NONE, ROUTE, SPENT_BID, TOP_BID
from sdmsop.kernels.cpu.arcs import arc
from sdmsop.kernels.cpu.board.proposals import ITEM_BITS
from sdmsop.kernels.cpu.board.rewriting import other_home, sum_up
from sdmsop.kernels.cpu.board.steering import set_penalty
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import inlined
from sdmsop.kernels.native.lanes import alone, each, narrow
from sdmsop.kernels.records import IndexTable


@inlined
def _join(problem: Problem, board: Board, route: int, pieces: IndexTable) -> None:
    """It reads only the homes that routes have had so far, and writes only its other one."""
    home = other_home(board, route)
    tail, index = home, 0
    if alone():
        board.node[home] = board.node[board.first[route]]
    while pieces[index, ROUTE] != NONE:
        begin, end = pieces[index, BEGIN], pieces[index, END]
        if pieces[index, ROUTE] == route and begin != NONE:
            way = 1 if begin <= end else -1
            for at in each((end - begin) * way + 1):
                board.node[tail + 1 + at] = board.node[begin + way * at]
                board.leg[tail + 1 + at] = board.leg[begin + way * at - (way < 0)]
            if alone():
                board.leg[tail] = arc(problem, board.node[tail], board.node[begin])
            tail += (end - begin) * way + 1
        index += 1
    if alone():
        board.node[tail + 1], board.leg[tail + 1] = board.node[board.last[route]], 0
        board.leg[tail] = arc(problem, board.node[tail], board.node[tail + 1]) if tail > home else 0
        board.first[route], board.last[route] = home, tail + 1


@inlined
def relink(problem: Problem, job: Round, route: int, _worker: int) -> None:
    proposals, bid = job.proposals, job.proposals.claims[route, TOP_BID]
    if bid > proposals.claims[route, SPENT_BID]:
        pieces, index = proposals.pieces[narrow(bid & (1 << ITEM_BITS) - 1)], 0
        while (
            pieces[index, ROUTE] != NONE and proposals.claims[pieces[index, ROUTE], TOP_BID] == bid
        ):
            index += 1
        if pieces[index, ROUTE] == NONE:
            _join(problem, job.board, route, pieces)
            sum_up(problem, job.board, route)
    if alone():
        proposals.claims[route, SPENT_BID] = bid
        set_penalty(problem, job, route)
        if not route:
            proposals.played[0] += 1
