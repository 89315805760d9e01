"""What time windows answer to `questions`."""

import math

from numpy import float32

from sdmsop.kernels.constants import EARLIEST, FAR, LANES, LATEST, LENIENCE, NEVER, NO_FIT, NONE
from sdmsop.kernels.cpu.arcs import arc
from sdmsop.kernels.cpu.slots import is_idle, start_slot
from sdmsop.kernels.layout import Problem, Tours
from sdmsop.kernels.native import reals as r
from sdmsop.kernels.native import vectors as v
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.native.reals import Rough, code_of
from sdmsop.kernels.native.vectors import Vector, true_cost
from sdmsop.kernels.records import Long
from sdmsop.kernels.rules.windows.lookup import closing_at, opening_at, window_at

# A departure is moved at most so often, as each move may lead to other windows.
_MOST_MOVES = 5


@inlined
def _opening_of(problem: Problem, node: int, time: Long) -> Long:
    return min(opening_at(problem, node, time), FAR)


@inlined
def served(problem: Problem, node: int, time: Long) -> Long:
    begin = min(max(time, opening_at(problem, node, time)), FAR)
    return FAR if problem.closing[node] < begin else int(begin)


@inlined
def served_lanes(problem: Problem, first: int, times: Vector) -> Vector:
    opening = v.load(problem.opening, first)
    for lane in range(LANES if problem.gapped else 0):
        opening = v.pad(opening, lane, opening_at(problem, first + lane, v.lane(times, lane)))
    begin = v.minimum(v.maximum(times, opening), v.splat(FAR))
    return v.where_less(v.load(problem.closing, first), begin, v.splat(FAR), begin)


@inlined
def served_wide(problem: Problem, node: int, time: float) -> float:
    begin = max(time, float(true_cost(opening_at(problem, node, code_of(time + 0.5)))))
    return begin if begin <= true_cost(problem.closing[node]) else math.inf


@inlined
def _served_in(opening: Long, closing: Long, times: Rough, otherwise: Rough) -> Rough:
    since, until = float32(min(opening, FAR)), float32(min(closing, FAR - 1)) * LENIENCE
    begin = r.where_less(times, since, since, times)
    return r.where_less(until, begin, otherwise, begin)


@inlined
def served_roughly(problem: Problem, node: int, since: Long, until: Long, times: Rough) -> Rough:
    if not problem.gapped:
        return _served_in(problem.opening[node], problem.closing[node], times, NEVER)
    window, begin = window_at(problem, node, until), times + NEVER
    while window >= problem.first_window[node] and problem.windows[window, LATEST] >= since:
        span, window = problem.windows[window], window - 1
        begin = _served_in(span[EARLIEST], span[LATEST], times, begin)
    return begin


@inlined
def latest_at(problem: Problem, node: int, time: Long) -> Long:
    if problem.gapped:
        window = window_at(problem, node, time)
        if time < problem.windows[window, EARLIEST] and window > problem.first_window[node]:
            return int(problem.windows[window - 1, LATEST])
    return int(min(time, problem.closing[node]))


@inlined
def open_until(problem: Problem, node: int, time: Long, until: Long) -> Long:
    return min(until, closing_at(problem, node, time))


@inlined
def steady_for(problem: Problem, node: int, time: float, span: float) -> float:
    opening = true_cost(opening_at(problem, node, code_of(time + 0.5)))
    edge = opening if time < opening else true_cost(closing_at(problem, node, code_of(time + 0.5)))
    return float(min(span, edge - time)) if time < edge else span


@inlined
def last_departure(problem: Problem, traveler: int, time: Long) -> Long:
    return int(time + problem.leeway[traveler]) if problem.sliding else time


@inlined
def separated(problem: Problem, one: int, other: int, cost: Long) -> Long:
    later = max(_opening_of(problem, one, 0), _opening_of(problem, other, 0))
    return int(cost + max(later - min(problem.closing[one], problem.closing[other]), 0))


