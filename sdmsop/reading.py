"""Recognises a file by its content, and applies the user's options to it."""

import gc
import logging
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import numpy as np

from sdmsop.errors import InputError, require_choice, require_number
from sdmsop.formats import documents
from sdmsop.formats.amounts import unit_of
from sdmsop.formats.assembly import assemble
from sdmsop.formats.crew import Crew
from sdmsop.formats.draft import Draft
from sdmsop.formats.recognition import parse
from sdmsop.formats.road_costs import RoadCosts
from sdmsop.formats.solutions import csv_file, geojson_file, json_file, oplib_file, vrplib_file
from sdmsop.formats.source import load
from sdmsop.formats.tables import stops
from sdmsop.formats.tables.fleet import Fleet
from sdmsop.formats.tables.matrix import read_matrix
from sdmsop.formats.tsplib import keywords, vehicles
from sdmsop.instance import Instance
from sdmsop.model.metrics import EUCLIDEAN, GEOGRAPHIC, in_degrees
from sdmsop.model.rules import sets_the_number
from sdmsop.model.size_limits import MAX_MATRIX_NODES
from sdmsop.model.units import UNITS
from sdmsop.output.atomic import PathLike
from sdmsop.output.text import plain
from sdmsop.result import Result
from sdmsop.roads.network import Roads

_Amounts = float | str | Sequence[float | str]


