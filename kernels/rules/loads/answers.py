"""What loads answer to `questions`."""

from numpy import float32

from sdmsop.kernels.board_layout import Board, Tally
from sdmsop.kernels.constants import NEVER, NONE
from sdmsop.kernels.cpu.slots import is_stop, start_slot
from sdmsop.kernels.layout import Plans, Problem, Tours
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.native.lanes import abreast, alone, each, running_total, total, within
from sdmsop.kernels.records import Indices, Long, Longs, Single
from sdmsop.kernels.rules.loads.data import (
    MOST_DEMAND,
    MOST_STOPS,
    ONE_DEMAND,
    OVERLOAD,
    STOP_BITS,
    TOO_MANY_STOPS,
)


@inlined
def _entry(problem: Problem, item: int, kind: int) -> int:
    return item * problem.loaded + kind


@inlined
def _load_of(problem: Problem, cluster: int, kind: int) -> Long:
    return int(problem.load[_entry(problem, cluster, kind)]) if cluster != NONE else 0


@inlined
def _limit_of(problem: Problem, traveler: int, kind: int) -> Long:
    return int(problem.load_limit[_entry(problem, traveler, kind)])


@inlined
def _fits(problem: Problem, spare: Longs, index: int, cluster: int) -> bool:
    left = 0
    for kind in range(problem.loaded):
        left |= spare[_entry(problem, index, kind)] - problem.load[_entry(problem, cluster, kind)]
    return not left & OVERLOAD


@inlined
def _cost_equivalent(problem: Problem, kind: int, load: Long) -> float32:
    demand, stops = float32(load >> STOP_BITS), float32(load & (ONE_DEMAND - 1))
    return float32(demand * problem.demand_equivalent[kind] + stops * problem.stop_equivalent)


@inlined
def _amount_worth(cost: Long, equivalent: Single, most: float32) -> Long:
    return int(min(float32(cost) / equivalent, most)) if equivalent else 0


@inlined
def with_equivalent(problem: Problem, cluster: int, weight: float32, cost: float32) -> float32:
    for kind in range(problem.loaded):
        load = problem.load[_entry(problem, cluster, kind)]
        cost += weight * _cost_equivalent(problem, kind, load)
    return cost


@inlined
def forget(problem: Problem, tour: Tours, traveler: int) -> None:
    tour.load[_entry(problem, traveler, 0)] = NONE


@compiled
def _add_up(problem: Problem, tour: Tours, traveler: int) -> None:
    for kind in range(problem.loaded):
        load, slot = 0, tour.next[start_slot(problem, traveler)]
        while is_stop(problem, slot):
            load, slot = load + problem.load[_entry(problem, slot, kind)], tour.next[slot]
        tour.load[_entry(problem, traveler, kind)] = load


@inlined
def update(problem: Problem, tour: Tours, traveler: int) -> None:
    if tour.load[_entry(problem, traveler, 0)] == NONE:
        _add_up(problem, tour, traveler)


@inlined
def _spare_of(problem: Problem, tour: Tours, traveler: int, kind: int) -> Long:
    return int(_limit_of(problem, traveler, kind) - tour.load[_entry(problem, traveler, kind)])


@inlined
def holds(problem: Problem, tour: Tours, traveler: int) -> bool:
    left = 0
    for kind in range(problem.loaded):
        left |= _spare_of(problem, tour, traveler, kind)
    return not left & OVERLOAD


@inlined
def open_arc(problem: Problem, tour: Tours, index: int, slot: int, overshoot: Long) -> None:
    stops = _amount_worth(overshoot, problem.stop_equivalent, float32(MOST_STOPS))
    for kind in range(problem.loaded):
        demand = _amount_worth(overshoot, problem.demand_equivalent[kind], float32(MOST_DEMAND))
        spare = _spare_of(problem, tour, tour.traveler[slot], kind)
        tour.arc_spare[_entry(problem, index, kind)] = spare + (demand << STOP_BITS) + stops


@inlined
def admits_cluster(problem: Problem, tour: Tours, index: int, cluster: int) -> bool:
    return _fits(problem, tour.arc_spare, index, cluster)


@inlined
def relief(problem: Problem, tour: Tours, slot: int, saving: Long, cost: float32) -> float32:
    """Only as much of the stop's load counts as brings the route within its limit."""
    for kind in range(problem.loaded):
        route = _entry(problem, tour.traveler[slot], kind)
        load, limit = tour.load[route], problem.load_limit[route]
        excess = (load >> STOP_BITS) - (limit >> STOP_BITS)
        demand = max(min(_load_of(problem, slot, kind) >> STOP_BITS, excess), 0)
        has_too_many = load & (ONE_DEMAND - 1) > limit & (ONE_DEMAND - 1)
        cost += _cost_equivalent(problem, kind, (demand << STOP_BITS) + has_too_many)
    return cost


