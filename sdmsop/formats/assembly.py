"""Makes an instance of a draft, a fleet and the user's limits, all in one unit of cost."""

import difflib
import logging
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from sdmsop.errors import InputError
from sdmsop.formats.amounts import CostUnit
from sdmsop.formats.crew import Crew
from sdmsop.formats.draft import Draft
from sdmsop.formats.tables.fleet import Fleet
from sdmsop.formats.times.plan_days import PlanDays
from sdmsop.formats.times.shifts import Shifts
from sdmsop.formats.times.windows import DailyWindows
from sdmsop.instance import Instance
from sdmsop.model import rules
from sdmsop.model.days import first_day_of
from sdmsop.model.metrics import LENGTH_UNITS
from sdmsop.model.size_limits import MAX_MAGNITUDE
from sdmsop.model.units import SECONDS
from sdmsop.output.text import figure, folded


def assemble(
    draft: Draft,
    crew: Crew,
    require: Sequence[int | str],
    speed: float | str | None,
    time_unit: str | None,
) -> Instance:
    arguments, unit = draft.arguments, _cost_unit(draft, crew, speed, time_unit)
    if speed is not None and not draft.is_table:
        _refuse_amounts_in_the_file(arguments, crew.options)
    is_implied = arguments.get("costs") is None and LENGTH_UNITS.get(str(arguments.get("distance")))
    arguments["unit"] = None if unit.unit in ("", is_implied) else unit.unit
    arguments["first_day"] = unit.days.first_day
    if draft.service:
        arguments["service"] = np.nan_to_num(unit.of(draft.service))
    windows = DailyWindows(draft.windows, unit, _place_of(arguments)) if draft.windows else None
    if windows and _closes_at_the_end(arguments, windows, unit):
        arguments["budget"] = MAX_MAGNITUDE  # the closing is the limit, unless one is given
    instance = _first_instance(draft, crew, unit, require)
    changes = crew.capacities(instance, has_demand=arguments.get("demand") is not None)
    changes |= crew.fleet.changes_to(instance) if crew.fleet else {}
    if draft.needs:
        changes["allowed"] = crew.allowed(instance, draft.needs)
    shifts = Shifts(instance, unit, crew.times, windows, crew.error)
    if draft.service:
        shifts.load_first(arguments["service"])
    changes |= shifts.changes()
    instance = instance.replace(**changes) if changes else instance
    _report(instance, unit, draft.is_table, shifts.is_unstated)
    return instance


def _cost_unit(
    draft: Draft, crew: Crew, speed: float | str | None, time_unit: str | None
) -> CostUnit:
    written = [*filter(None, [draft.service])]
    written += [draft.windows.opens, draft.windows.closes] if draft.windows else []
    written += [amounts for own in crew.times for amounts in own.values()]
    days = PlanDays(
        [own.with_units for own in crew.departures],
        [own.with_units for own in written],
        first_day_of(draft.arguments.get("first_day")),
    )
    return CostUnit(draft.arguments, draft.travel_unit, speed, time_unit, written, days, draft.mode)


def _first_instance(
    draft: Draft, crew: Crew, unit: CostUnit, require: Sequence[int | str]
) -> Instance:
    """It has all its travelers, but not yet their times of day and their capacities."""
    arguments, names = draft.arguments, _Names(draft.arguments, draft.named)
    limits = {name: own for name, own in crew.options.items() if name not in crew.lengths}
    if "budget" in crew.options:
        limits["budget"] = unit.of(crew.times[0]["budget"])
    if "departure" in crew.options:  # which takes the place of the file's whole range
        arguments.pop("departure", None)
        arguments.pop("latest_departure", None)
    if "capacity" in crew.options:
        arguments.pop("capacity", None)
    if (count := max(crew.lengths.values(), default=1)) > 1 and "travelers" not in limits:
        limits["travelers"] = count
    if crew.fleet:
        _prepare_for(crew.fleet, arguments, limits, names, crew.options)
    _set_limits(arguments, limits)
    arguments.setdefault("profits", [0] * len(arguments["clusters"]))
    if len(require := [require] if isinstance(require, int | str) else require):
        arguments["required"] = [*arguments.get("required", ()), *map(names.required, require)]
    return Instance(**arguments)


def _refuse_amounts_in_the_file(arguments: dict[str, Any], limits: dict[str, Any]) -> None:
    if own := [
        key for key in ("service", "windows", "budget") if key in arguments and key not in limits
    ]:
        raise InputError(f"--speed would leave the file's {own[0]} a distance: leave it out")


def _place_of(arguments: dict[str, Any]) -> tuple[float, float] | None:
    if arguments.get("distance") != "great-circle":
        return None
    north, east = arguments["coordinates"][0]
    return north, (east + 180) % 360 - 180


