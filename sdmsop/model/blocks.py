"""Long preparation goes in blocks, so that the time limit and Ctrl-C can come between them."""

from collections.abc import Callable, Iterator

Pause = Callable[[], None]
"""Called between blocks. It may raise."""

# Also bounds the size of temporary arrays.
_BLOCK_CELLS = 1 << 20


def blocks(count: int, cells_each: int, pause: Pause = lambda: None) -> Iterator[slice]:
    height = max(1, _BLOCK_CELLS // max(cells_each, 1))
    for begin in range(0, count, height):
        if begin:
            pause()
        yield slice(begin, min(begin + height, count))