@inlined
def allows_route(problem: Problem, traveler: int, route: Indices) -> bool:
    left = 0
    for kind in range(problem.loaded):
        load = 0
        for position in each(len(route)):
            load += _load_of(problem, route[position], kind)
        left |= _limit_of(problem, traveler, kind) - total(load)
    return not left & OVERLOAD


@inlined
def _load_between(
    problem: Problem, plan: Plans, kind: int, route: int, begin: int, end: int
) -> Long:
    if begin >= end:
        return 0
    first = _entry(problem, plan.sequence[route, begin], kind)
    last = _entry(problem, plan.sequence[route, end - 1], kind)
    return int(plan.carried[last] - plan.carried[first] + problem.load[first])


@inlined
def label_route(problem: Problem, plan: Plans, route: int, begin: int) -> None:
    for kind in range(problem.loaded):
        carried, length = _load_between(problem, plan, kind, route, 0, begin), plan.length[route]
        for position in abreast(begin, length):
            cluster = plan.sequence[route, position] if within(position, length) else NONE
            load = _load_of(problem, cluster, kind)
            through = carried + running_total(load)
            if within(position, length):
                plan.carried[_entry(problem, cluster, kind)] = through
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
    left = 0
    for kind in range(problem.loaded):
        load = _load_between(problem, plan, kind, route, 0, plan.length[route])
        load -= _load_between(problem, plan, kind, route, at, at + size)
        load += _load_between(problem, plan, kind, other, to, to + other_size)
        left |= _limit_of(problem, route, kind) - load - _load_of(problem, cluster, kind)
    return not left & OVERLOAD


@inlined
def total_route(problem: Problem, board: Board, route: int) -> None:
    for kind in range(problem.loaded):
        load = 0
        for place in each(board.first[route] + 1, board.last[route]):
            load += problem.load[_entry(problem, problem.cluster_of[board.node[place]], kind)]
        load = total(load)
        if alone():
            spare = _limit_of(problem, route % problem.travelers, kind) - load
            board.spare[_entry(problem, route, kind)] = spare


@inlined
def begin_tally(problem: Problem, tally: Tally, index: int, traveler: int) -> None:
    for kind in range(problem.loaded):
        tally.spare[_entry(problem, index, kind)] = _limit_of(problem, traveler, kind)


@inlined
def count_route(problem: Problem, tally: Tally, index: int, board: Board, route: int) -> None:
    for kind in range(problem.loaded):
        tally.spare[_entry(problem, index, kind)] = board.spare[_entry(problem, route, kind)]


@inlined
def count_stop(problem: Problem, tally: Tally, index: int, cluster: int, change: int) -> None:
    for kind in range(problem.loaded):
        load = problem.load[_entry(problem, cluster, kind)]
        tally.spare[_entry(problem, index, kind)] -= change * load


@inlined
def takes_cluster(problem: Problem, tally: Tally, index: int, cluster: int) -> bool:
    return _fits(problem, tally.spare, index, cluster)


@inlined
def is_no_fuller(problem: Problem, tally: Tally, index: int, board: Board, route: int) -> bool:
    freed = 0
    for kind in range(problem.loaded):
        spare = board.spare[_entry(problem, route, kind)]
        freed |= tally.spare[_entry(problem, index, kind)] - spare
    return not freed & OVERLOAD


@inlined
def has_room(problem: Problem, board: Board, route: int, cluster: int) -> bool:
    return _fits(problem, board.spare, route, cluster)


@inlined
def _share_over(problem: Problem, traveler: int, kind: int, spare: Long) -> float32:
    if spare >= 0:
        return float32(0)
    capacity = max(_limit_of(problem, traveler, kind) >> STOP_BITS, 1)
    return float32(-(spare >> STOP_BITS)) / float32(capacity)


@inlined
def overload(problem: Problem, tally: Tally, index: int, share: float32) -> float32:
    for kind in range(problem.loaded):
        spare = tally.spare[_entry(problem, index, kind)]
        share += _share_over(problem, tally.traveler[index], kind, spare)
    return share


@inlined
def overload_with(
    problem: Problem, tally: Tally, index: int, cluster: int, share: float32
) -> float32:
    """A limit on stops has no give."""
    for kind in range(problem.loaded):
        load = problem.load[_entry(problem, cluster, kind)]
        spare = tally.spare[_entry(problem, index, kind)] - load
        if spare & TOO_MANY_STOPS:
            return NEVER
        share += _share_over(problem, tally.traveler[index], kind, spare)
    return share
