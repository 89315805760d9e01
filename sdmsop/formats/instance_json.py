"""The JSON instance format, which holds the whole model. Its keys are `Instance`'s arguments."""

import json
import math
from typing import Any

import numpy as np

from sdmsop.formats import documents
from sdmsop.formats.draft import Draft
from sdmsop.formats.source import Source
from sdmsop.instance import Instance
from sdmsop.model import rules
from sdmsop.output.text import plain

FORMAT = "sdmsop-instance"
# Version 2 added the further rules, units and names, 3 prices, and 4 the rules below with their
# names, and distances. The lowest to serve is used.
FORMAT_VERSION = 4
_NEWEST_RULES = {rules.ALLOWED, rules.SEVERAL_LOADS, rules.SEVERAL_WINDOWS, rules.LATE_DEPARTURES}
_KEYS: dict[str, type | tuple[type, ...]] = {
    "name": str,
    "travelers": int,
    "budget": (list, int, float),
    "start": (list, int),
    "end": (list, int),
    "open_routes": bool,
    "base_profit": (int, float),
    "distance": str,
    "capacity": (list, int, float),
    "max_stops": (list, int),
    "departure": (list, int, float),
    "latest_departure": (list, int, float),
    "cost_weight": (int, float),
    "fixed_cost": (list, int, float),
    "required": list,
    "speed": (int, float),
    "unit": str,
    "first_day": str,
    "traveler_names": list,
    "load_names": list,
    "cluster_ids": list,
    "profits": list,
    "demand": list,
    "allowed": list,
    "clusters": list,
    "node_ids": list,
    "service": list,
    "windows": list,
    "coordinates": list,
    "costs": list,
    "distances": list,
    "details": dict,
}


def read(source: Source, document: dict[str, Any]) -> Draft:
    if "clusters" not in document:
        kind = "a solution" if {"routes", "features"} & set(document) else "not an instance"
        raise source.error(
            f'this is {kind}: an instance has "clusters", as `sdmsop convert` writes'
        )
    documents.require_version(source, document.pop("format_version", None), FORMAT_VERSION)
    document.pop("format", None)
    for key, value in document.items():
        if key not in _KEYS:
            raise source.error(f"unknown key {key!r}: use {', '.join(_KEYS)}")
        if value is not None and not isinstance(value, _KEYS[key]):
            raise source.error(f"{key} cannot be {json.dumps(value)[:40]}: see docs/formats.md")
    arguments = {key: value for key, value in document.items() if value is not None}
    limits = map(arguments.get, ("capacity", "max_stops", "latest_departure"))
    rows = (row for key in ("costs", "distances", "windows") for row in arguments.get(key, ()))
    for values in (*rows, *limits):
        _fill_nulls(values)
    return Draft(arguments, travel_unit=arguments.get("unit", ""))


def _fill_nulls(values: Any) -> None:
    if isinstance(values, list) and values:
        for row in values if isinstance(values[0], list) else ():
            _fill_nulls(row)
        if None in values:
            values[:] = [math.inf if value is None else value for value in values]


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return value
    if isinstance(value, np.ndarray) and value.ndim == 1:
        if value.dtype.kind == "f" and not (np.abs(value) < 2**53).all():
            return [None if number == math.inf else plain(number) for number in value.tolist()]
        return (value.astype(np.int64) if (value == np.floor(value)).all() else value).tolist()
    if isinstance(value, np.ndarray | tuple):
        return [_plain(item) for item in value]
    return plain(value) if isinstance(value, float) else value


def to_json(instance: Instance) -> str:
    """A key to a line."""
    is_used = {
        "speed": instance.speed != 1,
        "unit": instance.unit,
        "traveler_names": instance.traveler_names,
        "details": instance.details,
        "required": instance.required,
        "demand": instance.demand.any()
        or {rules.CAPACITY, rules.SEVERAL_LOADS} & {*instance.rules},
        "capacity": rules.CAPACITY in instance.rules,
        "max_stops": rules.MOST_STOPS in instance.rules,
        "departure": rules.DEPARTURES in instance.rules,
        "cost_weight": rules.COST_WEIGHT in instance.rules,
        "fixed_cost": rules.FIXED_COSTS in instance.rules,
        "latest_departure": rules.LATE_DEPARTURES in instance.rules,
        "load_names": instance.load_names,
    }
    version = 3 if instance.is_priced else 2 if instance.rules or any(is_used.values()) else 1
    has_labels = instance.load_names or instance.first_day or instance.distances is not None
    if _NEWEST_RULES & {*instance.rules} or has_labels:
        version = 4
    is_used["service"] = instance.service.any()
    document = {"format": FORMAT, "format_version": version} | {
        key: getattr(instance, "budgets" if key == "budget" else key)
        for key in _KEYS
        if is_used.get(key, True)
    }
    lines = (
        f'"{key}": {json.dumps(_plain(value))}'
        for key, value in document.items()
        if value is not None
    )
    return "{" + ",\n ".join(lines) + "}\n"
