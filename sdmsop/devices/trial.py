"""`--backend auto`: a GPU gets a solve only after beating the CPU at it."""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from sdmsop.instance import Instance
from sdmsop.kernels.backend import Backend, DeviceError
from sdmsop.kernels.clock import one_off
from sdmsop.output.text import figure
from sdmsop.packed.prepared import MOST_WHOLE_CLUSTERS
from sdmsop.parameters import AutoParameters, ExactParameters, Parameters
from sdmsop.search.state import Search
from sdmsop.search.stopping import Limits

# Below these, starting a GPU and timing it would cost more than it could gain.
_LEAST_CLUSTERS = 100
_LEAST_SECONDS = 5.0
_LEAST_SECONDS_IF_LARGE = 2.0
_LEAST_BATCH = 256
# Each side's time: a share of the limit, up to the most.
_SHARE = 0.03
_MOST_SECONDS = 1.0
_SECONDS_WITHOUT_LIMIT = 0.25
# On a board: the most for each side, and by how much a GPU must lead. Its wide rounds gain a little
# less from each step that counts.
_PROBE_SECONDS = 0.05
_LEAD = 1.3


class _Contest(NamedTuple):
    name: str
    on: Callable[[Backend], float]
    lead: float  # the factor by which a GPU must be ahead


def gpu_might_win(instance: Instance, parameters: Parameters, limits: Limits) -> bool:
    if isinstance(parameters, ExactParameters):
        return False
    if size := max(
        getattr(parameters, name, 0) or 0 for name in ("population", "batch", "walkers")
    ):
        return size >= _LEAST_BATCH
    is_large = (
        isinstance(parameters, AutoParameters) and len(instance.clusters) > MOST_WHOLE_CLUSTERS
    )
    least = _LEAST_SECONDS_IF_LARGE if is_large else _LEAST_SECONDS
    long_enough = (limits.seconds or 0) >= least and not limits.counts_work
    return long_enough and len(instance.clusters) >= _LEAST_CLUSTERS


def hold_trial(search: Search, parameters: Parameters, run: Callable[[Search], None]) -> None:
    """Moves a search from its GPU to the CPU, unless the GPU does better in the same time."""
    limits, logger = search.stop.limits, logging.getLogger("sdmsop")
    seconds = _SECONDS_WITHOUT_LIMIT if limits.seconds is None else _SHARE * limits.seconds
    if isinstance(parameters, AutoParameters) and search.prepared.is_on_board:
        measure = _by_speed(search, parameters.walkers, min(seconds / 3, _PROBE_SECONDS))
    else:
        measure = _by_result(search, run, replace(limits, seconds=min(seconds, _MOST_SECONDS)))
    try:
        on_cpu, on_gpu = measure.on(search.host), measure.on(search.backend)
    except (DeviceError, MemoryError) as failure:
        logger.warning("Using the CPU: the trial failed (%s).", failure)
        search.launcher.move_to(search.host)
        return
    wins = on_gpu > on_cpu * measure.lead
    if not wins:
        search.launcher.move_to(search.host)
    logger.info(
        "Using the %s. In a short trial, the %s was %s on the GPU and %s on the CPU.",
        "GPU" if wins else "CPU",
        measure.name,
        figure(on_gpu),
        figure(on_cpu),
    )


def _trial_on(search: Search, backend: Backend, limits: Limits) -> Search:
    trial = search.nested(search.prepared, limits, search.seed)
    trial.launcher.move_to(backend)
    return trial


def _by_speed(search: Search, walkers: int | None, seconds: float) -> _Contest:
    """A board's profit says nothing until late in its annealing, but its speed is known at once."""
    with one_off():
        from sdmsop.walking.large.course import useful_speed

    def on(backend: Backend) -> float:
        return useful_speed(_trial_on(search, backend, Limits()), walkers, seconds)

    _ = search.prepared.vicinity  # so that neither side pays for it
    return _Contest("number of useful steps a second", on, _LEAD)


def _by_result(search: Search, run: Callable[[Search], None], limits: Limits) -> _Contest:
    def on(backend: Backend) -> float:
        run(trial := _trial_on(search, backend, limits))
        # Where work is counted both give the same routes, and no clock may change those.
        if limits.counts_work:
            return trial.stop.iterations / max(trial.stop.elapsed(), 1e-9)
        search.offer_nodes(trial.best.solution.paths)
        return trial.best.solution.profit

    _ = search.prepared.around
    return _Contest("number of iterations a second" if limits.counts_work else "profit", on, 1)
