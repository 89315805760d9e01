"""The best plan through a few clusters, with prices and the least cost on ties, by a DP over sets.

It works in the instance's own numbers. A label is a path that no other beats in travel and in time.
"""

import math
from typing import NamedTuple

import numpy as np

from sdmsop.checking import TOLERANCE
from sdmsop.instance import Instance
from sdmsop.search.state import Search

_MOST_CLUSTERS = 10
# Arcs and pairs of sets that it may look at, which take about a tenth of a second.
_MOST_WORK = 250_000
# Objectives that agree in so many digits tie.
_DIGITS = 12


class _Label(NamedTuple):
    travel: float
    time: float  # after its last service
    path: tuple[int, ...]


class _Assignment(NamedTuple):
    """For some travelers and a set of clusters. Less is better."""

    charges: float
    cost: float
    paths: tuple[tuple[int, ...], ...]


class _TooMuchWorkError(Exception):
    pass


def settle_few(search: Search) -> bool:
    """Returns whether the search now has the optimum, and no shorter plan ties with it."""
    instance, clusters = search.instance, search.reach.clusters.tolist()
    if len(clusters) > _MOST_CLUSTERS or search.stop.reached() or search.cap < math.inf:
        return False
    try:
        choices = _Sets(instance, clusters).best_choices()
    except _TooMuchWorkError:
        return False

    def rank(members: int) -> tuple[float, ...]:
        own = [cluster for bit, cluster in enumerate(clusters) if members >> bit & 1]
        objective = math.fsum(instance.profits[own].tolist()) - choices[members].charges
        required = len(set(own) & set(instance.required))
        return (
            required,
            _rounded(objective) if instance.is_priced else objective,
            -choices[members].cost,
        )

    paths = [list(path) for path in choices[max(choices, key=rank)].paths]
    search.offer_nodes(paths, trim_to=math.inf)
    search.bound.settle(search.best)
    return True


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")


class _Sets:
    """Bit i of a set stands for the i-th of the clusters."""

    def __init__(self, instance: Instance, clusters: list[int]) -> None:
        self._instance, self._work = instance, 0
        self._stops = [instance.clusters[cluster].tolist() for cluster in clusters]
        self._demands = instance.demand[clusters].tolist()
        nodes = np.concatenate([instance.clusters[c] for c in (*clusters, *instance.depots)])
        self._spend(len(nodes) ** 2)
        legs, names = instance.travel_cost(nodes[:, None], nodes).tolist(), nodes.tolist()
        self._legs = {
            a: dict(zip(names, row, strict=True)) for a, row in zip(names, legs, strict=True)
        }
        windows = (
            [(0, math.inf)] * len(nodes)
            if instance.windows is None
            else instance.windows[nodes].tolist()
        )
        self._hours = dict(
            zip(names, zip(windows, instance.service[nodes].tolist(), strict=True), strict=True)
        )
        self._departures, self._budgets = instance.departure.tolist(), instance.budgets.tolist()
        # Half of what the checker allows, so that it passes all that passes here.
        self._slack = 1 if instance.has_integer_costs else 1 + TOLERANCE / 2
        self._load_slack = 1 + TOLERANCE / 2 * any(demand % 1 for demand in self._demands)

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise _TooMuchWorkError

    def best_choices(self) -> dict[int, _Assignment]:
        """Of all travelers, for each set that they can visit."""
        instance, best = self._instance, {0: _Assignment(0, 0, ())}
        limits = (instance.budgets, instance.capacity, instance.max_stops, instance.fixed_cost)
        kinds = list(zip(instance.starts, instance.ends, instance.departure, *limits, strict=True))
        routes = {kind: self._routes(kinds.index(kind)) for kind in dict.fromkeys(kinds)}
        for own in map(routes.__getitem__, kinds):
            before, best = best, {}
            for taken, so_far in before.items():
                members = free = (1 << len(self._stops)) - 1 & ~taken
                self._spend(1 << free.bit_count())
                for _ in range(1 << free.bit_count()):
                    if route := own.get(members):
                        key = so_far.charges + route.charges, so_far.cost + route.cost
                        if (both := taken | members) not in best or key < best[both][:2]:
                            best[both] = _Assignment(*key, so_far.paths + route.paths)
                    members = members - 1 & free
        return best

    def _onward(self, label: _Label, node: int, traveler: int) -> _Label | None:
        (opening, closing), service = self._hours[node]
        leg = self._legs[label.path[-1]][node] if label.path else 0
        departure, budget = self._departures[traveler], self._budgets[traveler]
        time = max(label.time + leg, opening - departure) + service
        if label.time + leg > (closing - departure) * self._slack or time > budget * self._slack:
            return None
        return _Label(label.travel + leg, time, (*label.path, node))

    def _routes(self, traveler: int) -> dict[int, _Assignment]:
        instance, best = self._instance, {0: _Assignment(0, 0, ((),))}
        starts, ends = (
            instance.clusters[c[traveler]].tolist() for c in (instance.starts, instance.ends)
        )
        first = (self._onward(_Label(0, 0, ()), node, traveler) for node in starts)
        labels = {0: {label.path[-1]: [label] for label in first if label}}
        for members in range(1 << len(self._stops)):
            here = [label for own in labels.pop(members, {}).values() for label in own]
            bits = self._open_bits(members, traveler) if here else []
            for label in here:
                whole = (
                    [label]
                    if instance.open_routes
                    else [self._onward(label, end, traveler) for end in ends]
                )
                for route in filter(None, whole if members else ()):
                    charges = instance.cost_weight * route.travel + instance.fixed_cost[traveler]
                    choice = _Assignment(float(charges), route.time, (route.path,))
                    best[members] = min(best.get(members, choice), choice)
                for bit in bits:
                    self._spend(4 * len(self._stops[bit]))
                    for longer in filter(
                        None, (self._onward(label, node, traveler) for node in self._stops[bit])
                    ):
                        _add(
                            labels.setdefault(members | 1 << bit, {}).setdefault(
                                longer.path[-1], []
                            ),
                            longer,
                        )
        return best

    def _open_bits(self, members: int, traveler: int) -> list[int]:
        instance, demands = self._instance, list(enumerate(self._demands))
        if members.bit_count() >= instance.max_stops[traveler]:
            return []
        load = math.fsum(demand for bit, demand in demands if members >> bit & 1)
        room = float(instance.capacity[traveler]) * self._load_slack
        return [bit for bit, demand in demands if not members >> bit & 1 and load + demand <= room]


def _add(front: list[_Label], label: _Label) -> None:
    if not any(own.travel <= label.travel and own.time <= label.time for own in front):
        front[:] = [own for own in front if own.travel < label.travel or own.time < label.time]
        front.append(label)
