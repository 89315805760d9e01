"""Checks routes in float64, with none of the kernels' code."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError
from sdmsop.instance import Identifier, Instance
from sdmsop.model import rules
from sdmsop.model.timetables import TOLERANCE, Timetable, lenient, timed
from sdmsop.output.amounts import amount
from sdmsop.output.text import folded, plain, plain_numbers
from sdmsop.result import Result, Route

# The share by which a stated cost or profit may differ from the true one, as printed digits do.
_CLAIM_TOLERANCE = 1e-6


def stops_of(instance: Instance, nodes: Sequence[int]) -> Sequence[int]:
    return nodes[1:] if instance.open_routes else nodes[1:-1]


def timetable(instance: Instance, nodes: Sequence[int], traveler: int) -> Timetable:
    path = np.asarray(nodes, np.int64)
    legs = np.zeros(len(path))
    legs[1:] = instance.travel_cost(path[:-1], path[1:])
    # A solution under check may have more routes than there are travelers.
    own = min(traveler, instance.travelers - 1)
    leaves = float(instance.departure[own]), float(instance.latest_departure[own])
    hours = instance.hours and instance.hours.picked(path)
    is_whole = hours is None or instance.has_integer_costs
    return timed(legs, instance.service[path], hours, *leaves, is_whole)


def describe(instance: Instance, nodes: Sequence[int], traveler: int) -> Route:
    """The route through node indices, its ends included."""
    path: Any = np.asarray(nodes, np.int64)
    stops = stops_of(instance, path)
    name = "".join(instance.traveler_names[traveler : traveler + 1])
    if not len(stops):
        return Route((), (), 0, 0, traveler=name, travel=0, day=instance.day_of(traveler))
    clusters, times = instance.cluster_of[stops], timetable(instance, path, traveler)
    spent = [*times.legs.tolist(), *instance.service[stops].tolist(), times.waited[-1]]
    return Route(
        _picked(instance.node_ids, path),
        _picked(instance.cluster_ids, clusters),
        plain(math.fsum(spent)),
        plain(math.fsum(instance.profits[clusters].tolist())),
        plain_numbers(times.departure + times.arrived),
        name,
        plain(math.fsum(times.legs.tolist())),
        instance.day_of(traveler),
    )


def describe_all(instance: Instance, paths: Sequence[Sequence[int]]) -> tuple[Route, ...]:
    return tuple(describe(instance, nodes, traveler) for traveler, nodes in enumerate(paths))


def _picked(names: Sequence[Identifier], indices: NDArray[np.int64]) -> tuple[Identifier, ...]:
    return tuple(map(names.__getitem__, indices.tolist()))


def total_profit(instance: Instance, routes: Sequence[Route]) -> float:
    return plain(math.fsum([instance.base_profit, *(route.profit for route in routes)]))


def charges_of(instance: Instance, routes: Sequence[Route]) -> float:
    """What the objective takes off the profit, for routes that `describe` gave."""
    fees = (
        fee for fee, route in zip(instance.fixed_cost.tolist(), routes, strict=False) if route.nodes
    )
    travel = math.fsum(route.travel for route in routes) if instance.cost_weight else 0
    return plain(math.fsum([instance.cost_weight * travel, *fees]))


def visited_clusters(instance: Instance, paths: Sequence[Sequence[int]]) -> NDArray[np.int64]:
    stops = [np.asarray(stops_of(instance, nodes), np.int64) for nodes in paths]
    return np.asarray(instance.cluster_of[np.concatenate([np.zeros(0, np.int64), *stops])])


def missing_clusters(instance: Instance, visited: NDArray[np.int64]) -> tuple[Identifier, ...]:
    if not instance.required:
        return ()
    return _picked(instance.cluster_ids, np.setdiff1d(instance.required, visited))


def late_places(instance: Instance, nodes: Sequence[int], route: Route) -> NDArray[np.intp]:
    """The positions at which a route comes after the last closing."""
    if instance.hours is None or not route.arrivals:
        return np.zeros(0, np.intp)
    closing = instance.hours.hull[list(nodes), 1]
    closing = lenient(closing, route.arrivals[0], instance.has_integer_costs)
    return np.flatnonzero(np.array(route.arrivals, float) > closing)


def loads_of(instance: Instance, nodes: Sequence[int]) -> list[float]:
    return [*map(math.fsum, instance.demands[visited_clusters(instance, [nodes])].T.tolist())]


def broken_limits(
    instance: Instance, nodes: Sequence[int], route: Route, traveler: int
) -> Iterator[str]:
    """How a route, which `describe` gave, is over a limit. Fewer stops could mend each."""
    budget, most_stops = instance.budgets[traveler], instance.max_stops[traveler]
    if math.isinf(route.cost):
        yield "uses a forbidden arc"
        return
    if route.cost > budget * (1 if instance.has_integer_costs else 1 + TOLERANCE):
        cost, most = (amount(own, instance.unit) for own in (route.cost, budget))
        yield f"costs {cost}, over its budget of {most}"
    if len(route.clusters) > most_stops:
        yield f"makes {len(route.clusters)} stops, over its limit of {plain(most_stops)}"
    clusters = instance.cluster_of[np.asarray(stops_of(instance, nodes), np.int64)]
    if rules.CAPACITY in instance.rules:
        yield from _overloads(instance, instance.demands[clusters], traveler)
    if instance.allowed is not None:
        for cluster in clusters[~instance.permits.allow(clusters, traveler)][:1]:
            yield f"visits {instance.cluster_ids[cluster]}, which its traveler may not serve"
    for place in late_places(instance, nodes, route)[:1]:
        assert instance.hours is not None
        closing, arrival = instance.hours.hull[nodes[place], 1], route.arrivals[place]
        why = f"after it closes at {instance.time_of_day(closing)}" * bool(closing >= 0)
        when = instance.time_of_day(arrival)
        yield f"reaches node {route.nodes[place]} at {when}, {why or 'but it is closed'}"


def _overloads(instance: Instance, demands: NDArray[np.float64], traveler: int) -> Iterator[str]:
    for kind, capacity in enumerate(instance.capacities[traveler].tolist()):
        load = math.fsum(demands[:, kind].tolist())
        if load > capacity and (
            load > capacity * (1 + TOLERANCE) or not (demands[:, kind] % 1).any()
        ):
            what = f" of {load_name(instance, kind)}" * (demands.shape[1] > 1)
            yield f"carries {plain(load)}{what}, over its capacity of {plain(capacity)}"


def load_name(instance: Instance, kind: int) -> str:
    if instance.load_names:
        return instance.load_names[kind]
    return f"load {kind + 1}" if instance.demand.ndim > 1 else "load"


def violations(
    instance: Instance, paths: Sequence[Sequence[int]], routes: Sequence[Route]
) -> list[str]:
    """What is wrong with each traveler's path of node indices. `routes` describes them."""
    found, names = [], instance.cluster_ids
    for traveler, (nodes, route) in enumerate(zip(paths, routes, strict=True)):
        if not len(nodes):
            continue
        name = f"route {traveler + 1}"
        if traveler >= instance.travelers:
            found.append(f"{name} has no traveler: there are {instance.travelers}")
            continue
        start, end = instance.starts[traveler], instance.ends[traveler]
        if instance.cluster_of[nodes[0]] != start:
            found.append(f"{name} does not begin in cluster {names[start]}")
        if not instance.open_routes and instance.cluster_of[nodes[-1]] != end:
            found.append(f"{name} does not end in cluster {names[end]}")
        found += [f"{name} {fault}" for fault in broken_limits(instance, nodes, route, traveler)]
    visits = np.bincount(visited_clusters(instance, paths[: instance.travelers]), None, len(names))
    for cluster in instance.depots[visits[instance.depots] > 0]:
        found.append(f"a route stops in cluster {names[cluster]}, which is an end")
    for cluster in np.setdiff1d(np.flatnonzero(visits > 1), instance.depots):
        found.append(f"cluster {names[cluster]} is visited {visits[cluster]} times")
    return found


