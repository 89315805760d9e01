"""Brings a board's routes up to date with the edits that have won."""

from numpy import float32

from sdmsop.kernels.board_layout import Board, Round, Tally
from sdmsop.kernels.constants import (
    COST,
    EARLIEST,
    FAR,
    GROWN,
    IS_EDITED,
    LATEST,
    OVERLOADED,
    PLACES,
    PROFIT,
    SEGMENTS,
    SERVICE,
    SPENT_BID,
    STOPS,
    TOP_BID,
    WAITING,
)
from sdmsop.kernels.cpu.board.proposals import DROPPED, KEPT
from sdmsop.kernels.cpu.board.steering import set_penalty, steer_overload
from sdmsop.kernels.cpu.timings import (
    Timing,
    advance,
    cost_so_far,
    deadline_of,
    last_departure_of,
    next_departure,
    set_off,
)
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.native.lanes import abreast, alone, running_total, total, within
from sdmsop.kernels.native.views import local
from sdmsop.kernels.records import Long
from sdmsop.kernels.rules import questions as rules

_new_tally = local(Tally)


@inlined
def other_home(board: Board, route: int) -> int:
    home = board.homes[route]
    return int(home if board.first[route] != home else (home + board.homes[route + 1]) >> 1)


@inlined
def _find_times(problem: Problem, board: Board, route: int) -> None:
    traveler, first, last = route % problem.travelers, board.first[route], board.last[route]
    early, late = problem.departure[traveler], deadline_of(problem, traveler)
    for place in range(first, last + 1):
        back = first + last - place
        early = rules.served(problem, board.node[place], min(early, FAR))
        late = rules.latest_at(problem, board.node[back], late - board.leg[back])
        board.schedule[place, EARLIEST], board.schedule[back, LATEST] = early, max(late, 0)
        early += board.leg[place]


@inlined
def _find_frame(problem: Problem, board: Board, route: int) -> None:
    """Of several windows it takes the first and the last of the traveler's time, and no gap."""
    traveler, first, last = route % problem.travelers, board.first[route], board.last[route]
    cost, since = board.totals[route, COST], problem.departure[traveler]
    end, departure, until = 0, last_departure_of(problem, traveler), deadline_of(problem, traveler)
    board.along[first], board.along[last] = 0, cost
    for place in range(first, last + 1):
        back = first + last - place
        end = max(end, rules.served(problem, board.node[back], since) + cost - board.along[back])
        closing = rules.latest_at(problem, board.node[place], until)
        departure = max(min(departure, closing - board.along[place]), 0)
        board.frame[back, EARLIEST], board.frame[place, LATEST] = min(end, FAR), departure


@inlined
def along_board(problem: Problem, board: Board, timing: Timing, first: int, last: int) -> Timing:
    """From one place on to another."""
    for tail in range(first, last):
        timing = advance(problem, timing, board.leg[tail], board.node[tail + 1])
    return timing


@inlined
def _full_cost(problem: Problem, board: Board, route: int) -> Long:
    traveler, first, last = route % problem.travelers, board.first[route], board.last[route]
    cost, departure = FAR, problem.departure[traveler]
    if not problem.sliding:
        return int(board.schedule[last, EARLIEST] - departure)
    while departure < FAR:
        timing = set_off(problem, traveler, departure, board.node[first])
        timing = along_board(problem, board, timing, first, last)
        cost, departure = min(cost, cost_so_far(timing)), next_departure(problem, traveler, timing)
    return cost


@compiled
def sum_up(problem: Problem, board: Board, route: int) -> None:
    """All that follows from a route's nodes and legs."""
    place_of, first = board.place_of[route // problem.travelers], board.first[route]
    last, cost, profit, service = board.last[route], board.leg[first], 0, 0
    for place in abreast(first + 1, last):
        leg = board.leg[place] if within(place, last) else 0
        along = cost + running_total(leg) - leg
        if within(place, last):
            cluster = problem.cluster_of[board.node[place]]
            place_of[cluster], board.along[place] = place, along
            profit += problem.profit[cluster]
            service += board.service[board.node[place]] if len(board.service) else 0
        cost += total(leg)
    profit, service = total(profit), total(service)
    rules.total_route(problem, board, route)
    if alone():
        totals, traveler = board.totals[route], route % problem.travelers
        totals[COST], totals[PROFIT], totals[SERVICE] = cost, profit, service
        totals[PLACES] = last - first + 1
        if problem.ordered:
            _find_times(problem, board, route)
            totals[WAITING] = _full_cost(problem, board, route) - cost if last > first + 1 else 0
        if problem.sliding:
            _find_frame(problem, board, route)
        is_over = problem.sliding != 0 and cost + totals[WAITING] > problem.budget[traveler]
        if problem.selective:
            tally = _new_tally()
            rules.begin_tally(problem, tally, 0, traveler)
            rules.count_route(problem, tally, 0, board, route)
            is_over |= rules.overload(problem, tally, 0, float32(0)) > 0
        totals[OVERLOADED] = is_over


@inlined
def _move_home(job: Round, route: int) -> None:
    board, proposals, end = job.board, job.proposals, job.board.last[route] + 1
    home = other_home(board, route)
    filled = home
    for place in abreast(board.first[route], end):
        mark = proposals.edit_at[place] if within(place, end) else DROPPED
        row, index, count = 0, 0, int(mark == KEPT)
        if mark > KEPT:
            row, index = (mark - 1) // SEGMENTS, (mark - 1) % SEGMENTS
            count = 1 + proposals.edits[row, index, STOPS]
        to = filled + running_total(count) - count
        if mark == KEPT:
            board.node[to], board.leg[to] = board.node[place], board.leg[place]
        elif within(place, end):
            proposals.edit_at[place] = KEPT
            for at in range(count):
                board.node[to + at] = proposals.nodes[row, index, at]
                board.leg[to + at] = proposals.legs[row, index, at]
        filled += total(count)
    if alone():
        board.first[route], board.last[route] = home, filled - 1


@inlined
def rewrite(problem: Problem, job: Round, turn: int, _worker: int) -> None:
    proposals, route = job.proposals, job.regions.routes[turn]
    if proposals.claims[route, IS_EDITED]:
        _move_home(job, route)
        sum_up(problem, job.board, route)
    if alone():
        proposals.claims[route, IS_EDITED], proposals.claims[route, GROWN] = False, 0
        proposals.claims[route, SPENT_BID] = proposals.claims[route, TOP_BID]
        set_penalty(problem, job, route)
        steer_overload(problem, job, route)
        if not route:
            proposals.played[0] += 1
