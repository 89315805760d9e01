"""Solutions as CSV, a row to a stop. The sheets of a workbook are read in the same way."""

import csv
import io
import json
import math
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from sdmsop.checking import node_indices, stops_of, timetable
from sdmsop.formats.documents import require_version
from sdmsop.formats.solutions.plan_sheets import as_they_stand, summary_of
from sdmsop.formats.source import Source
from sdmsop.formats.tables.cells import readings
from sdmsop.formats.tables.grid import TITLE_ROWS, Cell, Grid, label
from sdmsop.formats.tables.numbers import Numbers
from sdmsop.instance import Identifier, Instance
from sdmsop.model import rules
from sdmsop.model.size_limits import MAX_MAGNITUDE, MAX_TRAVELERS
from sdmsop.output.text import folded, plain
from sdmsop.result import Result, Route

FORMAT_VERSION = 1
_HEADER = ("traveler", "order", "node", "cluster", "cost_so_far", "profit", "format_version")
# A spreadsheet runs a cell that begins so. The apostrophe is here so that escaping can be undone.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "'")


class _Stop(NamedTuple):
    order: float
    node: str
    cluster: str
    cost: float
    profit: float


def as_text(value: object) -> object:
    """A cell that no spreadsheet takes for a formula."""
    is_risky = isinstance(value, str) and (value.startswith(_FORMULA_STARTS) or value[:1].isspace())
    return f"'{value}" if is_risky else value


def to_csv(instance: Instance, result: Result) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    names, prices = ["traveler_name"] * bool(instance.traveler_names), ["travel", "charge"]
    days = [instance.day_of(traveler) for traveler in range(len(result.routes))]
    # Costs count from a departure, which the instance does not tell if it may be late.
    is_late = rules.LATE_DEPARTURES in instance.rules
    writer.writerow(
        header := [
            *_HEADER,
            *names,
            *prices * instance.is_priced,
            *["day"] * any(days),
            *["departure"] * is_late,
            *["missing"] * bool(result.missing),
        ]
    )
    # The first row also lists the required clusters that the plan lacks.
    unclaimed, missing = instance.base_profit, [json.dumps(result.missing)] * bool(result.missing)
    for traveler, nodes in enumerate(node_indices(instance, result), 1):
        stops, costs = len(stops_of(instance, nodes)), timetable(instance, nodes, traveler - 1)
        for order, (node, cost, leg) in enumerate(zip(nodes, costs.done, costs.legs, strict=True)):
            cluster = instance.cluster_of[node]
            profit = instance.profits[cluster] if 0 < order <= stops else 0
            if not order:  # the first row has what every solution collects
                profit, unclaimed = unclaimed, 0
            ids = map(as_text, (instance.node_ids[node], instance.cluster_ids[cluster]))
            row = [traveler, order, *ids, plain(cost), plain(profit), FORMAT_VERSION]
            row += map(as_text, instance.traveler_names[traveler - 1 : traveler])
            if instance.is_priced:
                charge = instance.cost_weight * leg if order else instance.fixed_cost[traveler - 1]
                row += plain(leg), plain(charge)
            row += days[traveler - 1 : traveler] * any(days)
            writer.writerow(row + [plain(costs.departure)] * is_late + missing)
            missing = [""] * len(missing)
    if any(missing):
        writer.writerow([""] * (len(header) - 1) + missing)
    # Without the mark, Excel reads UTF-8 as the local code page.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()


