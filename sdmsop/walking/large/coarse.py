"""Searches where the routes should go, on a coarse problem: its clusters are strings of stops."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdmsop.instance import Instance, consecutive_clusters
from sdmsop.kernels.clock import task
from sdmsop.kernels.constants import FAR, NONE
from sdmsop.kernels.host.jobs import Passing
from sdmsop.kernels.native.backend import run
from sdmsop.packed.prepared import Prepared
from sdmsop.search.state import Search
from sdmsop.search.stopping import Limits, Stopper
from sdmsop.walking.large.plan import Plan
from sdmsop.walking.walkers import Walkers


class _String(NamedTuple):
    route: int  # or NONE
    nodes: NDArray[np.int32]
    cost: int
    profit: int


@task("coarse solutions")
def coarse_plans(
    search: Search,
    stop: Stopper,
    plan: Plan,
    spare: Plan,
    hope: float,
    limits: Limits,
    walkers: int,
    count: int,
) -> list[Plan]:
    """Up to `count` plans from the strings of one that fits the budgets, and those of `spare`.

    With no `hope`, strings are joined end to end, so the coarse cost is the true one. With all,
    they join where they pass closest, which a later search may or may not make good.
    """
    problem, strings = search.problem, _strings(search, plan, spare)
    depots, ends = np.unique(problem.ends, return_inverse=True)
    ways, nothing = [[problem.first[depot, None]] for depot in depots], [0] * len(depots)
    required, profits = divmod(np.array([*nothing, *(s.profit for s in strings)]), problem.bonus)
    for string in strings:
        is_two_way = problem.symmetric and len(string.nodes) > 1
        ways.append([string.nodes, string.nodes[::-1]][: 1 + is_two_way])
    instance = Instance(
        clusters=consecutive_clusters([len(own) for own in ways]),
        profits=profits,
        required=np.flatnonzero(required),
        costs=_links(search, ways, len(depots), hope),
        service=np.repeat(
            [*nothing, *(string.cost for string in strings)], [len(own) for own in ways]
        ),
        budget=(problem.budget * (1 + search.tuning.coarse.overfill * hope * (not plan.profit)))
        .round()
        .tolist(),
        start=ends[::2].tolist(),
        end=ends[1::2].tolist(),
    )
    coarse = search.nested(
        Prepared(instance, two_way=bool(problem.symmetric)), limits, search.new_key()
    )
    population = replace(search.tuning.population, most_starts=search.tuning.coarse.most_starts)
    coarse.tuning = replace(search.tuning, population=population)
    if not len(coarse.reach.clusters):
        return [plan]
    owner = np.array([*[NONE] * len(depots), *(string.route for string in strings)])
    coarse.offer(
        coarse.packing.as_routes([np.flatnonzero(owner == t) for t in range(problem.travelers)])
    )
    found = Walkers(coarse, walkers).varied(count)
    stop.iterations += coarse.stop.iterations
    flat, plans = [way for own in ways for way in own], []
    for routes in found:
        paths = (path[1:-1] for path in coarse.packing.kernel_paths(routes))
        plans.append(
            Plan.of(search, [[n for way in path for n in flat[way].tolist()] for path in paths])
        )
    return plans


def _strings(search: Search, plan: Plan, spare: Plan) -> list[_String]:
    """All of the plan's, in the order of its routes, and then spare ones."""
    problem, tuning = search.problem, search.tuning.coarse
    wanted = min(
        tuning.strings + tuning.strings_per_traveler * problem.travelers, tuning.most_strings
    )
    span = sum(np.minimum(own.legs, problem.budget.max()).sum() for own in (plan, spare)) / wanted
    longest = max(tuning.longest_share * problem.budget.max(), 2 * plan.costs().sum() / wanted)
    # Long arcs end strings early, so the first guess makes too few.
    for _ in range(3):
        own, others = (_cut(search, each, min(span, longest)) for each in (plan, spare))
        span *= (len(own) + len(others)) / wanted
    room = max(tuning.most_strings - len(own), tuning.most_strings // 4) + tuning.most_strings // 10
    if len(others) > room:
        strain = search.reach.strain[[string.nodes[0] for string in others]]
        appeal = np.array([string.profit / (string.cost + longest / 4) for string in others])
        appeal /= 1 + strain
        others = [others[index] for index in np.argsort(-appeal, kind="stable")[:room]]
    return own + [string._replace(route=NONE) for string in others]


def _cut(search: Search, plan: Plan, span: float) -> list[_String]:
    """Into strings that cost about `span`."""
    legs, bounds = plan.legs, plan.bounds.tolist()
    along = np.cumsum(legs) - legs
    paid = np.append(0, np.cumsum(search.problem.profit[plan.clusters]))
    strings = []
    for route in range(len(bounds) - 1):
        first, last = bounds[route] + 1, bounds[route + 1] - 1
        while first < last:
            goal = along[first] + int(span * (0.4 + 1.2 * search.random.random()))
            end = min(int(along.searchsorted(goal, side="right")), last)
            cost, profit = along[end - 1] - along[first], paid[end] - paid[first]
            strings.append(_String(route, plan.nodes[first:end], cost, profit))
            first = end
    return strings


def _links(
    search: Search, ways: list[list[NDArray[np.int32]]], depots: int, hope: float
) -> NDArray[np.float64]:
    """The cost from each way through a string to each other. The first are routes' ends."""

    def between(tails: NDArray[Any], heads: NDArray[Any]) -> NDArray[np.float64]:
        """Either has a node or a group of them in each row."""
        tails, heads = (own.astype(np.int32).reshape(len(own), -1) for own in (tails, heads))
        job = Passing(tails, heads, np.empty((len(tails), len(heads))))
        run("host.prepare", "measure_passes", search.problem, job, len(tails), search.host.workers)
        return np.asarray(job.costs)

    entries, exits = np.array([(way[0], way[-1]) for own in ways for way in own]).T
    costs = between(exits, entries)
    # A route may use any node of its ends.
    for depot in range(depots):
        nodes = search.packing.nodes_of(search.problem.cluster_of[entries[depot]])
        costs[depot], costs[:, depot] = between(nodes, entries).min(0), between(exits, nodes).min(1)
    is_far = costs >= FAR
    if hope:
        marks = np.array([own[0][[0, len(own[0]) // 2, -1]] for own in ways])
        string = np.repeat(np.arange(len(ways)), [len(own) for own in ways])
        # In place: making a matrix takes longer than a pass over one.
        saving = between(marks, marks).take(string, axis=1)[string]
        np.subtract(costs, saving, out=saving).clip(min=0, out=saving)
        costs -= np.multiply(saving, hope, out=saving).round(out=saving)
    costs[is_far] = np.inf
    return costs
