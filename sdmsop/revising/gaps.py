"""The places of a plan at which a stop could go in, and by how much it would then miss a limit."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sdmsop import checking
from sdmsop.instance import Instance
from sdmsop.model.hours import Hours
from sdmsop.model.timetables import TOLERANCE, lenient, timed

_NOWHERE = -1  # the head of an open route's last gap


class Gaps(NamedTuple):
    """A row for each. Its times are departures from which the route would run with no wait.

    Each visit keeps the window that it has.
    """

    traveler: NDArray[np.int64]
    place: NDArray[np.int64]  # of its tail on the route
    tail: NDArray[np.int64]
    head: NDArray[np.int64]
    leg: NDArray[np.float64]
    before: NDArray[np.float64]  # travel and service until the tail is done
    busy: NDArray[np.float64]  # the same for the whole route
    early: NDArray[np.float64]  # the earliest that suits the stops before, and those behind
    late: NDArray[np.float64]  # and the latest
    stops: NDArray[np.int64]
    loads: NDArray[np.float64]

    @classmethod
    def of(cls, instance: Instance, routes: Iterable[tuple[int, Sequence[int]]]) -> Self:
        """Of travelers and their paths, which may have only ends."""
        parts = (_gaps_on(instance, traveler, np.asarray(path)) for traveler, path in routes)
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def picked(self, rows: Any) -> Self:
        return type(self)(*(column[rows] for column in self))


def _windows_on(
    instance: Instance, traveler: int, path: NDArray[np.int64], is_idle: bool
) -> NDArray[np.float64]:
    """Of several, a visit has the one in which it is served."""
    if instance.hours is None:
        return np.tile([0, np.inf], (len(path), 1))
    if is_idle or not instance.hours.has_gaps:
        return np.asarray(instance.hours.hull[path])
    times = checking.timetable(instance, path.tolist(), traveler)
    served = times.departure + times.done - instance.service[path]
    return instance.hours.at(path, served * (1 - TOLERANCE))


def _gaps_on(instance: Instance, traveler: int, path: NDArray[np.int64]) -> Gaps:
    stops, service = len(checking.stops_of(instance, path.tolist())), instance.service[path]
    legs = instance.travel_cost(path[:-1], path[1:]) if stops else np.zeros(len(path) - 1)
    arrived = np.append(0, np.cumsum(legs + service[:-1]))
    windows = _windows_on(instance, traveler, path, is_idle=not stops)
    sides = []
    for extreme, own, none in zip(
        (np.maximum, np.minimum), windows.T, (-np.inf, np.inf), strict=True
    ):
        behind = extreme.accumulate(np.append(own - arrived, none)[::-1])[-2::-1]
        sides.append(np.column_stack([extreme.accumulate(own - arrived), behind]))
    count, each = len(path), np.ones(len(path), np.int64)
    gaps = Gaps(
        traveler * each,
        np.arange(count),
        path,
        np.append(path[1:], _NOWHERE),
        np.append(legs, 0),
        arrived + service,
        (arrived[-1] + service[-1]) * each,
        sides[0].clip(min=[instance.departure[traveler], -np.inf]),
        sides[1],
        stops * each,
        np.tile(checking.loads_of(instance, path.tolist()), (count, 1)),
    )
    return gaps.picked(slice(stops + 1))


class Misses(NamedTuple):
    """Of nodes in gaps. With several windows for a node, the two times are estimates."""

    over: NDArray[np.float64]  # the budget. It is inf where no way leads
    least_over: NDArray[np.float64]  # with no waiting
    late: NDArray[np.float64]
    overloads: NDArray[np.float64]
    is_full: NDArray[np.bool_]  # of stops
    charge: NDArray[np.float64]  # in profit

    @classmethod
    def of(cls, instance: Instance, nodes: NDArray[np.int64], gaps: Gaps) -> Self:
        """`nodes` and `gaps` broadcast."""
        traveler, inward = gaps.traveler, instance.travel_cost(gaps.tail, nodes)
        detour = np.where(gaps.head == _NOWHERE, 0, instance.travel_cost(nodes, gaps.head))
        detour += inward - gaps.leg
        has_way = np.isfinite(detour)
        arrived, detour = gaps.before + np.where(has_way, inward, 0), np.where(has_way, detour, 0)
        added = detour + instance.service[nodes]
        late = waiting = np.zeros(added.shape)
        if instance.hours is not None:
            window = instance.hours.at(nodes, gaps.early[..., 0] + arrived)
            early = np.maximum(gaps.early[..., 0], window[..., 0] - arrived)
            own, behind = window[..., 1] - arrived, gaps.late[..., 1] - added
            late = np.maximum(gaps.early[..., 0] - own, early - behind).clip(min=0)
            late[window[..., 1] < 0] = np.inf  # it never opens
            leaves = np.minimum(np.minimum(own, behind), gaps.late[..., 0])
            leaves = leaves.clip(instance.departure[traveler], instance.latest_departure[traveler])
            waiting = (np.maximum(early, gaps.early[..., 1] - added) - leaves).clip(min=0)
        busy, budget = gaps.busy + added, instance.budgets[traveler]
        loads = gaps.loads + instance.demands[instance.cluster_of[nodes]]
        return cls(
            np.where(has_way, _excess(busy + waiting, budget), np.inf),
            _excess(busy, budget),
            late,
            _excess(loads, instance.capacities[traveler]),
            np.broadcast_to(gaps.stops >= instance.max_stops[traveler], added.shape),
            instance.cost_weight * detour + instance.fixed_cost[traveler] * (gaps.stops == 0),
        )


def _excess(amounts: NDArray[np.float64], limits: NDArray[np.float64]) -> NDArray[np.float64]:
    """0 within the checker's tolerance."""
    is_over = amounts > np.where(amounts == amounts.round(), limits, limits * (1 + TOLERANCE))
    return np.where(is_over, amounts - limits, 0.0)


