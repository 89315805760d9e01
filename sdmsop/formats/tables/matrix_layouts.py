"""The ways in which a grid can hold a matrix. Each returns None for a grid that is not its own."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import NDArray

from sdmsop.formats.draft import FORBIDDEN_MARK
from sdmsop.formats.tables.columns import Header
from sdmsop.formats.tables.grid import FAULTS, Cell, Grid, Row, label
from sdmsop.formats.tables.numbers import Numbers
from sdmsop.model.units import METRES, with_unit
from sdmsop.output.text import folded

_NO_ROAD = {"NA", "N/A", "n/a", "na", "null", "NULL", "None", "none", "NaN", "nan", "-", "x", "X"}
_NO_ROAD |= {"inf", "Inf", "INF", "Infinity", "\u221e", "\u2013", "\u2014"}
# In place of such cells while a row is parsed at once.
_STAND_INS: dict[Cell, Cell] = {"": "0", **{mark: str(FORBIDDEN_MARK) for mark in _NO_ROAD}}
_ORIGINS = re.compile(r"\b(from|origin|source|start|src|orig|input)\b")
_GOALS = re.compile(r"\b(to|destination|dest|target|end|dst)\b")
_WIDEST_TRIP = 100


class CostSheet(NamedTuple):
    costs: NDArray[np.float64]  # NaN where none is given
    layout: str  # in words
    unit: str = ""


class Labels:
    """One way to label the stops. How a name is typed counts only where it tells two apart."""

    def __init__(self, how: str, names: Sequence[object], is_index: bool = False) -> None:
        self.how, self.names, self.is_index = how, names, is_index
        self._exact = {str(name): node for node, name in enumerate(names)}
        spellings = Counter(map(folded, self._exact))
        self._loose = {folded(n): at for n, at in self._exact.items() if spellings[folded(n)] == 1}
        whole = {n[:-2]: at for n, at in self._exact.items() if re.fullmatch(r"\d+\.0", n)}
        self._loose = whole | self._loose

    @classmethod
    def all_of(cls, columns: dict[str, Sequence[object]]) -> list[Self]:
        count = len(next(iter(columns.values())))
        named = [cls(f"by {how}", own) for how, own in columns.items() if len(set(own)) == count]
        numbers = (range(first, first + count) for first in (0, 1))
        return named + [cls(f"by row, from {own[0]}", own, is_index=True) for own in numbers]

    def find(self, cell: Cell) -> int | None:
        node = self._exact.get(text := label(cell))
        if node is None:  # programs write whole numbers as 7.0
            node = self._loose.get(folded(text), self._exact.get(re.sub(r"[.,]0+$", "", text)))
        return node


def as_labelled(
    grid: Grid, top: list[Row], ways: list[Labels], decimal: str | None
) -> CostSheet | None:
    """Rows and columns come in any order. Those of other stops are ignored."""
    for labels in ways:
        for at, (line, cells) in enumerate(top):
            if len(cells) < len(labels.names):
                continue
            nodes = [labels.find(cell) for cell in cells]
            if nodes[0] in nodes[1:]:  # a corner cell that happens to name a stop
                nodes[0] = None
            is_header = not labels.is_index or _counts_columns(top, at, nodes)
            if len(set(nodes) - {None}) == len(labels.names) and is_header:
                if len(nodes) - nodes.count(None) > len(labels.names):
                    raise grid.error("a stop has two columns: keep one", line)
                return _labelled(
                    grid, islice(grid.rows, at + 1, None), top[at], nodes, labels, decimal
                )
    return None


def _counts_columns(top: list[Row], at: int, nodes: list[int | None]) -> bool:
    """Whether a row of 0, 1, 2 and so on is a header, rather than costs or a part of more."""
    cells, below = top[at][1], "".join(label(row[1][0]) for row in top[at + 1 : at + 2])
    is_first = not any(_is_cost(cell) for _, above in top[:at] for cell in above[1:])
    has_others = any(node is None and c != "" for c, node in zip(cells[1:], nodes[1:], strict=True))
    return is_first and not has_others and (nodes[0] is None or not below.strip("0.,"))


def _labelled(
    grid: Grid,
    body: Iterable[Row],
    header: Row,
    nodes: list[int | None],
    labels: Labels,
    decimal: str | None,
) -> CostSheet:
    columns = {node: at for at, node in enumerate(nodes) if node is not None}
    order, of_stops = [columns[node] for node in range(len(columns))], set(columns.values())
    in_turn, width = list(columns), max(order) + 1
    is_ordered = order == list(range(order[0], width))
    has_row_labels = len(nodes) > len(columns)
    rows: dict[int, Row] = {}
    line, short = header[0], []
    for index, (line, cells) in enumerate(body):
        if has_row_labels:
            origin = labels.find(
                next((c for at, c in enumerate(cells) if at not in of_stops and c != ""), "")
            )
        elif len(cells) == width + 1:  # as R writes it, with no corner cell
            origin, cells = labels.find(cells[0]), cells[1:]
        elif index < len(in_turn):
            origin = in_turn[index]
        else:
            raise grid.error("more rows than stops: label the rows too", line)
        if origin in rows:
            raise grid.error(f"a second row for {labels.names[origin]!r}: keep one", line)
        if origin is not None:
            short += [(line, len(cells) - columns[origin])] * (len(cells) < width)
            cells += [""] * (width - len(cells))
            cells[columns[origin]] = "0"
            rows[origin] = (
                line,
                cells[order[0] : width] if is_ordered else [cells[at] for at in order],
            )
    for node in set(columns) - set(rows):
        raise grid.error(
            f"no row begins with {labels.names[node]!r}: add one, or check that the file is whole",
            line,
        )
    # Only a lower triangle has short rows, which end at its diagonal.
    for line, past in short:
        if grid.delimiter and (past > 1 or len(short) < len(rows) - 1):
            raise grid.error("this row is too short: check that the file is whole", line)
    costs = _parsed(grid, [rows[node] for node in range(len(rows))], labels.names, decimal)
    corner = Header.of(label(header[1][0]) if nodes[0] is None else "")
    if _GOALS.match(corner.text.lower()):
        logging.getLogger("sdmsop").warning(
            "%s: rows are read as origins, though its corner says %r.",
            grid.source.name,
            corner.text,
        )
    return CostSheet(
        costs.costs, f"labelled {labels.how}, from row to column", costs.unit or corner.unit
    )


def as_bare(grid: Grid, top: list[Row], labels: Labels, decimal: str | None) -> CostSheet | None:
    """A square, or one triangle, in the order of the stops."""
    count = len(labels.names)
    if not top or not all(
        cell in _STAND_INS or _is_cost(cell) for _, cells in top[:3] for cell in cells
    ):
        return None
    rows = list(islice(grid.rows, count + 1))
    widths = [len(cells) for _, cells in rows]
    lacks_diagonal = len(rows) == count - 1
    if widths == list(range(1, count + 1 - lacks_diagonal)):
        rows = [(0, [])] * lacks_diagonal + rows
    elif widths == list(range(count - lacks_diagonal, 0, -1)):
        rows = [(line, [""] * (count - len(cells)) + cells) for line, cells in rows]
        rows += [(0, [])] * lacks_diagonal
    elif len(rows) != count or any(any(cells[count:]) or len(cells) < count for _, cells in rows):
        return None
    square = [(line, (cells + [""] * count)[:count]) for line, cells in rows]
    for node, (_, cells) in enumerate(square):
        cells[node] = "0"
    found = _parsed(grid, square, labels.names, decimal)
    return found._replace(layout="in the order of the stops, from row to column")


def as_arcs(
    grid: Grid, top: list[Row], ways: list[Labels], decimal: str | None, unit: str
) -> CostSheet | None:
    """Rows of an origin, a destination and a cost."""
    titles = next((at for at, (_, cells) in enumerate(top) if _end_columns(cells)), 0)
    if not top or len(top[titles][1]) < 3:
        return None
    first_line, first = top[titles]
    headers, named = [Header.of(label(cell)) for cell in first], _end_columns(first)
    if not named and (len(first) != 3 or (_is_cost(first[0]) and len(ways[0].names) == 3)):
        return None
    tails, heads = named or ([0], [1])
    tail, head, has_header = tails[0], heads[0], bool(named) or not _is_cost(first[2])
    values = [at for at in range(len(headers)) if at not in (*tails, *heads)]
    if len(values) > 1:
        is_length = [h.unit in METRES or "distance" in h.spellings[0] for h in headers]
        is_time = [bool(h.unit or {"time", "duration"} & {*h.spellings[0]}) for h in headers]
        fitting = (
            is_length[at] if unit in METRES else is_time[at] and not is_length[at] for at in values
        )
        values = [at for at, fits in zip(values, list(fitting), strict=True) if fits]
    if len(values) != 1:
        raise grid.error("it is unclear which column is the cost: keep only that one", first_line)
    width = max(tail, head, *values) + 1
    body = islice(grid.rows, titles + has_header, None)
    rows = [(line, cells + [""] * width) for line, cells in body]
    used = {cells[at] for _, cells in rows for at in (tail, head)}
    for labels in ways:
        node_of = {cell: labels.find(cell) for cell in used}
        is_whole = len(set(node_of.values()) - {None}) == len(labels.names)
        if is_whole and not (labels.is_index and None in node_of.values()):
            break
    else:
        found = set(map(ways[0].find, used))
        missing = next(name for node, name in enumerate(ways[0].names) if node not in found)
        raise grid.error(f"no row is from or to {missing!r}: add its costs")
    parsed = _parsed(grid, [(line, [cells[values[0]]]) for line, cells in rows], [None], decimal)
    costs = np.full((len(labels.names),) * 2, np.nan)
    for (line, cells), cost in zip(rows, parsed.costs[:, 0].tolist(), strict=True):
        if None not in (arc := (node_of[cells[tail]], node_of[cells[head]])):
            if costs[arc] >= 0 and costs[arc] != cost:
                raise grid.error(f"a second cost from {cells[tail]!r} to {cells[head]!r}", line)
            costs[arc] = cost
    chosen = headers[values[0]] if has_header else Header.of("column 3")
    return CostSheet(
        costs, f"a trip to a row, {labels.how}, in {chosen.text!r}", parsed.unit or chosen.unit
    )


def _end_columns(cells: list[Cell]) -> tuple[list[int], list[int]] | None:
    """If this is a header of trips: the columns about their origins, and about their goals."""
    texts = [" ".join(Header.of(label(cell)).spellings[0]) for cell in cells[:_WIDEST_TRIP]]
    tails, heads = ([at for at, t in enumerate(texts) if p.search(t)] for p in (_ORIGINS, _GOALS))
    is_trip = _is_cost(cells[-1]) or cells[-1] in _NO_ROAD  # between stops called Start and End
    return (tails, heads) if tails and heads and tails[0] != heads[0] and not is_trip else None


def _cost_to(goal: object) -> str:
    return "the cost" if goal is None else f"the cost to {goal!r}"


def _is_cost(cell: Cell) -> bool:
    return bool(re.match(r"[-+.]?\d", label(cell)))


def _parsed(grid: Grid, rows: list[Row], goals: Sequence[object], decimal: str | None) -> CostSheet:
    """Costs may be times such as 0:35, if all are."""
    costs, unit = np.empty((len(rows), len(goals))), ""
    left = []
    for index, (_, cells) in enumerate(rows):
        if (whole := _whole_numbers(cells)) is None:
            left.append(index)
        else:
            costs[index] = whole
    numbers = Numbers(grid, (cell for index in left for cell in rows[index][1]), decimal)
    first = next((c for i in left for c in rows[i][1] if c not in _STAND_INS and c != "0"), "")
    if isinstance(first, str) and ":" in first and len(left) == len(rows):
        unit = "s"
    for index in left:
        line, cells = rows[index]
        if not unit and (found := numbers.plain(cells)) is not None and found.min() >= 0:
            costs[index] = found
            continue
        for fault in FAULTS.intersection(cells):
            grid.refuse_fault(fault, line, _cost_to(goals[cells.index(fault)]))
        plain: list[Cell] = list(map(_STAND_INS.get, cells, cells))
        if unit:
            plain = [_seconds(grid, cell, line) for cell in plain]
        if (found := numbers.plain(plain)) is None:
            pairs = zip(plain, goals, strict=True)
            found = np.array([numbers.parse(cell, line, _cost_to(to)) for cell, to in pairs])
        costs[index] = found
        if "" in cells:
            costs[index, [cell == "" for cell in cells]] = np.nan
        for at in np.flatnonzero(costs[index] < 0)[:1]:
            raise grid.error(f"{_cost_to(goals[at])} is negative: use inf to forbid an arc", line)
    return CostSheet(costs, "", unit)


def _seconds(grid: Grid, cell: Cell, line: int) -> float:
    if cell in (0, "0", str(FORBIDDEN_MARK)):
        return float(cell)
    if ":" not in label(cell)[:4] or not (found := with_unit(label(cell))):
        raise grid.error(f"{cell!r} is no time like the other costs, such as 0:35", line)
    return found[0]


def _whole_numbers(cells: list[Cell]) -> Any:
    """Digits alone mean the same under any decimal mark."""
    with suppress(TypeError):
        words = cast(list[str], cells)
        digits = "".join(words)
        if digits.isascii() and digits.isdigit() and all(words) and len(max(words, key=len)) < 16:
            return np.fromstring(" ".join(words), np.int64, sep=" ")
    return None
