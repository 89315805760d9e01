"""Keeps launches short and batches within memory. Neither may change a result."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from sdmsop.search.state import Search

T = TypeVar("T")

# Longer launches have less overhead, but delay limits and Ctrl-C, and approach the seconds after
# which a display's watchdog resets a GPU.
_LAUNCH_SECONDS = 0.06
_GPU_LAUNCH_SECONDS = 0.1
# A launch is at most so many times the largest so far, in case a small one misled.
_GROWTH = 8
# Individuals for each thread, so that a slow one holds the others up little.
_SHARES = 4


class Pacer:
    """Learns how much work fits in one launch."""

    def __init__(self, search: Search, least: int = 1) -> None:
        self._backend, self._least = search.backend, least if search.pace else 2**31
        self._seconds = _GPU_LAUNCH_SECONDS if search.backend.is_device else _LAUNCH_SECONDS
        self._stop, self._size, self._rate = search.stop, self._least, 0.0

    def split(self, total: int, most: int | None = None) -> Iterator[tuple[int, int]]:
        """(first, count) for each launch. Times the caller's work on each."""
        first = 0
        while first < total:
            fitting = int(self._rate * min(self._seconds, self._stop.seconds_left()))
            count = min(max(self._least, min(fitting, self._size)), total - first, most or total)
            began = self._stop.elapsed()
            yield first, count
            self._backend.synchronize()
            seconds = max(self._stop.elapsed() - began, 1e-9)
            self._rate, self._size = count / seconds, max(self._size, _GROWTH * count)
            first += count


def largest_fitting(search: Search, size: int, build: Callable[[int], T]) -> T:
    """Halve a batch until it can be allocated beside the problem."""
    search.launcher.send_problem()
    while size > 1:
        try:
            return build(size)
        except MemoryError:
            size //= 2
    return build(size)


def batch_size(search: Search, kernel: str, least: int, row_bytes: int) -> int:
    """Enough individuals to fill the hardware, unless the result must not depend on it."""
    if search.stop.limits.counts_work:
        return least
    backend = search.backend
    wanted = backend.resident(kernel) * (1 if backend.is_device else _SHARES)
    return max(least, min(wanted, backend.free_bytes() // (2 * row_bytes)))
