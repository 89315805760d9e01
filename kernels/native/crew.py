"""The threads that share a launch. They stay awake for a moment, as the next one often follows."""

import ctypes
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from sdmsop.kernels.host.jobs import FAILURES, Meeting
from sdmsop.kernels.native.cores import MAX_THREADS
from sdmsop.kernels.native.linking import Kernel
from sdmsop.kernels.native.loader import entry_point


class ThreadCrew:
    def __init__(self) -> None:
        self._attend = entry_point(Kernel("host.crews", "attend", Meeting, ()))
        self._pool = ThreadPoolExecutor(MAX_THREADS, thread_name_prefix="sdmsop")
        self._meeting = Meeting(
            np.zeros(6, np.int64), np.zeros((3, 16), np.int64), np.zeros((MAX_THREADS, 1), np.int64)
        )
        self._address = self._meeting.pack(lambda own: own.ctypes.data).data.buffer_info()[0]

    def run(self, addresses: tuple[int, ...], count: int, grain: int, threads: int) -> None:
        """Takes those of a kernel's code, problem and job. The caller is worker 0."""
        meeting = self._meeting
        meeting.launch[:] = (*addresses, count, grain, threads)
        for worker, is_present in enumerate(meeting.present[1:threads, 0].tolist(), 1):
            if not is_present:
                self._pool.submit(self._send, worker)
        self._send(0)
        if meeting.counters[FAILURES, 0]:
            raise IndexError("kernel index out of bounds")

    def _send(self, worker: int) -> None:
        cursor = ctypes.c_int64()
        self._attend(self._address, self._address, ctypes.addressof(cursor), 1, 1, worker)


_crews = threading.local()


def own_crew() -> ThreadCrew:
    """Each calling thread has one. Helpers do not survive a fork."""
    if getattr(_crews, "process", None) != os.getpid():
        _crews.crew, _crews.process = ThreadCrew(), os.getpid()
    crew: ThreadCrew = _crews.crew
    return crew
