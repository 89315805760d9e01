"""From arrays of routes to feasible, filled tours, and back."""

import math

from numpy import float32

from sdmsop.kernels.constants import CHANGED, FAR, NONE
from sdmsop.kernels.cpu.draws import subkey
from sdmsop.kernels.cpu.nodes import choose_nodes
from sdmsop.kernels.cpu.recreate import recreate
from sdmsop.kernels.cpu.ruin import draw_node, gather, nearest_arc
from sdmsop.kernels.cpu.slots import cluster_in, is_stop, slot_count, start_slot
from sdmsop.kernels.cpu.tours import (
    add_insertion_point,
    insert,
    keep_if_best,
    set_leg,
    settle,
    update_routes,
)
from sdmsop.kernels.cpu.trim import trim
from sdmsop.kernels.cpu.two_opt import two_opt
from sdmsop.kernels.layout import Loading, Problem, Surroundings, Tours, Unloading
from sdmsop.kernels.native.jit import compiled, inlined, twinned
from sdmsop.kernels.native.lanes import alone, each
from sdmsop.kernels.native.views import row_of
from sdmsop.kernels.records import IndexTable, Indices, Long


@compiled
def _empty(problem: Problem, tour: Tours) -> None:
    for slot in each(slot_count(problem)):
        tour.next[slot], tour.previous[slot], tour.traveler[slot] = NONE, NONE, NONE
        tour.node[slot], tour.leg[slot] = problem.first[cluster_in(problem, slot)], 0
    for traveler in each(problem.travelers):
        start = start_slot(problem, traveler)
        tour.next[start], tour.previous[start + 1] = start + 1, start
        tour.traveler[start], tour.traveler[start + 1] = traveler, traveler
        tour.cost[traveler], tour.penalty[traveler] = 0, 1
        set_leg(problem, tour, start)
    if alone():
        tour.profit, tour.equivalent_weight = 0, 1


@inlined
def _link_route(problem: Problem, tour: Tours, route: Indices, tail: int) -> None:
    for position in range(len(route)):
        cluster = route[position]
        if cluster == NONE:
            break
        if tour.traveler[cluster] == NONE:
            insert(problem, tour, cluster, problem.first[cluster], tail)
            tail = cluster


@inlined
def _lay_out(problem: Problem, tour: Tours, routes: IndexTable) -> None:
    _empty(problem, tour)
    if alone():
        for traveler in range(problem.travelers):
            _link_route(problem, tour, routes[traveler], start_slot(problem, traveler))
    choose_nodes(problem, tour)
    for index in each(tour.point_count):
        tour.marks[tour.insertion_points[index]] |= CHANGED


@inlined
def _grow(
    problem: Problem, job: Loading, tour: Tours, around: Surroundings, turn: int, key: Long
) -> None:
    node, nearest = draw_node(problem, tour, around, True, subkey(key, 0)), NONE
    update_routes(problem, tour)
    if tour.traveler[problem.cluster_of[node]] == NONE:
        nearest = nearest_arc(problem, tour, node, float32(job.any_route_rate), subkey(key, 1))
    if alone():
        gather(problem, tour, around, node, job.candidates, job.insertion_points, FAR)
        if nearest != NONE:
            add_insertion_point(tour, nearest)
        add_insertion_point(tour, start_slot(problem, turn % problem.travelers))
    recreate(problem, tour, subkey(key, 2), float32(job.noise), 0, float32(math.inf))


@inlined
def fill(problem: Problem, job: Loading, tour: Tours, around: Surroundings, item: int) -> None:
    start = item % len(job.routes)
    for turn in range(job.first_turn, job.first_turn + job.turns):
        key = subkey(subkey(job.key, job.offset + item), turn)
        if turn:
            _grow(problem, job, tour, around, turn, key)
        else:
            _lay_out(problem, tour, job.routes[start])
        two_opt(problem, tour, around)
        choose_nodes(problem, tour)
        settle(problem, tour, True)  # or each removal would look through every slot of a new tour
        trim(problem, tour, around, NONE, subkey(key, 3))
        settle(problem, tour, True)
    if alone():
        tour.best_profit, tour.temperature = NONE, job.temperature[start]
    keep_if_best(problem, tour)


@twinned
@inlined
def load_tours(problem: Problem, job: Loading, item: int, worker: int) -> None:
    fill(problem, job, row_of(job.tours, item), job.around, item)


@compiled
def unload_tours(problem: Problem, job: Unloading, item: int, _worker: int) -> None:
    """Write out each walker's best solution."""
    following, routes = job.tours.best_next[job.chosen[item]], job.routes[item]
    for traveler in range(problem.travelers):
        for position in each(problem.clusters):
            routes[traveler, position] = NONE
    for traveler in each(problem.travelers):
        position, slot = 0, following[start_slot(problem, traveler)]
        while is_stop(problem, slot):
            routes[traveler, position] = slot
            position, slot = position + 1, following[slot]
