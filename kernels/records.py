"""Records: named bundles of arrays and numbers, laid out alike for Numba and for CUDA.

A record is a dataclass whose arrays are annotated with their type and named axes. From that one
declaration come allocation, the checks before a launch, and the struct that kernels read: 64-bit
words, with an address and then an (extent, stride) pair per axis for each array.
"""

import struct
from array import array
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cache
from math import prod
from typing import Annotated, Any, NamedTuple, TypeAlias, get_args

import numpy as np

Array: TypeAlias = Any
"""An array in a backend's memory. Inside a CPU kernel, a `Span` over one."""

Indices: TypeAlias = Annotated[Array, "int32[items]"]
IndexTable: TypeAlias = Annotated[Array, "int32[rows, items]"]
Costs: TypeAlias = Annotated[Array, "uint32[items]"]
Longs: TypeAlias = Annotated[Array, "int64[items]"]
Reals: TypeAlias = Annotated[Array, "float64[items]"]
RealTable: TypeAlias = Annotated[Array, "float64[rows, items]"]
SingleTable: TypeAlias = Annotated[Array, "float32[rows, items]"]

Long: TypeAlias = Annotated[int, "long"]
"""A cost, profit, load or key. A plain `int` is an index or a count, and has 32 bits on a GPU."""
Single: TypeAlias = Annotated[float, "single"]
"""A number that kernels see as float32."""
Fixed: TypeAlias = Annotated[int, "fixed"]
"""A number that is compiled in: each of its values gets its own variant of a kernel."""
Variant: TypeAlias = tuple[tuple[str, int], ...]

_FORMS: dict[Any, str] = {int: "q", Long: "q", float: "d", Single: "f4x", Fixed: ""}


class Field(NamedTuple):
    name: str
    kind: Any  # a number's annotation, a Record class, or the dtype of an array
    axes: tuple[str, ...]  # empty unless the field is an array
    offset: int  # in words
    words: int


@dataclass
class Record:
    """Kernels write into a record's arrays. To change a field, make a new record."""

    def pack(self, address_of: Callable[[Array], int]) -> "Packed":
        """Check every array against its declaration and lay the record out as a struct."""
        packed: Packed | None = self.__dict__.get("_packed")
        if packed is None:
            packed = self.__dict__["_packed"] = _pack(self, address_of)
        return packed

    def __getstate__(self) -> dict[str, Any]:
        """A copy has its own arrays, at other addresses."""
        return {name: value for name, value in vars(self).items() if name != "_packed"}


@dataclass
class Rows(Record):
    """A record with one row per individual: a kernel works on `row_of(record, index)`."""


@dataclass
class Local(Record):
    """An item's working memory, whose axes are all numbers. It has no pointers, and starts as junk.

    A kernel gets one from `views.local`: on its stack, or on a GPU in shared memory. An axis such
    as "24+8" has 8 entries of padding for the CPU's vectors, which a GPU leaves out.
    """


class Packed(NamedTuple):
    data: "array[int]"
    extents: dict[str, int]  # by axis name
    variant: Variant


_FIELDS: dict[type, tuple[Field, ...]] = {}


def fields_of(record_type: type) -> tuple[Field, ...]:
    if record_type not in _FIELDS:
        _FIELDS[record_type] = _declared_fields(record_type)
    return _FIELDS[record_type]


def _declared_fields(record_type: type) -> tuple[Field, ...]:
    result, offset = [], 0
    for field in fields(record_type):
        kind: Any = field.type
        axes: tuple[str, ...] = ()
        if is_array(kind):
            kind, axes = element_and_axes(kind)
        words = words_of(kind) if is_record(kind) else (kind is not Fixed) + 2 * len(axes)
        result.append(Field(field.name, kind, axes, offset, words))
        offset += words
    return tuple(result)


def is_array(annotation: Any) -> bool:
    return any(isinstance(note, str) and "[" in note for note in get_args(annotation))


def element_and_axes(annotation: Any) -> tuple[np.dtype[Any], tuple[str, ...]]:
    dtype, _, names = get_args(annotation)[1].rstrip("]").partition("[")
    return np.dtype(dtype), tuple(names.split(", "))


def is_record(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Record)


def words_of(record_type: type[Record]) -> int:
    return sum(field.words for field in fields_of(record_type))


def padded_shape(field: Field) -> list[int]:
    """Of an array in a `Local` record."""
    return [sum(map(int, axis.split("+"))) for axis in field.axes]


def places_in(record_type: type[Local]) -> tuple[dict[str, int], int]:
    """Where each array begins, and the size of all, in words."""
    places, size = {}, 0
    for field in fields_of(record_type):
        places[field.name] = size
        if is_record(field.kind):
            size += places_in(field.kind)[1]
        else:
            size += -(-prod(padded_shape(field)) * field.kind.itemsize // 8)
    return places, size


@cache
def _struct_of(record_type: type) -> struct.Struct:
    forms = (
        f"{words}q" if axes else f"{8 * words}s" if is_record(kind) else _FORMS[kind]
        for _, kind, axes, _, words in fields_of(record_type)
    )
    return struct.Struct("".join(forms))


def _pack(record: Record, address_of: Callable[[Array], int]) -> Packed:
    """Runs before most launches, so it is written for speed."""
    parts: list[Any] = []
    extents: dict[str, int] = {}
    variant, values = [], vars(record)
    record_type: type = type(record)
    for name, kind, axes, _, _ in fields_of(record_type):
        value = values[name]
        if axes:
            shape, strides, size = value.shape, value.strides, kind.itemsize
            # Kernels trust their arguments, so a wrong array must stop here.
            fits = value.dtype == kind and len(shape) == len(axes)
            parts.append(address_of(value))
            for axis, extent, stride in zip(axes, shape, strides, strict=False):
                fits = fits and extent == (
                    int(axis) if axis.isdigit() else extents.setdefault(axis, extent)
                )
                parts += extent, stride // size
            if not (fits and (strides[-1] == size or _may_be_strided(record, shape))):
                raise TypeError(
                    f"{record_type.__name__}.{name} must be a contiguous {kind} array over "
                    f"{axes} with {extents}, not {value.dtype} of shape {shape}"
                )
        elif kind is int and not -(2**31) < value < 2**31:
            raise TypeError(f"{record_type.__name__}.{name} must fit in 32 bits: {value}")
        elif kind is Fixed:
            variant.append((name, int(value)))
        elif isinstance(value, Record):
            inner = value.pack(address_of)
            parts.append(inner.data.tobytes())
            extents = inner.extents | extents
        else:
            parts.append(value)
    return Packed(array("q", _struct_of(record_type).pack(*parts)), extents, tuple(variant))


def _may_be_strided(record: Record, shape: tuple[int, ...]) -> bool:
    return 0 in shape or shape[-1] == 1 or (isinstance(record, Rows) and len(shape) == 1)
