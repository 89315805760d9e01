"""What access answers to `questions`."""

from numpy import float32

from sdmsop.kernels.board_layout import Board, Tally
from sdmsop.kernels.constants import FAR, NEVER, NONE, SLOT
from sdmsop.kernels.cpu.slots import is_stop, start_slot
from sdmsop.kernels.layout import Plans, Problem, Tours
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.native.lanes import any_lane, each
from sdmsop.kernels.records import Indices, Long

# Outweighs any other stop's relief, whatever their profits.
_FIRST_TO_GO = float32(1e30)


@inlined
def _is_banned(problem: Problem, traveler: int, cluster: int) -> bool:
    return bool(problem.bans[cluster, traveler >> 5] >> (traveler & 31) & 1)


@inlined
def forget(problem: Problem, tour: Tours, traveler: int) -> None:
    tour.trespasses[traveler] = NONE


@compiled
def _count_trespasses(problem: Problem, tour: Tours, traveler: int) -> None:
    count, slot = 0, tour.next[start_slot(problem, traveler)]
    while is_stop(problem, slot):
        count, slot = count + _is_banned(problem, traveler, slot), tour.next[slot]
    tour.trespasses[traveler] = count


@inlined
def update(problem: Problem, tour: Tours, traveler: int) -> None:
    if tour.trespasses[traveler] == NONE:
        _count_trespasses(problem, tour, traveler)


@inlined
def holds(problem: Problem, tour: Tours, traveler: int) -> bool:
    return not tour.trespasses[traveler]


@inlined
def admits_cluster(problem: Problem, tour: Tours, index: int, cluster: int) -> bool:
    return not _is_banned(problem, tour.traveler[tour.insertion_arcs[index, SLOT]], cluster)


@inlined
def with_violation(problem: Problem, tour: Tours, tail: int, node: int, cost: Long) -> Long:
    return cost + FAR * _is_banned(problem, tour.traveler[tail], problem.cluster_of[node])


@inlined
def relief(problem: Problem, tour: Tours, slot: int, saving: Long, cost: float32) -> float32:
    return _FIRST_TO_GO if _is_banned(problem, tour.traveler[slot], slot) else cost


@inlined
def may_follow(problem: Problem, tour: Tours, tail: int, head: int) -> bool:
    return not (is_stop(problem, head) and _is_banned(problem, tour.traveler[tail], head))


@inlined
def allows_route(problem: Problem, traveler: int, route: Indices) -> bool:
    trespasses = False
    for position in each(len(route)):
        trespasses |= route[position] != NONE and _is_banned(problem, traveler, route[position])
    return not any_lane(trespasses)


@inlined
def _allows_path(problem: Problem, traveler: int, path: Indices, begin: int, end: int) -> bool:
    while begin < end and not _is_banned(problem, traveler, path[begin]):
        begin += 1
    return begin >= end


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
    return (
        (cluster == NONE or not _is_banned(problem, route, cluster))
        and _allows_path(problem, route, plan.sequence[other], to, to + other_size)
        and _allows_path(problem, route, plan.sequence[route], 0, at)
        and _allows_path(problem, route, plan.sequence[route], at + size, plan.length[route])
    )


@inlined
def takes_cluster(problem: Problem, tally: Tally, index: int, cluster: int) -> bool:
    return not _is_banned(problem, tally.traveler[index], cluster)


@inlined
def overload_with(
    problem: Problem, tally: Tally, index: int, cluster: int, share: float32
) -> float32:
    return NEVER if _is_banned(problem, tally.traveler[index], cluster) else share


@inlined
def has_room(problem: Problem, board: Board, route: int, cluster: int) -> bool:
    return not _is_banned(problem, route % problem.travelers, cluster)
