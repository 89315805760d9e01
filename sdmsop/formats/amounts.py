"""Budgets, service and times as they were written, and the one unit of cost that they all get."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError, require_choice
from sdmsop.formats.times.moments import CLOCK, moment_of
from sdmsop.formats.times.plan_days import PlanDays, is_moment
from sdmsop.model import units
from sdmsop.model.days import day_length
from sdmsop.model.metrics import LENGTH_UNITS
from sdmsop.model.units import METRES, NAMES, SECONDS

_HOURS_IN_A_DAY = 24


@dataclass(frozen=True)
class Amounts:
    what: str  # for messages
    values: NDArray[np.float64]  # NaN for an empty cell
    units: NDArray[np.str_]  # of each value, or "" for a bare number
    stated: str = ""  # the unit in a header, which `units` has too
    is_time: bool = False  # whatever its unit
    is_clock: bool = False  # a time of day

    @classmethod
    def given(cls, option: str, given: Any, is_clock: bool = False) -> "Amounts":
        """From an option's number or text, or a list of them."""
        pairs = []
        for item in [given] if isinstance(given, str) or not np.iterable(given) else given:
            try:
                found = isinstance(item, str) and amount_in(item, is_clock, is_clock)
                pairs.append(found or (float(item), ""))
            except (TypeError, ValueError, OverflowError):
                pairs.append((math.nan, ""))
            if math.isnan(pairs[-1][0]):
                example = (
                    "480, 8:00, 8am or 2027-01-04T08:00" if is_clock else "480, 8h, 7:30 or 120km"
                )
                raise InputError(f"{option} takes amounts like {example}, not {item!r}")
        if len({bool(unit) for _, unit in pairs}) != 1:
            raise InputError(f"{option} needs a unit on all values or none. Its decimal mark is .")
        values, names = zip(*pairs, strict=True)
        return cls(option, np.array(values), np.array(names), is_clock=is_clock)

    @property
    def with_units(self) -> tuple[NDArray[np.float64], NDArray[np.str_]]:
        return self.values, self.units

    @property
    def are_clocks(self) -> NDArray[np.bool_]:
        """Times of day, with no day."""
        return np.asarray(self.units == CLOCK)

    @property
    def matters(self) -> NDArray[np.bool_]:
        """Zero and no limit are the same in any unit."""
        return np.asarray(np.isfinite(self.values) & (self.values != 0))


def amount_in(
    text: str, is_clock: bool, is_time: bool, number: Callable[[str], float] = float
) -> tuple[float, str] | None:
    """With its unit, or None for a bare number. Raises ValueError."""
    moment = moment_of(text) if is_clock else None
    return moment[:2] if moment else units.with_unit(text, number, is_time)


