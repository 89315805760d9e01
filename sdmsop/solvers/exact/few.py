"""The best plan through a few clusters, with prices and the least cost on ties, by a DP over sets.

It works in the instance's own numbers. A label is a path that no other beats in travel and in time,
from whichever departure.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sdmsop.instance import Instance
from sdmsop.model.timetables import TOLERANCE
from sdmsop.packed.rules import leeway_of
from sdmsop.search.state import Search

_MOST_CLUSTERS = 10
# Arcs and pairs of sets that it may look at, which take about a tenth of a second.
_MOST_WORK = 250_000
# Objectives that agree in so many digits tie.
_DIGITS = 12


class _Label(NamedTuple):
    travel: float
    time: float  # after its last service, counted from the first departure
    busy: float  # the part of that which is no waiting
    delay: float  # by which it could leave later, and keep its windows
    path: tuple[int, ...]

    @property
    def cost(self) -> float:
        return max(self.busy, self.time - self.delay)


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
    if search.bound.is_settled:
        return True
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
        self._demands = instance.demands[clusters]
        self._permits = instance.permits.allow(clusters)
        nodes = np.concatenate([instance.clusters[c] for c in (*clusters, *instance.depots)])
        self._spend(len(nodes) ** 2)
        legs, names = instance.travel_cost(nodes[:, None], nodes).tolist(), nodes.tolist()
        self._legs = {
            a: dict(zip(names, row, strict=True)) for a, row in zip(names, legs, strict=True)
        }
        hours = instance.hours
        self._windows = {n: hours.of(n).tolist() if hours else [(0, math.inf)] for n in names}
        self._service = dict(zip(names, instance.service[nodes].tolist(), strict=True))
        self._departures, self._budgets = instance.departure.tolist(), instance.budgets.tolist()
        # Half of what the checker allows, so that it passes all that passes here.
        self._slack = 1 if instance.has_integer_costs else 1 + TOLERANCE / 2
        self._load_slack = 1 + TOLERANCE / 2 * (self._demands % 1).any(axis=0)

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise _TooMuchWorkError

    def best_choices(self) -> dict[int, _Assignment]:
        """Of all travelers, for each set that they can visit."""
        kinds, best = self._instance.traveler_kinds.tolist(), {0: _Assignment(0, 0, ())}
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

    def _onward(self, label: _Label, nodes: list[int], traveler: int) -> Iterator[_Label]:
        """To each of the nodes, in each window that some departure leads to."""
        departure, budget = self._departures[traveler], self._budgets[traveler] * self._slack
        for node in nodes:
            leg, service = (
                self._legs[label.path[-1]][node] if label.path else 0,
                self._service[node],
            )
            arrival, busy = label.time + leg, label.busy + leg
            for opening, closing in self._windows[node]:
                if arrival <= (closing - departure) * self._slack and busy <= budget:
                    time = max(arrival, opening - departure) + service
                    delay = max(min(label.delay, closing - departure - busy), 0)
                    own = _Label(
                        label.travel + leg, time, busy + service, delay, (*label.path, node)
                    )
                    if own.cost <= budget:
                        yield own
                    if delay == label.delay:
                        break

    def _routes(self, traveler: int) -> dict[int, _Assignment]:
        instance, best = self._instance, {0: _Assignment(0, 0, ((),))}
        starts, ends = (
            instance.clusters[c[traveler]].tolist() for c in (instance.starts, instance.ends)
        )
        home = _Label(0, 0, 0, float(leeway_of(instance)[traveler]), ())
        labels = {0: {0: list(self._onward(home, starts, traveler))}}
        for members in range(1 << len(self._stops)):
            here = [label for own in labels.pop(members, {}).values() for label in own]
            bits = self._open_bits(members, traveler) if here else []
            for label in here:
                whole = [label] if instance.open_routes else self._onward(label, ends, traveler)
                for route in whole if members else ():
                    charges = instance.cost_weight * route.travel + instance.fixed_cost[traveler]
                    choice = _Assignment(float(charges), route.cost, (route.path,))
                    best[members] = min(best.get(members, choice), choice)
                for bit in bits:
                    self._spend(4 * len(self._stops[bit]))
                    for longer in self._onward(label, self._stops[bit], traveler):
                        fronts = labels.setdefault(members | 1 << bit, {})
                        self._add(fronts.setdefault(longer.path[-1], []), longer)
        return best

    def _open_bits(self, members: int, traveler: int) -> list[int]:
        instance, is_held = self._instance, members >> np.arange(len(self._stops)) & 1 > 0
        if members.bit_count() >= instance.max_stops[traveler]:
            return []
        loads = self._demands[is_held].sum(axis=0) + self._demands
        fits = (loads <= instance.capacities[traveler] * self._load_slack).all(axis=1)
        return list(np.flatnonzero(fits & ~is_held & self._permits[:, traveler]).tolist())

    def _add(self, front: list[_Label], label: _Label) -> None:
        if not any(self._beats(own, label) for own in front):
            front[:] = [own for own in front if not self._beats(label, own)]
            front.append(label)

    def _beats(self, one: _Label, other: _Label) -> bool:
        """From every departure that the other allows."""
        return (
            (one.travel <= other.travel or not self._instance.cost_weight)
            and one.time <= other.time
            and one.delay >= other.delay
            and one.busy <= other.cost
        )
