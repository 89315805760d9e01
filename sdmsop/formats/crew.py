"""What the options and a fleet say of the travelers, beside what the instance's file says."""

from functools import cached_property
from typing import Any

import numpy as np

from sdmsop.errors import InputError
from sdmsop.formats.amounts import Amounts
from sdmsop.formats.tables.access import Needs, allowed_by
from sdmsop.formats.tables.fleet import Fleet
from sdmsop.formats.tables.loads import Measure, demands_for, given_capacities
from sdmsop.formats.times.moments import CLOCK, DAY
from sdmsop.formats.times.plan_days import is_moment
from sdmsop.instance import Instance
from sdmsop.model import rules
from sdmsop.output.text import listed

_TIMES = ("budget", "departure", "latest_departure")


class Crew:
    """`options` has those that were given, from `travelers` to `fixed_cost`."""

    def __init__(self, fleet: Fleet | None, options: dict[str, Any]) -> None:
        self.fleet, self.options = fleet, options
        self._capacities = given_capacities(options["capacity"]) if "capacity" in options else []
        given = {
            name: Amounts.given(f"--{name.replace('_', '-')}", options[name], name != "budget")
            for name in _TIMES
            if name in options
        }
        self.times = [given, *([fleet.amounts] if fleet else [])]
        """By role. The fleet's take the place of the options'."""

    @property
    def lengths(self) -> dict[str, int]:
        """Of the options that cannot go into an instance as they are."""
        lengths = {name: len(own.values) for name, own in self.times[0].items()}
        return lengths | ({"capacity": len(self._capacities[0].values)} if self._capacities else {})

    @cached_property
    def departures(self) -> list[Amounts]:
        return [
            own[role] for own in self.times[::-1] for role in ("date", "departure") if role in own
        ]

    @property
    def days(self) -> int:
        """On how many dates or weekdays travelers leave."""
        named = (zip(*own.with_units, strict=True) for own in self.departures)
        return len(
            {v // DAY for own in named for v, unit in own if is_moment(unit) and unit != CLOCK}
        )

    @property
    def limits(self) -> list[tuple[Measure, bool]]:
        """On loads, and whether each surely is one. A plain --capacity fills a fleet's gaps."""
        own = self.fleet.limits if self.fleet else []
        is_filler = len(self._capacities) == 1 == len(own) and not self._capacities[0].measure.kind
        if is_filler:
            return [(own[0][0], True)]
        return own + [(given.measure, True) for given in self._capacities]

    def error(self, traveler: int, problem: str) -> InputError:
        if self.fleet:
            return self.fleet.error(traveler, problem)
        return InputError(f"traveler {traveler + 1}: {problem}")

    def capacities(self, instance: Instance, has_demand: bool) -> dict[str, Any]:
        """As an argument of the instance, if any is given."""
        names = instance.load_names or ["the demand"] * instance.demand[0].size
        demands = [
            Measure.of(name) if instance.load_names else Measure(name, "", "") for name in names
        ]

        def load_for(limit: Measure, is_only: bool) -> int | None:
            fits = demands_for(limit, demands, is_only) if has_demand else []
            return fits[0] if len(fits) == 1 else None

        found = []
        for at, own in enumerate(self._capacities):
            is_by_position = not own.measure.unit and len(self._capacities) == len(demands)
            if (
                load := at if is_by_position else load_for(own.measure, True)
            ) is None or not has_demand:
                raise InputError(
                    "a capacity needs a demand for each cluster: give those too"
                    if not has_demand
                    else f"--capacity fits none of {listed(names)}: give units, as in 900kg,4m3"
                )
            found.append((load, own))
        found += self.fleet.capacities(load_for).items() if self.fleet else ()
        capacity = instance.capacities.copy()
        for load, own in found:
            each = {"capacity": own.converted(demands[load])}
            values = rules.for_each_traveler(each, instance.travelers)["capacity"]
            capacity[:, load] = np.where(np.isnan(values), capacity[:, load], values)
        return {"capacity": capacity, "demand": instance.demand} if found else {}

    @property
    def names(self) -> dict[str, set[int]]:
        return self.fleet.names if self.fleet else {}

    def allowed(self, instance: Instance, needs: Needs) -> list[list[int] | None]:
        """Travelers also go by their numbers from 1."""
        numbers = {str(traveler + 1): {traveler} for traveler in range(instance.travelers)}
        skills = self.fleet.skills if self.fleet else None
        return allowed_by(needs, skills, numbers | self.names, instance.travelers)
