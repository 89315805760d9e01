"""How kernel code shares an item's work among lanes. The CPU has one lane, so all is plain here.

On a GPU a group of lanes runs each function together: they take the same branches, and hold the
same numbers. Memory is written only inside `alone` or one of the loops below, which put a barrier
on both sides. `cuda/lanes.cuh` has each name's meaning there.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from sdmsop.kernels.native.vectors import Memory, instruction
from sdmsop.kernels.native.views import WORD, Span

each = range
"""Each index goes to one lane. What the loop assigns is that lane's own, until it is reduced."""
abreast = range
"""Like `each`, but all lanes take every turn, so they can vote. See `within`."""
by_team = range
"""Each index goes to one team of LANES lanes, which calls the twins that are made for a team."""
voters = range
"""The lanes whose argument is true, one after another, for all lanes together."""
read_only = operator.getitem
"""An entry of an array that no launch of this kernel writes."""


def _constant(value: int, *parameters: Any) -> Any:
    return instruction(types.int64, *parameters)(lambda *_: WORD(value))


def _last(_context: Any, _builder: Any, _signature: Any, arguments: Any) -> Any:
    return arguments[-1]


_itself = intrinsic(lambda _typing, value: (value(value), _last))
_second = intrinsic(lambda _typing, first, value: (value(first, value), _last))

alone = instruction(types.boolean)(lambda _builder: cgutils.true_bit)
"""`if alone():` has one lane act for all. The others then get the numbers that it has assigned."""
within = instruction(types.boolean, types.int64, types.int64)(lambda *_: cgutils.true_bit)
"""(index, end): in the last turn of `abreast`, some lanes are past the end."""
barrier = instruction(types.none)(lambda _builder: None)
"""Between one lane's read and another's write in the same turn of `abreast`."""
lane = team = _constant(0)
lane_count = _constant(1)

least = most = total = any_lane = _itself
"""Of all lanes' values."""
running_total = _itself
"""Of this lane and those before it."""
where_least = where_most = _second
"""(value, index): the least index among the lanes with the best value."""
of_lane = _second
"""(lane, value): that lane's value."""
lanes_with = instruction(types.int64, types.boolean)(lambda builder, flag: builder.zext(flag, WORD))
"""How many lanes have a flag."""
earlier_lanes_with = _constant(0, types.boolean)


@instruction(types.int64, Span, types.int64, types.int64)
def add_to(builder: Any, numbers: Memory, index: Any, amount: Any) -> Any:
    """To an int64, as any number of items may at once. Returns its old value."""
    return builder.atomic_rmw("add", numbers.at(index, WORD), amount, "monotonic")


@instruction(types.none, Span, types.int64, types.int64)
def raise_to(builder: Any, numbers: Memory, index: Any, value: Any) -> None:
    """Likewise, keeps the larger of the two."""
    builder.atomic_rmw("max", numbers.at(index, WORD), value, "monotonic")


narrow = widen = _itself
"""From a `Long` that is known to fit to an `int`, and back."""
