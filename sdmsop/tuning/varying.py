"""The values that a setting may take, and a copy of a record with some of them changed."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from difflib import get_close_matches
from typing import Annotated, Any, TypeAlias, TypeVar, get_args

from sdmsop.errors import InputError, require_integer, require_number

T = TypeVar("T")

# A type, with its least and its greatest value.
Share: TypeAlias = Annotated[float, 0, 1]
Portion: TypeAlias = Annotated[float, 0.001, 0.999]
Amount: TypeAlias = Annotated[float, 0, 1e6]
Scale: TypeAlias = Annotated[float, 1e-6, 1e6]
Whole: TypeAlias = Annotated[int, 0, 10**6]
Count: TypeAlias = Annotated[int, 1, 10**6]


def _members(whole: Any, annotation: Any) -> list[tuple[str, Any, Any]]:
    """Each one's name, value and annotation. Those of a tuple are numbered from 0."""
    if is_dataclass(whole):
        return [(field.name, getattr(whole, field.name), field.type) for field in fields(whole)]
    if isinstance(whole, tuple):
        return [(str(at), own, get_args(annotation)[0]) for at, own in enumerate(whole)]
    return []


def settings_in(
    whole: Any, annotation: Any = None, path: str = ""
) -> Iterator[tuple[str, Any, Any]]:
    """Each one's dotted name, value and annotation."""
    if not (members := _members(whole, annotation)):
        yield path[:-1], whole, annotation
    for name, value, own in members:
        yield from settings_in(value, own, f"{path}{name}.")


def flattened(changes: Mapping[str, Any], path: str = "") -> dict[str, Any]:
    """TOML makes nested tables of dotted keys."""
    found: dict[str, Any] = {}
    for name, value in changes.items():
        is_table = isinstance(value, Mapping)
        found |= flattened(value, f"{path}{name}.") if is_table else {f"{path}{name}": value}
    return found


def varied(record: T, changes: Mapping[str, Any]) -> T:
    known = {name: annotation for name, _, annotation in settings_in(record)} if changes else {}
    for name, value in changes.items():
        if name not in known:
            close = ", ".join(get_close_matches(name, known, cutoff=0))
            raise InputError(f"the walkers have no setting {name!r}: the closest are {close}")
        kind, *limits = get_args(known[name])
        (require_integer if kind is int else require_number)(name, value, *limits)
        record = _with(record, name.split("."), value)
    return record


def _with(whole: Any, path: list[str], value: Any) -> Any:
    if not path:
        return value
    if isinstance(whole, tuple):
        at = int(path[0])
        return (*whole[:at], _with(whole[at], path[1:], value), *whole[at + 1 :])
    return replace(whole, **{path[0]: _with(getattr(whole, path[0]), path[1:], value)})
