"""Reads a table of stops."""

import logging
import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sdmsop.formats.amounts import Amounts
from sdmsop.formats.draft import Draft
from sdmsop.formats.source import Source
from sdmsop.formats.tables.access import Needs
from sdmsop.formats.tables.demands import find_demands
from sdmsop.formats.tables.depots import Depots, find_depots
from sdmsop.formats.tables.grid import UNCALCULATED, Cell, Grid
from sdmsop.formats.tables.guesses import choices_for, refuse_suspects, review_roles
from sdmsop.formats.tables.hours import read_hours
from sdmsop.formats.tables.loads import Measure, quantities_in
from sdmsop.formats.tables.marks import NO, YES
from sdmsop.formats.tables.places import give_hints, read_places
from sdmsop.formats.tables.roles import STOPS
from sdmsop.formats.tables.table import Table
from sdmsop.formats.tables.totals import drop_totals
from sdmsop.model.units import METRES
from sdmsop.output.text import folded, plain

_MUST = YES | {"required"}
_REQUIRED_MARKS = _MUST | NO | {"optional"}

_Groups = dict[str, list[int]]
"""Rows by cluster, in order of appearance."""


@dataclass(frozen=True)
class Options:
    """What the rest of the input means for the table."""

    columns: Mapping[str, object]
    decimal: str | None
    depot: str | None
    has_matrix: bool
    limits: Sequence[tuple[Measure, bool]]  # on loads, and whether each surely is one
    needs_profit: bool
    fleet_ends: Sequence[str]
    needs_start: bool
    days: int  # on which travelers leave, if those have names
    has_skills: bool
    travelers: Collection[str]


def read(source: Source, grids: Iterable[Grid], options: Options) -> Draft:
    table = Table(source, grids, STOPS, options.columns, options.decimal)
    review_roles(table, options.has_matrix, options.days, options.has_skills, options.travelers)
    demands = find_demands(table, options.limits)
    refuse_suspects(table)
    drop_totals(table, "profit")
    depots = find_depots(table, options.depot, options.fleet_ends, options.needs_start)
    table.settle()
    if options.needs_profit and "profit" not in table.columns and "required" not in table.columns:
        raise table.header_error(
            f"the file gives no profits: {choices_for(table, 'profit')}, or --profit g1 to count "
            "the stops"
        )
    names = _names(table, depots.added)
    groups = _groups(table, names, depots)
    ends = {*depots.marked, *depots.ends, *depots.named.values(), *(r[0] for r in depots.starts)}
    cluster_of = {row: at for at, rows in enumerate(groups.values()) for row in rows if row in ends}
    draft = Draft(
        {"name": source.stem, "node_ids": names, "clusters": list(groups.values())},
        service=_service(table, len(names)),
        windows=read_hours(table, len(names)),
        needs=_needs(table, groups),
        named={name: cluster_of[row] for name, row in depots.named.items()},
        is_table=True,
    )
    draft.arguments |= {"cluster_ids": list(groups)} | _cluster_values(table, groups, ends)
    if demands:
        draft.arguments |= _demands(table, demands, groups, ends)
    if depots.starts:
        draft.arguments["start"] = [cluster_of[rows[0]] for rows in depots.starts]
    if depots.ends:
        draft.arguments["end"] = cluster_of[depots.ends[0]]
    _add_places(table, draft, depots, options.has_matrix)
    blanks: list[Cell] = [""] * len(depots.added)
    details: dict[str, list[Any]] = {}
    shown = (table.columns[role] for role in ("skills", "assigned") if role in table.columns)
    for at in sorted([*table.unused(), *shown]):
        cells = ("" if cell == UNCALCULATED else cell for cell in table.column(at) + blanks)
        name = _distinct(table.name_of(at), details, Counter())
        details[name] = [cell if isinstance(cell, str) else plain(cell) for cell in cells]
    draft.arguments["details"] = details
    table.report(f"{len(table.rows):,} places")
    _warn_of_loose_clusters(table, groups)
    return draft


def _add_places(table: Table, draft: Draft, depots: Depots, has_matrix: bool) -> None:
    if depots.added and has_matrix:
        raise table.grid.error(
            "a depot at coordinates has no costs in --matrix: add it to both files"
        )
    if (places := read_places(table)) is None:
        return
    points, in_degrees = np.vstack([places[0], *depots.added.values()]), places[1]
    draft.arguments |= {
        "coordinates": points,
        "distance": "great-circle" if in_degrees else "exact",
    }
    if not has_matrix:
        give_hints(table, points, in_degrees, draft.arguments["node_ids"])
        stated = table.header("x").unit if "x" in table.columns else ""
        draft.travel_unit = stated if stated in METRES else ""


def _distinct(name: str, taken: Mapping[str, object], repeats: Counter[str]) -> str:
    unique = name
    while unique in taken:
        repeats[name] += 1
        unique = f"{name} ({repeats[name] + 1})"
    return unique


def _names(table: Table, added: Iterable[str]) -> list[str]:
    rows: dict[str, int] = {}
    repeats: Counter[str] = Counter()
    for row, name in enumerate([*table.labels("name"), *added]):
        rows[_distinct(name or str(row + 1), rows, repeats)] = row
    if repeats:
        table.grid.notes.append(
            f"stops that share a name, such as {next(iter(repeats))!r}, are numbered"
        )
    return list(rows)


