"""The JSON solution format."""

import json
import math
from typing import Any

from sdmsop.formats import documents
from sdmsop.formats.source import Source
from sdmsop.result import Result, Route

# Version 2 has an objective that differs from the profit. Without, version 1 is still written.
FORMAT_VERSION = 2
_NUMBER = (int, float)
_SCALARS: dict[str, type | tuple[type, ...]] = {
    "profit": _NUMBER,
    "status": str,
    "bound": _NUMBER,
    "seconds": _NUMBER,
    "algorithm": str,
    "backend": str,
    "seed": int,
    "iterations": int,
    "interrupted": bool,
}


def to_document(result: Result) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION if result.charges else 1,
        **{key: getattr(result, key) for key in _SCALARS},
        "objective": result.objective,
        "travel": None if math.isnan(result.travel) else result.travel,
        **({"charges": result.charges} if result.charges else {}),
        "gap": result.gap,
        "routes": [_route_document(route) for route in result.routes],
        "unreachable": result.unreachable,
        "missing": result.missing,
        "history": result.history,
    }


def _route_document(route: Route) -> dict[str, Any]:
    is_absent = {
        "traveler": not route.traveler,
        "day": not route.day,
        "travel": math.isnan(route.travel),
    }
    return {key: value for key, value in vars(route).items() if not is_absent.get(key)}


def to_json(result: Result) -> str:
    return json.dumps(to_document(result)) + "\n"


def from_document(source: Source, document: dict[str, Any]) -> Result:
    """Only `routes` and their `nodes` are required. A missing cost or profit becomes NaN."""

    def field(holder: Any, key: str, kind: Any, default: Any = None) -> Any:
        value = holder.get(key) if isinstance(holder, dict) else None
        value = default if value is None else value
        if not isinstance(value, kind) or (kind == _NUMBER and abs(value) > 1e300):
            raise source.error(
                f'"{key}" is missing or wrong: give a solution as `sdmsop solve --output` saves'
            )
        return value

    def items(holder: Any, key: str, kind: Any, default: Any = None) -> tuple[Any, ...]:
        return tuple(
            field({key: item}, key, kind) for item in field(holder, key, (list, tuple), default)
        )

    documents.require_version(source, document.get("format_version", 1), FORMAT_VERSION)
    routes = tuple(
        Route(
            items(route, "nodes", (int, str)),
            items(route, "clusters", (int, str), ()),
            field(route, "cost", _NUMBER, math.nan),
            field(route, "profit", _NUMBER, math.nan),
            items(route, "arrivals", _NUMBER, ()),
            field(route, "traveler", str, ""),
            field(route, "travel", _NUMBER, math.nan),
            field(route, "day", str, ""),
        )
        for route in items(document, "routes", dict)
    )
    history = tuple(
        items({"history": point}, "history", _NUMBER)
        for point in items(document, "history", (list, tuple), ())
    )
    scalars = {
        key: field(document, key, kind)
        for key, kind in _SCALARS.items()
        if document.get(key) is not None
    }
    profit = scalars.setdefault("profit", math.nan)
    charges, objective = (
        field(document, "charges", _NUMBER, 0),
        field(document, "objective", _NUMBER, math.nan),
    )
    # A stated objective is a claim that `check` must see.
    is_other = (
        document.get("format_version") == FORMAT_VERSION and abs(profit - charges - objective) > 0
    )
    scalars["charges"] = profit - objective if is_other else charges
    return Result(
        routes=routes,
        history=tuple((point[0], point[1]) for point in history if len(point) == 2),
        unreachable=items(document, "unreachable", (int, str), ()),
        missing=items(document, "missing", (int, str), ()),
        **scalars,
    )
