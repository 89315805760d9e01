"""Runs rounds of short launches on several threads, with no return to Python between them.

Threads take shares in order, and begin one only when all those of earlier launches are done. So
any thread can do all the work alone, and one that starts late holds nobody up. A thread counts its
shares as done only when it leaves their launch, since all cores fight over that count.
"""

from sdmsop.kernels.host.jobs import Relay
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.native.threads import advance, call_entry, linger, observe, ticks

_TAKEN, _DONE, _FAILED, _TICKS = range(4)


@inlined
def _wait_for(job: Relay, shares: int) -> None:
    looks = 0
    while observe(job.counters[_DONE]) < shares:
        looks = linger(looks)


@inlined
def _items_before(share: int, shares: int, items: int) -> int:
    """Shares shrink to one item, so that few are taken and all threads end together."""
    return items - (shares - share) - (items - shares) * (shares - share) ** 2 // shares**2


@compiled
def relay_shares(_problem: Problem, job: Relay, _item: int, worker: int) -> None:
    in_round, cursor = job.shares[len(job.shares) - 1], job.cursors[worker]
    outset = ticks() if len(job.ticks) else 0
    opened, uncounted = 0, 0  # the first share of this thread's launch, and how many it has done
    while True:
        share = advance(job.counters[_TAKEN], 1)
        if share >= job.rounds * in_round:
            advance(job.counters[_DONE], uncounted)
            if len(job.ticks):
                job.counters[_TICKS, 0] = ticks() - outset
            return
        stage, own = 0, share % in_round
        while own >= job.shares[stage]:
            stage += 1
        earlier = job.shares[stage - 1] if stage else 0
        own, shares = own - earlier, job.shares[stage] - earlier
        if share - own > opened:
            advance(job.counters[_DONE], uncounted)
            opened, uncounted = share - own, 0
            _wait_for(job, opened)
        launch, began = job.stages[stage], ticks() if len(job.ticks) else 0
        cursor[0] = _items_before(own, shares, launch[3])
        end = _items_before(own + 1, shares, launch[3])
        if not job.counters[_FAILED, 0] and not call_entry(launch, cursor, end, worker):
            job.counters[_FAILED, 0] = 1
        if len(job.ticks):
            job.ticks[share] = ticks() - began
        uncounted += 1
