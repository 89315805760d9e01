"""Solutions as CSV, a row to a stop. The sheets of a workbook are read in the same way."""

import csv
import io
import math
from itertools import islice
from typing import NamedTuple

from sdmsop.checking import node_indices, stops_of, timetable
from sdmsop.formats.documents import require_version
from sdmsop.formats.solutions.plan_sheets import as_they_stand
from sdmsop.formats.solutions.wording import day_of
from sdmsop.formats.source import Source
from sdmsop.formats.tables.cells import readings
from sdmsop.formats.tables.grid import TITLE_ROWS, Cell, Grid, label
from sdmsop.formats.tables.numbers import Numbers
from sdmsop.instance import Instance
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
    days = [day_of(instance, traveler) for traveler in range(len(result.routes))]
    # Costs count from a departure, which the instance does not tell if it may be late.
    is_late = rules.LATE_DEPARTURES in instance.rules
    writer.writerow(
        [
            *_HEADER,
            *names,
            *prices * instance.is_priced,
            *["day"] * any(days),
            *["departure"] * is_late,
        ]
    )
    unclaimed = instance.base_profit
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
            writer.writerow(row + [plain(costs.departure)] * is_late)
    # Without the mark, Excel reads UTF-8 as the local code page.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()


def read(source: Source, text: str | None) -> Result:
    """`text` is None for a workbook, whose schedules may be on any number of sheets."""
    found: Grid | None = None
    rows: list[tuple[Grid, int, dict[str, Cell]]] = []
    for grid in readings(source, text):
        for _, cells in islice(grid.rows, TITLE_ROWS):
            header = [folded(label(cell)).replace(" ", "_") for cell in cells]
            header = ["node" if name == "stop" else name for name in header]
            if header[0] == "format_version" and len(cells) > 1 and isinstance(cells[1], float):
                require_version(source, plain(cells[1]), FORMAT_VERSION)
                found = grid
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
    return _result(source, rows, readers, is_escaped=text is not None)


def _result(
    source: Source,
    rows: list[tuple[Grid, int, dict[str, Cell]]],
    readers: dict[int, Numbers],
    is_escaped: bool,
) -> Result:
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
        node, cluster = (
            label(row.get(name, "")).removeprefix("'" * is_escaped) for name in ("node", "cluster")
        )
        stops.setdefault(int(traveler), []).append(_Stop(order, node, cluster, cost, profit))
    listed = [sorted(stops.get(traveler, [])) for traveler in range(1, max(stops, default=0) + 1)]
    is_open = any(route[-1].profit > 0 for route in listed if route)  # an end pays nothing
    total = plain(math.fsum(stop.profit for route in listed for stop in route))
    return Result(total if stops else math.nan, tuple(_route(route, is_open) for route in listed))


def _route(stops: list[_Stop], is_open: bool) -> Route:
    clusters = tuple(stop.cluster for stop in stops[1 : None if is_open else -1])
    return Route(
        tuple(stop.node for stop in stops),
        clusters if all(clusters) else (),
        plain(stops[-1].cost) if stops else 0,
        plain(math.fsum(stop.profit for stop in stops[1:])),
    )
