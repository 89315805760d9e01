"""A result as text for people."""

import textwrap
from collections.abc import Iterable

import numpy as np

from sdmsop.checking import node_indices
from sdmsop.explaining import reasons_for
from sdmsop.formats.solutions.wording import (
    by_day,
    midnight_of,
    own_name,
    standing,
    unit_of,
    usage,
)
from sdmsop.instance import Instance
from sdmsop.model.rules import DEPARTURES
from sdmsop.model.units import SECONDS
from sdmsop.output.amounts import clock, span
from sdmsop.output.text import figure, listed, plain, printable
from sdmsop.packed.reach import direct_trips
from sdmsop.result import Result

_WIDTH = 100
_LISTED_CLUSTERS = 20
_LISTED_IDLE = 10
_LISTED_REASONS = 10


def _wrapped(text: str) -> str:
    return textwrap.fill(
        text,
        _WIDTH,
        initial_indent="  ",
        subsequent_indent="  ",
        break_on_hyphens=False,
        break_long_words=False,
    )


def summarise(instance: Instance, result: Result) -> str:
    lines, unit = [], unit_of(instance)
    idle = sum(not route.nodes for route in result.routes)
    paths, day = node_indices(instance, result), ""
    for traveler in by_day(instance, len(paths)):
        route, path = result.routes[traveler], paths[traveler]
        if not path and idle > _LISTED_IDLE:
            continue
        if day != instance.day_of(traveler):
            lines.append(day := instance.day_of(traveler))
        name, midnight = printable(own_name(instance, traveler)), midnight_of(instance, traveler)
        lines.append(f"{name}: {usage(instance, traveler, route, path)}")
        stops: Iterable[str] = map(printable, route.nodes)
        if instance.windows is not None or unit in SECONDS:
            times = (clock(time - midnight, unit) for time in route.arrivals)
            stops = map("{} ({})".format, stops, times)
        # Names have no NUL, so it can hold each together while the lines are broken.
        joined = " > ".join(stop.replace(" ", "\0") for stop in stops)
        lines += [_wrapped(joined).replace("\0", " ")] * bool(path)
    lines += [f"Idle: {idle} of {len(result.routes)} travelers"] * (idle > _LISTED_IDLE)
    visited = sum(len(route.clusters) for route in result.routes)
    clusters = len(instance.clusters) - len({*instance.starts, *instance.ends})
    lines.append(f"Total profit {figure(result.profit)}, from {visited} of {clusters} clusters")
    if instance.is_priced:
        lines.append(_account(instance, result))
    lines += filter(
        None, [standing(instance, result), _wrapped(listed(result.missing, len(result.missing)))]
    )
    if result.unreachable:
        lines += [
            f"Out of reach: {len(result.unreachable)} of {clusters} clusters",
            _wrapped(listed(result.unreachable, _LISTED_CLUSTERS)),
        ]
    if len(result.unreachable) == clusters > 0 and set(instance.rules) <= {DEPARTURES}:
        lines.append(_nearest_advice(instance))
    if visited < clusters and isinstance(instance.node_ids[0], str):
        lines += _left_out(instance, paths, clusters - visited)
    ending = ", interrupted" if result.interrupted else ""
    lines.append(
        f"Solved by {result.algorithm} on {result.backend} in {result.seconds:.2f} s{ending}"
    )
    return "\n".join(lines)


def _left_out(instance: Instance, paths: list[list[int]], count: int) -> list[str]:
    reasons = reasons_for(instance, paths, _LISTED_REASONS)
    rest = ". A workbook or a page has the reasons for all" * (count > len(reasons))
    each = (printable(f"{instance.cluster_ids[c]}: {reason}") for c, reason in reasons.items())
    return [f"Left out: {count}{rest}", *(f"  {line}" for line in each)]


def _account(instance: Instance, result: Result) -> str:
    travel, used = span(result.travel, unit_of(instance)), [bool(r.nodes) for r in result.routes]
    charges = [f"{figure(instance.cost_weight * result.travel)} for travel of {travel}"]
    if instance.fixed_cost.any():
        charges.append(
            f"{figure(instance.fixed_cost[used].sum())} for {sum(used)} of {len(used)} travelers"
        )
    return f"Objective {figure(result.objective)}: the profit, less {' and '.join(charges)}"


def _nearest_advice(instance: Instance) -> str:
    """The cheapest route to any one cluster. Only a route through several could cost less."""
    stops = np.flatnonzero(~np.isin(instance.cluster_of, [instance.starts, instance.ends]))
    cost = np.add(*direct_trips(instance))[stops]
    if np.isinf(cost.min()):
        return "Nothing is in reach: forbidden arcs bar every direct route to a cluster and back"
    # Rounded up, so that the printed budget is enough.
    needed = plain(cost.min())
    shown = figure(needed if float(figure(needed)) >= needed else needed * (1 + 1e-5))
    name = printable(instance.cluster_ids[instance.cluster_of[stops[cost.argmin()]]])
    shown += unit_of(instance) or ""
    return f"Nothing is in reach: the nearest cluster, {name}, needs a budget of {shown}"