def _groups(table: Table, names: list[str], depots: Depots) -> _Groups:
    """No start or end shares its cluster with a stop, and a row with no cluster is alone."""
    labels = table.labels("cluster") + [""] * len(depots.added)
    leader = {row: row for row in depots.named.values()}
    leader |= {row: rows[0] for rows in (*depots.starts, depots.ends) for row in rows}
    members: dict[str | int, list[int]] = {}
    for row, name in enumerate(labels):
        members.setdefault(leader.get(row, folded(name) if name else row), []).append(row)
    taken = {labels[rows[0]]: 0 for key, rows in members.items() if isinstance(key, str)}
    if not taken:  # the names of rows already differ
        return {names[int(key)]: rows for key, rows in members.items()}
    groups: _Groups = {}
    repeats: Counter[str] = Counter()
    for key, rows in members.items():
        name = labels[rows[0]] if isinstance(key, str) else _distinct(names[key], taken, repeats)
        groups[name], taken[name] = rows, 0
    return groups


def _cluster_values(table: Table, groups: _Groups, ends: set[int]) -> dict[str, Any]:
    marks = table.marks("required")
    for row in (row for row, mark in enumerate(marks) if mark not in _REQUIRED_MARKS):
        error = table.error(row, f"required is {marks[row]!r}: write yes or no")
        raise table.doubting(error, "required", row)
    musts = {row for row, mark in enumerate(marks) if mark in _MUST}
    found: dict[str, Any] = {
        "required": [at for at, rows in enumerate(groups.values()) if not musts.isdisjoint(rows)]
    }
    if "profit" in table.columns:
        found["profits"] = _one_each(table, "profit", table.numbers("profit"), groups, ends, musts)
    elif "required" in table.columns:
        found["profits"] = [0] * len(groups)
    return found


def _demands(table: Table, roles: list[str], groups: _Groups, ends: set[int]) -> dict[str, Any]:
    loads = [quantities_in(table, role) for role in roles]
    names = [load.measure.name for load in loads] if len(loads) > 1 else ["demand"]
    own = zip(names, loads, strict=True)
    columns = [_one_each(table, name, load.values, groups, ends, set()) for name, load in own]
    is_plain = len(loads) == 1 and not loads[0].measure.unit
    return {
        "demand": np.column_stack(columns),
        "load_names": None if is_plain else [load.measure.name for load in loads],
    }


def _needs(table: Table, groups: _Groups) -> Needs | None:
    """The rows of a cluster must agree, or be empty."""
    if not {"skills", "assigned"} & set(table.columns):
        return None
    found = Needs([], [])
    for role, own in zip(("skills", "assigned"), found, strict=True):
        marks = table.marks(role)
        for name, rows in groups.items():
            given = {marks[row]: row for row in rows if row < len(marks) and marks[row]}
            if len(given) > 1:
                raise table.error(
                    max(given.values()),
                    f"the rows of cluster {name!r} differ in {table.header(role).text!r}: give it "
                    "one value",
                )
            own.append(next(iter(given), ""))
    return found


def _one_each(
    table: Table, role: str, numbers: Any, groups: _Groups, ends: set[int], may_lack: set[int]
) -> list[float]:
    values = numbers.tolist()
    found = [values[rows[0]] if rows[0] < len(values) else math.nan for rows in groups.values()]
    for cluster, (name, rows) in enumerate(groups.items()):
        if len(rows) == 1 and found[cluster] >= 0:
            continue
        given = [row for row in rows if row < len(values) and values[row] >= 0]
        if not given and rows[0] not in ends and may_lack.isdisjoint(rows):
            raise table.error(rows[0], f"{name!r} has no {role}: write one, or 0")
        for row in given[1:] if rows[0] not in ends else ():
            if values[row] != values[given[0]]:
                raise table.error(
                    row,
                    f"cluster {name!r} has {role} {values[row]:g} here and {values[given[0]]:g} on "
                    f"line {table.line(given[0])}. Only one stop of each "
                    f"{table.header('cluster').text!r} is visited, so give it one value. To visit "
                    f"any of them, {table.advice('cluster', '')}",
                )
        found[cluster] = values[given[0]] if given else 0.0
    return found


def _warn_of_loose_clusters(table: Table, groups: _Groups) -> None:
    is_guess = "cluster" in table.columns and "cluster" not in table.chosen
    is_loose = is_guess and table.header("cluster").rank(STOPS["cluster"]) != (0, 0)
    if is_loose and len(groups) < len(table.rows):
        logging.getLogger("sdmsop").warning(
            "Only one stop of each %r is visited. To visit any of them, %s.",
            table.header("cluster").text,
            table.advice("cluster", ""),
        )


def _service(table: Table, count: int) -> Amounts | None:
    if "service" not in table.columns:
        return None
    own, added = table.amounts("service"), (0, count - len(table.rows))
    units = np.pad(own.units, added, constant_values="")
    return replace(own, values=np.pad(own.values, added), units=units)
