"""What the summary, the workbook, the page and the pictures all say of a result."""

import math
from collections.abc import Sequence

import numpy as np

from sdmsop.checking import charges_of, load_name, loads_of, timetable, total_profit
from sdmsop.formats.solutions.courses import route_length
from sdmsop.instance import Instance
from sdmsop.model.days import day_length, day_name
from sdmsop.model.metrics import LENGTH_UNITS
from sdmsop.model.size_limits import MAX_MAGNITUDE
from sdmsop.model.units import SECONDS
from sdmsop.output.amounts import clock, span
from sdmsop.output.text import figure
from sdmsop.result import Result, Route

# Beyond this gap, the bound says more about itself than about the plan.
_TIGHT_GAP = 0.05
_LISTED_WINDOWS = 21


def unit_of(instance: Instance) -> str | None:
    is_length = instance.costs is None and instance.speed == 1
    return instance.unit or (LENGTH_UNITS.get(instance.distance) if is_length else None)


def by_day(instance: Instance, count: int) -> list[int]:
    """The first so many travelers, in the order in which they are shown."""
    days = instance.days
    return sorted(range(count), key=lambda traveler: days[min(traveler, len(days) - 1)])


def midnight_of(instance: Instance, traveler: int) -> float:
    """From which its times are shown."""
    days = instance.days[traveler : traveler + 1]
    return float(days[0] * day_length(instance.unit)) if days.any() else 0.0


def own_name(instance: Instance, traveler: int) -> str:
    return "".join(instance.traveler_names[traveler : traveler + 1]) or f"Traveler {traveler + 1}"


def traveler_name(instance: Instance, traveler: int) -> str:
    """With its day, in a plan of several."""
    days, name = instance.days, own_name(instance, traveler)
    if not np.ptp(days) or traveler >= len(days):
        return name
    day = instance.day_of(traveler, is_short=bool(np.ptp(days) < 7))
    return name if day == name else f"{day} {name}"


def hours_of_node(instance: Instance, node: int) -> str:
    """Each day is named once."""
    assert instance.hours is not None
    words, named, length = [], -1, day_length(instance.unit)
    for opening, closing in instance.hours.of(node)[:_LISTED_WINDOWS].tolist():
        day = int(opening // length)
        midnight = day and day * length
        ends = (
            clock(own - midnight, instance.unit) * (own < math.inf) for own in (opening, closing)
        )
        has_name = day != named and (day or instance.first_day)
        words.append(
            f"{day_name(instance.first_day, day, True)} " * bool(has_name) + "-".join(ends)
        )
        named = day
    is_always = instance.hours.of(node).tolist() == [[0, math.inf]]
    more = [" ..."] * (len(instance.hours.of(node)) > _LISTED_WINDOWS)
    return "" if is_always else "".join([", ".join(words) or "closed", *more])


def usage(instance: Instance, traveler: int, route: Route, nodes: Sequence[int]) -> str:
    if not route.nodes:
        return "idle"
    unit, budget = unit_of(instance), instance.budgets[traveler]
    words = f"{'time' if unit in SECONDS else 'cost'} {span(route.cost, unit)}"
    words += f" of {span(budget, unit)}" * bool(budget < MAX_MAGNITUDE)
    words += f", {figure(route_length(instance, nodes))} km" * (instance.distances is not None)
    names = (load_name(instance, kind) for kind in range(instance.demand[0].size))
    for name, used, limit in (
        *zip(names, loads_of(instance, nodes), instance.capacities[traveler], strict=True),
        ("stops", len(route.clusters), instance.max_stops[traveler]),
    ):
        words += f", {name} {figure(used)} of {figure(limit)}" if limit < math.inf else ""
    words += f", travel {span(route.travel, unit)}" * (
        instance.is_priced and route.travel != route.cost
    )
    words += f", profit {figure(route.profit)}" * has_profits(instance)
    if (later := unhurried_departure(instance, traveler, nodes)) is not None:
        words += f", could leave at {clock(later - midnight_of(instance, traveler), unit)}"
    return words


def unhurried_departure(instance: Instance, traveler: int, nodes: Sequence[int]) -> float | None:
    """The latest that changes no visit, or None if that reads as the stated one does."""
    if instance.hours is None or len(nodes) < 2:
        return None
    times, unit = timetable(instance, nodes, traveler), unit_of(instance)
    closing = instance.hours.at(nodes[0], times.departure + times.waited[0])[1]
    later = float(min(times.departure + times.waited[1], closing))
    if unit in SECONDS:  # to the minute before, as a driver who leaves after it is late
        minute = SECONDS["min"] / SECONDS[unit]
        later = math.floor(later / minute + 1e-6) * minute
    is_later = later > times.departure and clock(later, unit) != clock(times.departure, unit)
    return later if is_later else None


def has_profits(instance: Instance) -> bool:
    """Or else the charges are all that counts."""
    return bool(instance.profits.any() or not instance.is_priced)


def headline(instance: Instance, routes: Sequence[Route]) -> str:
    """Of routes that `describe` gave."""
    profit = total_profit(instance, routes)
    if not instance.is_priced:
        return f"profit {figure(profit)}"
    travel = span(math.fsum(route.travel for route in routes), unit_of(instance))
    parts = [f"objective {figure(profit - charges_of(instance, routes))}"]
    return ", ".join(
        [*parts, *[f"profit {figure(profit)}"] * has_profits(instance), f"travel {travel}"]
    )


def has_tight_bound(result: Result) -> bool:
    return result.gap is not None and result.gap <= _TIGHT_GAP


def standing(instance: Instance, result: Result) -> str:
    """What is known of better plans. Empty for a result that came with no bound."""
    if result.missing:
        return f"Incomplete: required, but did not fit: {len(result.missing)}"
    if result.bound is None:
        return ""
    if result.status == "optimal":
        caveat = " in profit. The routes' length is not proven the least"
        return f"Bound {figure(result.bound)}: optimal" + caveat * (
            bool(result.travel) and not instance.is_priced
        )
    if has_tight_bound(result):
        return f"Bound {figure(result.bound)}: at most {result.gap:.2%} from optimal"
    return "No tight bound is known: this is the best plan found, and it is not proven the best"