def nodes_named(instance: Instance, named: set[Identifier]) -> dict[Identifier, int]:
    """Those of the names that the instance has."""
    index = {name: node for node, name in enumerate(instance.node_ids) if name in named}
    if named - index.keys():  # CSV keeps numbers as text
        index = {str(name): node for node, name in enumerate(instance.node_ids)} | index
    if strays := named - index.keys():
        spellings = [_spelling(name) for name in instance.node_ids]
        counts, nodes = Counter(spellings), {name: node for node, name in enumerate(spellings)}
        index |= {name: nodes[_spelling(name)] for name in strays if counts[_spelling(name)] == 1}
    return index


def node_indices(instance: Instance, result: Result) -> list[list[int]]:
    """Raises KeyError, with the identifier, for a node that the instance lacks."""
    index = nodes_named(instance, {name for route in result.routes for name in route.nodes})
    return [[index[identifier] for identifier in route.nodes] for route in result.routes]


def _spelling(name: Identifier) -> str:
    """What is left of a name after a spreadsheet or a person has typed it again."""
    return re.sub(r"^0+(?=\d+$)", "", folded(str(name)))


def check(instance: Instance, result: Result) -> list[str]:
    """Every way in which a `result` breaks the `instance`'s rules or misstates its own figures.

    The list is empty for a valid result. One that lacks a required cluster is valid only if it
    lists that in `missing`.
    """
    found = _faults(instance, result)
    with suppress(KeyError):
        visited = visited_clusters(instance, node_indices(instance, result))
        missing, admitted = missing_clusters(instance, visited), {*map(_spelling, result.missing)}
        found += [
            f"required cluster {c} is not visited" for c in missing if _spelling(c) not in admitted
        ]
    return found


