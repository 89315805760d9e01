"""Ruin and recreate under simulated annealing, one walker to an item."""

from sdmsop.kernels import constants as c
from sdmsop.kernels.constants import NONE
from sdmsop.kernels.cpu.draws import below, subkey, uniform
from sdmsop.kernels.cpu.jit import inlined
from sdmsop.kernels.cpu.polish import choose_nodes, trim, two_opt
from sdmsop.kernels.cpu.recreate import recreate
from sdmsop.kernels.cpu.ruin import draw_node, gather, nearest_arc, reconnect, remove_strings
from sdmsop.kernels.cpu.tours import (
    add_site,
    insert,
    keep_if_best,
    settle,
    start_slot,
    total_cost,
)
from sdmsop.kernels.cpu.views import row_of
from sdmsop.kernels.layout import Problem, Tours, Walk


@inlined
def _ruin(problem: Problem, job: Walk, tour: Tours, key: int) -> int:
    """Returns the cluster that was forced in, or NONE."""
    around = job.around
    node = draw_node(problem, tour, around, uniform(key, 0) >= c.FORCE_RATE, subkey(key, 1))
    cluster = problem.cluster_of[node]
    forced: int = cluster if tour.traveler[cluster] == NONE else NONE
    longest = c.LONG_STRING if uniform(key, 2) < c.LONG_STRING_RATE else job.string
    if forced != NONE:
        insert(problem, tour, cluster, node, nearest_arc(problem, tour, node, subkey(key, 3)))
    else:
        if uniform(key, 4) < c.RECONNECT_RATE:
            reconnect(problem, tour, around, node, subkey(key, 5))
        strings = 1 + below(key, 6, c.MOST_STRINGS)
        remove_strings(problem, tour, around, node, strings, longest, subkey(key, 7))
    gather(tour, around, node, c.NEAR_CANDIDATES, c.NEAR_SITES)
    if uniform(key, 8) < c.SECOND_REGION_RATE:
        elsewhere = draw_node(problem, tour, around, True, subkey(key, 9))
        remove_strings(
            problem, tour, around, elsewhere, below(key, 10, 2), longest, subkey(key, 11)
        )
        gather(tour, around, elsewhere, c.SECOND_CANDIDATES, c.SECOND_SITES)
    add_site(tour, start_slot(problem, below(key, 12, problem.travelers)))
    return forced


@inlined
def _rebuild(problem: Problem, job: Walk, tour: Tours, forced: int, key: int) -> None:
    """Overfill, shorten, trim, and fill again. The trim trades clusters along the whole route."""
    noise = c.MOST_NOISE * uniform(key, 0)
    recreate(problem, tour, subkey(key, 1), noise, int(job.overshoot * uniform(key, 2)))
    if uniform(key, 3) < c.TWO_OPT_RATE:
        two_opt(problem, tour, job.around)
    choose_nodes(problem, tour)
    trim(problem, tour, job.around, forced, subkey(key, 4))
    if recreate(problem, tour, subkey(key, 1), noise, 0):
        choose_nodes(problem, tour)


@inlined
def walk(problem: Problem, job: Walk, item: int, _worker: int) -> None:
    tour = row_of(job.tours, item)
    walker_key, kept_cost = subkey(job.key, item), total_cost(tour)
    for step in range(job.first_step, job.first_step + job.steps):
        key = subkey(walker_key, step)
        _rebuild(problem, job, tour, _ruin(problem, job, tour, subkey(key, 0)), subkey(key, 1))
        cost = total_cost(tour)
        keep_if_best(tour, cost)
        loss = (tour.kept_profit - tour.profit) + job.cost_price * (cost - kept_cost)
        keep = loss <= tour.temperature * job.tolerance[below(key, 2, len(job.tolerance))]
        settle(tour, keep)
        if keep:
            kept_cost = cost
        tour.temperature *= job.cooling
    job.outcome[item, 0], job.outcome[item, 1] = tour.best_profit, tour.best_cost
