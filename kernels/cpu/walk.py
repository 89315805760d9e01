"""Ruin and recreate under simulated annealing. An item is a walker: one annealing chain."""

import math

from numpy import float32

from sdmsop.kernels.constants import FAR, NONE
from sdmsop.kernels.cpu.draws import below, fraction, subkey
from sdmsop.kernels.cpu.insertions import scout
from sdmsop.kernels.cpu.nodes import choose_nodes
from sdmsop.kernels.cpu.penalties import keeps_budgets, loss_of, steer
from sdmsop.kernels.cpu.recreate import recreate
from sdmsop.kernels.cpu.ruin import draw_node, gather, nearest_arc, reconnect, remove_strings
from sdmsop.kernels.cpu.slots import start_slot
from sdmsop.kernels.cpu.tours import (
    add_insertion_point,
    insert,
    keep_if_best,
    settle,
    update_routes,
)
from sdmsop.kernels.cpu.trim import prune, trim
from sdmsop.kernels.cpu.two_opt import two_opt
from sdmsop.kernels.layout import Problem, Step, Surroundings, Tours, Walk
from sdmsop.kernels.native.jit import inlined, twinned
from sdmsop.kernels.native.lanes import alone, each
from sdmsop.kernels.native.views import row_of
from sdmsop.kernels.records import Long

# The indices of a ruin's draws, and of a rebuilding's.
_FORCE, _CENTRE, _LONG, _ARC, _RECONNECT, _PARTNER, _COUNT, _STRINGS = range(8)
_SECOND, _SECOND_CENTRE, _SECOND_COUNT, _SECOND_STRINGS, _START, _POACH = range(8, 14)
_NOISE, _LUCK, _GREED, _TWO_OPT, _TRIM, _WEIGHT = range(6)


@inlined
def _longest_string(step: Step, key: Long) -> int:
    return step.long_string if fraction(key, _LONG) < step.long_string_rate else step.string


@inlined
def _remove_around(
    problem: Problem, step: Step, tour: Tours, around: Surroundings, node: int, key: Long
) -> None:
    if fraction(key, _RECONNECT) < step.reconnect_rate:
        reconnect(problem, step, tour, around, node, subkey(key, _PARTNER))
    poaches = step.radius < FAR and fraction(key, _POACH) < step.poach_rate
    count = 1 if poaches else 1 + below(key, _COUNT, step.most_strings)
    longest = _longest_string(step, key)
    remove_strings(problem, tour, around, node, count, longest, step.radius, subkey(key, _STRINGS))
    if poaches:
        count = below(key, _COUNT, step.most_poached + 1)
        remove_strings(problem, tour, around, node, count, 1, FAR, 0)


@inlined
def _open_second_region(
    problem: Problem, step: Step, tour: Tours, around: Surroundings, key: Long
) -> None:
    node = draw_node(problem, tour, around, True, subkey(key, _SECOND_CENTRE))
    count, longest, radius = below(key, _SECOND_COUNT, 2), _longest_string(step, key), step.radius
    remove_strings(
        problem, tour, around, node, count, longest, radius, subkey(key, _SECOND_STRINGS)
    )
    gather(problem, tour, around, node, step.second_candidates, step.second_points, radius)


@inlined
def _ruin(problem: Problem, step: Step, tour: Tours, around: Surroundings, key: Long) -> int:
    """Returns the cluster that was forced in, or NONE."""
    is_visited = bool(fraction(key, _FORCE) >= step.force_rate)
    node = draw_node(problem, tour, around, is_visited, subkey(key, _CENTRE))
    forced, tail, removed = NONE, NONE, 0
    update_routes(problem, tour)
    if tour.traveler[problem.cluster_of[node]] == NONE:
        forced = problem.cluster_of[node]
        tail = nearest_arc(problem, tour, node, float32(step.any_route_rate), subkey(key, _ARC))
    if alone():
        if forced != NONE:
            insert(problem, tour, forced, node, tail)
        else:
            _remove_around(problem, step, tour, around, node, key)
        removed = tour.candidate_count
        gather(problem, tour, around, node, step.candidates, step.insertion_points, step.radius)
        if fraction(key, _SECOND) < step.second_rate:
            _open_second_region(problem, step, tour, around, key)
        add_insertion_point(tour, start_slot(problem, below(key, _START, problem.travelers)))
    for index in range(removed if step.radius < FAR else 0):
        slot = scout(problem, tour, tour.candidates[index])
        if slot != NONE and alone():
            add_insertion_point(tour, slot)
    return forced


@inlined
def _rebuild(
    problem: Problem, step: Step, tour: Tours, around: Surroundings, forced: int, key: Long
) -> bool:
    """Overfill, shorten, trim, and fill again. Returns whether every route fits.

    The trim trades clusters along the whole route. Under a threshold, pruning does that for less,
    and comes before the trim.
    """
    noise, greed = step.noise * fraction(key, _NOISE), fraction(key, _GREED)
    prunes, dearest = step.threshold_noise != 0, float32(math.inf)
    if prunes:
        dearest = (float32(1) + float32(0.5) * noise) * (float32(1) + step.threshold_noise * greed)
    if problem.selective and alone():
        tour.equivalent_weight = step.equivalent_weight * fraction(key, _WEIGHT)
    overshoot = step.overshoot if step.penalty_slope else int(float32(step.overshoot) * greed)
    # As a loop, because a GPU inlines every call, and both turns then share one copy of the code.
    for turn in range(2):
        is_changed = turn == 0 or prunes
        if turn == 0 or not prunes:
            is_changed |= recreate(problem, tour, subkey(key, _LUCK), noise, overshoot, dearest)
        elif alone():
            prune(problem, tour, forced)
        if turn == 0 and fraction(key, _TWO_OPT) < step.two_opt_rate:
            two_opt(problem, tour, around)
        if is_changed:
            choose_nodes(problem, tour)
        if turn == prunes:
            if step.penalty_slope:
                return keeps_budgets(problem, tour.cost)
            if not trim(problem, tour, around, forced, subkey(key, _TRIM)):
                return False
        overshoot = 0
    return True


@inlined
def anneal(problem: Problem, job: Walk, tour: Tours, around: Surroundings, item: int) -> None:
    step, temperature = job.step, tour.temperature
    for traveler in each(problem.travelers):
        tour.penalty[traveler] = job.penalty
    for number in range(job.first_step, job.first_step + job.steps):
        key = subkey(subkey(job.key, item), number)
        if step.penalty_slope:
            steer(problem, job, tour)
        forced = _ruin(problem, step, tour, around, subkey(key, 0))
        fits = _rebuild(problem, step, tour, around, forced, subkey(key, 1))
        if fits:
            keep_if_best(problem, tour)
        tolerance = temperature * job.tolerance[below(key, 2, len(job.tolerance))]
        is_allowed = fits or step.penalty_slope > 0
        settle(problem, tour, is_allowed and loss_of(problem, step, tour) <= tolerance)
        temperature *= job.cooling
    if alone():
        tour.temperature = temperature
        job.outcome[item, 0], job.outcome[item, 1] = tour.best_profit, tour.best_cost


@twinned
@inlined
def walk(problem: Problem, job: Walk, item: int, worker: int) -> None:
    anneal(problem, job, row_of(job.tours, item), job.around, item)
