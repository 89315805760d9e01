"""Ends, times, loads and access in kernel form."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.instance import Instance
from sdmsop.kernels.constants import FAR, LANES
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.rules import flag_values
from sdmsop.kernels.rules.loads.data import MOST_DEMAND, MOST_STOPS, STOP_BITS
from sdmsop.kernels.rules.loads.host import demands_and_stops, equivalents
from sdmsop.model.hours import Hours
from sdmsop.model.timetables import TOLERANCE
from sdmsop.packed.points import ANYWHERE
from sdmsop.packed.units import codes_of, power_of_two


def with_own_ends(instance: Instance) -> tuple[list[NDArray[np.int64]], NDArray[np.int32]]:
    """The clusters' nodes, and each traveler's start and end. Open and round trips get new ends."""
    members, ends = list(instance.clusters), instance.ends.copy()
    if instance.open_routes:
        ends[:] = len(members)
        members.append(np.array([ANYWHERE]))
    else:
        returns = np.isin(ends, ends[instance.starts == ends])
        twins, twin = np.unique(ends[returns], return_inverse=True)
        ends[returns] = len(members) + twin
        members += [members[cluster] for cluster in twins]
    return members, np.column_stack([instance.starts, ends]).astype(np.int32)


def bits_of(clusters: NDArray[np.int32], count: int) -> NDArray[np.uint32]:
    marked = np.zeros(count, bool)
    marked[clusters] = True
    return _words_of(marked)


def _words_of(marks: NDArray[np.bool_]) -> NDArray[np.uint32]:
    """A bit for each along the last axis."""
    padding = [(0, 0)] * (marks.ndim - 1) + [(0, -marks.shape[-1] % 32)]
    return np.packbits(np.pad(marks, padding), axis=-1, bitorder="little").view("<u4")


def time_spans(instance: Instance, longest_route: float) -> tuple[Any, Any]:
    """Each traveler's departure, counted from the first, and the most of its budget it can use."""
    if (hours := instance.hours) is None:
        return np.zeros(instance.travelers), np.minimum(instance.budgets, longest_route)
    departure, last_opening = instance.departure, hours.spans[:, 0].max()
    useful = longest_route + last_opening - departure.clip(max=last_opening)
    if not instance.open_routes:
        deadline = np.array([hours.hull[instance.clusters[end], 1].max() for end in instance.ends])
        useful = np.clip(deadline - departure, 0, useful)
    return departure - departure.min(), np.minimum(instance.budgets, useful)


def leeway_of(instance: Instance) -> NDArray[np.float64]:
    """By how much each traveler may leave later, as far as that can save waiting."""
    if instance.hours is None:
        return np.zeros(instance.travelers)
    latest = instance.latest_departure.clip(max=instance.hours.spans[:, 0].max())
    return np.asarray(np.maximum(latest - instance.departure, 0))


def _binding_loads(instance: Instance) -> NDArray[np.intp]:
    """A limit on stops goes with the first of them, or with any load if none binds."""
    binding = np.flatnonzero(instance.capacities.min(axis=0) < instance.demands.sum(axis=0))
    limits_stops = instance.max_stops.min() < len(instance.clusters) - len(instance.depots)
    return binding if len(binding) else np.arange(int(limits_stops))


def flags_of(instance: Instance) -> tuple[str, ...]:
    """Of the rules that can bind: see `flag_values`."""
    counts = {
        "timed": instance.hours is not None,
        "gapped": instance.hours is not None and instance.hours.has_gaps,
        "sliding": bool(leeway_of(instance).any()),
        "loaded": len(_binding_loads(instance)),
        "restricted": not instance.permits.table.all(),
    }
    return tuple(flag for flag, count in counts.items() for _ in range(count))


def rule_fields(
    instance: Instance, original: NDArray[np.int32], clusters: int, budgets: Any, scale: float
) -> dict[str, Any]:
    """Those of `RuleData`. `original` has the instance's node for each of the kernels'."""
    flags = flag_values(flags_of(instance))
    rows = np.pad(instance.permits.row_of, (0, clusters - len(instance.clusters)))
    return (
        flags
        | _window_fields(instance, original, scale)
        | _load_fields(instance, clusters, budgets)
        | {"bans": _words_of(~instance.permits.table)[rows[: clusters * flags["restricted"]]]}
    )


def _window_fields(instance: Instance, original: NDArray[np.int32], scale: float) -> dict[str, Any]:
    hours = Hours(np.zeros(1, np.int32), np.zeros((0, 2), np.uint32))
    if instance.hours is not None:
        hours = _kernel_hours(instance, instance.hours, original, scale)
    has_gaps = instance.hours is not None and instance.hours.has_gaps
    departure = instance.departure - instance.departure.min()
    first, last = (np.array([departure, departure + leeway_of(instance)]) * scale).astype(np.int64)
    return {
        "opening": hours.hull[:, 0].copy(),
        "closing": hours.hull[:, 1].copy(),
        "first_window": hours.first[: None if has_gaps else 0].astype(np.int32),
        "windows": hours.spans[: None if has_gaps else 0],
        "leeway": last - first,
    }


