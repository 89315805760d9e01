"""Ends, times and loads in kernel form."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.checking import TOLERANCE
from sdmsop.errors import InputError
from sdmsop.instance import Instance
from sdmsop.kernels.constants import FAR, LANES
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.records import fields_of
from sdmsop.kernels.rules import RULES, RuleData
from sdmsop.kernels.rules.loads.data import MOST_DEMAND, MOST_STOPS, STOP_BITS
from sdmsop.kernels.rules.loads.host import demands_and_stops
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
    marked = np.zeros(-(-count // 32) * 32, bool)
    marked[clusters] = True
    return np.packbits(marked, bitorder="little").view("<u4")


def time_spans(instance: Instance, longest_route: float) -> tuple[Any, Any]:
    """Each traveler's departure, counted from the first, and the most of its budget it can use."""
    if instance.windows is None:
        return np.zeros(instance.travelers), np.minimum(instance.budgets, longest_route)
    departure, (opening, closing) = instance.departure, instance.windows.T
    useful = longest_route + opening.max() - departure.clip(max=opening.max())
    if not instance.open_routes:
        deadline = np.array([closing[instance.clusters[end]].max() for end in instance.ends])
        useful = np.clip(deadline - departure, 0, useful)
    return departure - departure.min(), np.minimum(instance.budgets, useful)


def flags_of(instance: Instance) -> tuple[str, ...]:
    """Of the rules that can bind, which `RULES` lists."""
    stops = len(instance.clusters) - len(instance.depots)
    binds = {
        "timed": instance.windows is not None,
        "loaded": instance.capacity.min() < instance.demand.sum()
        or instance.max_stops.min() < stops,
    }
    return tuple(flag for flag in binds if binds[flag])


def rule_fields(
    instance: Instance, original: NDArray[np.int32], clusters: int, budgets: Any, scale: float
) -> dict[str, Any]:
    """Those of `RuleData`. `original` has the instance's node for each of the kernels'."""
    flags = flags_of(instance)
    return (
        {rule.flag: rule.flag in flags for rule in RULES}
        | _window_fields(instance, original, scale)
        | _load_fields(instance, clusters, budgets, "loaded" in flags)
    )


def _window_fields(instance: Instance, original: NDArray[np.int32], scale: float) -> dict[str, Any]:
    if instance.windows is None:
        nothing = np.zeros(0, np.uint32)
        return {"opening": nothing, "closing": nothing}
    nodes = np.append(original, [ANYWHERE] * LANES)
    windows = np.vstack([instance.windows - instance.departure.min(), [0, np.inf]])[nodes]
    windows[:, 1] *= 1 if instance.has_integer_costs else 1 + TOLERANCE
    is_over = windows[:, 1] < 0
    windows = np.maximum(windows + np.append(instance.service / 2, 0)[nodes, None], 0) * scale
    windows[is_over] = FAR, 0
    return {"opening": codes_of(windows[:, 0]), "closing": codes_of(windows[:, 1])}


def times_of(problem: Problem, traveler: int, nodes: NDArray[Any]) -> NDArray[np.int64]:
    """The earliest and the latest at these nodes, counted from a traveler's departure."""
    budget, departure = problem.budget[traveler], problem.departure[traveler]
    if not problem.timed:
        return np.tile([[0], [budget]], len(nodes))
    opening, closing = np.array([problem.opening[nodes], problem.closing[nodes]]) - departure
    return np.array([opening.clip(0, FAR), closing.clip(max=budget)])


def _load_fields(
    instance: Instance, clusters: int, budgets: NDArray[np.int64], binds: bool
) -> dict[str, Any]:
    """Demands are rounded down, so that what is feasible stays so."""
    demand = np.minimum(instance.demand, 2 * instance.capacity.max() or 1.0)
    total = float(demand.sum())
    is_exact = total <= MOST_DEMAND and np.array_equal(demand, np.floor(demand))
    scale, slack = (1, 1) if is_exact else (power_of_two(MOST_DEMAND / total), 1 + TOLERANCE)
    capacity = (np.minimum(instance.capacity, total) * slack * scale).astype(np.int64)
    stops = np.minimum(instance.max_stops, MOST_STOPS).astype(np.int64)
    load = np.zeros(clusters, np.int64)
    load[: len(demand)] = ((demand * scale).astype(np.int64) << STOP_BITS) + 1
    load[[*instance.depots, *range(len(demand), clusters)]] = 0

    def equivalent(limits: NDArray[np.int64], tight: NDArray[np.bool_]) -> float:
        return float(budgets[tight].sum() / max(limits[tight].sum(), 1) * tight.mean())

    return {
        "load": load[: clusters * binds],
        "load_limit": (capacity << STOP_BITS) + stops,
        "demand_equivalent": equivalent(capacity, instance.capacity < total),
        "stop_equivalent": equivalent(stops, stops < np.count_nonzero(load)),
    }


def shortfalls(problem: Problem, clusters: NDArray[Any]) -> NDArray[np.float64]:
    """What each leaves unpaid of its cost equivalent, at the rate of the last that loads hold."""
    loads = demands_and_stops(problem.load[clusters])
    equivalent = loads[0] * problem.demand_equivalent + loads[1] * problem.stop_equivalent
    profit = problem.profit[clusters]
    order = np.argsort(equivalent / np.maximum(profit, 1e-9), kind="stable")
    room = demands_and_stops(problem.load_limit).sum(axis=1)[:, None]
    last = order[min((loads[:, order].cumsum(axis=1) <= room).all(axis=0).sum(), len(order) - 1)]
    return np.asarray(
        np.maximum(equivalent - profit * equivalent[last] / max(profit[last], 1e-9), 0)
    )


def traveler_data(problem: Problem) -> list[NDArray[Any]]:
    """The arrays in which the rules tell travelers apart."""
    return [getattr(problem, f.name) for f in fields_of(RuleData) if f.axes[:1] == ("travelers",)]


def refuse_windows(instance: Instance, user: str, instead: str) -> None:
    """Splices are priced from labels that hold costs, not times."""
    if instance.windows is not None:
        raise InputError(f"{user} does not take windows: use {instead}")


def refuse_prices(instance: Instance, user: str) -> None:
    names = {"cost_weight": instance.cost_weight, "fixed_cost": instance.fixed_cost.any()}
    if given := [name for name in names if names[name]]:
        raise InputError(f"{user} does not take {' or '.join(given)}: use the solver auto")
