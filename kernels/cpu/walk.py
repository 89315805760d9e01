"""Ruin and recreate under simulated annealing, one walker to an item."""

import math

from numpy import float32

from sdmsop.kernels import constants as c
from sdmsop.kernels.constants import FAR, NONE
from sdmsop.kernels.cpu.draws import below, fraction, subkey
from sdmsop.kernels.cpu.jit import inlined
from sdmsop.kernels.cpu.parts import table_row
from sdmsop.kernels.cpu.polish import choose_nodes, keep_if_best, prune, trim, two_opt
from sdmsop.kernels.cpu.prices import keeps_budgets, loss_of, steer
from sdmsop.kernels.cpu.recreate import recreate
from sdmsop.kernels.cpu.ruin import draw_node, gather, nearest_arc, reconnect, remove_strings, scout
from sdmsop.kernels.cpu.surveys import survey_all
from sdmsop.kernels.cpu.tours import (
    add_site,
    insert,
    settle,
    start_slot,
)
from sdmsop.kernels.cpu.views import overlaid, row_of
from sdmsop.kernels.layout import Problem, Surroundings, Tours, Walk


@inlined
def _ruin(problem: Problem, job: Walk, tour: Tours, around: Surroundings, key: int) -> int:
    """Returns the cluster that was forced in, or NONE."""
    node = draw_node(
        problem, tour, around, bool(fraction(key, 0) >= job.force_rate), subkey(key, 1)
    )
    cluster, radius = problem.cluster_of[node], job.radius
    forced: int = cluster if tour.traveler[cluster] == NONE else NONE
    longest = c.LONG_STRING if fraction(key, 2) < c.LONG_STRING_RATE else job.string
    survey_all(problem, tour)
    if forced != NONE:
        insert(problem, tour, cluster, node, nearest_arc(problem, tour, node, subkey(key, 3)))
    else:
        if fraction(key, 4) < c.RECONNECT_RATE:
            reconnect(problem, tour, around, node, radius, subkey(key, 5))
        poaches = radius < FAR and fraction(key, 13) < c.POACH_RATE
        strings = 1 if poaches else 1 + below(key, 6, c.MOST_STRINGS)
        remove_strings(problem, tour, around, node, strings, longest, radius, subkey(key, 7))
        if poaches:
            remove_strings(
                problem, tour, around, node, below(key, 6, c.MOST_POACHED + 1), 1, FAR, 0
            )
    removed = tour.candidate_count
    gather(problem, tour, around, node, job.candidates, job.sites, radius)
    if fraction(key, 8) < job.second_rate:
        node, strings = draw_node(problem, tour, around, True, subkey(key, 9)), below(key, 10, 2)
        remove_strings(problem, tour, around, node, strings, longest, radius, subkey(key, 11))
        gather(problem, tour, around, node, c.SECOND_CANDIDATES, c.SECOND_SITES, radius)
    add_site(tour, start_slot(problem, below(key, 12, problem.travelers)))
    for index in range(removed if radius < FAR else 0):
        scout(problem, tour, tour.candidates[index])
    return forced


@inlined
def _rebuild(
    problem: Problem, job: Walk, tour: Tours, around: Surroundings, forced: int, key: int
) -> bool:
    """Overfill, shorten, trim, and fill again. Returns whether every route fits.

    The trim trades clusters along the whole route. Under a price, pruning does that for less.
    """
    noise, greed = job.noise * fraction(key, 0), fraction(key, 2)
    dearest = float32(math.inf)
    if problem.loaded:
        tour.thrift = job.thrift * fraction(key, 5)
    if job.lenience:
        dearest = (float32(1) + float32(0.5) * noise) * (float32(1) + job.lenience * greed)
    overshoot = job.overshoot if job.stiffness else int(float32(job.overshoot) * greed)
    recreate(problem, tour, subkey(key, 1), noise, overshoot, dearest)
    if fraction(key, 3) < c.TWO_OPT_RATE:
        two_opt(problem, tour, around)
    choose_nodes(problem, tour)
    if job.lenience:
        prune(problem, tour, forced)
        choose_nodes(problem, tour)
    if job.stiffness:
        return keeps_budgets(problem, tour.cost)
    if not trim(problem, tour, around, forced, subkey(key, 4)):
        return False
    if not job.lenience and recreate(problem, tour, subkey(key, 1), noise, 0, dearest):
        choose_nodes(problem, tour)
    return True


@inlined
def walk(problem: Problem, job: Walk, item: int, worker: int) -> None:
    tour, around, start = row_of(job.tours, item), job.around, item % len(job.price)
    if len(job.parts.rows.nodes):
        part = row_of(job.parts.rows, start)
        table = row_of(job.parts.tables, table_row(part, worker))
        problem = overlaid(overlaid(problem, part), table)
        around = overlaid(overlaid(around, part), table)
    for traveler in range(problem.travelers):
        tour.price[traveler] = job.price[start, traveler]
    for step in range(job.first_step, job.first_step + job.steps):
        key = subkey(subkey(job.key, item), step)
        if job.stiffness:
            steer(problem, job, tour)
        forced = _ruin(problem, job, tour, around, subkey(key, 0))
        fits = _rebuild(problem, job, tour, around, forced, subkey(key, 1))
        if fits:
            keep_if_best(problem, tour)
        tolerance = tour.temperature * job.tolerance[below(key, 2, len(job.tolerance))]
        is_allowed = fits or job.stiffness > 0
        settle(problem, tour, is_allowed and loss_of(problem, job, tour) <= tolerance)
        tour.temperature *= job.cooling
    job.outcome[item, 0], job.outcome[item, 1] = tour.best_profit, tour.best_cost
