"""The types of kernel code. Each is the text with which C++ spells it."""

from typing import Any

import numpy as np

from sdmsop.kernels import records as r

BOOL, INT, LONG, FLOAT, DOUBLE = NUMBERS = "bool", "int", "i64", "float", "double"
INTEGERS = (BOOL, INT, LONG)  # each holds all values of those before it
MEMBERS: dict[str, dict[str, str]] = {}  # of each struct that has come up
ROWS: dict[str, str] = {}  # the row of each `Rows` record
LOCALS: set[str] = set()

_SCALARS: dict[Any, str] = {None: "void", bool: BOOL, int: INT, r.Fixed: INT, r.Long: LONG}
_SCALARS |= {float: DOUBLE, np.float32: FLOAT, r.Single: FLOAT}
_SCALARS |= {"real": DOUBLE, "rough": FLOAT, "code": LONG}
ELEMENTS = {"bool": BOOL, "int32": INT, "int64": LONG, "float32": FLOAT, "float64": DOUBLE}
ELEMENTS |= {"uint16": "u16", "uint32": "u32"}


def array_of(element: str, axes: int) -> str:
    return f"Span<{element}, {axes}>" if axes else f"{element}*"


def kind_of(annotation: Any) -> str:
    """Empty if kernels have no such type. A `Rows` record stands for one of its rows."""
    if r.is_array(annotation):
        element, axes = r.element_and_axes(annotation)
        return array_of(ELEMENTS[element.name], len(axes))
    if r.is_record(annotation):
        return ROWS.get(name := struct_of(annotation), name)
    if hasattr(annotation, "_fields"):
        members = annotation.__annotations__
        MEMBERS[annotation.__name__] = {name: kind_of(members[name]) for name in members}
        return str(annotation.__name__)
    return _SCALARS.get(annotation) or _SCALARS.get(getattr(annotation, "__metadata__", [0])[0], "")


def struct_of(record: type[r.Record]) -> str:
    def kind(field: r.Field, in_row: bool) -> str:
        if field.axes:
            return array_of(ELEMENTS[field.kind.name], len(field.axes) - in_row)
        return struct_of(field.kind) if r.is_record(field.kind) else _SCALARS[field.kind]

    name, fields = record.__name__, r.fields_of(record)
    MEMBERS[name] = {field.name: kind(field, False) for field in fields}
    if issubclass(record, r.Local):
        LOCALS.add(name)
    if issubclass(record, r.Rows):
        ROWS[name] = name[:-1] if name.endswith("s") else f"{name}Row"
        MEMBERS[ROWS[name]] = {field.name: kind(field, True) for field in fields}
    return name


def holding_both(one: str, other: str) -> str:
    if one in INTEGERS and other in INTEGERS:
        return max(one, other, key=INTEGERS.index)
    return one if one == other else ""


def literal(value: Any) -> tuple[str, str] | None:
    """An integer of FAR's size or more has 64 bits, so that no sum with it overflows."""
    if isinstance(value, int) and abs(value) >> 30:
        return f"{value}LL", LONG
    if not (kind := _SCALARS.get(type(value))):
        return None
    return "infinity()" if value == np.inf else str(value).lower() + "f" * (kind == FLOAT), kind
