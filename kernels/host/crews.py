"""How a crew's threads meet for a launch, and wait for the next, with no return to Python.

The leader opens a launch, works on it, closes it, and waits for those that came in. So a helper
that is late holds nobody up, and none touches a launch's memory after the leader has returned.
"""

from sdmsop.kernels.host.jobs import CURSOR, DOOR, FAILURES, THREADS, Meeting
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.native.threads import advance, call_entry, linger, observe

# The door counts the helpers inside, and above that its turns. It is open after an odd number.
_TURN = 1 << 16
# Looks at the door before a helper goes to sleep. They take a few milliseconds.
_LINGERING = 8000


@inlined
def _work(job: Meeting, worker: int) -> None:
    if not call_entry(job.launch, job.counters[CURSOR], job.launch[3], worker):
        job.counters[FAILURES, 0] = 1


@inlined
def _lead(job: Meeting) -> None:
    door, looks = job.counters[DOOR], 0
    job.counters[CURSOR, 0], job.counters[FAILURES, 0] = 0, 0
    advance(door, _TURN)
    _work(job, 0)
    advance(door, _TURN)
    while observe(door) % _TURN:
        looks = linger(looks)


@inlined
def _help(job: Meeting, worker: int) -> None:
    door, seen, looks = job.counters[DOOR], 0, 0
    while looks < _LINGERING:
        turns, looks = observe(door) // _TURN, linger(looks)
        if turns & 1 and turns != seen:
            seen = advance(door, 1) // _TURN
            if seen & 1 and worker < job.launch[THREADS]:
                _work(job, worker)
                looks = 0
            advance(door, -1)


@compiled
def attend(_problem: Problem, job: Meeting, _item: int, worker: int) -> None:
    """Worker 0 leads. A helper that was called twice must not come twice."""
    if not worker:
        _lead(job)
        return
    if not advance(job.present[worker], 1):
        _help(job, worker)
    advance(job.present[worker], -1)
