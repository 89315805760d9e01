"""The routes that a chain makes, as pieces of the old ones, and what they cost. For one lane."""

from numpy import float32

from sdmsop.kernels.board_layout import Board, Chain, Round
from sdmsop.kernels.constants import BEGIN, COST, END, FAR, NEVER, NONE, ROUTE
from sdmsop.kernels.cpu.arcs import arc
from sdmsop.kernels.cpu.board.charges import (
    charge_for_overload,
    charge_for_time,
    fee_for,
    forced_share,
    loyalty_to,
    most_cost,
    present_charge_for_time,
)
from sdmsop.kernels.cpu.board.proposals import room_in
from sdmsop.kernels.cpu.board.rewriting import along_board
from sdmsop.kernels.cpu.board.steering import excesses_around
from sdmsop.kernels.cpu.timings import Timing, advance, cost_so_far, next_departure, set_off
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import inlined
from sdmsop.kernels.records import Long
from sdmsop.kernels.rules import questions as rules


@inlined
def cut_at(chain: Chain, index: int) -> int:
    """The tail of the arc that goes at one of the chain's places."""
    return int(min(chain.places[index], chain.places[index ^ 1]))


@inlined
def _list_routes(board: Board, chain: Chain, size: int) -> int:
    count = 0
    for index in range(0, size, 2):
        route, is_new = board.route_at[chain.places[index]], True
        for earlier in range(count):
            is_new &= chain.routes[earlier] != route
        chain.routes[count] = route
        chain.terminals[2 * count] = board.first[route]
        chain.terminals[2 * count + 1] = board.last[route]
        count += is_new
    return count


@inlined
def _next_cut(chain: Chain, size: int, place: int, end: int, way: int) -> int:
    """The index of the first of the chain's places that ends a piece on the way, or NONE."""
    found = NONE
    for index in range(size):
        own = chain.places[index]
        faces = chain.places[index ^ 1] - own == way
        if faces & ((own - place) * way >= 0) & ((end - own) * way > 0):
            found, end = index, own
    return found


@inlined
def trace_pieces(problem: Problem, board: Board, chain: Chain, size: int) -> bool:
    """Returns whether they take in every stop. Each route keeps its own two ends."""
    routes = _list_routes(board, chain, size)
    count = 0
    for own in range(routes):
        terminal = 2 * own
        while chain.terminals[terminal] == NONE:
            terminal = (terminal + 1) % (2 * routes)
        place, way, goes_on = chain.terminals[terminal], 1 - 2 * (terminal & 1), True
        chain.terminals[terminal] = NONE
        while goes_on:
            old = board.route_at[place]
            first, last = board.first[old], board.last[old]
            end = last if way > 0 else first
            index = _next_cut(chain, size, place, end, way)
            goes_on, end = index != NONE, end if index == NONE else chain.places[index]
            low, high = max(min(place, end), first + 1), min(max(place, end), last - 1)
            piece = chain.pieces[count]
            piece[ROUTE], piece[END] = chain.routes[own], high if way > 0 else low
            piece[BEGIN], count = NONE if low > high else low if way > 0 else high, count + 1
            if goes_on:
                index = (index + (1 if index & 1 else size - 1)) % size
                place, way = chain.places[index], chain.places[index] - chain.places[index ^ 1]
            for other in range(0 if goes_on else 2 * routes):
                if chain.terminals[other] == end:
                    chain.terminals[other] = NONE
    chain.pieces[count, ROUTE] = NONE
    return count == routes + (size >> 1)


@inlined
def keeps_direction(problem: Problem) -> bool:
    return problem.ordered != 0 or not problem.symmetric


@inlined
def _along_pieces(
    problem: Problem, board: Board, chain: Chain, index: int, departure: Long
) -> Timing:
    """The route whose first piece this is. Its pieces keep their direction."""
    route = chain.pieces[index, ROUTE]
    start, home = board.node[board.first[route]], board.node[board.last[route]]
    node, timing = start, set_off(problem, route % problem.travelers, departure, start)
    while chain.pieces[index, ROUTE] == route and timing.time < FAR:
        begin, end, index = chain.pieces[index, BEGIN], chain.pieces[index, END], index + 1
        if begin != NONE:
            head = board.node[begin]
            timing = advance(problem, timing, arc(problem, node, head), head)
            node, timing = board.node[end], along_board(problem, board, timing, begin, end)
    if node == start and timing.time < FAR:  # idle
        return Timing(0, 0, 0)
    return advance(problem, timing, arc(problem, node, home), home)