@inlined
def forget(problem: Problem, tour: Tours, traveler: int) -> None:
    tour.time_warp[traveler] = NONE


@inlined
def _deadline_of(problem: Problem, traveler: int) -> Long:
    """The budget closes every node."""
    return last_departure(problem, traveler, problem.departure[traveler] + problem.budget[traveler])


@inlined
def _go_forward(problem: Problem, tour: Tours, slot: int, time: Long, deadline: Long) -> Long:
    """Returns the time warp."""
    warp = 0
    while slot != NONE:
        closing = latest_at(problem, tour.node[slot], deadline)
        time = max(time, _opening_of(problem, tour.node[slot], min(time, closing)))
        warp, time = warp + max(time - closing, 0), min(time, closing)
        tour.times[slot, EARLIEST] = time
        time, slot = time + tour.leg[slot], tour.next[slot]
    return warp


@inlined
def _go_back(problem: Problem, tour: Tours, slot: int, time: Long) -> None:
    while slot != NONE:
        time = latest_at(problem, tour.node[slot], time - tour.leg[slot])
        time = max(time, _opening_of(problem, tour.node[slot], 0))
        tour.times[slot, LATEST], slot = time, tour.previous[slot]


@compiled
def _find_times(problem: Problem, tour: Tours, traveler: int) -> None:
    """Where the departure slides, the budget ties it to the end: it moves with a later end, and
    the end with an earlier departure. Insertions that keep these times then keep the budget too.
    """
    start, budget = start_slot(problem, traveler), problem.budget[traveler]
    departure, deadline, warp = problem.departure[traveler], _deadline_of(problem, traveler), 0
    for _ in range(_MOST_MOVES if problem.sliding else 1):
        late = _go_forward(problem, tour, start, departure, deadline)
        excess = max(tour.times[start + 1, EARLIEST] - departure - budget, 0)
        departure, warp = departure + excess, late + excess * problem.sliding
        if late or not excess:
            break
    for _ in range(1 + problem.sliding):
        _go_back(problem, tour, start + 1, deadline)
        deadline = min(deadline, tour.times[start, LATEST] + budget)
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
    start, departure = start_slot(problem, traveler), problem.departure[traveler]
    arrival = label_at(problem, tour, start + 1, 0)
    if problem.sliding:
        departure = min(last_departure(problem, traveler, departure), tour.times[start, LATEST])
    return int(max(arrival - departure, cost))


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
    begin = max(times[EARLIEST] + inward, opening_at(problem, node, times[EARLIEST] + inward))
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
    head = tour.next[tail]
    closing = latest_at(problem, node, _deadline_of(problem, tour.traveler[tail]))
    arrival = tour.times[tail, EARLIEST] + arc(problem, tour.node[tail], node)
    begin = max(arrival, _opening_of(problem, node, min(arrival, closing)))
    onward = min(begin, closing) + arc(problem, node, tour.node[head])
    return int(cost + max(begin - closing, 0) + max(onward - tour.times[head, LATEST], 0))


@inlined
def relief(problem: Problem, tour: Tours, slot: int, saving: Long, cost: float32) -> float32:
    """The time warp that goes. It takes the place of the cost, as the budget is a closing too."""
    tail, latest = tour.previous[slot], tour.times[tour.next[slot], LATEST]
    arrival = tour.times[tail, EARLIEST] + tour.leg[tail]
    freed = max(arrival - tour.times[slot, LATEST], 0)
    opening = _opening_of(problem, tour.node[slot], tour.times[slot, EARLIEST])
    freed += max(opening + tour.leg[slot] - latest, 0)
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
        time, slot = max(time, _opening_of(problem, node, time)), tour.previous[slot]
        if time > problem.closing[node]:
            return False
    behind = tour.next[last]
    return bool(time + arc(problem, node, tour.node[behind]) <= tour.times[behind, LATEST])
