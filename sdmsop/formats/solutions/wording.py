"""What the summary, the workbook, the page and the pictures all say of a result."""

import math
from collections.abc import Sequence

from sdmsop.checking import charges_of, total_profit, visited_clusters
from sdmsop.instance import Instance
from sdmsop.model.metrics import LENGTH_UNITS
from sdmsop.model.size_limits import MAX_MAGNITUDE
from sdmsop.model.units import SECONDS
from sdmsop.output.amounts import span
from sdmsop.output.text import figure
from sdmsop.result import Result, Route

# Beyond this gap, the bound says more about itself than about the plan.
_TIGHT_GAP = 0.05


def unit_of(instance: Instance) -> str | None:
    is_length = instance.costs is None and instance.speed == 1
    return instance.unit or (LENGTH_UNITS.get(instance.distance) if is_length else None)


def traveler_name(instance: Instance, traveler: int) -> str:
    return "".join(instance.traveler_names[traveler : traveler + 1]) or f"Traveler {traveler + 1}"


def load_of(instance: Instance, nodes: Sequence[int]) -> float:
    return math.fsum(instance.demand[visited_clusters(instance, [nodes])].tolist())


def usage(instance: Instance, traveler: int, route: Route, nodes: Sequence[int]) -> str:
    if not route.nodes:
        return "idle"
    unit, budget = unit_of(instance), instance.budgets[traveler]
    words = f"{'time' if unit in SECONDS else 'cost'} {span(route.cost, unit)}"
    words += f" of {span(budget, unit)}" * bool(budget < MAX_MAGNITUDE)
    for name, used, limit in (
        ("load", load_of(instance, nodes), instance.capacity[traveler]),
        ("stops", len(route.clusters), instance.max_stops[traveler]),
    ):
        words += f", {name} {figure(used)} of {figure(limit)}" if limit < math.inf else ""
    words += f", travel {span(route.travel, unit)}" * (
        instance.is_priced and route.travel != route.cost
    )
    return words + f", profit {figure(route.profit)}" * has_profits(instance)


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
