"""Runs rounds of short launches on several threads, with no return to Python between them.

Each thread has a part of every launch's items, the same in each round, so that their data stays in
its core's cache. It then helps with the other parts. So any thread can do all the work alone, and
one that starts late holds nobody up. None begins a launch before the last is done.
"""

from sdmsop.kernels.host.jobs import DONE, FAILED, TICKS, Relay
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.native.threads import advance, call_entry, linger, observe, take, ticks


@inlined
def _items_before(share: int, shares: int, items: int) -> int:
    """Shares shrink to one item, so that few are taken and all threads end together."""
    return items - (shares - share) - (items - shares) * (shares - share) ** 2 // shares**2


@inlined
def _work_on(job: Relay, stage: int, part: int, opened: int, worker: int) -> int:
    """`opened` is the launch's first share in a part. Returns how many this thread has done."""
    launch, shares, cursor, done = job.stages[stage], job.shares[stage], job.cursors[worker], 0
    first, last = launch[3] * part // len(job.taken), launch[3] * (part + 1) // len(job.taken)
    share = observe(job.taken[part])
    while share < opened + shares:
        if take(job.taken[part], share):
            began, done = ticks() if len(job.ticks) else 0, done + 1
            cursor[0] = first + _items_before(share - opened, shares, last - first)
            end = first + _items_before(share - opened + 1, shares, last - first)
            if not job.counters[FAILED, 0] and not call_entry(launch, cursor, end, worker):
                job.counters[FAILED, 0] = 1
            if len(job.ticks):
                job.ticks[share] = ticks() - began
        share = observe(job.taken[part])
    return done


@compiled
def relay_shares(_problem: Problem, job: Relay, _item: int, worker: int) -> None:
    outset, parts, opened = ticks() if len(job.ticks) else 0, len(job.taken), 0
    for launch in range(job.rounds[0] * len(job.stages)):
        stage, done, looks = launch % len(job.stages), 0, 0
        for turn in range(parts):
            done += _work_on(job, stage, (worker + turn) % parts, opened, worker)
        if done:  # only now, since all cores fight over this count
            advance(job.counters[DONE], done)
        opened += job.shares[stage]
        while observe(job.counters[DONE]) < opened * parts:
            looks = linger(looks)
    if len(job.ticks):
        job.counters[TICKS, 0] = ticks() - outset
