"""Makes an instance of a draft, a fleet and the user's limits, all in one unit of cost."""

import difflib
import logging
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from sdmsop.errors import InputError
from sdmsop.formats.amounts import Amounts, CostUnit
from sdmsop.formats.draft import Draft
from sdmsop.formats.tables.fleet import Fleet
from sdmsop.instance import Instance
from sdmsop.model import rules
from sdmsop.model.metrics import LENGTH_UNITS
from sdmsop.model.size_limits import MAX_MAGNITUDE
from sdmsop.model.units import SECONDS
from sdmsop.output.text import figure, folded


def assemble(
    draft: Draft,
    fleet: Fleet | None,
    limits: dict[str, Any],
    require: Sequence[int | str],
    speed: float | str | None,
    time_unit: str | None,
) -> Instance:
    """`limits` has the options that were given, from `travelers` to `fixed_cost`."""
    arguments, amounts = draft.arguments, dict(draft.amounts)
    for name in {"budget", "departure"} & set(limits):
        amounts[name] = Amounts.given(f"--{name}", limits[name], is_clock=name == "departure")
    written = [*amounts.values(), *(fleet.amounts.values() if fleet else ())]
    unit = CostUnit(arguments, draft.travel_unit, speed, time_unit, written)
    if speed is not None and not draft.is_table:
        _refuse_amounts_in_the_file(arguments, limits)
    values = {name: unit.of(own) for name, own in amounts.items()}
    _set_times(arguments, values)
    is_implied = arguments.get("costs") is None and LENGTH_UNITS.get(str(arguments.get("distance")))
    arguments["unit"] = None if unit.unit in ("", is_implied) else unit.unit
    limits |= {name: values[name] for name in {"budget", "departure"} & set(limits)}
    names = _Names(arguments, draft.named)
    if fleet:
        _prepare_for(fleet, arguments, limits, names)
    _set_limits(arguments, limits)
    arguments.setdefault("profits", [0] * len(arguments["clusters"]))
    if len(require := [require] if isinstance(require, int | str) else require):
        arguments["required"] = [*arguments.get("required", ()), *map(names.required, require)]
    instance = Instance(**arguments)
    instance = fleet.applied_to(instance, unit) if fleet else instance
    if draft.is_table:
        logging.getLogger("sdmsop").info("Costs are %s.", unit)
    if draft.is_table and instance.cost_weight:
        each, weight = unit.unit or "unit", figure(instance.cost_weight)
        logging.getLogger("sdmsop").info("Each %s of travel costs %s of profit.", each, weight)
    _warn_of_idle_input(instance, has_departure="departure" in limits or bool(fleet))
    return instance


def _refuse_amounts_in_the_file(arguments: dict[str, Any], limits: dict[str, Any]) -> None:
    if own := [
        key for key in ("service", "windows", "budget") if key in arguments and key not in limits
    ]:
        raise InputError(f"--speed would leave the file's {own[0]} a distance: leave it out")


def _set_times(arguments: dict[str, Any], values: dict[str, Any]) -> None:
    if "service" in values:
        arguments["service"] = np.nan_to_num(values["service"])
    if "open" in values or "close" in values:
        windows = np.full((len(arguments["node_ids"]), 2), np.nan)
        windows[:, 0], windows[:, 1] = values.get("open", 0), values.get("close", np.inf)
        arguments["windows"] = np.where(np.isnan(windows), np.inf, windows)
        homes = np.ravel(arguments.get("end", arguments.get("start", [])))
        ends = [node for cluster in homes for node in arguments["clusters"][cluster]]
        if ends and np.isfinite(windows[ends, 1]).all() and not arguments["open_routes"]:
            arguments["budget"] = MAX_MAGNITUDE  # the closing is the limit, unless one is given


def _prepare_for(
    fleet: Fleet, arguments: dict[str, Any], limits: dict[str, Any], names: "_Names"
) -> None:
    if limits.setdefault("travelers", fleet.travelers) != fleet.travelers:
        raise InputError(f"the fleet has {fleet.travelers} travelers: leave out --travelers")
    for name in [name for name in rules.PER_TRAVELER if name in limits and fleet.has_all(name)]:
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
                arguments[name] = stated[0]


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


def _warn_of_idle_input(instance: Instance, has_departure: bool) -> None:
    logger = logging.getLogger("sdmsop")
    if instance.demand.any() and rules.CAPACITY not in instance.rules:
        logger.warning("The demands limit nothing: give --capacity.")
    is_early = instance.windows is not None and not (has_departure or instance.departure.any())
    if is_early and instance.unit in SECONDS:
        logger.warning(
            "Travelers leave at 0:00, and waiting counts. If not, give --departure 8:00."
        )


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