def read(source: Source, text: str | None) -> Result:
    """`text` is None for a workbook, whose schedules may be on any number of sheets."""
    found: Grid | None = None
    rows: list[tuple[Grid, int, dict[str, Cell]]] = []
    names: dict[int, tuple[str, str]] = {}
    missing: list[Identifier] = []
    for grid in readings(source, text):
        for _, cells in islice(grid.rows, TITLE_ROWS):
            header = [folded(label(cell)).replace(" ", "_") for cell in cells]
            header = ["node" if name == "stop" else name for name in header]
            if text is None and header[0] == "traveler" and "stops" in header[1:4]:
                names, missing, version = summary_of(header, grid)
                require_version(source, version, FORMAT_VERSION)
                found = grid
                break
            # In a workbook, a planner's own columns on other sheets may have these names too.
            is_ours = text is not None or header[0] in ("traveler", "order")
            if {"traveler", "node"} <= set(header) and is_ours:
                # The first of two columns with one name is ours.
                pairs = ((line, list(zip(header, own, strict=False))) for line, own in grid.rows)
                listed = [(line, dict(own[::-1])) for line, own in pairs]
                listed = as_they_stand(grid, listed) if text is None else listed
                rows, found = rows + [(grid, *row) for row in listed], grid
                break
        if found and text is not None:
            break
    if found is None:
        raise source.error(
            "this is not a solution: give a file that `sdmsop solve --output` saved", 1
        )
    costs = [row.get(name, "") for *_, row in rows for name in ("cost_so_far", "profit")]
    grids = {id(grid): grid for grid, *_ in rows}
    readers = {key: Numbers(grid, (), None, costs) for key, grid in grids.items()}
    missing += [name for *_, row in rows for name in _listed_in(row.get("missing", ""))]
    stops = [own for own in rows if {name for name, cell in own[2].items() if cell} != {"missing"}]
    result = _result(source, stops, readers, names, is_escaped=text is not None)
    return replace(result, missing=tuple(missing))


def _listed_in(cell: Cell) -> list[Identifier]:
    with suppress(ValueError, TypeError, RecursionError):
        return [name for name in json.loads(label(cell)) if isinstance(name, int | str)]
    return []


def _result(
    source: Source,
    rows: list[tuple[Grid, int, dict[str, Cell]]],
    readers: dict[int, Numbers],
    names: dict[int, tuple[str, str]],
    is_escaped: bool,
) -> Result:
    """`names` has a traveler's name and day by its number, unless the rows have them."""
    stops: dict[int, list[_Stop]] = {}
    for grid, line, row in rows:
        numbers = readers[id(grid)]
        traveler, order, cost, profit, version = (
            numbers.parse(default if row.get(name, "") == "" else row[name], line, name)
            for name, default in (
                ("traveler", ""),
                ("order", float(line)),
                ("cost_so_far", math.nan),
                ("profit", math.nan),
                ("format_version", "1"),
            )
        )
        require_version(source, plain(version), FORMAT_VERSION)
        if not (traveler.is_integer() and 1 <= traveler <= MAX_TRAVELERS):
            raise grid.error(f"traveler must be a whole number from 1 to {MAX_TRAVELERS}", line)
        if abs(profit) > MAX_MAGNITUDE:
            raise grid.error(f"the profit is past the limit of {MAX_MAGNITUDE}", line)
        node, cluster, name, day = (
            label(row.get(key, "")).removeprefix("'" * is_escaped)
            for key in ("node", "cluster", "traveler_name", "day")
        )
        names.setdefault(int(traveler), (name, day))
        stops.setdefault(int(traveler), []).append(_Stop(order, node, cluster, cost, profit))
    listed = [sorted(stops.get(traveler, [])) for traveler in range(1, max(stops, default=0) + 1)]
    is_open = any(route[-1].profit > 0 for route in listed if route)  # an end pays nothing
    total = plain(math.fsum(stop.profit for route in listed for stop in route))
    routes = (_route(own, is_open, *names.get(at, ("", ""))) for at, own in enumerate(listed, 1))
    return Result(total if stops else math.nan, tuple(routes))


def _route(stops: list[_Stop], is_open: bool, name: str, day: str) -> Route:
    clusters = tuple(stop.cluster for stop in stops[1 : None if is_open else -1])
    return Route(
        tuple(stop.node for stop in stops),
        clusters if all(clusters) else (),
        plain(stops[-1].cost) if stops else 0,
        plain(math.fsum(stop.profit for stop in stops[1:])),
        traveler=name,
        day=day,
    )
