"""The routes that a chain makes, as pieces of the old ones, and what they cost. For one lane."""

from numpy import float32

from sdmsop.kernels.board_layout import Board, Chain, Round
from sdmsop.kernels.constants import BEGIN, COST, END, FAR, NEVER, NONE, ROUTE
from sdmsop.kernels.cpu.arcs import arc
from sdmsop.kernels.cpu.board.proposals import room_in
from sdmsop.kernels.cpu.board.steering import excess_of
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
def _keeps_rules(problem: Problem, board: Board, chain: Chain, index: int) -> bool:
    """The route whose first piece this is."""
    route = chain.pieces[index, ROUTE]
    traveler, node = route % problem.travelers, board.node[board.first[route]]
    time = rules.served(problem, node, problem.departure[traveler])
    rules.begin_tally(problem, chain.tally, 0, traveler)
    while chain.pieces[index, ROUTE] == route:
        begin, end = chain.pieces[index, BEGIN], chain.pieces[index, END]
        way, index = 1 if begin <= end else -1, index + 1
        for place in range(begin, begin if begin == NONE else end + way, way):
            cluster = problem.cluster_of[board.node[place]]
            if problem.ordered:
                leg = (
                    arc(problem, node, board.node[place])
                    if place == begin
                    else board.leg[place - 1]
                )
                time = rules.served(problem, board.node[place], time + leg)
            if time >= FAR or not rules.takes_cluster(problem, chain.tally, 0, cluster):
                return False
            rules.count_stop(problem, chain.tally, 0, cluster, 1)
            node = board.node[place]
    if not problem.ordered or node == board.node[board.first[route]]:
        return True
    home = board.node[board.last[route]]
    time = rules.served(problem, home, time + arc(problem, node, home))
    return bool(time <= problem.departure[traveler] + problem.budget[traveler])


@inlined
def _loss_on(problem: Problem, job: Round, route: int, cost: Long) -> float32:
    """Of a route's new cost. Under a soft budget, the penalty rises along the way."""
    budget, steering = problem.budget[route % problem.travelers], job.steering
    change = float32(cost - job.board.totals[route, COST])
    if steering.is_firm:
        return NEVER if cost > budget else change * job.board.penalty[route]
    excess = excess_of(steering, cost, budget)
    before = excess_of(steering, job.board.totals[route, COST], budget)
    common = job.board.common_penalty[route // problem.travelers]
    return float32(change * common * (float32(1) + (excess + before) * job.link.stiffness))


@inlined
def loss_of_pieces(problem: Problem, job: Round, chain: Chain) -> float32:
    """NEVER if a route breaks a limit. Rules are looked at only for a gain."""
    board, index, loss = job.board, 0, float32(0)
    while chain.pieces[index, ROUTE] != NONE:
        route = chain.pieces[index, ROUTE]
        node, cost, stops = board.node[board.first[route]], 0, 0
        while chain.pieces[index, ROUTE] == route:
            begin, end = chain.pieces[index, BEGIN], chain.pieces[index, END]
            if begin != NONE:
                low, high = min(begin, end), max(begin, end)
                if begin > end and (problem.ordered or not problem.symmetric):
                    return NEVER
                cost += arc(problem, node, board.node[begin]) + board.along[high] - board.along[low]
                node, stops = board.node[end], stops + high - low + 1
            index += 1
        cost += arc(problem, node, board.node[board.last[route]]) if stops else 0
        if stops - (board.last[route] - board.first[route] - 1) > room_in(board, route):
            return NEVER
        loss += _loss_on(problem, job, route, cost)
    for piece in range(index if problem.ruled and loss < 0 else 0):
        is_first = not piece or chain.pieces[piece - 1, ROUTE] != chain.pieces[piece, ROUTE]
        if is_first and not _keeps_rules(problem, board, chain, piece):
            return NEVER
    return loss
