"""Opens a region of a tour: removes strings, and gathers the candidates and arcs nearby.

String removal is that of Christiaens and Vanden Berghe. All here needs routes that are updated.
"""

from numpy import float32

from sdmsop.kernels.constants import DRAW_ATTEMPTS, FAR, NONE, SCAN_WINDOW
from sdmsop.kernels.cpu.arcs import arc, size_of
from sdmsop.kernels.cpu.draws import below, fraction
from sdmsop.kernels.cpu.slots import is_stop, slot_count, start_slot
from sdmsop.kernels.cpu.tours import (
    add_candidate,
    add_insertion_point,
    exchange_tails,
    remove,
    reverse,
)
from sdmsop.kernels.layout import Problem, Step, Surroundings, Tours
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.native.lanes import each, where_least
from sdmsop.kernels.records import Long
from sdmsop.kernels.rules import questions as rules


@compiled
def draw_node(problem: Problem, tour: Tours, around: Surroundings, visited: bool, key: Long) -> int:
    """A random node, if possible on a route or of an unvisited cluster, as asked."""
    cluster, index = NONE, NONE
    # The last few unvisited clusters matter most, and draws alone would seldom find them.
    for attempt in range(DRAW_ATTEMPTS + (0 if visited else min(SCAN_WINDOW, around.choices))):
        index = below(key, attempt, around.choices) if attempt < DRAW_ATTEMPTS else index + 1
        index = index if index < around.choices else 0
        cluster = around.reachable[index]
        if (tour.traveler[cluster] != NONE) == visited:
            break
    if tour.traveler[cluster] != NONE:
        return int(tour.node[cluster])
    return int(problem.first[cluster] + below(key, DRAW_ATTEMPTS, size_of(problem, cluster)))


@compiled
def nearest_arc(problem: Problem, tour: Tours, node: int, any_route: float32, key: Long) -> int:
    """The slot after which a node adds least cost and violation, among a window of slots."""
    traveler = below(key, 0, problem.travelers)
    # The nearest route may refuse it, so at this rate a random one must take it.
    is_tied = bool(problem.selective and fraction(key, 2) < any_route)
    slots = slot_count(problem)
    first, best, lowest = below(key, 1, slots) + 1, NONE, 4 * FAR
    for index in each(first, first + min(SCAN_WINDOW, slots)):
        slot = index if index < slots else index - slots
        may_take = tour.traveler[slot] == traveler if is_tied else tour.traveler[slot] != NONE
        if may_take and tour.next[slot] != NONE:
            added = arc(problem, tour.node[slot], node) - tour.leg[slot]
            added += arc(problem, node, tour.node[tour.next[slot]])
            added = rules.with_violation(problem, tour, slot, node, added)
            if added < lowest:
                best, lowest = index, added
    best = int(where_least(lowest, best))
    if best == NONE:
        return start_slot(problem, traveler)
    return best if best < slots else best - slots


@inlined
def _is_served_near(problem: Problem, tour: Tours, cluster: int, node: int, radius: Long) -> bool:
    if tour.traveler[cluster] == NONE:
        return False
    return radius == FAR or arc(problem, node, tour.node[cluster]) <= radius


@compiled
def remove_strings(
    problem: Problem,
    tour: Tours,
    around: Surroundings,
    node: int,
    count: int,
    longest: int,
    radius: Long,
    key: Long,
) -> None:
    """Remove strings through the visited clusters nearest to a node."""
    near = around.near[node]
    for rank in range(len(near)):
        if not count:
            return
        cluster = near[rank]
        if _is_served_near(problem, tour, cluster, node, radius):
            length = 1 + below(key, 2 * count, longest)
            for _ in range(below(key, 2 * count + 1, length)):
                if is_stop(problem, tour.previous[cluster]):
                    cluster = tour.previous[cluster]
            remove(problem, tour, cluster, length)
            count -= 1


@compiled
def gather(
    problem: Problem,
    tour: Tours,
    around: Surroundings,
    node: int,
    unvisited: int,
    visited: int,
    radius: Long,
) -> None:
    """The nearest unvisited clusters become candidates, and the visited ones insertion points."""
    near = around.near[node]
    for rank in range(len(near)):
        cluster = near[rank]
        if tour.traveler[cluster] == NONE:
            if unvisited:
                add_candidate(tour, cluster)
                unvisited -= 1
        elif visited and _is_served_near(problem, tour, cluster, node, radius):
            add_insertion_point(tour, cluster)
            add_insertion_point(tour, tour.previous[cluster])
            visited -= 1
        if not unvisited and not visited:
            return


@compiled
def reconnect(
    problem: Problem, step: Step, tour: Tours, around: Surroundings, node: int, key: Long
) -> None:
    """Join a visited node to a neighbour on another route, by swapping their tails (2-opt*)."""
    one, near = problem.cluster_of[node], around.near[node]
    if tour.traveler[one] == NONE:
        return
    for rank in range(below(key, 0, min(step.reconnect_skip, len(near))), len(near)):
        other = near[rank]
        traveler = tour.traveler[other]
        if (
            _is_served_near(problem, tour, other, node, step.radius)
            and traveler != tour.traveler[one]
            and rules.may_follow(problem, tour, one, other)
            and rules.may_follow(problem, tour, tour.previous[other], tour.next[one])
        ):
            if (problem.symmetric or problem.two_way) and not problem.ordered and below(key, 1, 2):
                start = start_slot(problem, traveler)
                reverse(problem, tour, tour.next[start], tour.previous[start + 1])
            exchange_tails(problem, tour, one, tour.previous[other])
            return
