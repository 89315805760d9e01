"""From arrays of routes to feasible, filled tours, and back."""

import math

from numpy import float32

from sdmsop.kernels.constants import CHANGED, FAR, NEAR_CANDIDATES, NEAR_SITES, NONE
from sdmsop.kernels.cpu.draws import subkey
from sdmsop.kernels.cpu.jit import compiled, inlined
from sdmsop.kernels.cpu.parts import table_row
from sdmsop.kernels.cpu.polish import choose_nodes, keep_if_best, trim, two_opt
from sdmsop.kernels.cpu.recreate import recreate
from sdmsop.kernels.cpu.ruin import draw_node, gather, nearest_arc
from sdmsop.kernels.cpu.surveys import survey_all
from sdmsop.kernels.cpu.tours import (
    add_site,
    cluster_in,
    insert,
    is_stop,
    set_leg,
    settle,
    slot_count,
    start_slot,
)
from sdmsop.kernels.cpu.views import overlaid, row_of
from sdmsop.kernels.layout import Loading, Problem, Surroundings, Tours, Unloading
from sdmsop.kernels.records import Array


@compiled
def _empty(problem: Problem, tour: Tours) -> None:
    for slot in range(slot_count(problem)):
        tour.next[slot] = tour.previous[slot] = tour.traveler[slot] = NONE
        tour.node[slot] = problem.first[cluster_in(problem, slot)]
        tour.leg[slot] = 0
    for traveler in range(problem.travelers):
        start = start_slot(problem, traveler)
        tour.next[start], tour.previous[start + 1] = start + 1, start
        tour.traveler[start] = tour.traveler[start + 1] = traveler
        tour.cost[traveler], tour.price[traveler] = 0, 1
        set_leg(problem, tour, start)
    tour.profit, tour.thrift = 0, 1


@inlined
def _lay_out(problem: Problem, tour: Tours, routes: Array) -> None:
    _empty(problem, tour)
    for traveler in range(problem.travelers):
        route, tail = routes[traveler], start_slot(problem, traveler)
        for position in range(len(route)):
            cluster = route[position]
            if cluster == NONE:
                break
            if tour.traveler[cluster] == NONE:
                insert(problem, tour, cluster, problem.first[cluster], tail)
                tail = cluster
    choose_nodes(problem, tour)
    for index in range(tour.site_count):
        tour.marks[tour.sites[index]] |= CHANGED


@inlined
def _grow(
    problem: Problem, job: Loading, tour: Tours, around: Surroundings, turn: int, key: int
) -> None:
    node = draw_node(problem, tour, around, True, subkey(key, 0))
    survey_all(problem, tour)
    gather(problem, tour, around, node, NEAR_CANDIDATES, NEAR_SITES, FAR)
    if tour.traveler[problem.cluster_of[node]] == NONE:
        add_site(tour, nearest_arc(problem, tour, node, subkey(key, 1)))
    add_site(tour, start_slot(problem, turn % problem.travelers))
    recreate(problem, tour, subkey(key, 2), float32(job.noise), 0, float32(math.inf))


@inlined
def load_tours(problem: Problem, job: Loading, item: int, worker: int) -> None:
    tour, around, start = row_of(job.tours, item), job.around, item % len(job.routes)
    if len(job.parts.rows.nodes):
        part = row_of(job.parts.rows, start)
        table = row_of(job.parts.tables, table_row(part, worker))
        problem = overlaid(overlaid(problem, part), table)
        around = overlaid(overlaid(around, part), table)
    for turn in range(job.first_turn, job.first_turn + job.turns):
        key = subkey(subkey(job.key, job.offset + item), turn)
        if turn:
            _grow(problem, job, tour, around, turn, key)
        else:
            _lay_out(problem, tour, job.routes[start])
        two_opt(problem, tour, around)
        choose_nodes(problem, tour)
        settle(problem, tour, True)  # or each removal would look through all sites of a new tour
        trim(problem, tour, around, NONE, subkey(key, 3))
        settle(problem, tour, True)
    tour.best_profit, tour.temperature = NONE, job.temperature[start]
    keep_if_best(problem, tour)


@compiled
def unload_tours(problem: Problem, job: Unloading, item: int, _worker: int) -> None:
    """Write out each walker's best solution."""
    following = job.tours.best_next[job.chosen[item]]
    for traveler in range(problem.travelers):
        route, slot = job.routes[item, traveler], following[start_slot(problem, traveler)]
        for position in range(len(route)):
            route[position] = NONE
            if is_stop(problem, slot):
                route[position], slot = slot, following[slot]
