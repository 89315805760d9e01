"""Runs rounds of short launches on several threads, with no return to Python between them.

Threads take shares in order, and begin one only when all those of earlier launches are done. So
any thread can do all the work alone, and one that starts late holds nobody up. A thread counts its
shares as done only when it leaves their launch, since all cores fight over that count.
"""

from sdmsop.kernels.host.jobs import Relay
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.native.threads import advance, call_entry, give_way, observe, ticks

_TAKEN, _DONE, _FAILED, _TICKS = range(4)
# Looks before a waiting thread offers its core, in case the one that it waits for has none.
_PATIENCE = 2000


@inlined
def _wait_for(job: Relay, shares: int) -> None:
    looks = 0
    while observe(job.counters[_DONE]) < shares:
        looks += 1
        if looks > _PATIENCE:
            give_way()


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
        own -= job.shares[stage - 1] if stage else 0
        if share - own > opened:
            advance(job.counters[_DONE], uncounted)
            opened, uncounted = share - own, 0
            _wait_for(job, opened)
        launch, began = job.stages[stage], ticks() if len(job.ticks) else 0
        cursor[0] = own * launch[4]
        end = min(cursor[0] + launch[4], launch[3])
        if not job.counters[_FAILED, 0] and not call_entry(launch, cursor, end, worker):
            job.counters[_FAILED, 0] = 1
        if len(job.ticks):
            job.ticks[share] = ticks() - began
        uncounted += 1