class Insertion(NamedTuple):
    traveler: int
    path: list[int]  # without the node
    place: int  # that it would have
    node: int

    def times(self, instance: Instance) -> tuple[float, float, int]:
        """By the checker: how far the route is over its budget, or its worst lateness and where."""
        path = [*self.path[: self.place], self.node, *self.path[self.place :]]
        assert instance.hours is not None
        route = checking.describe(instance, path, self.traveler)
        over = float(_excess(np.array(route.cost, float), instance.budgets[self.traveler]))
        if not (over or len(checking.late_places(instance, path, route))):
            return 0, 0, path[0]
        hours = instance.hours.picked(np.array(path))
        if (misses := _lateness_in_shift(instance, path, hours, self.traveler)).any():
            return 0, float(misses.max()), path[misses.argmax()]
        # A visit that just missed one window, and waits long for the next, is better called late.
        arrivals = np.array(route.arrivals, float)
        waits = instance.hours.served(path, arrivals) - arrivals
        at = int(waits.argmax())
        late = float(hours.closed_for(arrivals)[at])
        return over, late if late < over <= waits[at] else 0, path[at]


def _lateness_in_shift(
    instance: Instance, path: list[int], hours: Hours, traveler: int
) -> NDArray[np.float64]:
    """At each place, if nobody who has missed a window waits for one that opens after the shift."""
    departure, is_whole = float(instance.departure[traveler]), instance.has_integer_costs
    shift = hours.until(instance.latest_departure[traveler] + instance.budgets[traveler])
    legs = np.append(0.0, instance.travel_cost(path[:-1], path[1:]))
    times = timed(legs, instance.service[path], shift, departure, departure, is_whole)
    arrivals = departure + times.arrived
    is_late = arrivals > lenient(shift.hull[:, 1], departure, is_whole)
    return np.where(is_late, hours.closed_for(arrivals), 0.0)
