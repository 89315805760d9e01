"""Vectors of LANES real numbers, with arithmetic that also takes single numbers.

One formula then serves both a single arc and a row of them.
"""

import operator
from collections.abc import Callable
from typing import Annotated, Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from sdmsop.kernels.constants import FAR, LANES
from sdmsop.kernels.native.vectors import VECTOR, Memory, call, instruction, lanes_below, spread
from sdmsop.kernels.native.views import WORD, Span

Real: TypeAlias = Annotated[Any, "real"]
"""A float, or on the CPU LANES of them."""
Rough: TypeAlias = Annotated[Any, "rough"]
"""The same in float32."""
Code: TypeAlias = Annotated[Any, "code"]
"""A cost as the matrix holds it, or likewise LANES of them."""

_LANE = ir.IntType(32)
_INTEGERS = ir.VectorType(_LANE, LANES)
_VECTORS = {32: ir.VectorType(ir.FloatType(), LANES), 64: ir.VectorType(ir.DoubleType(), LANES)}


class _RealsType(types.Type):
    def __init__(self, bitwidth: int) -> None:
        self.bitwidth = bitwidth
        super().__init__(f"Reals{bitwidth}")


@register_model(_RealsType)
class _RealsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _RealsType) -> None:
        super().__init__(manager, vector, _VECTORS[vector.bitwidth])


_SINGLES = _RealsType(32)


def _alike(builder: Any, values: Any) -> list[Any]:
    """If any is a vector, all are made so."""
    is_vector = [isinstance(value.type, ir.VectorType) for value in values]
    pairs = zip(values, is_vector, strict=True)
    return [v if is_wide or not any(is_vector) else spread(builder, v) for v, is_wide in pairs]


def _vector_among(*kinds: Any) -> Any:
    """None if there is none, or if their precisions differ."""
    vectors = [kind for kind in kinds if isinstance(kind, _RealsType)]
    return vectors[0] if vectors and len({kind.bitwidth for kind in kinds}) == 1 else None


def _define_operator(symbol: Any, instruction: str) -> None:
    type_callable(symbol)(lambda _typing: lambda a, b: _vector_among(a, b))
    for kinds in ((_RealsType, _RealsType), (_RealsType, types.Float), (types.Float, _RealsType)):
        lower_builtin(symbol, *kinds)(
            lambda _context, builder, _sig, args: getattr(builder, instruction)(
                *_alike(builder, args)
            )
        )


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _function(name: str) -> Callable[[Real], Real]:
    def generate(_context: Any, builder: Any, sig: Any, args: Any) -> Any:
        lanes = f"v{LANES}" * isinstance(sig.args[0], _RealsType)
        return call(builder, f"llvm.{name}.{lanes}f{sig.args[0].bitwidth}", args[0].type, args[0])

    function: Callable[[Real], Real] = intrinsic(lambda _typing, value: (value(value), generate))
    return function


sqrt, floor, ceil, absolute = map(_function, ("sqrt", "floor", "ceil", "fabs"))


@intrinsic
def where_less(_typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    def generate(_context: Any, builder: Any, _sig: Any, args: Any) -> Any:
        values = _alike(builder, args)
        return builder.select(builder.fcmp_ordered("<", *values[:2]), *values[2:])

    kinds = left, right, then, otherwise
    return (_vector_among(*kinds) or left)(*kinds), generate


@intrinsic
def load(_typing: Any, span: Any, _index: Any) -> Any:
    def generate(context: Any, builder: Any, _sig: Any, args: Any) -> Any:
        return Memory(context, builder, span, args[0]).load(args[1], _VECTORS[span.stored.bitwidth])

    return _RealsType(span.stored.bitwidth)(span, types.int64), generate


@intrinsic
def code_of(_typing: Any, cost: Any) -> Any:
    """A cost as the matrix holds it: see FAR."""
    is_vector = isinstance(cost, _RealsType)

    def generate(_context: Any, builder: Any, _sig: Any, args: Any) -> Any:
        value, far = _alike(builder, [args[0], ir.DoubleType()(FAR)])
        whole, single = (_INTEGERS, _VECTORS[32]) if is_vector else (_LANE, ir.FloatType())
        code = builder.select(
            builder.fcmp_ordered("<", value, far),
            builder.fptosi(value, whole),
            builder.bitcast(builder.fptrunc(value, single), whole),
        )
        return code if is_vector else builder.zext(code, WORD)

    return (VECTOR if is_vector else types.int64)(cost), generate


# The rest is for vectors of float32.


@instruction(types.none, Span, types.int64, _SINGLES)
def store(_builder: Any, memory: Memory, index: Any, vector: Any) -> None:
    memory.store(index, vector)


@instruction(_SINGLES, types.float32)
def splat(builder: Any, value: Any) -> Any:
    return spread(builder, value)


@instruction(_SINGLES)
def lane_numbers(_builder: Any) -> Any:
    return _VECTORS[32]([float(lane) for lane in range(LANES)])


@instruction(_SINGLES, _SINGLES)
def following(builder: Any, vector: Any) -> Any:
    """What each lane's next one holds. The last keeps its own."""
    return builder.shuffle_vector(vector, vector, _INTEGERS([*range(1, LANES), LANES - 1]))


@instruction(_SINGLES, _SINGLES, types.int64, types.float32)
def pad(builder: Any, vector: Any, used: Any, filler: Any) -> Any:
    """Replace the lanes from `used` on."""
    return builder.select(lanes_below(builder, used), vector, spread(builder, filler))


@instruction(types.float32, _SINGLES)
def smallest(builder: Any, vector: Any) -> Any:
    for step in (4, 2, 1):
        order = _INTEGERS([lane ^ step for lane in range(LANES)])
        other = builder.shuffle_vector(vector, vector, order)
        vector = builder.select(builder.fcmp_ordered("<", other, vector), other, vector)
    return builder.extract_element(vector, _LANE(0))


@instruction(_SINGLES, VECTOR)
def of_integers(builder: Any, vector: Any) -> Any:
    """For lanes below 2**31, as the next one is."""
    return builder.sitofp(vector, _VECTORS[32])


@instruction(VECTOR, _SINGLES)
def to_integers(builder: Any, vector: Any) -> Any:
    return builder.fptosi(vector, _INTEGERS)