def _kernel_hours(
    instance: Instance, given: Hours, original: NDArray[np.int32], scale: float
) -> Hours:
    """Without the windows that are over before anybody leaves."""
    nodes = np.append(original, [ANYWHERE] * LANES) % (instance.node_count + 1)
    spans = np.vstack([given.spans - instance.departure.min(), [0, np.inf]])
    hours = Hours(np.append(given.first, len(spans)), spans).picked(nodes)
    spans, is_over = hours.spans, hours.spans[:, 1] < 0
    spans[:, 1] *= 1 if instance.has_integer_costs else 1 + TOLERANCE
    half = np.append(instance.service / 2, 0)[nodes[hours.owner], None]
    spans = np.maximum(spans + half, 0) * scale
    spans[is_over] = FAR, 0
    is_kept = ~is_over
    is_kept[hours.first[1:] - 1] = True
    return Hours(np.append(0, np.cumsum(is_kept))[hours.first], codes_of(spans[is_kept]))


def deadlines_of(problem: Problem) -> NDArray[np.int64]:
    return np.asarray(problem.departure + problem.leeway + problem.budget)


def times_of(problem: Problem, traveler: int, nodes: NDArray[Any]) -> NDArray[np.int64]:
    """The earliest and the latest at these nodes, counted from a traveler's first departure."""
    departure = problem.departure[traveler]
    span = deadlines_of(problem)[traveler] - departure
    if not problem.timed:
        return np.tile([[0], [span]], len(nodes))
    opening, closing = np.array([problem.opening[nodes], problem.closing[nodes]]) - departure
    return np.array([opening.clip(0, FAR), closing.clip(max=span)])


def _load_fields(instance: Instance, clusters: int, budgets: NDArray[np.int64]) -> dict[str, Any]:
    """Demands are rounded down, so that what is feasible stays so."""

    def equivalent(limits: NDArray[np.int64], tight: NDArray[np.bool_]) -> float:
        return float(budgets[tight].sum() / max(int(limits[tight].sum()), 1) * tight.mean())

    kinds, stops = _binding_loads(instance), np.minimum(instance.max_stops, MOST_STOPS).astype(int)
    load = np.zeros((clusters, len(kinds)), np.int64)
    limit, worth = np.zeros((instance.travelers, len(kinds)), np.int64), []
    for at, kind in enumerate(kinds):
        capacity = instance.capacities[:, kind]
        demand = np.minimum(instance.demands[:, kind], 2 * capacity.max() or 1.0)
        total = float(demand.sum())
        is_exact = total <= MOST_DEMAND and np.array_equal(demand, np.floor(demand))
        scale, slack = (1, 1) if is_exact else (power_of_two(MOST_DEMAND / total), 1 + TOLERANCE)
        load[: len(demand), at] = demand * scale
        limit[:, at] = np.minimum(capacity, total) * slack * scale
        worth.append(equivalent(limit[:, at], capacity < total) / len(kinds))
    load, limit = load << STOP_BITS, (limit << STOP_BITS) + stops[:, None]
    load[: len(instance.clusters), :1] += 1
    load[instance.depots] = 0
    return {
        "load": load.ravel(),
        "load_limit": limit.ravel(),
        "demand_equivalent": np.array(worth, np.float32),
        "stop_equivalent": equivalent(stops, stops < len(instance.clusters) - len(instance.depots)),
    }


def shortfalls(problem: Problem, clusters: NDArray[Any]) -> NDArray[np.float64]:
    """What each leaves unpaid of its cost equivalent, at the rate of the last that loads hold."""
    loads = demands_and_stops(problem, problem.load)[:, clusters]
    equivalent = (loads * equivalents(problem)[:, None]).sum(axis=0)
    profit = problem.profit[clusters]
    order = np.argsort(equivalent / np.maximum(profit, 1e-9), kind="stable")
    room = demands_and_stops(problem, problem.load_limit).sum(axis=1)[:, None]
    fitting = int((loads[:, order].cumsum(axis=1) <= room).all(axis=0).sum())
    last = order[min(fitting, len(order) - 1)]
    return np.asarray(
        np.maximum(equivalent - profit * equivalent[last] / max(profit[last], 1e-9), 0)
    )


def traveler_data(problem: Problem) -> NDArray[Any]:
    """A row for each traveler, in which the rules tell them apart."""
    columns = [own for rule in problem.rules for own in rule.of_travelers(problem)]
    return np.column_stack([np.zeros(problem.travelers, np.int64), *columns])
