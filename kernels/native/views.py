"""Teaches Numba to read records in place.

A kernel gets a record as one pointer, and its arrays as spans: no reference counts, no negative
indices and no copies of array headers between calls. `NUMBA_BOUNDSCHECK=1` checks every access.
"""

import operator
from math import prod
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.imputils import lower_builtin, lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
    signature,
)
from numba.extending import intrinsic, models, register_model

from sdmsop.kernels.native.linking import FIXED, checks_bounds
from sdmsop.kernels.records import (
    Field,
    Fixed,
    Local,
    Record,
    Single,
    fields_of,
    is_record,
    padded_shape,
    places_in,
    words_of,
)

WORD = ir.IntType(64)


class Span(types.Type):
    """An address, then an extent and a stride per axis. Integers are read as int64."""

    def __init__(self, dtype: np.dtype[Any], ndim: int) -> None:
        self.element, self.ndim = dtype, ndim
        self.stored = from_dtype(dtype)
        self.read = types.int64 if dtype.kind in "iu" else self.stored
        super().__init__(f"Span({dtype}, {ndim})")

    def indexed(self, axes: int) -> Any:
        return self.read if axes == self.ndim else Span(self.element, self.ndim - axes)


class View(types.Type):
    """A pointer to a packed record. A view of one row has lost each array's first axis."""

    def __init__(self, record_type: type[Record], is_row: bool = False) -> None:
        self.record_type, self.is_row = record_type, is_row
        self.members = {field.name: field for field in fields_of(record_type)}
        super().__init__(f"View({record_type.__name__}, {is_row})")

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickled annotation such as `Fixed` would come back as another object."""
        return View, (self.record_type, self.is_row)

    def type_of(self, field: Field) -> Any:
        if field.axes:
            return Span(field.kind, len(field.axes)).indexed(self.is_row)
        if is_record(field.kind):
            return View(field.kind)
        return {float: types.float64, Single: types.float32}.get(field.kind, types.int64)


@register_model(Span)
class _SpanModel(models.PrimitiveModel):
    def __init__(self, manager: Any, span: Span) -> None:
        pointer = manager.lookup(span.stored).get_data_type().as_pointer()
        super().__init__(manager, span, ir.LiteralStructType([pointer] + [WORD] * 2 * span.ndim))


@register_model(View)
class _ViewModel(models.PrimitiveModel):
    def __init__(self, manager: Any, view: View) -> None:
        super().__init__(manager, view, WORD.as_pointer())


def tagged(builder: Any, access: Any, kind: object) -> Any:
    """Tell LLVM that memory of different kinds never overlaps, so loads can leave loops."""
    module = builder.module
    node = module.add_metadata([str(kind), module.add_metadata(["sdmsop"]), WORD(0)])
    access.set_metadata("tbaa", module.add_metadata([node, node, WORD(0)]))
    return access


def check_range(context: Any, builder: Any, first: Any, count: int, extent: Any) -> None:
    if checks_bounds():
        outside = builder.or_(
            builder.icmp_signed("<", first, WORD(0)),
            builder.icmp_signed(">", builder.add(first, WORD(count)), extent),
        )
        with cgutils.if_unlikely(builder, outside):
            context.call_conv.return_user_exc(builder, IndexError, ("kernel index out of bounds",))


def _word(builder: Any, record: Any, offset: int, kind: Any = WORD) -> Any:
    pointer = builder.bitcast(builder.gep(record, [WORD(offset)]), kind.as_pointer())
    return tagged(builder, builder.load(pointer), "record")


def _load(context: Any, builder: Any, span: Span, pointer: Any) -> Any:
    data = tagged(builder, builder.load(pointer), span.element)
    value = context.data_model_manager[span.stored].from_data(builder, data)
    return context.cast(builder, value, span.stored, span.read)


def _store(context: Any, builder: Any, span: Span, pointer: Any, value: Any, kind: Any) -> None:
    value = context.cast(builder, value, kind, span.stored)
    data = context.data_model_manager[span.stored].as_data(builder, value)
    tagged(builder, builder.store(data, pointer), span.element)


def _address(context: Any, builder: Any, record: Any, field: Field) -> Any:
    element = context.get_data_type(from_dtype(field.kind))
    return _word(builder, record, field.offset, element.as_pointer())


@infer_getattr
class _ViewFields(AttributeTemplate):
    key = View

    def generic_resolve(self, view: View, name: str) -> Any:
        return view.type_of(view.members[name]) if name in view.members else None


def _local_field(context: Any, builder: Any, record: Any, field: Field, place: int) -> Any:
    if is_record(field.kind):
        return builder.gep(record, [WORD(place)])
    kind = context.get_data_type(from_dtype(field.kind)).as_pointer()
    shape = padded_shape(field)
    axes = [WORD(word) for at, size in enumerate(shape, 1) for word in (size, prod(shape[at:]))]
    address = builder.bitcast(builder.gep(record, [WORD(place)]), kind)
    return cgutils.make_anonymous_struct(builder, [address, *axes])


def _get_field(context: Any, builder: Any, view: View, record: Any, name: str) -> Any:
    field = view.members[name]
    if issubclass(view.record_type, Local):
        return _local_field(context, builder, record, field, places_in(view.record_type)[0][name])
    if is_record(field.kind):
        return builder.gep(record, [WORD(field.offset)])
    if field.kind is Fixed:
        known = builder.module.globals.get(FIXED + name)
        return builder.load(known or ir.GlobalVariable(builder.module, WORD, FIXED + name))
    if not field.axes:
        return _word(builder, record, field.offset, context.get_value_type(view.type_of(field)))
    address = _address(context, builder, record, field)
    if len(field.axes) == view.is_row:
        return _load(context, builder, Span(field.kind, 1), address)
    axes = range(field.offset + 1 + 2 * view.is_row, field.offset + field.words)
    return cgutils.make_anonymous_struct(
        builder, [address, *(_word(builder, record, word) for word in axes)]
    )


lower_getattr_generic(View)(_get_field)


@lower_setattr_generic(View)
def _set_field(context: Any, builder: Any, sig: Any, args: Any, name: str) -> None:
    view, field = sig.args[0], sig.args[0].members[name]
    if not (view.is_row and len(field.axes) == 1):
        raise TypeError(f"{name} is not a number that belongs to a row")
    address = _address(context, builder, args[0], field)
    _store(context, builder, Span(field.kind, 1), address, args[1], sig.args[1])


def _index_types(index: Any) -> list[Any]:
    return list(index) if isinstance(index, types.BaseTuple) else [index]


def _locate(context: Any, builder: Any, sig: Any, args: Any) -> tuple[Any, list[Any]]:
    """The address that an index selects, and the words of the axes left over."""
    span, kinds = sig.args[0], _index_types(sig.args[1])
    address, *axes = cgutils.unpack_tuple(builder, args[0], 1 + 2 * span.ndim)
    is_tuple = isinstance(sig.args[1], types.BaseTuple)
    indices = cgutils.unpack_tuple(builder, args[1], len(kinds)) if is_tuple else [args[1]]
    for axis, (index, kind) in enumerate(zip(indices, kinds, strict=True)):
        index = context.cast(builder, index, kind, types.int64)
        check_range(context, builder, index, 1, axes[2 * axis])
        step = index if axis == span.ndim - 1 else builder.mul(index, axes[2 * axis + 1])
        address = builder.gep(address, [step], inbounds=True)
    return address, axes[2 * len(kinds) :]


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, args: Any, _keywords: Any) -> Any:
        if isinstance(args[0], Span):
            return signature(args[0].indexed(len(_index_types(args[1]))), *args)
        return None


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, args: Any, _keywords: Any) -> Any:
        if isinstance(args[0], Span) and len(_index_types(args[1])) == args[0].ndim:
            return signature(types.none, *args)
        return None


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, args: Any, _keywords: Any) -> Any:
        return signature(types.int64, *args) if isinstance(args[0], Span) else None


@lower_builtin(operator.getitem, Span, types.Integer)
@lower_builtin(operator.getitem, Span, types.BaseTuple)
def _get_item(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    address, axes = _locate(context, builder, sig, args)
    if axes:
        return cgutils.make_anonymous_struct(builder, [address, *axes])
    return _load(context, builder, sig.args[0], address)


@lower_builtin(operator.setitem, Span, types.Integer, types.Any)
@lower_builtin(operator.setitem, Span, types.BaseTuple, types.Any)
def _set_item(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    address, _ = _locate(context, builder, sig, args)
    _store(context, builder, sig.args[0], address, args[2], sig.args[2])
    return context.get_dummy_value()


@lower_builtin(len, Span)
def _length(_context: Any, builder: Any, _sig: Any, args: Any) -> Any:
    return builder.extract_value(args[0], 1)


@intrinsic
def after(_typing: Any, span: Span, _count: Any) -> Any:
    """`span[count:]`, for a span with one axis."""

    def generate(_context: Any, builder: Any, _sig: Any, args: Any) -> Any:
        address, extent, stride = cgutils.unpack_tuple(builder, args[0], 3)
        words = [builder.gep(address, [args[1]]), builder.sub(extent, args[1]), stride]
        return cgutils.make_anonymous_struct(builder, words)

    return span(span, types.int64), generate


@intrinsic
def row_of(_typing: Any, view: View, _index: Any) -> Any:
    """One row of a `Rows` record. It lives on the caller's stack and cannot be returned."""

    def generate(context: Any, builder: Any, _sig: Any, args: Any) -> Any:
        record, index = args
        row = cgutils.alloca_once(builder, WORD, size=words_of(view.record_type))
        for field in view.members.values():
            words = [_word(builder, record, field.offset + word) for word in range(1, field.words)]
            check_range(context, builder, index, 1, words[0])
            address = _address(context, builder, record, field)
            address = builder.gep(address, [builder.mul(index, words[1])])
            _put_words(builder, row, field.offset, [address, *words])
        return row

    return View(view.record_type, is_row=True)(view, types.int64), generate


