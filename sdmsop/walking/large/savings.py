"""A plan for travelers that are all alike, by the savings method."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.clock import task
from sdmsop.kernels.constants import NONE
from sdmsop.kernels.host.jobs import Merging
from sdmsop.kernels.native.backend import run
from sdmsop.packed.packing import true_costs
from sdmsop.search.state import Search
from sdmsop.walking.large.board import fitted
from sdmsop.walking.large.plan import Plan

# Each merger looks at a whole route, so there may be at most so many stops times stops on a route.
_MOST_WORK = 2e8
_MOST_STOPS = 200_000


@task("greedy routes")
def offer_savings_plan(search: Search) -> None:
    """Through all clusters that pay. If there are too many routes, those that pay least go."""
    problem, hopeful = search.problem, search.prepared.vicinity.hopeful
    stops = problem.first[hopeful[problem.profit[hopeful] > 0]]
    are_alike = not search.packing.kinds.any() and problem.budget[0] == problem.budget.min()
    is_quick = len(stops) <= _MOST_STOPS and len(stops) ** 2 <= _MOST_WORK * problem.travelers
    is_wanted = len(stops) and search.stop.seconds_left() > 0 and not search.stays_near
    if are_alike and is_quick and is_wanted:
        strings = _strings(search, stops)
        strings.sort(key=lambda nodes: -problem.profit[problem.cluster_of[nodes]].sum())
        routes = [*strings, *[stops[:0]] * problem.travelers][: problem.travelers]
        fitted(search, Plan.of(search, routes)).offer()


def _strings(search: Search, stops: NDArray[np.int32]) -> list[NDArray[np.int32]]:
    problem = search.problem
    ends, nothing = problem.first[problem.ends[:2]], np.zeros(0, np.int32)
    beside, far_end = (
        np.full((problem.nodes, 2), NONE, np.int32),
        np.arange(problem.nodes, dtype=np.int32),
    )
    job = Merging(_pairs(search, stops, ends), beside, far_end, ends, nothing, np.empty_like(stops))
    run("host.merging", "merge_strings", problem, job, 1, threads=1)
    is_head = beside[stops, 0] == NONE
    if problem.symmetric and not problem.ordered:
        is_head = (beside[stops] == NONE).any(axis=1) & (stops <= far_end[stops])
    job = replace(job, heads=stops[is_head])
    run("host.merging", "list_strings", problem, job, 1, threads=1)
    return np.split(job.listed, np.flatnonzero(np.isin(job.listed, job.heads))[1:])


def _pairs(search: Search, stops: NDArray[np.int32], ends: NDArray[np.int32]) -> NDArray[np.int32]:
    """Of neighbours, with the largest saving first."""
    problem, vicinity = search.problem, search.prepared.vicinity
    rows = stops if vicinity.by_node else problem.cluster_of[stops]
    heads = problem.first[np.hstack([vicinity.near[rows], vicinity.far[rows]])]
    outward, homeward = np.full((2, problem.nodes), -np.inf)
    outward[stops] = true_costs(search.instance, search.packing, ends[:1], stops).clip(max=1e40)
    homeward[stops] = true_costs(search.instance, search.packing, stops, ends[1:]).clip(max=1e40)
    saving = homeward[stops, None] + outward[heads]
    shape = search.tuning.routing.style_for(problem.ordered, problem.sliding).shape
    saving -= shape * true_costs(search.instance, search.packing, stops[:, None], heads)
    row, column = np.nonzero((saving > -np.inf) & (heads != stops[:, None]))
    order = np.argsort(-saving[row, column], kind="stable")
    return np.column_stack([stops[row[order]], heads[row, column][order]])
