"""The one stopping rule of all solvers."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from sdmsop.errors import require_integer, require_number
from sdmsop.kernels.clock import clock

DEFAULT_SECONDS = 10.0


class OutOfTimeError(Exception):
    """The time limit came during preparation."""


@dataclass(frozen=True)
class Limits:
    seconds: float | None = None
    iterations: int | None = None
    stagnation: int | None = None  # iterations with no gain in the objective

    def __post_init__(self) -> None:
        if self.seconds is not None:
            require_number("the time limit", self.seconds, 0)
        if self.iterations is not None:
            require_integer("the iteration limit", self.iterations, 0)
        if self.stagnation is not None:
            require_integer("the stagnation limit", self.stagnation, 1)

    @property
    def counts_work(self) -> bool:
        """If so, nothing that a solver decides may depend on the clock or on the hardware."""
        return self.iterations is not None or self.stagnation is not None


class Stopper:
    """Counts iterations and time. Its clock stands still while kernels are compiled."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.iterations = self._last_gain = 0
        self._began = clock()

    def elapsed(self) -> float:
        return clock() - self._began

    def seconds_left(self) -> float:
        return math.inf if self.limits.seconds is None else self.limits.seconds - self.elapsed()

    def iterations_left(self) -> float:
        return (
            math.inf if self.limits.iterations is None else self.limits.iterations - self.iterations
        )

    def progress(self) -> float:
        """From 0 to 1. Only a limit that counts no work may read the clock."""
        if self.limits.counts_work or self.limits.seconds is None:
            return self.iterations / (self.limits.iterations or math.inf)
        return self.elapsed() / (self.limits.seconds or math.inf)

    def aside(self, iterations: int) -> "Stopper":
        """The rule for a side task: its own iterations, and at most a third of the time left."""
        seconds = None if self.limits.seconds is None else max(self.seconds_left(), 0) / 3
        return Stopper(Limits(seconds, iterations))

    def rest(self, iterations: float) -> "Stopper":
        """The rule for what is left of the limits, or for so many iterations if that is less."""
        seconds = None if self.limits.seconds is None else max(self.seconds_left(), 0)
        iterations = min(iterations, self.iterations_left())
        return Stopper(Limits(seconds, None if math.isinf(iterations) else int(iterations)))

    def share(self, iterations: int, share: float) -> Limits:
        """For a stage of the search: so many iterations, but at most a share of the limit."""
        limits, left = self.limits, max(self.seconds_left(), 0)
        if limits.counts_work:
            most = min(share * (limits.iterations or math.inf), self.iterations_left())
            return Limits(None if limits.seconds is None else left, int(min(iterations, most)))
        return Limits(min(left, share * (limits.seconds or 0)), iterations)

    def portion(self, share: float) -> Limits:
        """A share of the limits, within what is left. The clock decides nothing that it did not."""
        limits, left = self.limits, max(self.seconds_left(), 0)
        seconds = None if limits.seconds is None else left
        if not limits.counts_work:
            return Limits(min(left, share * (limits.seconds or 0)))
        if limits.iterations is None:
            return replace(limits, seconds=seconds)
        iterations = min(math.ceil(share * limits.iterations), max(self.iterations_left(), 0))
        return Limits(seconds, int(iterations), limits.stagnation)

    @contextmanager
    def holding_back(self, share: float) -> Iterator[None]:
        """Meanwhile, the limits are lower by a share."""
        whole = self.limits
        if share:
            self.limits = replace(
                whole,
                seconds=whole.seconds and whole.seconds * (1 - share),
                iterations=whole.iterations and math.ceil(whole.iterations * (1 - share)),
            )
        try:
            yield
        finally:
            self.limits = whole

    def require_time(self) -> None:
        if self.seconds_left() <= 0:
            raise OutOfTimeError

    def note_gain(self) -> None:
        self._last_gain = self.iterations

    def reached(self) -> bool:
        stalled = self.iterations - self._last_gain >= (self.limits.stagnation or math.inf)
        return stalled or self.iterations_left() <= 0 or self.seconds_left() <= 0