def _faults(instance: Instance, result: Result) -> list[str]:
    try:
        paths = node_indices(instance, result)
    except KeyError as unknown:
        return [f"node {unknown} is not in the instance"]
    actual = describe_all(instance, paths)
    found = violations(instance, paths, actual)
    total = total_profit(instance, actual)
    # A CSV file of release 0.1.0 leaves out the profit that every solution collects.
    if result.bound is None and result.profit == math.fsum(r.profit for r in result.routes):
        total = plain(math.fsum(route.profit for route in actual))
    claims = [("the profit", result.profit, total, sum(map(len, paths)))]
    if result.charges:
        claims.append(
            ("the objective", result.objective, plain(total - charges_of(instance, actual)), 1)
        )
    for number, (stated, true) in enumerate(zip(result.routes, actual, strict=True), 1):
        claims.append((f"route {number}'s cost", stated.cost, true.cost, 1))
        claims.append((f"route {number}'s travel", stated.travel, true.travel, 1))
        claims.append((f"route {number}'s profit", stated.profit, true.profit, len(true.nodes)))
        if stated.clusters and not _same_clusters(instance, stated, true):
            found.append(f"route {number} lists other clusters than its nodes are in")
        if stated.arrivals and not _same_times(stated.arrivals, true.arrivals):
            found.append(f"route {number} states other arrival times than its true ones")
    for name, claimed, value, terms in claims:
        whole = isinstance(claimed, int) and isinstance(value, int)
        # A plain list of routes may have been saved again, with fewer decimals.
        rounding = terms * _half_digit(claimed) if result.bound is None and not whole else 0
        # NaN stands for a figure that a file leaves out.
        if not math.isnan(claimed) and not math.isclose(
            claimed, value, rel_tol=0 if whole else _CLAIM_TOLERANCE, abs_tol=rounding
        ):
            found.append(f"{name} is {value}, not {claimed} as stated")
    return found


def _half_digit(value: float) -> float:
    decimals = len(f"{value:.9f}".rstrip("0").partition(".")[2])
    return 0.501 * 10.0**-decimals


def _same_times(stated: Sequence[float], true: Sequence[float]) -> bool:
    return len(stated) == len(true) and np.allclose(stated, true, _CLAIM_TOLERANCE, 0)


def _same_clusters(instance: Instance, stated: Route, true: Route) -> bool:
    """CSV keeps numbers as text, and cannot tell an open route's last stop from an end."""
    listed, visited = ([_spelling(name) for name in route.clusters] for route in (stated, true))
    return listed == visited or (instance.open_routes and listed == visited[:-1])


def require_solution(instance: Instance, result: Result, source: str | None = None) -> None:
    """It may lack required clusters."""
    if not isinstance(result, Result):
        raise InputError("expected a Result: read a file with sdmsop.read_solution(path)")
    if result.bound is None:  # a plain list of routes still serves after profits have changed
        routes = tuple(Route(route.nodes, (), route.cost, math.nan) for route in result.routes)
        result = Result(math.nan, routes)
    if found := _faults(instance, replace(result, charges=0)):  # so does any after prices have
        raise InputError(
            f"not a solution of this instance ({found[0]}): use the same file and options. "
            "After a change, solve with --replan",
            source,
        )
