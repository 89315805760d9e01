"""Makes a copy of a board's route that keeps every limit, by dropping the stops that pay least."""

from numpy import float32

from sdmsop.kernels.board_layout import Board, Fitting, Tally
from sdmsop.kernels.constants import COST, NEVER, WAITING
from sdmsop.kernels.cpu.arcs import arc
from sdmsop.kernels.cpu.board.labelling import measure_legs
from sdmsop.kernels.cpu.board.rewriting import other_home
from sdmsop.kernels.cpu.draws import fraction
from sdmsop.kernels.cpu.timings import advance, cost_so_far, set_off
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.native.lanes import (
    abreast,
    alone,
    barrier,
    each,
    earlier_lanes_with,
    lanes_with,
    most,
    narrow,
    running_total,
    total,
    within,
)
from sdmsop.kernels.native.views import local
from sdmsop.kernels.records import Long
from sdmsop.kernels.rules import questions as rules

_new_tally = local(Tally)
# The columns of `Fitting.copies`.
_FIRST, _LAST, _EXCESS = range(3)
# A pass drops the stops whose appeal is this close to the highest.
_NEARLY = float32(0.8)
# So that of equal stops in a row, many stand out from those beside them.
_TIE_NOISE = float32(0.01)


@compiled
def _follow(problem: Problem, board: Board, route: int, is_wary: bool) -> int:
    """Copies the stops that the route takes, and returns the copy's last place.

    A wary traveler also skips those from which it could not return in time.
    """
    traveler, last, tally = route % problem.travelers, board.last[route], _new_tally()
    filled, node, end = other_home(board, route), board.node[board.first[route]], board.node[last]
    timing = set_off(problem, traveler, problem.departure[traveler], node)
    rules.begin_tally(problem, tally, 0, traveler)
    board.node[filled] = node
    for place in range(board.first[route] + 1, last):
        stop, there, cost = board.node[place], timing, 0
        if is_wary:
            there = advance(problem, timing, arc(problem, node, stop), stop)
            cost = cost_so_far(advance(problem, there, arc(problem, stop, end), end))
        is_taken = rules.takes_cluster(problem, tally, 0, problem.cluster_of[stop])
        if is_taken and cost <= problem.budget[traveler]:
            rules.count_stop(problem, tally, 0, problem.cluster_of[stop], 1)
            node, timing, filled = stop, there, filled + 1
            board.node[filled] = stop
    board.node[filled + 1] = end
    return filled + 1


@inlined
def _copy_route(problem: Problem, board: Board, route: int) -> int:
    """Returns the copy's last place."""
    home, first, totals = other_home(board, route), board.first[route], board.totals[route]
    whole = home + board.last[route] - first
    last = whole
    for place in each(home, home if problem.ruled else last + 1):
        board.node[place] = board.node[first + place - home]
    if problem.ruled and alone():
        last = _follow(problem, board, route, False)
        is_late = totals[COST] + totals[WAITING] > problem.budget[route % problem.travelers]
        if problem.ordered and (is_late or last != whole):
            last = _follow(problem, board, route, True)
    return int(last)


@inlined
def _excess_of_copy(problem: Problem, board: Board, traveler: int, first: int, last: int) -> Long:
    measure_legs(problem, board, first, last)
    cost = 0
    for place in each(first, last):
        cost += board.leg[place]
    return int(total(cost) - problem.budget[traveler])


@inlined
def _saving_at(problem: Problem, board: Board, place: int) -> Long:
    direct = arc(problem, board.node[place - 1], board.node[place + 1])
    return int(board.leg[place - 1] + board.leg[place] - direct)


@inlined
def _thin_out(problem: Problem, job: Fitting, first: int, last: int, excess: Long) -> int:
    """Drops at least one stop, and no two in a row. Returns the new last place."""
    board, appeal, highest = job.board, job.appeal, -NEVER
    for place in each(first, last + 1):
        own = -NEVER
        if first < place < last:
            luck = float32(1) + _TIE_NOISE * fraction(0, board.node[place])
            own = float32(min(_saving_at(problem, board, place), excess)) * luck
            own *= problem.weight[problem.cluster_of[board.node[place]]]
        appeal[place], highest = own, max(highest, own)
    highest = most(highest)
    enough, filled = min(highest, highest * _NEARLY), first + 1
    # The savings are noted before any place moves.
    for place in each(first + 1, last):
        stands_out = appeal[place - 1] < appeal[place] and appeal[place] >= appeal[place + 1]
        is_due = stands_out and appeal[place] >= enough
        board.along[place] = max(_saving_at(problem, board, place), 1) if is_due else 0
    for place in abreast(first + 1, last + 1):
        node = board.node[place] if within(place, last + 1) else 0
        saving = board.along[place] if within(place, last) & (place < last) else 0
        stays = within(place, last + 1) & (
            (saving == 0) | (running_total(saving) - saving >= excess)
        )
        to = filled + earlier_lanes_with(stays)
        barrier()
        if stays:
            board.node[to] = node
        filled, excess = filled + lanes_with(stays), excess - total(saving)
    return filled - 1


@compiled
def fit_routes(problem: Problem, job: Fitting, traveler: int, _worker: int) -> None:
    board, route, copy = job.board, job.plan * problem.travelers + traveler, job.copies[traveler]
    first, last, excess = other_home(board, route), narrow(copy[_LAST]), copy[_EXCESS]
    for _ in range(max(job.passes, 1)):
        if job.passes and excess <= 0:
            break
        last = (
            _thin_out(problem, job, first, last, excess)
            if job.passes
            else _copy_route(problem, board, route)
        )
        excess = _excess_of_copy(problem, board, traveler, first, last)
    if alone():
        copy[_FIRST], copy[_LAST], copy[_EXCESS] = first, last, excess