shared_row = row_of
"""The same, by all lanes of a warp. A GPU keeps the row's many addresses in shared memory."""


def _put_words(builder: Any, record: Any, offset: int, words: list[Any]) -> None:
    for at, word in enumerate(words, offset):
        place = builder.bitcast(builder.gep(record, [WORD(at)]), word.type.as_pointer())
        tagged(builder, builder.store(word, place), "record")


@intrinsic
def first_row(_typing: Any, view: View) -> Any:
    """`row_of(view, 0)`, at no cost."""
    return View(view.record_type, is_row=True)(view), lambda _context, _builder, _sig, args: args[0]


def local(record_type: type[Local]) -> Any:
    """A compiled function that gives such a record. It cannot be returned."""

    def generate(_context: Any, builder: Any, _sig: Any, _args: Any) -> Any:
        with builder.goto_entry_block():
            words = builder.alloca(WORD, places_in(record_type)[1])
        words.align = 64
        return words

    made = intrinsic(lambda _typing: (View(record_type)(), generate))
    made.record_type = record_type
    return made


def viewer(record_type: type[Record]) -> Any:
    """A compiled function from the address of a packed record to its view."""

    @intrinsic
    def view_at(_typing: Any, _address: Any) -> Any:
        def generate(_context: Any, builder: Any, _sig: Any, args: Any) -> Any:
            return builder.inttoptr(args[0], WORD.as_pointer())

        return View(record_type)(types.int64), generate

    return view_at