def read(
    path: PathLike,
    *,
    travelers: int | None = None,
    budget: _Amounts | None = None,
    budget_ratio: float | None = None,
    tour_cost: float | None = None,
    profit: str = "file",
    distance: str = "file",
    depot: int | str | None = None,
    open_routes: bool = False,
    matrix: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    require: Sequence[int | str] = (),
    capacity: _Amounts | Sequence[Sequence[float]] | None = None,
    max_stops: int | Sequence[float] | None = None,
    departure: _Amounts | None = None,
    fleet: PathLike | None = None,
    speed: float | str | None = None,
    matrix_unit: str | None = None,
    time_unit: str | None = None,
    cost_weight: float | None = None,
    fixed_cost: float | Sequence[float] | None = None,
    latest_departure: _Amounts | None = None,
    roads: PathLike | None = None,
    mode: str | None = None,
) -> Instance:
    """Read an instance in any format of `docs/formats.md`.

    Args:
        path: The file, or "-" for standard input.
        travelers: In place of the file's.
        budget, capacity, max_stops, departure, latest_departure: Likewise. A sequence gives each
            traveler its own. They may be text with a unit, such as "8h", "9:00 AM" or "900kg".
            Capacities in units of different kinds, or rows of them, are for several loads.
        cost_weight, fixed_cost: Likewise: the profit that a unit of travel and a traveler cost.
        fleet: A table with a row for each traveler.
        speed: Such as "40km/h". It turns distances into times.
        matrix_unit, time_unit: Of the matrix or of x and y, and of times written as bare numbers.
        require: Names of clusters, or of stops in them, that are required beside the file's.
        budget_ratio: The budget, as a share of `tour_cost`, or else of a tour through all clusters.
        profit: "file", or the paper's rule "g1" or "g2".
        distance: "file", or Euclidean distances as "nint", "ceil", "exact" or "dimacs".
        depot: A node's number, or in a table a stop's name or a place like "52.37,4.89".
        open_routes: Routes end at their last stop.
        matrix: A table of costs between the stops, in place of distances.
        roads: Likewise: an OpenStreetMap file, or the URL of an OSRM server.
        mode: On those roads: "car", which is the default, "bicycle" or "foot".
        columns: By role, a table's header, a position from 1, or "" for no column.
        sheet, decimal, encoding: The sheet, decimal mark and text encoding, where in doubt.

    Raises:
        InputError: For any fault in a file or an option.
    """
    require_choice("profit", profit, ("file", "g1", "g2"))
    require_choice("distance", distance, ("file", *EUCLIDEAN))
    if decimal is not None:
        require_choice("the decimal mark", decimal, (".", ","))
    if budget is not None and budget_ratio is not None:
        raise InputError("give --budget or --budget-ratio, not both")
    if tour_cost is not None and budget_ratio is None:
        raise InputError("--tour-cost needs --budget-ratio")
    network = _network(roads, mode, matrix)
    source = load(path, encoding)
    try:
        limits: dict[str, Any] = {"travelers": travelers}
        limits |= {"budget": budget if budget_ratio is None else 0}
        limits |= {"capacity": capacity, "max_stops": max_stops, "departure": departure}
        limits |= {"cost_weight": cost_weight, "fixed_cost": fixed_cost}
        limits |= {"latest_departure": latest_departure}
        table = None if fleet is None else Fleet(load(fleet, encoding), decimal)
        crew = Crew(table, {name: value for name, value in limits.items() if value is not None})
        options = stops.Options(
            columns or {},
            decimal,
            None if depot is None else str(depot),
            has_matrix=matrix is not None,
            limits=crew.limits,
            needs_profit=profit == "file",
            fleet_ends=table.ends if table else (),
            needs_start=not (table and table.has_all("start")),
            days=crew.days,
            has_skills=bool(table and table.skills),
            travelers=crew.names,
        )
        with _without_collection():
            draft = parse(source, sheet, options)
            unit = "" if matrix_unit is None else unit_of("--matrix-unit", matrix_unit, UNITS)
            road_costs = network and RoadCosts(draft, network, unit)
            if not road_costs:
                _set_costs(draft, matrix and load(matrix, encoding), unit, decimal)
        _set_distance(draft.arguments, distance)
        draft.arguments["open_routes"] = open_routes or draft.arguments.get("open_routes", False)
        lacks_profits = profit == "file" and "profits" not in draft.arguments
        if lacks_profits and not draft.is_routing:
            raise InputError("the file gives no profits: add them, or use --profit g1 or g2")
        if lacks_profits:
            vehicles.require_all(draft.arguments)
        is_sized = bool(table) or _states_travelers(draft.arguments | crew.options)
        instance = assemble(draft, crew, require, speed, time_unit)
        if road_costs:
            road_costs.review(instance)
            instance.roads = network
        if lacks_profits and not is_sized:
            instance = vehicles.with_enough_vehicles(instance)
        if draft.decimals is not None and distance == "file" and matrix is None:
            instance = _rounded_down(instance, draft.decimals)
        if profit != "file":
            instance = instance.replace(profits=paper_profits(instance, profit), base_profit=0)
        if budget_ratio is not None:
            instance = instance.replace(
                budget=_share_of_tour(instance, draft, budget_ratio, tour_cost)
            )
    except InputError as error:
        raise InputError(error.problem, error.source or source.name, error.line) from None
    return instance


def _network(roads: PathLike | None, mode: str | None, matrix: object) -> Roads | None:
    if roads is None:
        if mode is not None:
            raise InputError("--mode needs --roads")
        return None
    if matrix is not None:
        raise InputError("give --roads or --matrix, not both")
    network = Roads(os.fspath(roads), mode or "car")
    if network.is_server and mode is not None:
        logging.getLogger("sdmsop").warning(
            "A plain OSRM server has one mode, whatever is asked. Check that it is %s.", mode
        )
    return network


def _states_travelers(arguments: dict[str, Any]) -> bool:
    """A list of depots does not, unless it names one twice."""
    starts = np.ravel(arguments.get("start", 0))
    repeats = len(set(starts.tolist())) < len(starts)
    return "travelers" in arguments or repeats or sets_the_number(arguments | {"start": 0})


