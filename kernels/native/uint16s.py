"""Vectors of LANES 16-bit integers, whose sums saturate.

Each is held twice, side by side, so that one instruction serves two rows of a layer.
"""

from typing import Annotated, Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import models, register_model

from sdmsop.kernels.constants import LANES
from sdmsop.kernels.native.linking import host_cpu
from sdmsop.kernels.native.vectors import Memory, call, instruction, lanes_below, smaller
from sdmsop.kernels.native.views import WORD, Span

_LANE = ir.IntType(16)
_UINT16S = ir.VectorType(_LANE, 2 * LANES)
_LOW, _HIGH = list(range(LANES)), list(range(LANES, 2 * LANES))


class _Uint16sType(types.Type):
    def __init__(self) -> None:
        super().__init__("Uint16s")


@register_model(_Uint16sType)
class _Uint16sModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Uint16sType) -> None:
        super().__init__(manager, vector, _UINT16S)


UINT16S, _INT = _Uint16sType(), types.int64
Uint16s: TypeAlias = Annotated[Any, UINT16S]


def _picked(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), len(lanes))(lanes))


@instruction(UINT16S, Span, _INT)
def load(_builder: Any, memory: Memory, index: Any) -> Any:
    return memory.load(index, _UINT16S)


@instruction(types.none, Span, _INT, UINT16S)
def store(_builder: Any, memory: Memory, index: Any, vector: Any) -> None:
    memory.store(index, vector)


@instruction(UINT16S, _INT)
def zeros(builder: Any, used: Any) -> Any:
    """The lanes from `used` on hold the largest value instead."""
    return builder.sext(
        _picked(builder, builder.not_(lanes_below(builder, used)), _LOW * 2), _UINT16S
    )


@instruction(UINT16S, UINT16S, UINT16S)
def minimum(builder: Any, left: Any, right: Any) -> Any:
    return smaller(builder, left, right)


@instruction(UINT16S, UINT16S)
def least(builder: Any, vector: Any) -> Any:
    """In every lane."""
    once = _picked(builder, vector, _LOW)
    # From the generic form LLVM makes slow shuffles, which double the latency of a layer.
    if "+sse4.1" in host_cpu()[1]:
        single = call(builder, "llvm.x86.sse41.phminposuw", once.type, once)
    else:
        value = call(builder, f"llvm.vector.reduce.umin.v{LANES}i16", _LANE, once)
        single = builder.insert_element(once, value, WORD(0))
    return _picked(builder, single, [0] * 2 * LANES)


@instruction(_INT, UINT16S)
def first(builder: Any, vector: Any) -> Any:
    return builder.zext(builder.extract_element(vector, WORD(0)), WORD)


@instruction(UINT16S, UINT16S, UINT16S)
def lowered(builder: Any, vector: Any, amount: Any) -> Any:
    return builder.sub(vector, amount)


@instruction(UINT16S, UINT16S, Span, _INT)
def relax_rows(builder: Any, labels: Any, tile: Memory, cell: Any) -> Any:
    """The least label plus its row of arcs: of LANES rows, the even ones and the odd ones."""
    sums = [
        call(
            builder,
            f"llvm.uadd.sat.v{2 * LANES}i16",
            _UINT16S,
            _picked(builder, labels, [row] * LANES + [LANES + row + 1] * LANES),
            tile.load(builder.add(cell, WORD(row * LANES)), _UINT16S),
        )
        for row in range(0, LANES, 2)
    ]
    return smaller(builder, smaller(builder, *sums[:2]), smaller(builder, *sums[2:]))


@instruction(UINT16S, UINT16S)
def folded(builder: Any, vector: Any) -> Any:
    """The lesser of its two halves, in both."""
    return smaller(builder, vector, _picked(builder, vector, _HIGH + _LOW))
