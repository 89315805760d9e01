"""From arrays of routes to feasible, filled tours, and back."""

from sdmsop.kernels.constants import CHANGED, NEAR_CANDIDATES, NEAR_SITES, NONE
from sdmsop.kernels.cpu.draws import subkey
from sdmsop.kernels.cpu.jit import compiled, inlined
from sdmsop.kernels.cpu.polish import choose_nodes, trim, two_opt
from sdmsop.kernels.cpu.recreate import recreate
from sdmsop.kernels.cpu.ruin import draw_node, gather, nearest_arc
from sdmsop.kernels.cpu.tours import (
    add_site,
    cluster_in,
    insert,
    is_stop,
    keep_if_best,
    settle,
    start_slot,
    total_cost,
)
from sdmsop.kernels.cpu.views import row_of
from sdmsop.kernels.layout import Loading, Problem, Tours, Unloading


@compiled
def _empty(problem: Problem, tour: Tours) -> None:
    for slot in range(len(tour.next)):
        tour.next[slot] = tour.previous[slot] = tour.traveler[slot] = NONE
        tour.node[slot] = problem.first[cluster_in(problem, slot)]
        tour.leg[slot] = 0
    for traveler in range(problem.travelers):
        start = start_slot(problem, traveler)
        tour.next[start], tour.previous[start + 1] = start + 1, start
        tour.traveler[start] = tour.traveler[start + 1] = traveler
        tour.cost[traveler] = 0
    tour.profit, tour.best_profit = 0, NONE


@compiled
def _tidy(problem: Problem, job: Loading, tour: Tours, key: int) -> None:
    two_opt(problem, tour, job.around)
    choose_nodes(problem, tour)
    settle(tour, True)  # or each removal would look through all sites of a new tour
    trim(problem, tour, job.around, NONE, key)
    settle(tour, True)


@inlined
def load_tours(problem: Problem, job: Loading, item: int, _worker: int) -> None:
    tour, key = row_of(job.tours, item), subkey(job.key, job.offset + item)
    start = item % len(job.routes)
    _empty(problem, tour)
    for traveler in range(problem.travelers):
        route, tail = job.routes[start, traveler], start_slot(problem, traveler)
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
    _tidy(problem, job, tour, subkey(key, 0))

    for turn in range(job.growth):
        turn_key = subkey(key, 1 + turn)
        node = draw_node(problem, tour, job.around, True, subkey(turn_key, 0))
        gather(tour, job.around, node, NEAR_CANDIDATES, NEAR_SITES)
        if tour.traveler[problem.cluster_of[node]] == NONE:
            add_site(tour, nearest_arc(problem, tour, node, subkey(turn_key, 1)))
        add_site(tour, start_slot(problem, turn % problem.travelers))
        recreate(problem, tour, subkey(turn_key, 2), job.noise, 0)
        _tidy(problem, job, tour, subkey(turn_key, 3))
    keep_if_best(tour, total_cost(tour))
    tour.temperature = job.temperature[start]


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
