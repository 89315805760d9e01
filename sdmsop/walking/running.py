"""Runs the walkers in the way that suits an instance: on whole solutions, or on a board."""

from collections.abc import Iterator

from sdmsop.kernels.backend import bytes_of
from sdmsop.kernels.layout import Tours
from sdmsop.search.pacing import batch_size
from sdmsop.search.state import Search
from sdmsop.search.stopping import Stopper
from sdmsop.walking.large.course import search_on_board
from sdmsop.walking.large.savings import offer_savings_plan
from sdmsop.walking.walkers import DEFAULT_WALKERS, WARM_UP_STEPS, Walkers

# Enough steps to warm up on a large instance, where the exact methods get nowhere anyway.
_MOST_WARM_UP_STEPS = 3000


def stages(
    search: Search, walkers: int | None, stop: Stopper, shorten: bool = False
) -> Iterator[None]:
    """Pauses now and then. With no number given, walkers fill the hardware if the limit allows."""
    if search.prepared.is_on_board:
        return search_on_board(search, walkers, stop, shorten)
    row_bytes = bytes_of(Tours, search.prepared.extents | {"rows": 1})
    brood = 0 if walkers or stop.limits.counts_work else search.tuning.population.brood
    walkers = walkers or batch_size(search, "walk", DEFAULT_WALKERS, row_bytes)
    return Walkers(search, walkers, stop, shorten, brood).generations()


def walk(search: Search, walkers: int | None, stop: Stopper, shorten: bool = False) -> None:
    """With `shorten`, the walkers go on after a proof."""
    for _ in stages(search, walkers, stop, shorten):
        pass


def shorten_routes(search: Search, walkers: int | None) -> None:
    """For the rest of the limit, or until that gains no more. The profit stays."""
    if len(search.best.solution.clusters) and not search.stop.reached():
        offer_savings_plan(search)
        for _ in search_on_board(search, walkers, search.stop, shorten=True):
            pass


def warm_up(search: Search, effort: int = 1) -> None:
    """A short search, whose steps do not count against the search's iteration limit."""
    steps = effort * min(WARM_UP_STEPS * len(search.reach.clusters), _MOST_WARM_UP_STEPS)
    walk(search, DEFAULT_WALKERS, search.stop.aside(steps))
