"""Reads costs: a square table with or without labels, a list of trips, or OSRM's JSON."""

import logging
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError
from sdmsop.formats import documents
from sdmsop.formats.draft import FORBIDDEN_MARK
from sdmsop.formats.source import Source
from sdmsop.formats.tables.cells import readings
from sdmsop.formats.tables.grid import TITLE_ROWS, Grid
from sdmsop.formats.tables.matrix_layouts import CostSheet, Labels, as_arcs, as_bare, as_labelled
from sdmsop.formats.tables.osrm import in_order_of_stops
from sdmsop.model.size_limits import MAX_MATRIX_NODES
from sdmsop.model.units import METRES, unit_named


class Matrix(NamedTuple):
    costs: NDArray[np.float64]  # from row to column
    unit: str  # or ""


def read_matrix(
    source: Source,
    names: dict[str, Sequence[object]],
    decimal: str | None,
    unit: str,
    places: NDArray[np.float64] | None,
) -> Matrix:
    """`names` has the stops' names, and then other columns that may label them.

    `places` has their latitudes and longitudes, if they have any.
    """
    ids = next(iter(names.values()))
    if len(ids) > MAX_MATRIX_NODES:
        raise source.error(
            f"{len(ids):,} stops are past the limit of {MAX_MATRIX_NODES:,} for a matrix"
        )
    text = None if source.is_zip else source.text()
    if text is not None and documents.recognises(text):
        sheet = _from_json(source, text, ids, unit, places)
    else:
        sheet = _from_grids(readings(source, text), Labels.all_of(names), decimal, unit)
    if unit and sheet.unit and unit != sheet.unit:
        raise source.error(f"its unit is {sheet.unit}, but --matrix-unit is {unit}: leave that out")
    logging.getLogger("sdmsop").info("Read costs from %s, %s.", source.name, sheet.layout)
    return Matrix(_completed(source, sheet, ids), unit or sheet.unit)


def _from_grids(
    grids: Iterable[Grid], labels: list[Labels], decimal: str | None, unit: str
) -> CostSheet:
    tried = []
    for grid in grids:
        top = list(islice(grid.rows, TITLE_ROWS))
        grid.rows = chain(top, grid.rows)
        if found := as_labelled(grid, top, labels, decimal) or as_arcs(
            grid, top, labels, decimal, unit
        ):
            return found
        tried.append((grid, top))
    for grid, top in sorted(tried, key=lambda pair: pair[0].delimiter == ","):
        if found := as_bare(grid, top, labels[0], decimal):
            return found
    raise _unlabelled(tried, labels[0])


def _unlabelled(tried: list[tuple[Grid, Any]], labels: Labels) -> InputError:
    rows = [({*map(labels.find, cells)}, grid, line) for grid, top in tried for line, cells in top]
    if not rows:
        return InputError("the matrix has no cells")
    found, grid, line = max(rows, key=lambda row: len(row[0] - {None}))
    missing = next(name for node, name in enumerate(labels.names) if node not in found)
    return grid.error(
        f"no column is headed {missing!r}: the first row must name every stop. Without labels, "
        f"give {len(labels.names):,} rows of {len(labels.names):,} numbers, in their order",
        line,
    )


def _from_json(
    source: Source, text: str, ids: Sequence[object], unit: str, places: Any
) -> CostSheet:
    count = len(ids)
    is_bare = text.lstrip().startswith("[")
    document = documents.parse(source, f'{{"costs": {text}}}' if is_bare else text)
    kinds = {"durations": "s", "distances": "m", "costs": ""}
    wanted = sorted(kinds, key=lambda key: (kinds[key] in METRES) != (unit in METRES))
    if (key := next((key for key in wanted if key in document), None)) is None:
        cause = document.get("message") or document.get("code") or "no such key"
        raise source.error(f'JSON costs need "durations" or "distances", as OSRM gives: {cause}')
    try:
        costs = np.array(document[key], float)
    except (TypeError, ValueError, OverflowError):
        costs = np.zeros(0)
    if costs.shape != (count, count):
        raise source.error(f"{key} must be {count:,} rows of {count:,} numbers, one for each stop")
    if (costs < 0).any():
        raise source.error("a cost is negative: use null to forbid an arc")
    return CostSheet(
        np.nan_to_num(
            in_order_of_stops(source, document, costs, ids, places), nan=np.inf, posinf=np.inf
        ),
        f"its {key} in the order of the stops",
        _stated_unit(source, document, key) or kinds[key],
    )


def _stated_unit(source: Source, document: dict[str, Any], key: str) -> str:
    """Openrouteservice repeats the query, whose units are those of the distances."""
    holders = [document]
    for inner in ("metadata", "query"):
        holders += [own for own in [holders[-1].get(inner)] if isinstance(own, dict)]
    for word in (own[name] for own in holders for name in ("units", "unit") if name in own):
        if not (unit := unit_named(str(word))):
            raise source.error(f"its unit is {str(word)[:20]!r}: use s, min, h, m, km or mi")
        if key == "costs" or (unit in METRES) == (key == "distances"):
            return unit
    return ""


def _completed(source: Source, sheet: CostSheet, ids: Sequence[object]) -> NDArray[np.float64]:
    """Costs that are given one way only, for every pair, hold both ways. Other gaps are no road."""
    costs, logger = sheet.costs, logging.getLogger("sdmsop")
    np.fill_diagonal(costs, np.nan)
    is_given = costs > 0
    if len(ids) > 2 and is_given.any() and not (is_given & is_given.T).any():
        costs = np.fmax(costs, costs.T)
        logger.warning("%s has each cost one way only, so both ways cost that.", source.name)
    np.fill_diagonal(costs, 0)
    if (gaps := np.isnan(costs)).any():
        origin, goal = divmod(int(gaps.argmax()), len(ids))
        logger.warning(
            "%s has no cost for %s trips, such as %s to %s: these are taken to have no road.",
            *(source.name, f"{gaps.sum():,}", ids[origin], ids[goal]),
        )
    costs[gaps | (costs == FORBIDDEN_MARK)] = np.inf
    return costs
