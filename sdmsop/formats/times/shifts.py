"""When each traveler works: from the options, the fleet, and the hours of its depot."""

import logging
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError
from sdmsop.formats.amounts import Amounts, CostUnit
from sdmsop.formats.times.windows import DailyWindows
from sdmsop.instance import Instance
from sdmsop.model import rules
from sdmsop.model.size_limits import MAX_MAGNITUDE
from sdmsop.output.amounts import amount

_Times = NDArray[np.float64]


class Shifts:
    """Of an instance that has no windows yet, if they come from a table.

    Each of `stated` has times by their role, and takes the place of those before it. `error` is
    about a traveler.
    """

    def __init__(
        self,
        instance: Instance,
        unit: CostUnit,
        stated: Sequence[Mapping[str, Amounts]],
        windows: DailyWindows | None,
        error: Callable[[int, str], InputError],
    ) -> None:
        self._instance, self._unit, self._stated = instance, unit, stated
        self._windows, self._error, self._day = windows, error, unit.day
        self.departure = self._departures()
        latest = self._after_departure("latest_departure")
        has_own = instance.latest_departure > instance.departure
        usual = np.where(
            has_own, instance.latest_departure.clip(min=self.departure), self.departure
        )
        self.latest = np.where(np.isnan(latest), usual, latest)
        budget = self._times("budget")[0]
        self.budget = np.where(np.isnan(budget), instance.budgets, budget)
        self._end_by(self._after_departure("return"))

    def _times(self, role: str) -> tuple[_Times, NDArray[np.bool_]]:
        """NaN where none is given. Also says which are times of day, with no day."""
        count = self._instance.travelers
        times, are_clocks = np.full(count, np.nan), np.zeros(count, bool)
        for amounts in (own[role] for own in self._stated if role in own):
            given = rules.for_each_traveler({role: self._unit.of(amounts)}, count)[role]
            are_clocks = np.where(np.isnan(given), are_clocks, amounts.are_clocks)
            times = np.where(np.isnan(given), times, given)
        return times, are_clocks

    def _midnight(self, times: _Times) -> _Times:
        return times - times % self._day if self._day < np.inf else 0 * times

    def _departures(self) -> _Times:
        (times, are_clocks), dates = (
            self._times("departure"),
            self._midnight(self._times("date")[0]),
        )
        usual = self._unit.days.usual * self._day if self._unit.days.usual else 0.0
        days = np.where(np.isnan(dates), usual, dates)
        times = np.where(np.isnan(dates), times + usual * are_clocks, dates + times % self._day)
        self.is_unstated = np.isnan(times)
        for traveler in np.flatnonzero(self.is_unstated).tolist():
            times[traveler] = self._first_opening(traveler, days[traveler])
        return times

    def _first_opening(self, traveler: int, midnight: float) -> float:
        instance, nodes = self._instance, self._instance.clusters[self._instance.starts[traveler]]
        if self._windows is None:
            own = instance.departure[traveler]
            return float(midnight + own % self._day if midnight else own)
        opening, closing = self._windows.over(midnight, midnight, nodes).spans.T
        # What is still open from the night before is not this day's opening.
        is_own = (opening > midnight) | (closing >= midnight + self._day / 2) | (len(opening) == 1)
        return float(max(opening[is_own].min(), midnight) if is_own.any() else midnight)

    def _after_departure(self, role: str) -> _Times:
        """A time of day is on the day of the departure, or in the night that follows."""
        times, are_clocks = self._times(role)
        times = np.where(are_clocks, self._midnight(self.departure) + times, times)
        is_at_night = (times + self._day / 2 <= self.departure) | (times % self._day == 0)
        times[are_clocks & is_at_night & (times < self.departure)] += self._day
        for traveler in np.flatnonzero(times < self.departure)[:1]:
            raise self._error(traveler, f"the {role.replace('_', ' ')} is before the departure")
        return times

    def _end_by(self, deadline: _Times) -> None:
        """A route that leaves later than a budget before then could as well leave at that time."""
        self.budget = np.fmin(self.budget, deadline - self.departure).clip(max=MAX_MAGNITUDE)
        self.latest = np.fmin(self.latest, deadline - self.budget).clip(min=self.departure)

    def load_first(self, service: NDArray[np.float64]) -> None:
        """The service at a start is loading, which an instance has no place for."""
        instance, logger = self._instance, logging.getLogger("sdmsop")
        loading = np.array([service[instance.clusters[start]].max() for start in instance.starts])
        for traveler in np.flatnonzero(loading > self.budget)[:1]:
            raise self._error(traveler, "loading at the depot takes more than the budget")
        if loading.any():
            logger.warning(
                "The depot's service of %s is taken as loading: travelers leave that much later, "
                "with that much less budget. If there is none, write 0.",
                amount(loading.max(), instance.unit),
            )
        self.departure, self.latest = self.departure + loading, self.latest + loading
        self.budget = self.budget - loading
        ends = np.setdiff1d(instance.ends, instance.starts)
        if service[np.isin(instance.cluster_of, ends)].any():
            logger.warning("The service at the end of a route is not counted.")

    def _closings(self, windows: DailyWindows) -> _Times:
        """Of each traveler's end on the day of its departure, or inf."""
        closings, instance = np.full(len(self.budget), np.inf), self._instance
        for traveler in np.flatnonzero((self.budget >= MAX_MAGNITUDE) & (not instance.open_routes)):
            time, nodes = self.departure[traveler], instance.clusters[instance.ends[traveler]]
            closings[traveler] = windows.over(time, time, nodes).spans[:, 1].max(initial=time)
        return closings

    def changes(self) -> dict[str, Any]:
        """To the instance's arguments."""
        found: dict[str, Any] = {}
        if self._windows is not None:
            closings = self._closings(self._windows)
            last = np.where(
                np.isinf(self.latest), self._midnight(self.departure) + self._day, self.latest
            )
            until = np.fmin(last + self.budget, closings).max()
            found["windows"] = hours = self._windows.over(self.departure.min(), until)
            ends = np.isin(self._instance.cluster_of, self._instance.ends)
            if (np.diff(hours.first)[ends] > 1).any():  # or it could wait for the next opening
                self._end_by(closings)
        own = {"departure": self.departure, "latest_departure": self.latest, "budget": self.budget}
        before = (self._instance.departure, self._instance.latest_departure, self._instance.budgets)
        return found | own if found or not np.array_equal([*own.values()], before) else {}
