"""`solve`: checks the options, and wires a search to a solver."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module

from sdmsop.checking import node_indices, require_solution
from sdmsop.devices.choice import Use, choose_backend
from sdmsop.devices.trial import gpu_might_win, hold_trial
from sdmsop.errors import InputError, require_flag, require_integer
from sdmsop.instance import Instance
from sdmsop.kernels.backend import Backend, DeviceError
from sdmsop.kernels.clock import one_off, task
from sdmsop.packed.prepared import Prepared
from sdmsop.packed.refusals import require_taken
from sdmsop.parameters import (
    ExactParameters,
    GaParameters,
    Parameters,
    default_parameters,
    tuning_of,
)
from sdmsop.result import Result
from sdmsop.revising.revision import Revision
from sdmsop.search.balance import BALANCE_SHARE, balance_routes, keep_balance
from sdmsop.search.last_resort import offer_greedy_plan, offer_indirect_plan
from sdmsop.search.state import Search
from sdmsop.search.stopping import DEFAULT_SECONDS, Limits, OutOfTimeError

# The generations with no gain after which the paper's GA stops.
_PAPER_STAGNATION = 50
_SHORTENING = ("auto", "exact", "ilp")
# With `balance`, the share of the limit that a first shortening leaves, and that a last one gets.
_UNSHORTENED = 0.7
_LAST_SHORTENING = 0.1


def solve(
    instance: Instance,
    algorithm: str = "auto",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    stagnation: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    backend: str = "auto",
    device: int = 0,
    preset: str | None = None,
    parameters: Parameters | None = None,
    initial: Result | None = None,
    progress: Callable[[Result], object] | None = None,
    balance: bool = False,
    replan: Result | None = None,
    keep: Sequence[int | str] = (),
) -> Result:
    """Find routes. The result has been checked in float64 by code that no solver shares.

    The first limit reached ends the search; with none, the limit is 10 seconds. Once no profit is
    left to gain, it shortens the routes until that converges. Ctrl-C also ends it, and sets
    `Result.interrupted`.

    With `iterations` or `stagnation` and no time limit, one
    seed gives one result on any number of threads and on either backend.

    Args:
        instance: From `read`, `generate` or `Instance`.
        algorithm: "auto", "ga", "vns", "exact" or "ilp".
        time_limit: In seconds, without one-off compilation.
        iterations: In the algorithm's own unit, such as a generation.
        stagnation: Iterations with no gain in the objective.
        seed: Of all random choices.
        threads: By default, all cores.
        backend: "auto", "cpu" or "cuda". Where a GPU might win, "auto" times both.
        device: The card.
        preset: "paper" runs "ga" or "vns" as published.
        parameters: The algorithm's settings, in place of the preset's.
        initial: A solution to start from. The result is no worse.
        progress: Called with each better result, and a few times a second between them.
        balance: At an equal objective, prefer the cheapest dearest route to the least total.
        replan: An earlier plan to stay near, though stops and travelers have changed. They are
            matched by name, and what has changed is logged.
        keep: The travelers whose routes stay as they are in that plan: names, or numbers from 1.

    Raises:
        InputError: For a bad option, a start that does not fit, a required cluster that nobody
            can reach, or a GPU that cannot be used.
    """
    if not isinstance(instance, Instance):
        raise InputError("solve takes an Instance: read a file with sdmsop.read(path)")
    defaults = default_parameters(algorithm, preset)
    parameters = defaults if parameters is None else parameters
    if type(parameters) is not type(defaults):
        raise InputError(
            f"{algorithm} takes {type(defaults).__name__}, not {type(parameters).__name__}"
        )
    require_integer("seed", seed, 0)
    require_flag("balance", balance)
    require_taken(algorithm, instance)
    if stagnation is not None and isinstance(parameters, ExactParameters):
        raise InputError(f"{algorithm} has no stagnation limit: give a time or iteration limit")
    limits = Limits(time_limit, iterations, stagnation)
    if (
        preset
        and isinstance(parameters, GaParameters)
        and stagnation is None
        and iterations is None
    ):
        limits = Limits(time_limit, None, _PAPER_STAGNATION)
    elif limits == Limits():
        limits = Limits(DEFAULT_SECONDS)
    start = None if initial is None else _warm_start(instance, initial)
    if revision := _revision(instance, replan, keep, initial):
        instance, start, progress = revision.rest, revision.start, revision.restoring(progress)

    might_win = gpu_might_win(instance, parameters, limits)
    # The exact methods use the backend only for the walkers that give them a start.
    use = Use.of(algorithm if algorithm in ("ga", "vns") else "auto", instance)
    chosen = choose_backend(backend, threads, device, might_win, use)
    search = new_search(
        instance, algorithm, parameters, chosen, limits, int(seed), progress, threads
    )
    search.best.balance = balance and instance.travelers > 1
    interrupted = False
    if revision:
        search.prepared.owners, search.drains_routes = revision.owners, False
    try:
        if start:
            search.offer_nodes(start)
        run_search(search, parameters, on_trial=backend == "auto" and chosen.name == "cuda")
    except KeyboardInterrupt:
        if not search.best.solution.clusters.size:
            search.mute()
            offer_greedy_plan(search)
        interrupted = True
    result = search.result(interrupted)
    if revision:
        revision.report(result := revision.restored(result))
    return result


def _revision(
    instance: Instance, replan: Result | None, keep: Sequence[int | str], initial: Result | None
) -> Revision | None:
    if replan is None and keep not in ((), []):
        raise InputError("--keep needs --replan, with the plan whose routes are kept")
    if replan is not None and initial is not None:
        raise InputError("give --replan or --initial, not both")
    return None if replan is None else Revision(instance, replan, keep)


def new_search(
    instance: Instance,
    algorithm: str,
    parameters: Parameters,
    backend: Backend,
    limits: Limits,
    seed: int,
    progress: Callable[[Result], object] | None = None,
    threads: int | None = None,
) -> Search:
    prepared = Prepared.for_walkers(instance) if algorithm == "auto" else Prepared(instance)
    tuning = tuning_of(parameters)
    return Search(
        prepared, backend, limits, algorithm, seed, progress, threads=threads, tuning=tuning
    )


def _warm_start(instance: Instance, initial: Result) -> list[list[int]]:
    require_solution(instance, initial)
    paths = node_indices(instance, initial)
    return (paths + [[] for _ in range(instance.travelers)])[: instance.travelers]


def _runner(algorithm: str, parameters: Parameters) -> Callable[[Search], None]:
    with one_off():
        return partial(import_module(f"sdmsop.solvers.{algorithm}").run, parameters=parameters)


def run_search(search: Search, parameters: Parameters, on_trial: bool = False) -> None:
    run = _runner(search.algorithm, parameters)
    search.prepared.pause = search.stop.require_time
    with suppress(OutOfTimeError):
        with search.stop.holding_back(BALANCE_SHARE * search.best.balance):
            with task("preparing"):
                search.prepared.refuse_unreachable_required()
            if len(search.reach.clusters) and not search.proven:
                if on_trial:
                    hold_trial(search, parameters, run)
                _survive_the_gpu(search, run)
            with search.stop.holding_back(_UNSHORTENED * search.best.balance):
                _shorten(search, parameters)
        if search.best.balance and search.best.profit:
            if isinstance(parameters, ExactParameters):
                run = _runner("auto", default_parameters("auto"))
            with search.stop.holding_back(_LAST_SHORTENING * search.proven):
                _survive_the_gpu(search, partial(balance_routes, run=run))
            _shorten(search, parameters, under_dearest=True)
    search.prepared.pause = lambda: None
    if not search.best.solution.clusters.size:
        _fall_back(search)


def _shorten(search: Search, parameters: Parameters, under_dearest: bool = False) -> None:
    """Once no profit is left to gain. The paper's heuristics stay as they are."""
    if search.algorithm in _SHORTENING and search.proven and not search.instance.cost_weight:
        with one_off():
            from sdmsop.solvers.exact.few import settle_few
            from sdmsop.walking.running import shorten_routes
        if getattr(parameters, "prove", True) and not under_dearest and settle_few(search):
            return
        run = partial(shorten_routes, walkers=getattr(parameters, "walkers", None))
        _survive_the_gpu(search, partial(keep_balance, run=run) if under_dearest else run)


def _fall_back(search: Search) -> None:
    was_late = search.stop.seconds_left() <= 0
    offer_greedy_plan(search)
    if not search.best.solution.clusters.size:
        offer_indirect_plan(search)
    if was_late and search.best.solution.clusters.size:
        logging.getLogger("sdmsop").warning(
            "The time limit came before the search had a plan, so this one is a rough guess. "
            "Give it more time."
        )


def _survive_the_gpu(search: Search, run: Callable[[Search], None]) -> None:
    try:
        run(search)
    except (DeviceError, MemoryError) as failure:
        if not search.backend.is_device:
            raise InputError("out of memory: use a smaller population or instance") from failure
        logging.getLogger("sdmsop").warning(
            "The GPU failed (%s). Going on from the best solution, on the CPU.", failure
        )
        search.launcher.move_to(search.host)
        _survive_the_gpu(search, run)
