"""The budget, and what VRPLIB adds to TSPLIB: vehicles, depots, groups, service, windows, loads."""

import logging
import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError
from sdmsop.formats.tsplib.costs import node_table, node_values
from sdmsop.formats.tsplib.keywords import Keywords, Section
from sdmsop.instance import Instance
from sdmsop.model import rules
from sdmsop.model.size_limits import MAX_MAGNITUDE, MAX_TRAVELERS
from sdmsop.output.text import listed

_BUDGETS = ("TMAX", "COST_LIMIT", "VEHICLES_MAX_DURATION", "VEHICLES_MAX_DISTANCE", "DISTANCE")
_ALLOWED = "VEHICLES_ALLOWED_CLIENTS_SECTION"
_GROUPS = "MUTUALLY_EXCLUSIVE_GROUP_SECTION"


def is_routing(file: Keywords) -> bool:
    names = ("DEMAND_SECTION", "TIME_WINDOW_SECTION", "VEHICLES", _GROUPS)
    is_vrplib = "VRP" in file.word("TYPE", "") or any(name in file for name in names)
    return is_vrplib and not any(
        name in file for name in ("COST_LIMIT", "TMAX", "GTSP_SET_SECTION")
    )


def require_all(arguments: dict[str, Any]) -> None:
    """Vehicle routing: the least travel that serves every stop."""
    count = len(arguments["clusters"])
    arguments |= {"profits": np.zeros(count), "required": range(count), "cost_weight": 1}
    arguments.setdefault("budget", MAX_MAGNITUDE)


