"""`bench card`: solves on a model of a card, beside one core and any real card."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import sdmsop
from sdmsop.bench import hardware
from sdmsop.bench.card_model import Ledger, ModelledCard
from sdmsop.bench.city import city
from sdmsop.bench.tables import ReportTable, Value
from sdmsop.errors import InputError, require_integer, require_number
from sdmsop.instance import Instance
from sdmsop.kernels.clock import task_seconds
from sdmsop.kernels.native.cores import available_threads
from sdmsop.parameters import AutoParameters
from sdmsop.result import Result
from sdmsop.search.stopping import Limits
from sdmsop.solving import new_search, run_search

NOTICE = "A model of a card's time, from kernels timed on the CPU. It is no measurement of a GPU."
_PREPARING = "preparing"
_GENERATED: dict[str, tuple[int, int, int, str, int]] = {
    "uniform-10000": (10_000, 2000, 10, "uniform", 5),
    "uniform-50000": (50_000, 10_000, 20, "uniform", 1),
    "clumped-50000": (50_000, 10_000, 20, "clumped", 2),
    "singles-20000": (20_000, 19_999, 5, "uniform", 3),
    "uniform-200000": (200_000, 40_000, 50, "uniform", 4),
}
_CITY, _CITY_FILE, _CITY_TRAVELERS = "city-15000", "cvrp/Brussels1.vrp", 100


def usual_cases(data: Path | None, parts: Sequence[str]) -> dict[str, Callable[[], Instance]]:
    """Those whose names have one of the `parts`. The city needs the `data`."""
    cases: dict[str, Callable[[], Instance]] = {
        name: partial(
            sdmsop.generate, nodes, clusters, travelers=travelers, layout=layout, seed=seed
        )
        for name, (nodes, clusters, travelers, layout, seed) in _GENERATED.items()
    }
    if data and (data / _CITY_FILE).is_file():
        cases[_CITY] = partial(city, data / _CITY_FILE, _CITY_TRAVELERS)
    elif not parts or any(part in _CITY for part in parts):
        logging.getLogger("sdmsop").warning(
            "%s is left out: copy CVRP/XXL of https://github.com/PyVRP/Instances to DIR/cvrp, "
            "and give --data DIR.",
            _CITY,
        )
    chosen = {name: cases[name] for name in cases if not parts or any(p in name for p in parts)}
    if not chosen:
        raise InputError(f"no case passes --instance: they are {', '.join(cases)}")
    return chosen


class Modelled(NamedTuple):
    result: Result
    ledger: Ledger


def solve_on_model(
    instance: Instance,
    limits: Limits,
    card: ModelledCard,
    seed: int = 0,
    parameters: AutoParameters | None = None,
) -> Modelled:
    parameters, before = parameters or AutoParameters(), task_seconds().copy()
    search = new_search(instance, "auto", parameters, card, limits, seed, threads=1)
    run_search(search, parameters)
    result, ledger = search.result(), card.ledger
    for name, seconds in task_seconds().items():
        ledger.host[name] += seconds - before[name]
    ledger.host["other"] += result.seconds - ledger.card_seconds - ledger.host_seconds
    return Modelled(result, ledger)


@dataclass(frozen=True)
class CardSettings:
    limits: Limits
    seed: int
    cores: int | None  # model so many of these, in place of a card
    core_times: Sequence[float]  # the limits of the solves on one core, in the model's
    device: int | None  # a real card

    def __post_init__(self) -> None:
        require_integer("seed", self.seed, 0)
        if self.cores is not None:
            require_integer("--cores", self.cores, 1, 1024)
        for times in self.core_times:
            require_number("--core-times", times, 0)


class Comparison(NamedTuple):
    name: str
    modelled: Modelled
    others: dict[str, Result]  # measured, by what they ran on

    def figures(self) -> dict[str, Any]:
        (result, ledger), host = self.modelled, self.modelled.ledger.host
        rest = result.seconds - host[_PREPARING]
        return {
            "case": self.name,
            "notice": NOTICE,
            "profit": result.profit,
            "objective": result.objective,
            "iterations": result.iterations,
            "host_seconds": ledger.host_seconds,
            "card_seconds": ledger.card_seconds,
            "preparing_seconds": host[_PREPARING],
            "host_share_after_preparing": (ledger.host_seconds - host[_PREPARING])
            / max(rest, 1e-9),
            "transfers": ledger.transfers,
            "kernel_seconds": dict(ledger.card),
            "launches": dict(ledger.launches),
            "host_task_seconds": dict(host),
            "measured": {
                side: {"profit": own.profit, "objective": own.objective, "seconds": own.seconds}
                for side, own in self.others.items()
            },
        }


def compare(name: str, instance: Instance, settings: CardSettings) -> Comparison:
    limits, seed, others = settings.limits, settings.seed, {}
    solve = partial(sdmsop.solve, instance, seed=seed)
    card = ModelledCard() if settings.cores is None else ModelledCard(settings.cores, slowness=1.0)
    # Under an iteration limit, all sides then do the same work.
    parameters = AutoParameters(
        walkers=card.resident("propose") if limits.counts_work and card.is_device else None
    )
    modelled = solve_on_model(instance, limits, card, seed, parameters)
    same = partial(
        solve, time_limit=limits.seconds, iterations=limits.iterations, parameters=parameters
    )
    if settings.device is not None:
        others["the real card"] = same(backend="cuda", device=settings.device)
    if settings.cores and settings.cores <= available_threads():
        others[f"{settings.cores} real threads"] = same(backend="cpu", threads=settings.cores)
    for times in settings.core_times:
        if seconds := times * (limits.seconds or modelled.result.seconds):
            others[f"one core, {times:g} T"] = solve(time_limit=seconds, backend="cpu", threads=1)
    return Comparison(name, modelled, others)


def tables_of(comparisons: Sequence[Comparison]) -> list[ReportTable]:
    sides: list[dict[str, Value]] = []
    parts: list[dict[str, Value]] = []
    for comparison in comparisons:
        name, (result, ledger), others = comparison
        sides.append(
            {
                "case": name,
                "side": "modelled",
                "profit": result.profit,
                "seconds": result.seconds,
                "host s": ledger.host_seconds,
                "card s": ledger.card_seconds,
                "host % after preparing": 100 * comparison.figures()["host_share_after_preparing"],
                "transfers": ledger.transfers,
            }
        )
        sides += [
            {"case": name, "side": side, "profit": own.profit, "seconds": own.seconds}
            for side, own in others.items()
        ]
        parts += [
            {
                "case": name,
                "on": place,
                "work": work,
                "seconds": seconds,
                "launches": ledger.launches.get(work),
            }
            for place, spent in (("card", ledger.card), ("host", ledger.host))
            for work, seconds in sorted(spent.items(), key=lambda part: -part[1])
            if seconds > 0
        ]
    return [
        ReportTable(f"{NOTICE} On {hardware.describe()}", sides),
        ReportTable("Where the modelled time goes", parts),
    ]
