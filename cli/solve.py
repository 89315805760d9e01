"""`sdmsop solve`."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Exit

import sdmsop
from sdmsop.cli import options
from sdmsop.cli.console import INCOMPLETE, INTERRUPTED, status
from sdmsop.cli.help import FLEET, RESULTS, SEARCH, grouped
from sdmsop.errors import InputError
from sdmsop.output.atomic import PLOT_SUFFIXES, suffix_of


@options.takes_instance
def solve(
    source: options.InstanceOptions,
    balance: Annotated[
        bool, grouped(FLEET, None, "At equal profit, share the work evenly.", "--balance")
    ] = False,
    time_limit: Annotated[
        float | None, grouped(SEARCH, "SECONDS", "With no limit given, 10.")
    ] = None,
    algorithm: Annotated[str, grouped(SEARCH, "auto|ga|vns|exact|ilp", "The solver.")] = "auto",
    preset: options.Preset = None,
    settings: options.Settings = None,
    iterations: Annotated[
        int | None, grouped(SEARCH, "N", "Stop after N iterations. Repeatable on any machine.")
    ] = None,
    stagnation: Annotated[
        int | None, grouped(SEARCH, "N", "Stop after N iterations with no gain.")
    ] = None,
    seed: options.Seed = 0,
    threads: Annotated[int | None, grouped(SEARCH, "N", "By default, all cores.")] = None,
    backend: options.Backend = "auto",
    device: options.Device = 0,
    initial: Annotated[
        Path | None, grouped(SEARCH, "SOLUTION", "Start from this solution.")
    ] = None,
    replan: Annotated[
        Path | None,
        grouped(FLEET, "PLAN", "Stay near this earlier plan, though stops or travelers changed."),
    ] = None,
    keep: Annotated[
        list[str] | None,
        grouped(FLEET, "TRAVELER", "Leave its route in that plan as it is. Repeatable."),
    ] = None,
    output: Annotated[
        list[Path] | None,
        grouped(
            RESULTS,
            "SOLUTION",
            "Save as .xlsx, .gpx, .csv, .geojson, .sol or .json. Repeatable.",
            "--output",
            "-o",
        ),
    ] = None,
    plots: Annotated[
        list[Path] | None,
        grouped(
            RESULTS,
            "PICTURE",
            "Draw the routes as .html, .png, .svg or .pdf. Repeatable.",
            "--plot",
        ),
    ] = None,
    as_json: Annotated[
        bool, grouped(RESULTS, None, "Print JSON in place of the summary.", "--json")
    ] = False,
    scheduler: options.Scheduler = None,
    starts: Annotated[
        int | None, grouped(SEARCH, "N", "Seeds to try on the cluster. By default, one a worker.")
    ] = None,
) -> None:
    """Find routes for an instance. For a table of customers with visit minutes:

    \b
    sdmsop solve customers.xlsx -m 3 --budget 8h --speed 40km/h --departure 8:00 -o plan.xlsx
    """
    from sdmsop.cli.saving import Saver, attempt_all, exit_for
    from sdmsop.cli.summary import summarise
    from sdmsop.formats.solutions.json_file import to_json
    from sdmsop.parameters import changed, default_parameters

    if starts is not None and scheduler is None:
        raise InputError(
            "--starts needs --scheduler. On one machine, a solve already uses all cores"
        )
    if replan and scheduler:
        raise InputError("--replan takes little time, and runs on one machine: drop --scheduler")
    for plot in plots or ():
        suffix_of(plot, PLOT_SUFFIXES)
    options.require_outputs([*(output or ()), *(plots or ())], source.inputs)
    arguments: dict[str, Any] = {
        "algorithm": algorithm,
        "preset": preset,
        "parameters": changed(default_parameters(algorithm, preset), options.settings_of(settings)),
        "time_limit": time_limit,
        "iterations": iterations,
        "stagnation": stagnation,
        "seed": seed,
        "threads": threads,
        "backend": backend,
        "device": device,
        "balance": balance,
    }
    instance = source.read()
    saver = Saver(instance, output or ())
    if initial:
        arguments["initial"] = options.read_solution_of(instance, initial, source)
    if replan:
        arguments["replan"] = options.read_any_solution(instance, replan, source)
    arguments["keep"] = keep or ()
    if scheduler:
        from sdmsop.bench.multistart import solve_on_cluster

        result = solve_on_cluster(instance, scheduler, starts, saver.progress, **arguments)
    else:
        result = sdmsop.solve(instance, progress=saver.progress, **arguments)

    with _without_interrupts():
        status("")
        try:
            errors = saver.save(result)
        finally:
            print(to_json(result).rstrip() if as_json else summarise(instance, result), flush=True)
    if plots:
        from sdmsop.plots.page import save_plot

        errors += attempt_all(partial(save_plot, instance, result, plot) for plot in plots)
    exit_for(errors)
    if result.interrupted:
        raise Exit(INTERRUPTED)
    if result.missing:
        raise Exit(INCOMPLETE)


@contextmanager
def _without_interrupts() -> Iterator[None]:
    """A second Ctrl-C must not cost the result."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
