"""One solve with several seeds, on a Dask cluster."""

import json
import logging
import math
import time
import uuid
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import sdmsop
from sdmsop.bench.cluster import DaskWorkers
from sdmsop.errors import InputError, require_integer
from sdmsop.formats.solutions import json_file
from sdmsop.formats.source import Source
from sdmsop.result import Result

# The least time between two reports of one start.
_REPORT_SECONDS = 1.0


def _start(instance: sdmsop.Instance, options: dict[str, Any], topic: str, cores: int) -> Result:
    from distributed import Event, get_worker

    reported = -math.inf

    def report(result: Result) -> None:
        nonlocal reported
        if time.monotonic() - reported >= _REPORT_SECONDS:
            reported = time.monotonic()
            get_worker().log_event(topic, json_file.to_json(result))
            if Event(topic).is_set():
                raise KeyboardInterrupt

    options = options | {"threads": min(options["threads"] or cores, cores)}
    return sdmsop.solve(instance, progress=report, **options)


def solve_on_cluster(
    instance: sdmsop.Instance,
    scheduler: str,
    starts: int | None,
    progress: Callable[[Result], object],
    **options: Any,
) -> Result:
    """The best of `starts` solves with consecutive seeds: by default, one for each worker."""
    if starts is not None:
        require_integer("starts", starts, 1)
    # A solve of no length raises any error in the options here, and gives a first result.
    at_once: dict[str, Any] = options | {"time_limit": 0, "backend": "cpu"}
    first = sdmsop.solve(instance, **at_once)
    finished, reported = [first], [first]
    began, topic, interrupted = time.monotonic(), f"sdmsop-{uuid.uuid4()}", False
    failures: list[str] = []
    balance = options.get("balance", False)
    best_of = partial(_best, balance=balance)

    def note_failure(failure: BaseException) -> None:
        failures.append(str(failure) or type(failure).__name__)
        logging.getLogger("sdmsop").warning("A start failed: %s", failures[-1])

    with closing(DaskWorkers(scheduler)) as workers:
        from distributed import Event

        def receive(event: tuple[float, str]) -> None:
            result = json_file.from_document(Source(topic, b""), json.loads(event[1]))
            reported[0] = best_of([reported[0], result])

        workers.client.subscribe_topic(topic, receive)
        seeds = list(range(options["seed"], options["seed"] + (starts or workers.count())))
        running: list[Any] = []
        try:
            while (seeds or running) and (balance or best_of(finished).status != "optimal"):
                for _ in range(min(len(seeds), workers.count() - len(running))):
                    running.append(
                        workers.submit(_start, instance, options | {"seed": seeds.pop(0)}, topic)
                    )
                for future in workers.wait(running):
                    running.remove(future)
                    try:
                        finished.append(future.result())
                    except Exception as failure:  # the others may still succeed
                        note_failure(failure)
                progress(replace(best_of([*finished, *reported]), seconds=time.monotonic() - began))
        except KeyboardInterrupt:
            interrupted = True
        except InputError as failure:  # the scheduler is lost
            note_failure(failure)
        if workers.client.status == "running":
            Event(topic, client=workers.client).set()
    if failures and len(finished) == 1 and reported[0] is first:
        raise InputError(f"no start gave a result: {failures[0]}")
    best = best_of([*finished, *reported] if interrupted or failures else finished)
    return replace(best, seconds=time.monotonic() - began, interrupted=interrupted)


def _best(results: list[Result], balance: bool) -> Result:
    """With the tightest bound of any. Ties go to the lowest seed, whichever ended first."""

    def rank(r: Result) -> tuple[float, ...]:
        costs = [route.cost for route in r.routes]
        return (
            -len(r.missing),
            r.objective,
            -max(costs) * balance,
            -sum(costs),
            -r.seed,
            r.iterations,
        )

    best = max(results, key=rank)
    bound = min(result.bound for result in results if result.bound is not None)
    proven = best.objective >= bound or any(result.status == "optimal" for result in results)
    status = "incomplete" if best.missing else "optimal" if proven else "feasible"
    return replace(best, bound=bound, status=status)
