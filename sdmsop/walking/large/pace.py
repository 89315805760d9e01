"""How many steps a round has, and how many rounds a burst. The host looks in between bursts."""

import math

import numpy as np

from sdmsop.search.state import Search
from sdmsop.search.stopping import Stopper
from sdmsop.walking.large.board import Standing
from sdmsop.walking.walkers import DEFAULT_WALKERS

# The bounds on a round's steps. One thread takes a tenth of a second for the most.
_LEAST_WIDTH, _MOST_WIDTH = 6, 16_384
_WIDE = 1024
_WIDENING = 1.15
# Steps a second for each item that runs at once, on the CPU and on a GPU, until one is timed.
USUAL_RATE = 200_000
_FIRST_RATES = (USUAL_RATE, 8_000)
_ONE_ROUTE_RATE = 100_000
# An annealing has so many bursts, unless they would take longer, or too little for the host's look.
# The second number is for one that keeps its temperature.
_BURSTS = (150, 20)
_BURST_SECONDS = (0.004, 0.02)
# Where work is counted. On a large plan the least is a step for so many places.
_BURST_STEPS, _PLACES_PER_BURST_STEP = (256, 8192), 10
# On a large plan it may take so many times longer, for up to so many steps on every place. Other
# cores stand idle while the host looks.
_MOST_STRETCH, _BURST_SWEEPS = 4, 8


class Pace:
    """Where work is counted, it reads neither the clock nor the hardware."""

    def __init__(self, search: Search, stop: Stopper, walkers: int | None) -> None:
        self._stop, self._tuning = stop, search.tuning.pace
        self._counts_work, is_device = stop.limits.counts_work, search.backend.is_device
        self._is_device, self._is_ordered = is_device, search.problem.ordered
        resident = search.backend.resident("propose")
        self.walkers = walkers or (DEFAULT_WALKERS if self._counts_work else resident)
        fills = walkers is None and not self._counts_work
        self.least = min(
            self.walkers * self._tuning.filling[is_device] ** (fills and resident > 1), _MOST_WIDTH
        )
        self.is_wide = self.least >= _WIDE
        self.rate = float(_FIRST_RATES[is_device] * resident)
        self._wanted, self._uncounted, self._links_due = 0.0, 0, 0.0
        self.winning = 1.0  # the share of proposals, of late

    def steps_in(self, share: float) -> float:
        """Of the limit."""
        limits = self._stop.limits
        if self._counts_work:
            return share * (limits.iterations or 0) * self.walkers
        return share * (limits.seconds or 0) * self.rate

    def steps_on_one_route(self) -> float:
        """In the whole limit. A GPU is slow there, as one warp rewrites it in every round."""
        if self._is_device and not self._counts_work:
            return (self._stop.limits.seconds or 0) * _ONE_ROUTE_RATE
        return self.steps_in(1.0)

    def plans_for(self, places: int) -> int:
        """As many as there is width to spare for."""
        wanted = self.least * self._tuning.places_per_plan_step // places
        return int(np.clip(wanted, 1, self._tuning.most_plans))

    def most_width(self, places: int) -> int:
        return int(np.clip(places, max(self.least, _LEAST_WIDTH), _MOST_WIDTH))

    def _steps_left(self) -> float:
        return self._stop.iterations_left() * self.walkers - self._uncounted

    def width(self, standing: Standing, most: int, steps: float) -> int:
        """Of a round, in an annealing of so many steps."""
        least = int(standing.places.sum()) / self._tuning.places_per_step
        if self._is_ordered:  # a route takes only one proposal
            least = min(least, self._tuning.steps_per_route * int((standing.places > 2).sum()))
        least = max(least, _LEAST_WIDTH, self.least)
        self._wanted = min(max(self._wanted, least), most)
        left = self._steps_left()
        return int(
            max(min(self._wanted, left, max(steps / self._tuning.least_rounds, _LEAST_WIDTH)), 1)
        )

    def rounds(self, width: int, places: int, steps: float, is_steady: bool) -> int:
        """Of a burst, in an annealing of so many steps."""
        least, most = np.multiply(_BURST_SECONDS, self.rate)
        if self._counts_work:
            least, most = max(_BURST_STEPS[0], places / _PLACES_PER_BURST_STEP), _BURST_STEPS[1]
        most = min(max(most, _BURST_SWEEPS * places), _MOST_STRETCH * most)
        wanted = min(max(steps / _BURSTS[is_steady], least), most, self._steps_left())
        return max(math.floor(wanted / width), 1)

    def relinking(self, standing: Standing, most: int, searches: float) -> tuple[int, int]:
        """The width and the rounds that are due, with so many more searches."""
        tuning = self._tuning
        for_places = int(standing.places.sum()) // tuning.places_per_step
        for_routes = tuning.links_per_route * standing.cost.size
        width = int(min(max(for_places, for_routes, self.walkers), most))
        due = self._links_due + searches * self.winning
        rounds, self._links_due = divmod(due, width)
        return width, int(rounds)

    def note(self, steps: int, seconds: float, before: Standing, after: Standing) -> None:
        iterations, self._uncounted = divmod(self._uncounted + steps, self.walkers)
        self._stop.iterations += iterations
        self.rate = steps / max(seconds, 1e-9) if steps else self.rate
        self.winning = (after.won - before.won + 1) / (after.bidden - before.bidden + 1)
        self._wanted *= _WIDENING if self.winning > self._tuning.winning else 1 / _WIDENING