@contextmanager
def _without_collection() -> Iterator[None]:
    """Python would search a large table's rows for cycles, again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _set_costs(draft: Draft, matrix: Any, unit: str, decimal: str | None) -> None:
    arguments = draft.arguments
    if matrix:
        ids = arguments.get("node_ids") or range(sum(map(len, arguments["clusters"])))
        others = {repr(name): own for name, own in arguments.get("details", {}).items()}
        places, metric = arguments.get("coordinates"), arguments.get("distance", "")
        is_placed = places is not None and metric in GEOGRAPHIC
        places = in_degrees(np.array(places, float), metric) if is_placed else None
        arguments["costs"], draft.travel_unit = read_matrix(
            matrix, {"name": ids} | others, decimal, unit, places
        )
        arguments.pop("speed", None)
        arguments.pop("distances", None)
    elif unit and "costs" not in arguments and arguments.get("distance") in GEOGRAPHIC:
        raise InputError("latitudes and longitudes have their own unit: leave out --matrix-unit")
    elif unit:
        draft.travel_unit = unit


def _set_distance(arguments: dict[str, Any], distance: str) -> None:
    if distance == "file":
        return
    if "costs" in arguments or arguments.get("distance") == "great-circle":
        raise InputError(f"--distance {distance} needs costs from x and y: use --distance file")
    arguments["distance"] = distance


def _rounded_down(instance: Instance, decimals: int) -> Instance:
    if instance.node_count > MAX_MATRIX_NODES:
        raise InputError("too many nodes for this format's rounding: use --distance exact")
    nodes, unit = np.arange(instance.node_count), 10**decimals
    # A length of exactly so many decimals may come out a hair short.
    units = [np.floor(instance.travel_cost(node, nodes) * unit + 1e-9) for node in nodes]
    return instance.replace(costs=np.array(units) / unit)


def paper_profits(instance: Instance, rule: str) -> list[int]:
    """Rule g2 counts nodes from 1, in the file's order."""
    if rule == "g1":
        return [len(nodes) for nodes in instance.clusters]
    return [int(((1 + 7141 * (nodes + 1)) % 100).sum()) for nodes in instance.clusters]


def _share_of_tour(
    instance: Instance, draft: Draft, ratio: float, tour_cost: float | None
) -> float:
    require_number("the budget ratio", ratio, 0)
    origin = None
    if tour_cost is None and draft.tour_cost is not None:
        tour_cost, origin = draft.tour_cost, "The file's TMAX gives"
    elif tour_cost is None:
        from sdmsop.walking.full_tour import find_tour_cost

        tour_cost, origin = find_tour_cost(instance, draft.tour_clusters), "Found"
    require_number("the tour cost", tour_cost, 0)
    # As decimals, so that 0.29 of 100 is 29.
    share = Fraction(str(ratio)) * Fraction(str(tour_cost))
    budget = plain(math.floor(share) if instance.has_integer_costs else float(share))
    if origin:
        logging.getLogger("sdmsop").info(
            "%s a tour of cost %s through all clusters, so the budget is %s.",
            origin,
            plain(tour_cost),
            budget,
        )
    return budget


def read_solution(
    path: PathLike, *, encoding: str | None = None, instance: Instance | None = None
) -> Result:
    """Read a solution saved as JSON, CSV, xlsx or GeoJSON, or as OPLib's or VRPLIB's .sol.

    `check` verifies it.

    Args:
        path: The file. Figures that it does not state are NaN.
        encoding: Of its text, where in doubt.
        instance: Names the nodes and the ends of VRPLIB's routes. By default nodes are numbered
            from 1, which is the depot.
    """
    source = load(path, encoding)
    if source.is_zip:
        return csv_file.read(source, None)
    text = source.text()
    if documents.recognises(text):
        document = documents.parse(source, text)
        inner = document.get(geojson_file.MEMBER)
        return json_file.from_document(source, inner if isinstance(inner, dict) else document)
    if vrplib_file.recognises(text):
        return vrplib_file.read(source, text, instance)
    return (oplib_file.read if keywords.recognises(text) else csv_file.read)(source, text)