class CostUnit:
    """Settles what costs are measured in, and converts the travel in an instance's arguments.

    `travel` is the unit of the matrix or the coordinates, if known. With a `mode`, they are roads'.
    """

    def __init__(
        self,
        arguments: dict[str, Any],
        travel: str,
        speed: float | str | None,
        time_unit: str | None,
        amounts: Sequence[Amounts],
        days: PlanDays,
        mode: str = "",
    ) -> None:
        self.days = days
        self._has_matrix = arguments.get("costs") is not None
        if not self._has_matrix and "speed" not in arguments:
            travel = LENGTH_UNITS.get(str(arguments.get("distance")), travel)
        self.unit = self._bare = travel  # the second is that of bare numbers
        self._origin = "the matrix" if self._has_matrix else "straight lines"
        self._origin = f"roads, for the mode {mode}" if mode else self._origin
        self._is_presumed, self._has_roads = False, bool(mode)
        headed = dict.fromkeys(own.stated for own in amounts if own.stated and own.matters.any())
        stated = [unit for unit in headed if unit in SECONDS]
        chosen = "" if time_unit is None else unit_of("--time-unit", time_unit, SECONDS)
        if speed is not None:
            self._apply_speed(arguments, speed, chosen or "".join(stated[:1]))
        elif mode and travel == "s" and "unit" not in arguments:  # which nobody chose
            self._bare = chosen or "".join(stated[:1])
            self.unit = self._bare or "min"
            arguments["costs"] = units.converted(arguments["costs"], "s", self.unit)
        elif travel in SECONDS:
            self._bare = chosen or travel
        elif chosen:
            raise self._mismatch("--time-unit", chosen)
        elif not travel and len(headed) == 1 and (self._has_matrix or not stated):
            self.unit = self._bare = next(iter(headed))
            self._is_presumed = True

    @property
    def day(self) -> float:
        return day_length(self.unit)

    def _apply_speed(self, arguments: dict[str, Any], given: float | str, stated: str) -> None:
        speed, length = units.speed_of(given), self.unit
        if length in SECONDS:
            raise InputError(f"the costs are already {NAMES[length]}: leave out --speed")
        if length and not speed.length:
            raise InputError(f"--speed needs a unit, such as {speed.value:g}km/h")
        if not length and speed.length and self._has_matrix:
            raise InputError("--speed needs the matrix's unit: give --matrix-unit km, m or mi")
        if not length and speed.length:
            logging.getLogger("sdmsop").warning(
                "x and y are taken as %s. If they are not, give --matrix-unit.", NAMES[speed.length]
            )
        self._bare, self.unit = stated, stated or "min"
        if not (speed.length or stated):
            raise InputError("--speed without a unit is per unit of time: give --time-unit")
        rate = speed.value
        if speed.length:
            rate = units.converted(rate, speed.length, length or speed.length)
            rate = units.converted(rate, self.unit, speed.time)
        if self._has_matrix:
            arguments["costs"] = np.asarray(arguments["costs"], float) / rate
        else:
            arguments["speed"] = rate
        self._origin += f" at {given}"

    def __str__(self) -> str:
        if self._is_presumed:
            return f"{NAMES[self.unit]}, if travel is too. Otherwise give --matrix-unit"
        return f"{NAMES.get(self.unit, 'plain numbers')}, from {self._origin}"

    def of(self, amounts: Amounts) -> NDArray[np.float64]:
        values = amounts.values.copy()
        for unit in np.unique(amounts.units[amounts.matters]).tolist():
            own = amounts.units == unit
            if is_moment(unit):
                values[own], unit = self.days.seconds(values[own], unit), "s"
            unit = unit or self._unit_of_bare(amounts, values[own & amounts.matters])
            is_sure = not self._is_presumed or not set(amounts.units[own]) - {"", amounts.stated}
            if unit != self.unit and not (self.unit and (unit in METRES) == (self.unit in METRES)):
                is_sure = False
            if not is_sure:
                raise self._mismatch(amounts.what, unit)
            values[own] = units.converted(values[own], unit, self.unit)
        return values

    def _unit_of_bare(self, amounts: Amounts, values: NDArray[np.float64]) -> str:
        if self.unit in METRES and (amounts.is_time or amounts.is_clock):
            raise self._mismatch(amounts.what, "s")
        example = f"{values.max():g}"
        if self.unit and not self._bare:
            raise InputError(
                f"{amounts.what} has {example} with no unit: write one, as in {example}min, "
                "or give --time-unit min, h or s"
            )
        if amounts.is_clock and self._bare in ("s", "min"):
            if values.max() <= _HOURS_IN_A_DAY:
                raise InputError(
                    f"{amounts.what} has {example}, which may be {NAMES[self._bare]} or an hour of "
                    f"the day: write 9:00 or {example}{self._bare}, or put the unit in the header"
                )
            logging.getLogger("sdmsop").warning(
                "%s has %s, read as %s after 0:00.", amounts.what, example, NAMES[self._bare]
            )
        return self._bare

    def _mismatch(self, what: str, unit: str) -> InputError:
        if unit in METRES and self.unit in SECONDS and not self._is_presumed:
            mend = "give a time, like 8h" + ", or --matrix-unit km" * self._has_roads
            return InputError(f"{what} is a distance, but costs are times: {mend}")
        kind = "distance" if unit in METRES else "time"
        if self.unit in METRES and not self._is_presumed:
            mend = f"travel is in {NAMES[self.unit]}: give a speed, such as --speed 40km/h"
        elif self._has_matrix:
            mend = "the matrix has no unit: give --matrix-unit s, min, h, m or km"
        elif unit in METRES:
            mend = "x and y have no unit: give --matrix-unit m, km or mi"
        else:
            mend = "x and y give distances: give --speed 40km/h, or --speed 1 if they are times"
        return InputError(f"{what} is a {kind}, but {mend}")


def unit_of(option: str, word: str, known: dict[str, float]) -> str:
    unit = units.unit_named(str(word), is_time=known is SECONDS) or word
    require_choice(option, unit, known)
    return unit
