"""A result as tables to hand out: a summary, each traveler's schedule, and the skipped stops."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from sdmsop import checking
from sdmsop.formats.solutions.wording import load_of, traveler_name, unit_of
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
        self._instance, self._result, self.unit = instance, result, unit_of(instance)
        self.paths = checking.node_indices(instance, result)
        self.routes = checking.describe_all(instance, self.paths)
        self.profit = checking.total_profit(instance, self.routes)
        self.objective = plain(self.profit - checking.charges_of(instance, self.routes))
        self.visited = checking.visited_clusters(instance, self.paths)

    def summary(self) -> Sheet:
        instance, routes, count = self._instance, self.routes, len(self.routes)
        loads = [load_of(instance, nodes) for nodes in self.paths]
        columns = [
            Column("Traveler", TEXT, [traveler_name(instance, t) for t in range(count)]),
            Column("Stops", NUMBER, [len(route.clusters) for route in routes]),
            Column("Profit", NUMBER, [route.profit for route in routes]),
            Column("Time" if self.unit in SECONDS else "Cost", SPAN, [r.cost for r in routes]),
            Column("Budget", SPAN, _limits(instance.budgets[:count])),
        ]
        if rules.CAPACITY in instance.rules:
            capacity = Column("Capacity", NUMBER, _limits(instance.capacity[:count]))
            columns += [Column("Load", NUMBER, loads), capacity]
        if instance.is_priced:
            columns.append(Column("Travel", SPAN, [route.travel for route in routes]))
        if rules.FIXED_COSTS in instance.rules:
            fees = zip(instance.fixed_cost.tolist(), routes, strict=False)
            columns.append(Column("Fixed cost", NUMBER, [f if r.nodes else 0 for f, r in fees]))
        return Sheet("Summary", columns)

    def of(self, traveler: int) -> Sheet:
        instance, nodes = self._instance, self.paths[traveler]
        times, leaves = checking.timetable(instance, nodes, traveler), instance.departure[traveler]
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
        return Sheet(traveler_name(instance, traveler), columns + self._facts(nodes))

    def skipped_nodes(self) -> list[int]:
        """Those of required clusters first, and then by profit."""
        instance, owner = self._instance, self._instance.cluster_of
        nodes = np.flatnonzero(~np.isin(owner, [*self.visited, *instance.starts, *instance.ends]))
        is_optional = ~np.isin(owner[nodes], instance.required)
        return list(nodes[np.lexsort((-instance.profits[owner[nodes]], is_optional))].tolist())

    def skipped(self) -> Sheet:
        instance, nodes = self._instance, self.skipped_nodes()
        clusters, far = instance.cluster_of[nodes].tolist(), set(self._result.unreachable)
        reasons = dict.fromkeys(instance.required, "required, but did not fit")
        why = [
            reasons.get(c, "out of reach" if instance.cluster_ids[c] in far else "not chosen")
            for c in clusters
        ]
        columns = [
            Column("Profit", NUMBER, instance.profits[clusters].tolist()),
            Column("Why", TEXT, why),
        ]
        return Sheet("Skipped", [*self._names(nodes), *columns, *self._facts(nodes)])

    def listing(self, title: str, nodes: list[int]) -> Sheet:
        return Sheet(title, self._names(nodes) + self._facts(nodes))

    def _names(self, nodes: list[int]) -> list[Column]:
        instance = self._instance
        columns = [Column("Stop", TEXT, [instance.node_ids[node] for node in nodes])]
        if len(instance.clusters) < instance.node_count:
            names = [
                instance.cluster_ids[cluster] for cluster in instance.cluster_of[nodes].tolist()
            ]
            columns.append(Column("Cluster", TEXT, names))
        return columns

    def _facts(self, nodes: list[int]) -> list[Column]:
        instance, columns = self._instance, []
        if instance.windows is not None:
            opening, closing = instance.windows[nodes].T
            columns.append(Column("Opens", CLOCK, [own or None for own in opening.tolist()]))
            columns.append(Column("Closes", CLOCK, _limits(closing)))
        if instance.demand.any():
            columns.append(
                Column("Demand", NUMBER, instance.demand[instance.cluster_of[nodes]].tolist())
            )
        details = instance.details.items()
        return columns + [Column(name, TEXT, [own[n] for n in nodes]) for name, own in details]


def _limits(values: Any) -> list[float | None]:
    return [value if value < MAX_MAGNITUDE else None for value in values.tolist()]
