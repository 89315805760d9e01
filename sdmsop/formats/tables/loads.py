"""Kinds of load and their units: which column of demands goes with which capacity."""

import logging
import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError
from sdmsop.formats.tables.grid import Cell
from sdmsop.formats.tables.table import Table
from sdmsop.model.size_limits import MAX_MAGNITUDE
from sdmsop.output.text import folded

# Each unit's kind, its size in kilograms or litres, and its other spellings. Tons and gallons
# differ by country, so they convert to nothing.
_UNITS = {
    "g": ("weight", 0.001, "gram grams"),
    "kg": ("weight", 1.0, "kgs kilo kilos kilogram kilograms"),
    "t": ("weight", 1000.0, "tonne tonnes"),
    "lb": ("weight", 0.45359237, "lbs pound pounds"),
    "oz": ("weight", 0.028349523125, "ounces"),
    "ton": ("weight", math.nan, "tons"),
    "ml": ("volume", 0.001, ""),
    "l": ("volume", 1.0, "ltr litre litres liter liters dm3"),
    "m3": ("volume", 1000.0, "cbm"),
    "cm3": ("volume", 0.001, "cc"),
    "ft3": ("volume", 28.316846592, "cuft cft"),
    "gal": ("volume", math.nan, "gallon gallons"),
}
_SPELLINGS = {own: unit for unit, (*_, others) in _UNITS.items() for own in (unit, *others.split())}
LIMIT_WORDS = {"max", "maximum", "capacity", "cap", "limit", "payload"}
_FILLERS = LIMIT_WORDS | {"demand", "load", "in", "of", "total", "gross", "order", "number", "no"}
_FILLERS |= {"vehicle", "truck", "van", "cargo", "delivery", "shipment", "count"}
_SYNONYMS = {
    "mass": "weight",
    "wt": "weight",
    "gewicht": "weight",
    "vol": "volume",
    "cube": "volume",
}
_SYNONYMS |= {"volumen": "volume", "qty": "quantity"}
USUAL_KINDS = {"weight", "volume", "pallet", "parcel", "quantity"}
_WITH_UNIT = re.compile(r"([\d.,' ]*\d) ?([a-z][a-z\d]*)")


def words_of(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200])
    return re.findall(
        r"[^\W_]+", re.sub(r"cu(bic)?\.? ?(ft|feet)", "ft3", folded(spaced).replace("^", ""))
    )


class Measure(NamedTuple):
    name: str  # as it was written
    kind: str  # or "" for any
    unit: str  # or ""

    @classmethod
    def of(cls, name: str) -> Self:
        words = words_of(name)
        unit = next((_SPELLINGS[word] for word in words if word in _SPELLINGS), "")
        own = (word for word in words if word not in _FILLERS and word not in _SPELLINGS)
        kind = " ".join(_SYNONYMS.get(word, word).removesuffix("s") for word in own)
        return cls(
            name, kind or (_UNITS[unit][0] if unit else "weight" * ("payload" in words)), unit
        )

    def suits(self, other: "Measure") -> bool:
        """Unless one is a weight and the other a volume."""
        kinds = ({own.kind, _UNITS[own.unit][0] if own.unit else ""} for own in (self, other))
        return not {"weight", "volume"} <= set.union(*kinds)


class Quantities(NamedTuple):
    measure: Measure
    values: NDArray[np.float64]  # NaN for an empty cell

    def converted(self, target: Measure) -> Any:
        own = self.measure
        if bool(own.unit) != bool(target.unit):
            bare, known = (target, own) if own.unit else (own, target)
            logging.getLogger("sdmsop").info("%s is taken to be in %s.", bare.name, known.unit)
        return _in_unit(self.values, own.unit, target.unit, f"{own.name} and {target.name}")


def _in_unit(values: Any, unit: str, target: str, what: str) -> Any:
    if unit == target or not (unit and target):
        return values
    factor = _UNITS[unit][1] / _UNITS[target][1]
    if _UNITS[unit][0] != _UNITS[target][0] or math.isnan(factor):
        raise InputError(
            f"{what}: {unit} does not convert to {target}. Use one unit, such as kg or l"
        )
    # So that 0.29 t is 290 kg, and not a hair less.
    return np.vectorize(lambda value: float(f"{value * factor:.14g}"), [float])(values)


def _split(cell: Cell) -> tuple[Cell, str]:
    found = (
        _WITH_UNIT.fullmatch(folded(cell)) if isinstance(cell, str) and not cell.isdigit() else None
    )
    return (found[1], _SPELLINGS[found[2]]) if found and found[2] in _SPELLINGS else (cell, "")


def measure_in(table: Table, at: int) -> Measure:
    """Its unit is in its header, or else in its first cell."""
    measure = Measure.of(name := table.name_of(at))
    unit = "".join(_split(text)[1] for text in table.sample(at)[:1])
    return Measure.of(f"{name} ({unit})") if unit and not measure.unit else measure


def holds_numbers(table: Table, at: int) -> bool:
    """Any will do: the other cells are then refused, and the column is not passed over."""
    return any(re.match(r"\W?\d|inf", text) for text in table.sample(at))


def quantities_in(table: Table, role: str) -> Quantities:
    measure = measure_in(table, table.columns[role])
    cells, units = zip(*table.each(role, _split), strict=True)
    if not any(units):
        return Quantities(measure, table.numbers(role))
    values = np.full(len(cells), math.nan)
    for row in (row for row, cell in enumerate(cells) if cell != ""):
        number, where = table.number(cells[row], row, role), f"line {table.line(row)}"
        values[row] = _in_unit(number, units[row], measure.unit, where)
    return Quantities(measure, table.within(role, values, 0, MAX_MAGNITUDE))


def given_capacities(given: Any) -> list[Quantities]:
    """From --capacity. Values in units of different kinds, like rows of numbers, are for loads."""
    items = [given] if isinstance(given, str) or not np.iterable(given) else list(given)
    try:
        if items and np.iterable(items[0]) and not isinstance(items[0], str):
            return [
                Quantities(Measure("--capacity", "", ""), own) for own in np.array(items, float).T
            ]
        pairs = [(float(number), unit) for number, unit in map(_split, items)]
    except (TypeError, ValueError, OverflowError):
        pairs = []
    if len({bool(unit) for _, unit in pairs}) != 1:
        raise InputError(
            f"--capacity takes numbers with commas between, like 900 or 900kg,4m3, not {given!r}"
        )
    kinds: dict[str, list[tuple[float, str]]] = {}
    for number, unit in pairs:
        kinds.setdefault(Measure.of(unit).kind, []).append((number, unit))
    return [
        Quantities(
            Measure("--capacity", kind, own[0][1]),
            np.array([_in_unit(number, unit, own[0][1], "--capacity") for number, unit in own]),
        )
        for kind, own in kinds.items()
    ]


def demands_for(limit: Measure, demands: Sequence[Measure], is_only: bool) -> list[int]:
    """Those of its kind, or if there are none and it is the only limit, all that could be."""
    fitting = [at for at, own in enumerate(demands) if own.suits(limit)]
    alike = [at for at in fitting if demands[at].kind == limit.kind]
    if not alike and limit.unit:
        alike = [at for at in fitting if demands[at].unit and limit.kind in ("weight", "volume")]
    return alike or (fitting if is_only else [])
