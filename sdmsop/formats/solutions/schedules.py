"""A result as tables to hand out: a summary, each traveler's schedule, and the skipped stops."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from sdmsop import checking
from sdmsop.explaining import reasons_for, skipped_clusters
from sdmsop.formats.solutions import wording
from sdmsop.formats.solutions.courses import leg_lengths, route_length
from sdmsop.instance import Instance
from sdmsop.model import rules
from sdmsop.model.size_limits import MAX_MAGNITUDE
from sdmsop.model.units import SECONDS
from sdmsop.output import amounts
from sdmsop.output.text import figure, plain
from sdmsop.result import Result

TEXT, NUMBER, SPAN, CLOCK = range(4)


class Column(NamedTuple):
    header: str
    kind: int
    values: Sequence[Any]  # None is an empty cell


class Sheet(NamedTuple):
    title: str
    columns: list[Column]

    def rows(self) -> Iterator[tuple[Any, ...]]:
        return zip(*(column.values for column in self.columns), strict=True)


def shown(value: Any, kind: int, unit: str | None) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if kind in (SPAN, CLOCK):
        return (amounts.span if kind == SPAN else amounts.clock)(value, unit)
    return figure(value) if kind == NUMBER else str(value)


class Schedules:
    def __init__(self, instance: Instance, result: Result) -> None:
        self._instance, self.unit = instance, wording.unit_of(instance)
        self.paths = checking.node_indices(instance, result)
        self.routes = checking.describe_all(instance, self.paths)
        self.profit = checking.total_profit(instance, self.routes)
        self.objective = plain(self.profit - checking.charges_of(instance, self.routes))
        self.visited = checking.visited_clusters(instance, self.paths)
        self._order = wording.by_day(instance, len(self.routes))
        self.working = [traveler for traveler in self._order if self.routes[traveler].nodes]

    def summary(self) -> Sheet:
        instance, order = self._instance, self._order
        routes, paths = [self.routes[t] for t in order], [self.paths[t] for t in order]
        days = [instance.day_of(traveler) for traveler in order]
        columns = [
            Column("Traveler", TEXT, [wording.own_name(instance, t) for t in order]),
            *[Column("Day", TEXT, days)] * any(days),
            *[Column("Number", NUMBER, [t + 1 for t in order])] * (order != sorted(order)),
            Column("Stops", NUMBER, [len(route.clusters) for route in routes]),
            Column("Profit", NUMBER, [route.profit for route in routes]),
            Column("Time" if self.unit in SECONDS else "Cost", SPAN, [r.cost for r in routes]),
            Column("Budget", SPAN, _limits(instance.budgets[order])),
        ]
        if instance.distances is not None:
            lengths = [route_length(instance, nodes) for nodes in paths]
            columns.append(Column("Distance (km)", NUMBER, lengths))
        loads = np.reshape(
            [checking.loads_of(instance, nodes) for nodes in paths], (-1, instance.demand[0].size)
        )
        for kind in range(loads.shape[1] if rules.CAPACITY in instance.rules else 0):
            name, limits = (
                self._load_header(kind, "Load"),
                _limits(instance.capacities[order, kind]),
            )
            columns.append(Column(name, NUMBER, loads[:, kind].tolist()))
            columns.append(Column("Capacity" if name == "Load" else f"Max {name}", NUMBER, limits))
        if instance.is_priced:
            columns.append(Column("Travel", SPAN, [route.travel for route in routes]))
        if rules.FIXED_COSTS in instance.rules:
            fees = zip(instance.fixed_cost[order].tolist(), routes, strict=True)
            columns.append(Column("Fixed cost", NUMBER, [f if r.nodes else 0 for f, r in fees]))
        return Sheet("Summary", columns)

    def _load_header(self, kind: int, plain_name: str) -> str:
        name = checking.load_name(self._instance, kind)
        return plain_name if name == "load" else name[:1].upper() + name[1:]

    def of(self, traveler: int) -> Sheet:
        instance, nodes = self._instance, self.paths[traveler]
        times = checking.timetable(instance, nodes, traveler)
        midnight = wording.midnight_of(instance, traveler)
        leaves = times.departure - midnight
        arrivals, departures = (leaves + times.arrived).tolist(), (leaves + times.done).tolist()
        profits = instance.profits[instance.cluster_of[nodes]].tolist()
        # As in CSV, the very first row has what every solution collects.
        profits[0] = instance.base_profit * (not any(self.paths[:traveler]))
        columns = [
            Column("Traveler", NUMBER, [traveler + 1] * len(nodes)),
            Column("Order", NUMBER, range(len(nodes))),
            *self._names(nodes),
            Column("Travel", SPAN, [None, *times.legs[1:].tolist()]),
            Column("Arrival", CLOCK, [None, *arrivals[1:]]),
            Column(
                "Wait", SPAN, [wait or None for wait in np.diff(times.waited, prepend=0).tolist()]
            ),
            Column("Service", SPAN, [own or None for own in instance.service[nodes].tolist()]),
            Column(
                "Departure", CLOCK, departures if instance.open_routes else [*departures[:-1], None]
            ),
            Column("Profit", NUMBER, profits),
        ]
        if lengths := [round(own, 1) for own in leg_lengths(instance, nodes)]:
            columns.insert(-1, Column("Distance (km)", NUMBER, [None, *lengths]))
        if (later := wording.unhurried_departure(instance, traveler, nodes)) is not None:
            blanks = [None] * (len(nodes) - 1)
            columns.insert(-1, Column("Could leave", CLOCK, [later - midnight, *blanks]))
        if instance.hours is not None:
            # A visit that waited is in the window which it waited for.
            begins = times.departure + times.done - instance.service[nodes]
            columns += _window_columns(instance.hours.at(nodes, begins * (1 - 1e-9)) - midnight)
        return Sheet(wording.traveler_name(instance, traveler), columns + self._facts(nodes))

    def skipped_nodes(self) -> list[int]:
        clusters = skipped_clusters(self._instance, self.paths).tolist()
        return [node for cluster in clusters for node in self._instance.clusters[cluster].tolist()]

    def skipped(self) -> Sheet:
        instance, nodes = self._instance, self.skipped_nodes()
        clusters, reasons = instance.cluster_of[nodes].tolist(), reasons_for(instance, self.paths)
        columns = [
            Column("Profit", NUMBER, instance.profits[clusters].tolist()),
            Column("Why", TEXT, [reasons[cluster] for cluster in clusters]),
        ]
        return Sheet(
            "Skipped", [*self._names(nodes), *columns, *self._hours(nodes), *self._facts(nodes)]
        )

    def listing(self, title: str, nodes: list[int]) -> Sheet:
        return Sheet(title, self._names(nodes) + self._hours(nodes) + self._facts(nodes))

    def _names(self, nodes: list[int]) -> list[Column]:
        instance = self._instance
        columns = [Column("Stop", TEXT, [instance.node_ids[node] for node in nodes])]
        if len(instance.clusters) < instance.node_count:
            names = [
                instance.cluster_ids[cluster] for cluster in instance.cluster_of[nodes].tolist()
            ]
            columns.append(Column("Cluster", TEXT, names))
        return columns

    def _hours(self, nodes: list[int]) -> list[Column]:
        instance, hours = self._instance, self._instance.hours
        if hours is None:
            return []
        if hours.is_plain and not instance.days.any():
            return _window_columns(hours.spans[nodes])
        kinds = [hours.of(node).tobytes() for node in nodes]
        one_of_each = dict(zip(kinds, nodes, strict=True)).items()
        texts = {kind: wording.hours_of_node(instance, node) for kind, node in one_of_each}
        return [Column("Hours", TEXT, [texts[kind] for kind in kinds])]

    def _facts(self, nodes: list[int]) -> list[Column]:
        instance = self._instance
        demands = instance.demands[instance.cluster_of[nodes]].T if instance.demand.any() else ()
        columns = [
            Column(self._load_header(kind, "Demand"), NUMBER, own.tolist())
            for kind, own in enumerate(demands)
        ]
        details = instance.details.items()
        return columns + [Column(name, TEXT, [own[n] for n in nodes]) for name, own in details]


def _window_columns(spans: Any) -> list[Column]:
    openings = [own if own > 0 else None for own in spans[:, 0].tolist()]
    return [Column("Opens", CLOCK, openings), Column("Closes", CLOCK, _limits(spans[:, 1]))]


def _limits(values: Any) -> list[float | None]:
    return [value if value < MAX_MAGNITUDE else None for value in values.tolist()]
