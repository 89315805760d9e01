"""The instructions by which compiled threads wait for each other, call kernels, and time them."""

import sys
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from sdmsop.kernels.native.jit import inlined
from sdmsop.kernels.native.vectors import Memory, call, instruction
from sdmsop.kernels.native.views import WORD, Span

_STATUS = ir.IntType(32)
# Looks before a waiting thread offers its core, in case the one that it waits for has none.
_PATIENCE = 2000


@instruction(types.int64, Span, types.int64)
def advance(builder: Any, counter: Memory, amount: Any) -> Any:
    """Returns the old count. Whoever observes the new one sees all that this thread has written."""
    return builder.atomic_rmw("add", counter.at(WORD(0), WORD), amount, "acq_rel")


@instruction(types.boolean, Span, types.int64)
def take(builder: Any, counter: Memory, count: Any) -> Any:
    """Adds one if the count is still this, and returns whether it was."""
    raised = builder.add(count, WORD(1))
    outcome = builder.cmpxchg(counter.at(WORD(0), WORD), count, raised, "acq_rel", "acquire")
    return builder.extract_value(outcome, 1)


@instruction(types.int64, Span)
def observe(builder: Any, counter: Memory) -> Any:
    return builder.load_atomic(counter.at(WORD(0), WORD), "acquire", 8)


@instruction(types.none)
def _give_way(builder: Any) -> None:
    call(builder, "SwitchToThread" if sys.platform == "win32" else "sched_yield", _STATUS)


@inlined
def linger(looks: int) -> int:
    """Comes between two looks at a counter, and counts them."""
    if looks > _PATIENCE:
        _give_way()
    return looks + 1


@instruction(types.int64)
def ticks(builder: Any) -> Any:
    """Of a steady clock, in a unit of the machine's own."""
    return call(builder, "llvm.readcyclecounter", WORD)


@instruction(types.boolean, Span, Span, types.int64, types.int64)
def call_entry(builder: Any, launch: Memory, cursor: Memory, end: Any, worker: Any) -> Any:
    """Run a row of `Relay.stages` from a cursor on. Returns whether it stayed within its arrays."""
    entry, problem, job, _, grain = (launch.load(WORD(at), WORD) for at in range(5))
    unread = builder.bitcast(cgutils.alloca_once(builder, WORD, 4), cgutils.voidptr_t)
    words = [problem, job, builder.ptrtoint(cursor.address, WORD), end, grain, worker]
    kind = ir.FunctionType(_STATUS, [unread.type] * 2 + [WORD] * len(words))
    status = builder.call(builder.inttoptr(entry, kind.as_pointer()), [unread, unread, *words])
    return builder.icmp_signed("<=", status, _STATUS(0))
