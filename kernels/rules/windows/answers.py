"""What time windows answer to `questions`."""

import math

from numpy import float32

from sdmsop.kernels.constants import EARLIEST, FAR, LATEST, NO_FIT, NONE
from sdmsop.kernels.cpu.arcs import arc
from sdmsop.kernels.cpu.slots import is_idle, start_slot
from sdmsop.kernels.layout import Problem, Tours
from sdmsop.kernels.native import vectors as v
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.native.vectors import Vector, true_cost
from sdmsop.kernels.records import Long


@inlined
def _opening_of(problem: Problem, node: int) -> Long:
    return int(min(problem.opening[node], FAR))


@inlined
def _closing_for(problem: Problem, traveler: int, node: int) -> Long:
    """The budget closes every node."""
    return int(min(problem.closing[node], problem.departure[traveler] + problem.budget[traveler]))


@inlined
def served(problem: Problem, node: int, time: Long) -> Long:
    begin = min(max(time, problem.opening[node]), FAR)
    return FAR if problem.closing[node] < begin else int(begin)


@inlined
def served_lanes(problem: Problem, first: int, times: Vector) -> Vector:
    begin = v.minimum(v.maximum(times, v.load(problem.opening, first)), v.splat(FAR))
    return v.where_less(v.load(problem.closing, first), begin, v.splat(FAR), begin)


@inlined
def served_wide(problem: Problem, node: int, time: float) -> float:
    begin = max(time, float(true_cost(problem.opening[node])))
    return begin if begin <= true_cost(problem.closing[node]) else math.inf


@inlined
def latest_at(problem: Problem, node: int, time: Long) -> Long:
    return int(min(time, problem.closing[node]))


@inlined
def separated(problem: Problem, one: int, other: int, cost: Long) -> Long:
    later = max(_opening_of(problem, one), _opening_of(problem, other))
    return int(cost + max(later - min(problem.closing[one], problem.closing[other]), 0))


@inlined
def forget(problem: Problem, tour: Tours, traveler: int) -> None:
    tour.time_warp[traveler] = NONE


@compiled
def _find_times(problem: Problem, tour: Tours, traveler: int) -> None:
    start = start_slot(problem, traveler)
    slot, time, warp = start, problem.departure[traveler], 0
    while slot != NONE:
        closing = _closing_for(problem, traveler, tour.node[slot])
        time = max(time, _opening_of(problem, tour.node[slot]))
        warp, time = warp + max(time - closing, 0), min(time, closing)
        tour.times[slot, EARLIEST] = time
        time, slot = time + tour.leg[slot], tour.next[slot]
    slot, time = start + 1, FAR
    while slot != NONE:
        time = min(time - tour.leg[slot], _closing_for(problem, traveler, tour.node[slot]))
        time = max(time, _opening_of(problem, tour.node[slot]))
        tour.times[slot, LATEST], slot = time, tour.previous[slot]
    if warp and is_idle(problem, tour, traveler):
        # Staying at home is never late, but these two nodes can serve no route.
        tour.times[start, EARLIEST], warp = FAR, 0
    tour.time_warp[traveler] = warp


@inlined
def update(problem: Problem, tour: Tours, traveler: int) -> None:
    if tour.time_warp[traveler] == NONE:
        _find_times(problem, tour, traveler)


@inlined
def holds(problem: Problem, tour: Tours, traveler: int) -> bool:
    return bool(tour.time_warp[traveler] == 0)


@inlined
def full_cost(problem: Problem, tour: Tours, traveler: int, cost: Long) -> Long:
    """With waiting."""
    if is_idle(problem, tour, traveler):
        return cost
    arrival = label_at(problem, tour, start_slot(problem, traveler) + 1, 0)
    return int(arrival - problem.departure[traveler])


@inlined
def label_at(problem: Problem, tour: Tours, slot: int, label: Long) -> Long:
    update(problem, tour, tour.traveler[slot])
    return int(tour.times[slot, EARLIEST])


@inlined
def open_arc(problem: Problem, tour: Tours, index: int, slot: int, overshoot: Long) -> None:
    leeway = max(overshoot - tour.time_warp[tour.traveler[slot]], 0)
    tour.arc_times[index, EARLIEST] = tour.times[slot, EARLIEST]
    tour.arc_times[index, LATEST] = min(tour.times[tour.next[slot], LATEST] + leeway, FAR - 1)


@inlined
def admits_node(
    problem: Problem, tour: Tours, index: int, node: int, inward: Long, onward: Long
) -> bool:
    times = tour.arc_times[index]
    begin = max(times[EARLIEST] + inward, problem.opening[node])
    return bool((begin <= problem.closing[node]) & (begin + onward <= times[LATEST]))


@inlined
def admit_lanes(
    problem: Problem,
    tour: Tours,
    index: int,
    first: int,
    inward: Vector,
    onward: Vector,
    added: Vector,
) -> Vector:
    times = tour.arc_times[index]
    begin = served_lanes(problem, first, v.add(v.splat(times[EARLIEST]), inward))
    return v.where_less(v.splat(times[LATEST]), v.add(begin, onward), v.splat(NO_FIT), added)


@inlined
def with_violation(problem: Problem, tour: Tours, tail: int, node: int, cost: Long) -> Long:
    head, closing = tour.next[tail], _closing_for(problem, tour.traveler[tail], node)
    arrival = tour.times[tail, EARLIEST] + arc(problem, tour.node[tail], node)
    begin = max(arrival, _opening_of(problem, node))
    onward = min(begin, closing) + arc(problem, node, tour.node[head])
    return int(cost + max(begin - closing, 0) + max(onward - tour.times[head, LATEST], 0))


@inlined
def relief(problem: Problem, tour: Tours, slot: int, saving: Long, cost: float32) -> float32:
    """The time warp that goes. It takes the place of the cost, as the budget is a closing too."""
    tail, latest = tour.previous[slot], tour.times[tour.next[slot], LATEST]
    arrival = tour.times[tail, EARLIEST] + tour.leg[tail]
    freed = max(arrival - tour.times[slot, LATEST], 0)
    freed += max(_opening_of(problem, tour.node[slot]) + tour.leg[slot] - latest, 0)
    return float32(freed - max(arrival + tour.leg[slot] - saving - latest, 0))


@inlined
def may_follow(problem: Problem, tour: Tours, tail: int, head: int) -> bool:
    return bool(tour.times[tail, EARLIEST] <= tour.times[head, LATEST])


@inlined
def may_reverse(problem: Problem, tour: Tours, before: int, last: int) -> bool:
    """Looks at that string alone."""
    time = label_at(problem, tour, before, 0)
    slot, node = last, tour.node[before]
    while slot != before:
        time, node = time + arc(problem, node, tour.node[slot]), tour.node[slot]
        time, slot = max(time, _opening_of(problem, node)), tour.previous[slot]
        if time > problem.closing[node]:
            return False
    behind = tour.next[last]
    return bool(time + arc(problem, node, tour.node[behind]) <= tour.times[behind, LATEST])
