"""What loads answer to `questions`."""

from numpy import float32

from sdmsop.kernels.board_layout import Board, Tally
from sdmsop.kernels.constants import NEVER, NONE
from sdmsop.kernels.cpu.slots import is_stop, start_slot
from sdmsop.kernels.layout import Plans, Problem, Tours
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.native.lanes import abreast, alone, each, running_total, total, within
from sdmsop.kernels.records import Indices, Long, Single
from sdmsop.kernels.rules.loads.data import (
    MOST_DEMAND,
    MOST_STOPS,
    ONE_DEMAND,
    OVERLOAD,
    STOP_BITS,
    TOO_MANY_STOPS,
)


@inlined
def _cost_equivalent(problem: Problem, load: Long) -> float32:
    demand, stops = float32(load >> STOP_BITS), float32(load & (ONE_DEMAND - 1))
    return float32(demand * problem.demand_equivalent + stops * problem.stop_equivalent)


@inlined
def _amount_worth(cost: Long, equivalent: Single, most: float32) -> Long:
    return int(min(float32(cost) / equivalent, most)) if equivalent else 0


@inlined
def with_equivalent(problem: Problem, cluster: int, weight: float32, cost: float32) -> float32:
    return cost + weight * _cost_equivalent(problem, problem.load[cluster])


@inlined
def forget(problem: Problem, tour: Tours, traveler: int) -> None:
    tour.load[traveler] = NONE


@compiled
def _add_up(problem: Problem, tour: Tours, traveler: int) -> None:
    load, slot = 0, tour.next[start_slot(problem, traveler)]
    while is_stop(problem, slot):
        load, slot = load + problem.load[slot], tour.next[slot]
    tour.load[traveler] = load


@inlined
def update(problem: Problem, tour: Tours, traveler: int) -> None:
    if tour.load[traveler] == NONE:
        _add_up(problem, tour, traveler)


@inlined
def holds(problem: Problem, tour: Tours, traveler: int) -> bool:
    return not (problem.load_limit[traveler] - tour.load[traveler]) & OVERLOAD


@inlined
def open_arc(problem: Problem, tour: Tours, index: int, slot: int, overshoot: Long) -> None:
    demand = _amount_worth(overshoot, problem.demand_equivalent, float32(MOST_DEMAND))
    stops = _amount_worth(overshoot, problem.stop_equivalent, float32(MOST_STOPS))
    spare = problem.load_limit[tour.traveler[slot]] - tour.load[tour.traveler[slot]]
    tour.arc_spare[index] = spare + (demand << STOP_BITS) + stops


@inlined
def admits_cluster(problem: Problem, tour: Tours, index: int, cluster: int) -> bool:
    return not (tour.arc_spare[index] - problem.load[cluster]) & OVERLOAD


@inlined
def relief(problem: Problem, tour: Tours, slot: int, saving: Long, cost: float32) -> float32:
    """Only as much of the stop's load counts as brings the route within its limit."""
    load, limit = tour.load[tour.traveler[slot]], problem.load_limit[tour.traveler[slot]]
    demand = min(problem.load[slot] >> STOP_BITS, (load >> STOP_BITS) - (limit >> STOP_BITS))
    has_too_many = load & (ONE_DEMAND - 1) > limit & (ONE_DEMAND - 1)
    return cost + _cost_equivalent(problem, (max(demand, 0) << STOP_BITS) + has_too_many)


@inlined
def allows_route(problem: Problem, traveler: int, route: Indices) -> bool:
    load = 0
    for position in each(len(route)):
        load += problem.load[route[position]] if route[position] != NONE else 0
    return not (problem.load_limit[traveler] - total(load)) & OVERLOAD


@inlined
def _load_between(problem: Problem, plan: Plans, route: int, begin: int, end: int) -> Long:
    if begin >= end:
        return 0
    first, last = plan.sequence[route, begin], plan.sequence[route, end - 1]
    return int(plan.carried[last] - plan.carried[first] + problem.load[first])


@inlined
def label_route(problem: Problem, plan: Plans, route: int, begin: int) -> None:
    carried, length = _load_between(problem, plan, route, 0, begin), plan.length[route]
    for position in abreast(begin, length):
        load = problem.load[plan.sequence[route, position]] if within(position, length) else 0
        through = carried + running_total(load)
        if within(position, length):
            plan.carried[plan.sequence[route, position]] = through
        carried += total(load)


@inlined
def allows_splice(
    problem: Problem,
    plan: Plans,
    route: int,
    at: int,
    size: int,
    cluster: int,
    other: int,
    to: int,
    other_size: int,
) -> bool:
    load = _load_between(problem, plan, route, 0, plan.length[route])
    load -= _load_between(problem, plan, route, at, at + size)
    load += _load_between(problem, plan, other, to, to + other_size)
    load += problem.load[cluster] if cluster != NONE else 0
    return not (problem.load_limit[route] - load) & OVERLOAD


@inlined
def total_route(problem: Problem, board: Board, route: int) -> None:
    load = 0
    for place in each(board.first[route] + 1, board.last[route]):
        load += problem.load[problem.cluster_of[board.node[place]]]
    load = total(load)
    if alone():
        board.load[route] = load


@inlined
def begin_tally(problem: Problem, tally: Tally, index: int, traveler: int) -> None:
    tally.spare[index] = problem.load_limit[traveler]
    tally.capacity[index] = float32(max(problem.load_limit[traveler] >> STOP_BITS, 1))


@inlined
def count_route(problem: Problem, tally: Tally, index: int, board: Board, route: int) -> None:
    tally.spare[index] -= board.load[route]


@inlined
def count_stop(problem: Problem, tally: Tally, index: int, cluster: int, change: int) -> None:
    tally.spare[index] -= change * problem.load[cluster]


@inlined
def takes_cluster(problem: Problem, tally: Tally, index: int, cluster: int) -> bool:
    return not (tally.spare[index] - problem.load[cluster]) & OVERLOAD


@inlined
def is_no_fuller(problem: Problem, tally: Tally, index: int, board: Board, route: int) -> bool:
    spare = problem.load_limit[route % problem.travelers] - board.load[route]
    return not (tally.spare[index] - spare) & OVERLOAD


@inlined
def has_room(problem: Problem, board: Board, route: int, cluster: int) -> bool:
    spare = problem.load_limit[route % problem.travelers] - board.load[route]
    return not (spare - problem.load[cluster]) & OVERLOAD


@inlined
def _share_over(tally: Tally, index: int, spare: Long) -> float32:
    return float32(-(spare >> STOP_BITS)) / tally.capacity[index] if spare < 0 else float32(0)


@inlined
def overload(problem: Problem, tally: Tally, index: int, share: float32) -> float32:
    return share + _share_over(tally, index, tally.spare[index])


@inlined
def overload_with(
    problem: Problem, tally: Tally, index: int, cluster: int, share: float32
) -> float32:
    """A limit on stops has no give."""
    spare = tally.spare[index] - problem.load[cluster]
    return NEVER if spare & TOO_MANY_STOPS else share + _share_over(tally, index, spare)
