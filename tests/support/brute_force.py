"""Every rule at once, by trying every path of nodes from every departure that could matter.

It reads only the arguments that an instance was made from, so it shares no code with the product.
"""

import math
from itertools import pairwise, product

import numpy as np

_SLACK = 1e-9


class BruteForce:
    """Takes a matrix of costs, a list of windows for each node, and a row for each traveler."""

    def __init__(self, arguments):
        vars(self).update(arguments)
        ends = {*self.start, *self.end}
        self.stops = [cluster for cluster in range(len(self.clusters)) if cluster not in ends]
        self.is_end = {node for cluster in ends for node in self.clusters[cluster]}

    def _busy(self, path):
        steps = (self._service(a) + self.costs[a][b] for a, b in pairwise(path))
        return np.cumsum([0, *steps]).tolist()

    def _service(self, node):
        return 0 if node in self.is_end else self.service[node]

    def _finish(self, path, time):
        for at, node in enumerate(path):
            time += self.costs[path[at - 1]][node] if at else 0
            unclosed = [
                opening for opening, closing in self.windows[node] if time <= closing + _SLACK
            ]
            time = max(time, min(unclosed, default=math.inf)) + self._service(node)
        return time

    def timing(self, traveler, path):
        """The least cost, and the earliest departure that has it."""
        first, last = self.departure[traveler], self.latest_departure[traveler]
        edges = {
            edge - busy
            for node, busy in zip(path, self._busy(path), strict=True)
            for window in self.windows[node]
            for edge in window
        }
        times = {
            time for time in (first, last, *edges) if first <= time <= last and time < math.inf
        }
        return min((round(self._finish(path, time) - time, 7), time) for time in times)

    def takes(self, traveler, route):
        load = np.sum([self.demand[cluster] for cluster in route], axis=0)
        return (
            len(route) <= self.max_stops[traveler]
            and bool(np.all(load <= np.add(self.capacity[traveler], _SLACK)))
            and all(self.allowed[c] is None or traveler in self.allowed[c] for c in route)
        )

    def _ends_of(self, traveler):
        return [[]] if self.open_routes else [[n] for n in self.clusters[self.end[traveler]]]

    def route_cost(self, traveler, route):
        layers = [self.clusters[cluster] for cluster in (self.start[traveler], *route)]
        paths = ([*path, *end] for path in product(*layers) for end in self._ends_of(traveler))
        return min(self.timing(traveler, path)[0] for path in paths) if route else 0

    def _routes(self, traveler, route, path):
        budget = self.budget[traveler] + _SLACK
        for end in self._ends_of(traveler) if route else ():
            if (cost := self.timing(traveler, [*path, *end])[0]) <= budget:
                travel = sum(self.costs[a][b] for a, b in pairwise([*path, *end]))
                yield frozenset(route), self.cost_weight * travel + self.fixed_cost[traveler], cost
        for cluster in self.stops:
            if cluster not in route and self.takes(traveler, [*route, cluster]):
                for node in self.clusters[cluster]:
                    if self.timing(traveler, [*path, node])[0] <= budget:
                        yield from self._routes(traveler, [*route, cluster], [*path, node])

    def optimum(self):
        """The most required clusters, then the best objective, then the least total cost."""
        least = {frozenset(): (0, 0)}
        for traveler, start in enumerate(self.start):
            own = {frozenset(): (0, 0)}
            for node in self.clusters[start]:
                for members, *paid in self._routes(traveler, [], [node]):
                    own[members] = min(own.get(members, (math.inf,)), tuple(paid))
            before, least = least, {}
            for (taken, so_far), (members, paid) in product(before.items(), own.items()):
                if not taken & members:
                    both = so_far[0] + paid[0], so_far[1] + paid[1]
                    least[taken | members] = min(least.get(taken | members, both), both)
        required, objective, cost = max(
            (
                len(taken & set(self.required)),
                round(sum(self.profits[c] for c in taken) - paid, 7),
                -cost,
            )
            for taken, (paid, cost) in least.items()
        )
        return required, objective, -cost


def mixed_rules(seed, share=1.0, stops=6, widest=3, horizon=200):
    """The arguments of an instance, with about this share of the rules. Every other has reals."""
    random = np.random.default_rng([seed, 21])
    travelers, sizes = int(random.integers(1, 4)), random.integers(1, widest + 1, stops + 2)
    nodes, count = int(sizes.sum()), len(sizes)

    def amounts(most, *shape):
        values = random.random(shape) * most
        return values if seed % 2 else np.floor(values)

    def has():
        return random.random() < share

    points = random.random((nodes, 2)) * 30
    costs = np.hypot(*(points[:, None] - points).T) // 1 + amounts(12 * (seed % 3), nodes, nodes)
    costs[random.random(costs.shape) < 0.2 * (seed % 5 == 0)] = np.inf
    np.fill_diagonal(costs, 0)
    most_windows = 3 if has() else 1
    edges = (np.sort(amounts(horizon, 2 * random.integers(1, most_windows + 1))) for _ in points)
    windows = [own.reshape(-1, 2).tolist() for own in edges]
    clusters = [own.tolist() for own in np.split(np.arange(nodes), np.cumsum(sizes)[:-1])]
    for end in clusters[:2]:
        windows[end[0]] = [(0, 0.3 * horizon), (0.4 * horizon, 1.1 * horizon)]
        windows[end[0]] = windows[end[0]] if most_windows > 1 else [(0, 1.1 * horizon)]
    windows[-1] = [] if most_windows > 1 and seed % 7 == 0 else windows[-1]
    departure, loads = amounts(horizon / 5, travelers), 1 + has()
    leeway = np.where(random.random(travelers) < 0.3, np.inf, 1 + amounts(horizon / 2, travelers))
    start, is_priced = random.integers(0, 1 + has(), travelers).tolist(), random.random() < 0.4
    allowed = [np.flatnonzero(random.random(travelers) < 0.6).tolist() for _ in sizes]
    allowed[-2], is_restricted = allowed[-2][: travelers - 1], has()
    return {
        "clusters": clusters,
        "profits": random.integers(1, 30, count).tolist(),
        "costs": costs.tolist(),
        "service": amounts(8, nodes).tolist(),
        "budget": (50 + amounts(horizon / 3, travelers)).tolist(),
        "start": start,
        "end": random.integers(0, 2, travelers).tolist() if has() and seed % 11 else start,
        "open_routes": seed % 11 == 0,
        "windows": windows if has() or share == 1 else [[(0, math.inf)]] * nodes,
        "departure": departure.tolist(),
        "latest_departure": (departure + (leeway if has() else 0)).tolist(),
        "demand": (1 + amounts(9, count, loads)).tolist(),
        "capacity": (9 + amounts(stops, travelers, loads) + (0 if has() else np.inf)).tolist(),
        "max_stops": random.integers(2, stops, travelers).tolist()
        if has()
        else [count] * travelers,
        "allowed": [
            own if is_restricted and at % 2 == count % 2 else None for at, own in enumerate(allowed)
        ],
        "required": [],
        "cost_weight": 0.25 * is_priced * (seed % 3 > 0),
        "fixed_cost": (random.integers(0, 12, travelers) * is_priced).tolist(),
    }


def with_required(arguments, seed):
    """Up to two of those that some traveler can serve alone."""
    brute = BruteForce(arguments)
    servable = [
        cluster
        for cluster in brute.stops
        if any(
            brute.takes(t, [cluster]) and brute.route_cost(t, [cluster]) <= budget
            for t, budget in enumerate(brute.budget)
        )
    ]
    return arguments | {"required": servable[: seed % 3]}
