"""Greedy insertion: every candidate is priced against every open arc, and the best goes in."""

import math

from sdmsop.kernels.constants import FAR, LANES, LEAST_PROFIT, MAX_SITES, NONE
from sdmsop.kernels.cpu import vectors as v
from sdmsop.kernels.cpu.draws import uniform
from sdmsop.kernels.cpu.jit import compiled, inlined
from sdmsop.kernels.cpu.layers import arcs, size_of
from sdmsop.kernels.cpu.tours import insert
from sdmsop.kernels.cpu.vectors import Vector
from sdmsop.kernels.layout import Problem, Tours
from sdmsop.kernels.records import Array

# The columns of `Tours.gaps` and `Tours.offers`.
_CLUSTER, _ADDED, _GAP = range(3)
_SLOT, _FROM, _TO, _LEG, _ROOM = range(5)
# Added costs are kept FAR too high, which makes them unsigned. This one stands for "no fit".
_NO_FIT = 2 * FAR - 1


@inlined
def _open_gap(tour: Tours, gap: int, slot: int) -> None:
    entry = tour.gaps[gap]
    entry[_SLOT], entry[_LEG] = slot, tour.leg[slot]
    entry[_FROM], entry[_TO] = tour.node[slot], tour.node[tour.next[slot]]


@inlined
def _measure_room(problem: Problem, tour: Tours, gaps: int, overshoot: int) -> int:
    """Returns the most cost that any of the gaps can take."""
    most = -FAR
    for gap in range(gaps):
        entry = tour.gaps[gap]
        traveler = tour.traveler[entry[_SLOT]]
        slack = problem.budget[traveler] + overshoot - tour.cost[traveler]
        entry[_ROOM], most = max(slack + entry[_LEG] + 1, 0), max(most, slack)
    return most


@inlined
def _added(problem: Problem, entry: Array, first: int, size: int, offset: int) -> Vector:
    detour = v.add(
        arcs(problem, problem.cost, entry[_FROM], first, size, offset),
        arcs(problem, problem.reverse_cost, entry[_TO], first, size, offset),
    )
    added = v.add(detour, v.splat(FAR - entry[_LEG]))
    return v.where_less(detour, v.splat(entry[_ROOM]), added, v.splat(_NO_FIT))


@inlined
def _improve_offer(problem: Problem, tour: Tours, offer: Array, one: int, other: int) -> None:
    """Try two new gaps."""
    first, size = problem.first[offer[_CLUSTER]], size_of(problem, offer[_CLUSTER])
    offset = 0
    while offset < size:
        added = _added(problem, tour.gaps[one], first, size, offset)
        both = v.minimum(added, _added(problem, tour.gaps[other], first, size, offset))
        both = v.pad(both, size - offset, _NO_FIT)
        if v.any_less(both, offer[_ADDED]):
            least = v.smallest(both)
            is_first = v.lane(added, v.first_equal(both, least)) == least
            offer[_ADDED], offer[_GAP] = least, one if is_first else other
        offset += LANES


@inlined
def _cheapest(
    problem: Problem, tour: Tours, cluster: int, begin: int, end: int
) -> tuple[int, int, int]:
    """(added cost + FAR, gap, node) over a range of gaps. Ties go to the first node, then gap."""
    first, size = problem.first[cluster], size_of(problem, cluster)
    best, best_gap, best_node = _NO_FIT, 0, first
    offset = 0
    while offset < size:
        added, gaps = v.splat(_NO_FIT), v.splat(0)
        gap = begin
        while gap < end:
            here = _added(problem, tour.gaps[gap], first, size, offset)
            gaps = v.where_less(here, added, v.splat(gap), gaps)
            added = v.minimum(here, added)
            gap += 1
        added = v.pad(added, size - offset, _NO_FIT)
        least = v.smallest(added)
        lane = v.first_equal(added, least)
        if least < best:
            best, best_gap, best_node = least, v.lane(gaps, lane), first + offset + lane
        offset += LANES
    return best, best_gap, best_node


@compiled
def _price(problem: Problem, tour: Tours, index: int, gaps: int) -> None:
    """Renew an offer from all gaps."""
    offer = tour.offers[index]
    offer[_ADDED], offer[_GAP], _ = _cheapest(problem, tour, offer[_CLUSTER], 0, gaps)


@inlined
def _withdraw_beyond(tour: Tours, count: int, slack: int) -> int:
    """Close up the offers that add no more than the slack. Returns how many."""
    kept = 0
    for index in range(count):
        offer, place = tour.offers[index], tour.offers[kept]
        place[_CLUSTER], place[_ADDED], place[_GAP] = offer[_CLUSTER], offer[_ADDED], offer[_GAP]
        tour.weight[kept] = tour.weight[index]
        kept += offer[_ADDED] - FAR <= slack
    return kept


@compiled
def recreate(problem: Problem, tour: Tours, key: int, noise: float, overshoot: int) -> int:
    """Insert by least noisy cost per profit, up to `overshoot` beyond each budget.

    Returns the number of clusters inserted.
    """
    gaps = count = inserted = 0
    for index in range(tour.site_count):
        slot = tour.sites[index]
        if tour.traveler[slot] != NONE and tour.next[slot] != NONE and gaps < MAX_SITES:
            _open_gap(tour, gaps, slot)
            gaps += 1
    slack = _measure_room(problem, tour, gaps, overshoot)
    for index in range(tour.candidate_count):
        cluster = tour.candidates[index]
        if tour.traveler[cluster] == NONE:
            tour.offers[count, _CLUSTER] = cluster
            tour.weight[count] = (1.0 + noise * uniform(key, cluster)) / (
                problem.profit[cluster] + LEAST_PROFIT
            )
            _price(problem, tour, count, gaps)
            count += 1

    while True:
        count = _withdraw_beyond(tour, count, slack)
        if not count:
            return inserted
        chosen, least = 0, math.inf
        for index in range(count):
            ratio = (tour.offers[index, _ADDED] - FAR + 1) * tour.weight[index]
            if ratio < least:
                chosen, least = index, ratio
        # An offer may have gone stale since it was made: it counts only if it still stands.
        offer = tour.offers[chosen]
        cluster, gap = offer[_CLUSTER], offer[_GAP]
        added, _, node = _cheapest(problem, tour, cluster, gap, gap + 1)
        if added > offer[_ADDED]:
            _price(problem, tour, chosen, gaps)
            continue

        tail = tour.gaps[gap, _SLOT]
        insert(problem, tour, cluster, node, tail)
        _open_gap(tour, gap, tail)
        _open_gap(tour, gaps, cluster)
        gaps, inserted, offer[_ADDED] = gaps + 1, inserted + 1, _NO_FIT
        slack = _measure_room(problem, tour, gaps, overshoot)
        for index in range(count):
            if index != chosen:
                _improve_offer(problem, tour, tour.offers[index], gap, gaps - 1)
