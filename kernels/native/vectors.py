"""Explicit vectors of LANES 32-bit integers, and the few machine instructions that Numba lacks.

Numba leaves loops as short as a cluster scalar. These emit generic LLVM vectors, which become
AVX2, SSE or NEON. Lanes are unsigned unless a function says otherwise.
"""

from collections.abc import Callable
from typing import Annotated, Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from sdmsop.kernels.constants import FAR, LANES
from sdmsop.kernels.native.views import WORD, Span, check_range, tagged

_LANE = ir.IntType(32)
_INTEGERS = ir.VectorType(_LANE, LANES)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("Vector")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, _INTEGERS)


VECTOR, _INT, _REAL = _VectorType(), types.int64, types.float64
Vector: TypeAlias = Annotated[Any, VECTOR]


def instruction(result: Any, *parameters: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make a compiled function of one that emits IR. A `Span` parameter takes any span."""

    def decorate(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, sig: Any, args: Any) -> Any:
            values = [
                Memory(context, builder, kind, value) if isinstance(kind, Span) else value
                for kind, value in zip(sig.args, args, strict=True)
            ]
            value = emit(builder, *values)
            return context.get_dummy_value() if result is types.none else value

        def typed(*given: Any) -> Any:
            kinds = (g if p is Span else p for g, p in zip(given, parameters, strict=True))
            return result(*kinds), generate

        # Numba reads the number of arguments from the signature.
        by_arity: list[Callable[..., Any]] = [
            lambda _typing: typed(),
            lambda _typing, a: typed(a),
            lambda _typing, a, b: typed(a, b),
            lambda _typing, a, b, c: typed(a, b, c),
            lambda _typing, a, b, c, d: typed(a, b, c, d),
            lambda _typing, a, b, c, d, e: typed(a, b, c, d, e),
            lambda _typing, a, b, c, d, e, f: typed(a, b, c, d, e, f),
        ]
        return intrinsic(by_arity[len(parameters)])

    return decorate


class Memory:
    """A span with one axis, as an instruction sees it."""

    def __init__(self, context: Any, builder: Any, span: Span, value: Any) -> None:
        self.context, self.builder, self.span = context, builder, span
        self.address, self.extent, _ = cgutils.unpack_tuple(builder, value, 3)

    def at(self, index: Any, kind: Any) -> Any:
        check_range(self.context, self.builder, index, getattr(kind, "count", 1), self.extent)
        return self.builder.bitcast(self.builder.gep(self.address, [index]), kind.as_pointer())

    def load(self, index: Any, kind: Any) -> Any:
        access = self.builder.load(self.at(index, kind), align=self.span.element.itemsize)
        return tagged(self.builder, access, self.span.element)

    def store(self, index: Any, vector: Any) -> None:
        place = self.at(index, vector.type)
        access = self.builder.store(vector, place, align=self.span.element.itemsize)
        tagged(self.builder, access, self.span.element)


def call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    kind = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def spread(builder: Any, value: Any) -> Any:
    if value.type == WORD:
        value = builder.trunc(value, _LANE)
    empty = ir.Constant(ir.VectorType(value.type, LANES), None)
    single = builder.insert_element(empty, value, _LANE(0))
    return builder.shuffle_vector(single, empty, ir.Constant(_INTEGERS, None))


def lanes_below(builder: Any, used: Any) -> Any:
    return builder.icmp_signed("<", _INTEGERS(list(range(LANES))), spread(builder, used))


def smaller(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.icmp_unsigned("<", left, right), left, right)


@instruction(VECTOR, Span, _INT)
def load(_builder: Any, memory: Memory, index: Any) -> Any:
    return memory.load(index, _INTEGERS)


@instruction(VECTOR, Span, _INT, Span, _INT, _INT, _INT)
def gather(
    builder: Any, memory: Memory, first: Any, indices: Memory, at: Any, used: Any, stride: Any
) -> Any:
    """From `first`, so many strides as the indices from `at` on say. Only `used` of them count."""
    vector = _INTEGERS(None)
    steps = builder.select(lanes_below(builder, used), indices.load(at, _INTEGERS), vector)
    steps = builder.mul(steps, spread(builder, stride))
    for lane in map(_LANE, range(LANES)):
        index = builder.add(first, builder.zext(builder.extract_element(steps, lane), WORD))
        vector = builder.insert_element(vector, memory.load(index, _LANE), lane)
    return vector


@instruction(types.none, Span, _INT, VECTOR)
def store(_builder: Any, memory: Memory, index: Any, vector: Any) -> None:
    memory.store(index, vector)


@instruction(types.none, Span, _INT, VECTOR, _INT)
def store_first(builder: Any, memory: Memory, index: Any, vector: Any, used: Any) -> None:
    """Leave the memory of the lanes from `used` on as it is."""
    place, name = memory.at(index, _INTEGERS), f"llvm.masked.store.v{LANES}i32.p0"
    call(builder, name, ir.VoidType(), vector, place, _LANE(4), lanes_below(builder, used))


@instruction(VECTOR, _INT)
def splat(builder: Any, value: Any) -> Any:
    return spread(builder, value)


@instruction(VECTOR, VECTOR, VECTOR)
def add(builder: Any, left: Any, right: Any) -> Any:
    return builder.add(left, right)


@instruction(VECTOR, VECTOR, VECTOR)
def minimum(builder: Any, left: Any, right: Any) -> Any:
    return smaller(builder, left, right)


@instruction(VECTOR, VECTOR, VECTOR)
def maximum(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.icmp_unsigned("<", left, right), right, left)


@instruction(VECTOR, VECTOR, VECTOR, VECTOR, VECTOR)
def where_less(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.icmp_unsigned("<", left, right), then, otherwise)


@instruction(VECTOR, VECTOR, _INT, _INT)
def pad(builder: Any, vector: Any, used: Any, filler: Any) -> Any:
    """Replace the lanes from `used` on."""
    return builder.select(lanes_below(builder, used), vector, spread(builder, filler))


@instruction(_INT, VECTOR)
def smallest(builder: Any, vector: Any) -> Any:
    return builder.zext(call(builder, f"llvm.vector.reduce.umin.v{LANES}i32", _LANE, vector), WORD)


@instruction(_INT, VECTOR, _INT)
def first_equal(builder: Any, vector: Any, value: Any) -> Any:
    """The first lane that holds a value known to be there."""
    equal = builder.icmp_unsigned("==", vector, spread(builder, value))
    bits = builder.zext(builder.bitcast(equal, ir.IntType(LANES)), WORD)
    return builder.cttz(bits, ir.IntType(1)(1))


@instruction(types.boolean, VECTOR, VECTOR)
def any_less(builder: Any, left: Any, right: Any) -> Any:
    bits = builder.bitcast(builder.icmp_unsigned("<", left, right), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


@instruction(_INT, VECTOR, _INT)
def lane(builder: Any, vector: Any, index: Any) -> Any:
    return builder.zext(builder.extract_element(vector, index), WORD)


@instruction(VECTOR, Span, _INT, Span, _INT, _INT)
def relax_rows(
    builder: Any, labels: Memory, label: Any, tile: Memory, cell: Any, stride: Any
) -> Any:
    """The minimum over LANES rows of a label plus its row of arcs: a DP layer with no branch."""
    sums = [
        builder.add(
            spread(builder, labels.load(builder.add(label, WORD(row)), _LANE)),
            tile.load(builder.add(cell, builder.mul(stride, WORD(row))), _INTEGERS),
        )
        for row in range(LANES)
    ]
    while len(sums) > 1:
        sums = [smaller(builder, *pair) for pair in zip(sums[::2], sums[1::2], strict=True)]
    return sums[0]


@instruction(types.none, Span, _INT)
def prefetch(builder: Any, memory: Memory, index: Any) -> None:
    address = builder.bitcast(builder.gep(memory.address, [index]), cgutils.voidptr_t)
    call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _LANE(0), _LANE(3), _LANE(1))


@instruction(_REAL, _INT)
def true_cost(builder: Any, code: Any) -> Any:
    """An arc's cost from its code in the matrix: see FAR."""
    large = builder.fpext(
        builder.bitcast(builder.trunc(code, _LANE), ir.FloatType()), ir.DoubleType()
    )
    small = builder.sitofp(code, ir.DoubleType())
    return builder.select(builder.icmp_signed("<", code, WORD(FAR)), small, large)


@instruction(_INT, _INT, _INT)
def fetch_add(builder: Any, address: Any, amount: Any) -> Any:
    """Atomically advance the int64 at an address, and return its old value."""
    return builder.atomic_rmw(
        "add", builder.inttoptr(address, WORD.as_pointer()), amount, "monotonic"
    )


@instruction(_INT, _INT, _INT)
def shift_right(builder: Any, value: Any, bits: Any) -> Any:
    """Shift zeros in, as an unsigned shift does."""
    return builder.lshr(value, bits)


@instruction(_INT, _INT, _INT)
def wrapping_multiply(builder: Any, left: Any, right: Any) -> Any:
    return builder.mul(left, right)


@instruction(_INT, _INT, _INT)
def wrapping_add(builder: Any, left: Any, right: Any) -> Any:
    return builder.add(left, right)