@inlined
def _loss_in_timing(problem: Problem, job: Round, chain: Chain, index: int) -> float32:
    """Or NEVER if the route is late."""
    route = chain.pieces[index, ROUTE]
    traveler, cost, busy = route % problem.travelers, FAR, 0
    departure = problem.departure[traveler]
    while departure < FAR:
        timing = _along_pieces(problem, job.board, chain, index, departure)
        if cost_so_far(timing) < cost:
            cost, busy = cost_so_far(timing), timing.busy
        departure = next_departure(problem, traveler, timing)
    if cost > most_cost(problem, job, traveler):
        return NEVER
    before = present_charge_for_time(problem, job, route)
    return charge_for_time(problem, job, route, cost, busy) - before


@inlined
def _loss_in_overload(problem: Problem, job: Round, chain: Chain, index: int) -> float32:
    """Or NEVER if the route may not take its stops."""
    board, route, tally = job.board, chain.pieces[index, ROUTE], chain.tally
    rules.begin_tally(problem, tally, 0, route % problem.travelers)
    rules.begin_tally(problem, tally, 1, route % problem.travelers)
    rules.count_route(problem, tally, 1, board, route)
    while chain.pieces[index, ROUTE] == route:
        begin, end, index = chain.pieces[index, BEGIN], chain.pieces[index, END], index + 1
        for place in range(min(begin, end), NONE if begin == NONE else max(begin, end) + 1):
            cluster = problem.cluster_of[board.node[place]]
            is_taken = rules.takes_cluster(problem, tally, 0, cluster)
            if not is_taken and forced_share(problem, job, tally, 0, cluster) == NEVER:
                return NEVER
            rules.count_stop(problem, tally, 0, cluster, 1)
    before = charge_for_overload(problem, job, tally, 1, route)
    return charge_for_overload(problem, job, tally, 0, route) - before


@inlined
def _loss_on(problem: Problem, job: Round, route: int, cost: Long, stops: int) -> float32:
    """Of a route's new cost and stops. Under a soft budget, the penalty rises along the way."""
    board, traveler = job.board, route % problem.travelers
    added, penalty = cost - board.totals[route, COST], board.penalty[route]
    had = board.last[route] - board.first[route] - 1
    is_over = job.steering.is_firm != 0 and cost > most_cost(problem, job, traveler)
    if is_over or stops - had > room_in(board, route):
        return NEVER
    if not job.steering.is_firm:
        rise = excesses_around(problem, board, job.steering, route, added) * job.link.stiffness
        penalty = board.common_penalty[route // problem.travelers] * (float32(1) + rise)
        penalty = max(penalty, job.tariff.price) if job.tariff.price > 0 else penalty
    fees = fee_for(job, traveler, stops) - fee_for(job, traveler, had)
    return float32(float32(added) * penalty + fees)


@inlined
def _loss_in_loyalty(problem: Problem, job: Round, low: int, high: int, route: int) -> float32:
    """If the stops at these places go to another route."""
    giver, loss = job.board.route_at[low] % problem.travelers, float32(0)
    for place in range(low, high + 1):
        cluster = problem.cluster_of[job.board.node[place]]
        loss += loyalty_to(job, giver, cluster) - loyalty_to(
            job, route % problem.travelers, cluster
        )
    return loss


@inlined
def loss_of_pieces(problem: Problem, job: Round, chain: Chain, tolerance: float32) -> float32:
    """NEVER or more if a route breaks a limit. Rules are looked at only within the tolerance."""
    board, index, loss = job.board, 0, float32(0)
    while chain.pieces[index, ROUTE] != NONE:
        route = chain.pieces[index, ROUTE]
        node, cost, stops = board.node[board.first[route]], 0, 0
        while chain.pieces[index, ROUTE] == route:
            begin, end = chain.pieces[index, BEGIN], chain.pieces[index, END]
            if begin != NONE:
                low, high = min(begin, end), max(begin, end)
                if begin > end and keeps_direction(problem):
                    return NEVER
                cost += arc(problem, node, board.node[begin]) + board.along[high] - board.along[low]
                node, stops = board.node[end], stops + high - low + 1
                if len(job.tariff.owner) and board.route_at[low] != route:
                    loss += _loss_in_loyalty(problem, job, low, high, route)
            index += 1
        cost += arc(problem, node, board.node[board.last[route]]) if stops else 0
        loss += _loss_on(problem, job, route, cost, stops)
    for piece in range(index if problem.ruled and loss < tolerance else 0):
        is_first = not piece or chain.pieces[piece - 1, ROUTE] != chain.pieces[piece, ROUTE]
        if problem.ordered and is_first and loss < NEVER:
            loss += _loss_in_timing(problem, job, chain, piece)
        if problem.selective and is_first and loss < NEVER:
            loss += _loss_in_overload(problem, job, chain, piece)
    return loss