def _closes_at_the_end(arguments: dict[str, Any], windows: DailyWindows, unit: CostUnit) -> bool:
    homes = np.ravel(arguments.get("end", arguments.get("start", [])))
    ends = [node for cluster in homes for node in arguments["clusters"][cluster]]
    today = unit.days.usual and unit.days.usual * unit.day
    closes = bool(ends) and np.isfinite(windows.over(today, today, ends).spans).all()
    return bool(closes and not arguments["open_routes"])


def _prepare_for(
    fleet: Fleet,
    arguments: dict[str, Any],
    limits: dict[str, Any],
    names: "_Names",
    given: Collection[str],
) -> None:
    if limits.setdefault("travelers", fleet.travelers) != fleet.travelers:
        raise InputError(f"the fleet has {fleet.travelers} travelers: leave out --travelers")
    for name in [name for name in rules.PER_TRAVELER if name in given and fleet.has_all(name)]:
        logging.getLogger("sdmsop").warning(
            "--%s is not used: the fleet gives each traveler its own.", name.replace("_", "-")
        )
    if "budget" not in limits | arguments:
        fleet.require_budgets()
        arguments["budget"] = MAX_MAGNITUDE
    _collapse_repeats(arguments)
    fleet.set_ends(arguments, names.find)


def _collapse_repeats(arguments: dict[str, Any]) -> None:
    """Values that a file repeats for each of its travelers also serve another number of them."""
    for name in rules.PER_TRAVELER:
        stated = arguments.get(name)
        if isinstance(stated, list) and len(stated) > 1:
            count = arguments.setdefault("travelers", len(stated))
            if stated.count(stated[0]) == len(stated) == count:
                arguments[name] = stated[:1] if isinstance(stated[0], list) else stated[0]


def _set_limits(arguments: dict[str, Any], limits: dict[str, Any]) -> None:
    if "budget" not in limits | arguments:
        raise InputError("the file gives no budget: use --budget or --budget-ratio")
    _collapse_repeats(arguments)
    if rules.sets_the_number(limits):
        arguments.pop("travelers", None)
    arguments |= limits
    starts, count = arguments.get("start"), arguments.get("travelers")
    if isinstance(starts, list) and count is not None and len(starts) not in (1, count):
        raise InputError(
            f"{len(starts)} depots give one traveler each, not {count} in all: say in --fleet FILE "
            "who starts where"
        )
    if len(arguments.get("traveler_names", ())) != count and limits.keys() & {"travelers"}:
        arguments.pop("traveler_names", None)


def _report(instance: Instance, unit: CostUnit, is_table: bool, is_unstated: Any) -> None:
    """`is_unstated` says for each traveler that nobody gave its departure."""
    logger = logging.getLogger("sdmsop")
    if is_table:
        logger.info("Costs are %s.", unit)
    if is_table and instance.is_geographic and instance.costs is None:
        logger.info("Roads are longer than straight lines. To plan on them, give --roads.")
    if is_table and instance.cost_weight:
        each, weight = unit.unit or "unit", figure(instance.cost_weight)
        logger.info("Each %s of travel costs %s of profit.", each, weight)
    if instance.demand.any() and rules.CAPACITY not in instance.rules:
        logger.warning("The demands limit nothing: give --capacity.")
    if instance.hours is None or instance.unit not in SECONDS:
        return
    is_fixed = instance.latest_departure == instance.departure
    if (is_unstated & is_fixed & (instance.departure % unit.day == 0)).any():
        logger.warning(
            "Travelers leave at 0:00, and waiting counts. If not, give --departure 8:00, or "
            "--latest-departure."
        )
    firsts = np.array([instance.clusters[start][0] for start in instance.starts])
    opens = instance.hours.served(firsts, instance.departure)
    for traveler in np.flatnonzero(opens > instance.latest_departure + instance.budgets)[:1]:
        when = instance.time_of_day(instance.departure[traveler])
        logger.warning("The start of traveler %s is closed from %s on.", traveler + 1, when)


class _Names:
    """Finds a cluster by its name, or by that of a stop in it."""

    def __init__(self, arguments: dict[str, Any], known: dict[str, int]) -> None:
        self._arguments, self._known = arguments, known

    @cached_property
    def _index(self) -> dict[str, int]:
        clusters, ids = self._arguments["clusters"], self._arguments.get("node_ids", ())
        owners = enumerate(clusters if len(ids) else ())
        index = {ids[n]: c for c, nodes in owners for n in nodes if isinstance(ids[n], str)}
        names = self._arguments.get("cluster_ids", range(len(clusters)))
        index |= {str(name): cluster for cluster, name in enumerate(names)}
        return {folded(name): cluster for name, cluster in index.items()} | index

    def find(self, name: str) -> int | None:
        return self._known.get(name, self._index.get(name, self._index.get(folded(name))))

    def required(self, name: int | str) -> int:
        if (cluster := self.find(str(name))) is not None:
            return cluster
        close = difflib.get_close_matches(str(name), self._index, 1)
        raise InputError(
            f"no cluster is named {str(name)!r}, so it cannot be required"
            + (f": the closest is {close[0]!r}" if close else "")
        )