def with_enough_vehicles(instance: Instance) -> Instance:
    """For a file that states no number. Each depot gets as many as the best plan could need."""
    stops = len(instance.clusters) - len(instance.depots)
    loads = zip(instance.demands.sum(axis=0), instance.capacities[0], strict=True)
    fewest = sum(math.ceil(demand / capacity) if capacity else 1 for demand, capacity in loads)
    if fewest > MAX_TRAVELERS:
        raise InputError(
            f"the demands need {fewest:,} vehicles, and the limit is {MAX_TRAVELERS:,}"
        )
    # Two routes that one vehicle could carry are no shorter than one, unless more limits them.
    has_budget = instance.budgets[0] < MAX_MAGNITUDE
    is_limited = has_budget or {rules.WINDOWS, rules.MOST_STOPS} & set(instance.rules)
    each = min(stops if is_limited else 2 * fewest + 1, stops, MAX_TRAVELERS // instance.travelers)
    starts = np.repeat(instance.starts, max(each, 1))
    return instance.replace(travelers=len(starts), start=starts, end=None)


def depots_of(file: Keywords, ids: list[int], depot: str | None) -> list[int]:
    if depot is not None:
        names = [str(identifier) for identifier in ids]
        if depot not in names:
            raise file.source.error(f"--depot {depot} is not a node: use {ids[0]} to {ids[-1]}")
        file.text("DEPOT_SECTION", "")  # it gives way, and needs no warning
        return [names.index(depot)]
    if "DEPOT_SECTION" not in file:
        return [0]
    section = file.section("DEPOT_SECTION")
    homes = section.numbers[section.numbers != -1].tolist()
    if not 0 < len(set(homes)) == len(homes) <= MAX_TRAVELERS or not set(homes) <= set(ids):
        raise section.error("DEPOT_SECTION must list nodes of the file, then -1", 0)
    return [ids.index(node) for node in homes]


def exclusive_groups(file: Keywords, ids: list[int], homes: list[int]) -> list[list[int]]:
    """The nodes of each cluster. A group's line has its number and then its nodes."""
    leader: dict[int, int] = {}
    index = {str(identifier): node for node, identifier in enumerate(ids)}
    for line, (_, *words) in file.section(_GROUPS).lines() if _GROUPS in file else ():
        for word in words:
            if word not in index or index[word] in leader or index[word] in homes:
                raise file.source.error(
                    f"{word[:20]} must be a client that no other group has", line
                )
            leader[index[word]] = index[words[0]]
    clusters: dict[int, list[int]] = {}
    for node in range(len(ids)):
        clusters.setdefault(leader.get(node, node), []).append(node)
    return list(clusters.values())


def one_for_each_cluster(
    file: Keywords, name: str, values: NDArray[Any], clusters: list[list[int]]
) -> list[Any]:
    own = values.tolist()
    if any(own[node] != own[nodes[0]] for nodes in clusters for node in nodes):
        raise file.error(name, f"the nodes of one group differ in {name}: give them one value")
    return [own[nodes[0]] for nodes in clusters]


def add_rules(file: Keywords, arguments: dict[str, Any]) -> None:
    ids = arguments["node_ids"]
    for name in [name for name in ("TRAVELERS", "VEHICLES") if name in file][:1]:
        arguments["travelers"] = file.integer(name, 1, MAX_TRAVELERS)
    if "SERVICE_TIME_SECTION" in file:
        arguments["service"] = node_values(file, "SERVICE_TIME_SECTION", ids, 1)[:, 0]
        homes = [n for c in np.ravel(arguments.get("start", 0)) for n in arguments["clusters"][c]]
        if arguments["service"][homes].any():
            logging.getLogger("sdmsop").warning("The depot's service time is not counted.")
    elif "SERVICE_TIME" in file:
        arguments["service"] = np.full(len(ids), file.number("SERVICE_TIME"))
    if "TIME_WINDOW_SECTION" in file:
        arguments["windows"] = node_values(file, "TIME_WINDOW_SECTION", ids, 2)
    if "DEMAND_SECTION" in file:
        loads = _columns_of(file.section("DEMAND_SECTION"), len(ids))
        demand = node_values(file, "DEMAND_SECTION", ids, loads)
        arguments["demand"] = one_for_each_cluster(
            file, "DEMAND_SECTION", demand, arguments["clusters"]
        )
        if (capacity := _for_vehicles(file, "CAPACITY", loads)) is not None:
            arguments["capacity"] = capacity
    if "VEHICLES_DEPOT_SECTION" in file:
        starts = {ids[arguments["clusters"][c][0]]: c for c in np.ravel(arguments.get("start", 0))}
        homes = _for_vehicles(file, "VEHICLES_DEPOT")
        if not set(homes) <= set(starts):
            raise file.error("VEHICLES_DEPOT_SECTION", "a vehicle's depot is not in DEPOT_SECTION")
        arguments["start"] = [starts[home] for home in homes]
    if _ALLOWED in file:
        _add_allowed(file, arguments)
    if (fees := _for_vehicles(file, "VEHICLES_FIXED_COST")) is not None:
        arguments["fixed_cost"] = fees
    _add_budget(file, arguments)


def _columns_of(section: Section, rows: int) -> int:
    """Beside the row's number."""
    widths = {len(words) for _, words in section.lines()}
    is_table = len(widths) == 1 and len(section.numbers) == rows * max(widths)
    return max(max(widths) - 1, 1) if is_table else 1


def _add_allowed(file: Keywords, arguments: dict[str, Any]) -> None:
    """A line has a vehicle's number, and then its clients. A vehicle with no line may serve all."""
    lines, ids = list(file.section(_ALLOWED).lines()), arguments["node_ids"]
    count = arguments.setdefault("travelers", min(len(lines), MAX_TRAVELERS) or 1)
    index = {str(identifier): node for node, identifier in enumerate(ids)}
    may_serve, unlisted = np.ones((len(ids), count), bool), {str(t + 1): t for t in range(count)}
    for line, (number, *clients) in lines:
        if (vehicle := unlisted.pop(number, None)) is None:
            raise file.source.error(f"a line needs a vehicle of its own, from 1 to {count}", line)
        for stray in (word for word in clients if word not in index):
            raise file.source.error(f"{stray[:20]} is not a node of the file", line)
        may_serve[:, vehicle] = False
        may_serve[[index[word] for word in clients], vehicle] = True
    if unlisted:
        logging.getLogger("sdmsop").warning(
            "%s has no line for vehicle %s, so it may serve all.", _ALLOWED, listed([*unlisted])
        )
    rows = one_for_each_cluster(file, _ALLOWED, may_serve, arguments["clusters"])
    arguments["allowed"] = [None if all(row) else np.flatnonzero(row).tolist() for row in rows]


def _add_budget(file: Keywords, arguments: dict[str, Any]) -> None:
    for name in _BUDGETS:
        if (budget := _for_vehicles(file, name)) is not None:
            arguments["budget"] = budget
            if name == "VEHICLES_MAX_DURATION" and "windows" in arguments:
                arguments["latest_departure"] = math.inf  # a duration counts from the departure
            if name == "VEHICLES_MAX_DISTANCE" and {"service", "windows"} & set(arguments):
                logging.getLogger("sdmsop").warning("%s also limits service and waiting.", name)
            return
    if {"capacity", "windows"} & set(arguments):
        arguments["budget"] = MAX_MAGNITUDE


def _for_vehicles(file: Keywords, name: str, columns: int = 1) -> Any:
    """One value for all, or a section with a line for each, or None. Several columns give rows."""
    if f"{name}_SECTION" in file:
        section = file.section(f"{name}_SECTION")
        rows = node_table(section, max(len(section.numbers) // (columns + 1), 1), columns)[1]
        if any(len(words) % (columns + 1) for _, words in section.lines()):
            raise section.error(f"each line needs a vehicle's number and {columns} values")
        return (rows if columns > 1 else rows[:, 0]).tolist()
    if name not in file:
        return None
    if columns == 1 and not re.match(r"\S+\s+\d", file.text(name)):
        return file.number(name)
    if len(values := file.section(name).numbers) != columns:
        raise file.error(name, f"{name} has {len(values)} values, where {columns} are needed")
    return [values.tolist()]
