"""`sdmsop bench`."""

import json
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option, Typer

from sdmsop.cli import options
from sdmsop.cli.console import VIOLATION, status
from sdmsop.cli.help import WaryCommand
from sdmsop.errors import InputError, require_choice
from sdmsop.output.atomic import PICTURE_SUFFIXES, suffix_of

if TYPE_CHECKING:
    from sdmsop.bench.runs import Case, Run
    from sdmsop.bench.tables import ReportTable

app = Typer(help="Benchmarks and campaigns.", no_args_is_help=True, rich_markup_mode=None)

Data = Annotated[
    Path | None, Option(metavar="DIR", envvar="SDMSOP_DATA", help="Holds sop/, top/ and the like.")
]
Suite = Annotated[
    str,
    Option(
        metavar="NAME",
        help="paper, loose, large, large-unseen, planted, or one of `bench records`.",
    ),
]
Sets = Annotated[
    list[str] | None, Option("--set", metavar="SET,...", help="Only these sets, such as 1,2.")
]
Instances = Annotated[
    list[str] | None, Option("--instance", metavar="NAME,...", help="Only names with these parts.")
]
Algorithms = Annotated[
    list[str] | None, Option("--algorithm", metavar="NAME,...", help="By default, auto.")
]
Seconds = Annotated[
    list[str] | None, Option(metavar="SECONDS,...", help="A run for each. By default, 1.")
]
Seeds = Annotated[
    list[str] | None, Option("--seed", metavar="N,...", help="A run for each. By default, 0.")
]
Iterations = Annotated[int | None, Option(metavar="N", help="An iteration limit.")]
Threads = Annotated[int, Option(metavar="N", help="For each run.")]
Jobs = Annotated[int, Option(metavar="N", help="Runs at once, in local processes.")]
Results = Annotated[
    Path | None, Option(metavar="FILE", help="Record each run here, with its routes, and resume.")
]
Reports = Annotated[
    list[Path] | None,
    Option("--report", metavar="FILE", help="Save the tables as .csv, .md or .tex. Repeatable."),
]
Plots = Annotated[
    list[Path] | None,
    Option("--plot", metavar="PICTURE", help="Save a chart as .png, .svg or .pdf. Repeatable."),
]


class _Outputs:
    """Checked before the work begins."""

    def __init__(self, reports: list[Path] | None, plots: list[Path] | None) -> None:
        from sdmsop.bench.tables import FORMATS

        self._reports, self._plots = reports or [], plots or []
        for path in self._reports:
            suffix_of(path, FORMATS)
        for path in self._plots:
            suffix_of(path, PICTURE_SUFFIXES)
        options.require_outputs([*self._reports, *self._plots])

    def publish(
        self,
        tables: "list[ReportTable]",
        chart: Callable[[Any], Any],
        *others: Callable[[], None],
        text: str | None = None,
    ) -> None:
        """A `text` is printed in place of the tables."""
        from sdmsop.bench.tables import save, to_terminal
        from sdmsop.cli.saving import attempt_all, exit_for

        status("")
        print(text or "\n".join(map(to_terminal, tables)), end="", flush=True)
        writes = [partial(save, tables, path) for path in self._reports] + list(others)
        for path in self._plots:
            from sdmsop.bench import charts
            from sdmsop.plots import style

            writes.append(partial(style.save, chart(charts), path))
        exit_for(attempt_all(writes))

    def carry_out(
        self,
        runs: "list[Run]",
        results: Path | None,
        jobs: int,
        scheduler: str | None,
        table: int = 2,
        keep: Callable[[Any], None] | None = None,
    ) -> None:
        from sdmsop.bench.driver import drive
        from sdmsop.bench.reports import finished, report

        outcomes = drive(
            runs, results, jobs, scheduler, lambda done, total: status(f"{done} of {total} runs")
        )
        self.publish(
            report(outcomes, table),
            lambda charts: charts.run_chart(outcomes),
            *([partial(keep, finished(outcomes))] if keep else []),
        )
        if any("error" in record for _, record in outcomes):
            raise Exit(VIOLATION)


def _grid(
    cases: "list[Case]",
    algorithms: list[str] | None,
    time_limit: list[str] | None,
    seeds: list[str] | None,
    settings: list[str] | None = None,
    time_share: float | None = None,
    **common: Any,
) -> "list[Run]":
    """A run for each case, algorithm, limit and seed. `common` has other fields of `Method`."""
    from sdmsop.bench.runs import Method, Run

    default = 1.0 if common.get("iterations") is None else None
    runs = []
    for case, algorithm, seconds, seed in product(
        cases,
        options.words(algorithms) or ["auto"],
        options.numbers("--time-limit", time_limit, float) or [default],
        options.numbers("--seed", seeds, int) or [0],
    ):
        label = " ".join(filter(None, [algorithm, common.get("preset"), *(settings or ())]))
        if time_share is not None:
            seconds = time_share * float(case.facts["vns_seconds"])
            label += f" x{time_share:g}"
        elif seconds is not None:
            label += f" {seconds:g} s"
        parameters = options.settings_of(settings)
        method = Method(algorithm, parameters=parameters, time_limit=seconds, **common)
        runs.append(Run(case, label, method, seed))
    return runs


@app.command(cls=WaryCommand)
def paper(
    data: Data = None,
    suite: Suite = "paper",
    table: Annotated[int, Option(min=1, max=2, metavar="1|2", help="The paper's table.")] = 2,
    sets: Sets = None,
    instances: Instances = None,
    algorithms: Algorithms = None,
    preset: options.Preset = None,
    time_limit: Seconds = None,
    time_share: Annotated[
        float | None, Option(metavar="SHARE", help="The limit as a share of the paper's VNS time.")
    ] = None,
    iterations: Iterations = None,
    settings: Annotated[
        list[str] | None,
        Option("--parameter", metavar="NAME=VALUE", help="Set one of the algorithm's. Repeatable."),
    ] = None,
    seeds: Seeds = None,
    threads: Threads = 1,
    backend: options.Backend = "cpu",
    jobs: Jobs = 1,
    scheduler: options.Scheduler = None,
    results: Results = None,
    reports: Reports = None,
    plots: Plots = None,
) -> None:
    """Solve the paper's cases, or another suite, beside the published profits."""
    from sdmsop.bench.suites import select_cases

    outputs = _Outputs(reports, plots)
    cases = select_cases(suite, data, options.words(sets), options.words(instances), table)
    if time_share is not None and (time_limit or suite != "paper"):
        raise InputError("--time-share needs the paper's cases, and no --time-limit")
    common = {"preset": preset, "iterations": iterations, "threads": threads, "backend": backend}
    runs = _grid(cases, algorithms, time_limit, seeds, settings, time_share, **common)
    outputs.carry_out(runs, results, jobs, scheduler, table)


@app.command(cls=WaryCommand)
def records(
    data: Data = None,
    suite: Annotated[
        str,
        Option(
            metavar="NAME",
            help="sop, stop, top, top-large, oplib, toptw, ctop, cvrp, vrptw, pcvrptw, gvrp or "
            "sdvrptw.",
        ),
    ] = "sop",
    sets: Sets = None,
    instances: Instances = None,
    algorithms: Algorithms = None,
    time_limit: Seconds = None,
    iterations: Iterations = None,
    seeds: Seeds = None,
    threads: Threads = 1,
    backend: options.Backend = "cpu",
    jobs: Jobs = 1,
    scheduler: options.Scheduler = None,
    results: Results = None,
    reports: Reports = None,
    plots: Plots = None,
    beaten: Annotated[
        Path | None, Option(metavar="FILE", help="Add the routes that beat a published value.")
    ] = None,
) -> None:
    """Solve a public benchmark, and compare the results with the published ones."""
    from sdmsop.bench.beaten import keep_beaten, read_beaten
    from sdmsop.bench.suites import RECORD_SUITES, select_cases

    outputs = _Outputs(reports, plots)
    require_choice("the suite", suite, RECORD_SUITES)
    if beaten:
        options.require_outputs([*(reports or ()), results, beaten])
        read_beaten(beaten)
    cases = select_cases(suite, data, options.words(sets), options.words(instances))
    runs = _grid(
        cases,
        algorithms,
        time_limit,
        seeds,
        iterations=iterations,
        threads=threads,
        backend=backend,
    )
    keep = partial(keep_beaten, beaten, suite) if beaten else None
    outputs.carry_out(runs, results, jobs, scheduler, keep=keep)


@app.command(cls=WaryCommand)
def peers(
    data: Data = None,
    suite: Suite = "paper",
    sets: Sets = None,
    instances: Instances = None,
    algorithms: Algorithms = None,
    time_limit: Seconds = None,
    peer_time_limit: Annotated[
        list[str] | None, Option(metavar="SECONDS,...", help="PyVRP's. By default, the same.")
    ] = None,
    seeds: Seeds = None,
    jobs: Jobs = 1,
    scheduler: options.Scheduler = None,
    results: Results = None,
    reports: Reports = None,
    plots: Plots = None,
) -> None:
    """Solve a suite beside PyVRP, on one core each."""
    from sdmsop.bench.pyvrp_peer import require_pyvrp
    from sdmsop.bench.runs import PEER
    from sdmsop.bench.suites import select_cases

    outputs = _Outputs(reports, plots)
    require_pyvrp()
    cases = select_cases(suite, data, options.words(sets), options.words(instances))
    runs = _grid(cases, algorithms, time_limit, seeds)
    runs += _grid(cases, [PEER], peer_time_limit or time_limit, seeds)
    # The sides take turns, so that a change in the machine's speed falls on both.
    order = {case.name: index for index, case in enumerate(cases)}
    runs.sort(key=lambda run: order[run.case.name])
    outputs.carry_out(runs, results, jobs, scheduler)


@app.command(cls=WaryCommand)
def run(
    campaign: Annotated[
        Path, Argument(metavar="CAMPAIGN.toml", help="Files, options, algorithms and seeds.")
    ],
    jobs: Annotated[
        int | None, Option(metavar="N", help="Runs at once. By default, as many as fill the cores.")
    ] = None,
    scheduler: options.Scheduler = None,
    results: Results = None,
    reports: Reports = None,
    plots: Plots = None,
) -> None:
    """Run a campaign, or resume it. Exits with 1 if a run failed."""
    from sdmsop.bench.campaign import read_campaign
    from sdmsop.kernels.native.cores import available_threads

    outputs, plan = _Outputs(reports, plots), read_campaign(campaign)
    methods = [entry.method for entry in plan.runs]
    if jobs is None:
        on_cpu = all(method.backend == "cpu" for method in methods)
        jobs = (
            max(1, available_threads() // max(method.threads for method in methods))
            if on_cpu
            else 1
        )
    outputs.carry_out(plan.runs, results or plan.results, jobs, scheduler)


@app.command(cls=WaryCommand)
def throughput(
    data: Annotated[
        Path | None,
        Option(metavar="DIR", help="Use three of the paper's files, not generated ones."),
    ] = None,
    instances: Annotated[
        list[str] | None, Option("--instance", metavar="NAME,...", help="Others of those files.")
    ] = None,
    batch: Annotated[
        list[str] | None, Option(metavar="N,...", help="Candidates in a call.")
    ] = None,
    length: Annotated[
        list[str] | None, Option(metavar="N,...", help="Clusters in a route. By default, a sixth.")
    ] = None,
    cluster_size: Annotated[
        list[str] | None, Option(metavar="N,...", help="Mean nodes in a generated cluster.")
    ] = None,
    threads: Annotated[
        list[str] | None, Option(metavar="N,...", help="By default, one and all.")
    ] = None,
    backend: options.Backend = "auto",
    device: options.Device = 0,
    repeats: Annotated[int, Option(metavar="N", help="Samples for each median.")] = 7,
    reports: Reports = None,
    plots: Plots = None,
) -> None:
    """Measure the evaluator beside plain C, move pricing, and the solver's steps."""
    from sdmsop.bench.throughput import Settings, measure
    from sdmsop.devices.choice import choose_backend
    from sdmsop.kernels.native.cores import available_threads

    outputs = _Outputs(reports, plots)
    has_gpu = choose_backend(backend, None, device, is_large=True).name == "cuda"
    settings = Settings(
        data,
        options.words(instances),
        options.numbers("--batch", batch, int) or [*Settings.batches, *[1 << 20] * has_gpu],
        options.numbers("--length", length, int),
        options.numbers("--cluster-size", cluster_size, int) or Settings.cluster_sizes,
        options.numbers("--threads", threads, int) or sorted({1, available_threads()}),
        repeats,
        device if has_gpu else None,
    )
    status("Measuring")
    tables = measure(settings)
    outputs.publish(tables, lambda charts: charts.throughput_chart(tables[0]))


@app.command(cls=WaryCommand)
@partial(options.takes_instance, needs_file=False)
def card(
    source: options.InstanceOptions,
    time_limit: Annotated[
        float | None, Option(metavar="T", help="On the model's clock. By default, 3.")
    ] = None,
    iterations: Iterations = None,
    seed: options.Seed = 0,
    cores: Annotated[
        int | None, Option(metavar="N", help="Model so many cores in place of a card.")
    ] = None,
    core_times: Annotated[
        list[str] | None,
        Option(metavar="N,...", help="Run one core for so many times T. By default, 1."),
    ] = None,
    instances: Instances = None,
    data: Data = None,
    backend: options.Backend = "auto",
    device: options.Device = 0,
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of the tables.")] = False,
    reports: Reports = None,
    plots: Plots = None,
) -> None:
    """Time a solve by a model of a card, beside one core. With no FILE, six large cases.

    A modelled second takes up to 100 s.
    """
    from sdmsop.bench.card import CardSettings, compare, tables_of, usual_cases
    from sdmsop.devices.choice import choose_backend
    from sdmsop.search.stopping import Limits

    outputs = _Outputs(reports, plots)
    limits = Limits(3.0 if time_limit is None and iterations is None else time_limit, iterations)
    has_gpu = not cores and choose_backend(backend, None, device, is_large=True).name == "cuda"
    times = options.numbers("--core-times", core_times, float) or [1.0]
    settings = CardSettings(limits, seed, cores, times, device if has_gpu else None)
    if source.file and instances:
        raise InputError("--instance chooses among the usual cases, so it takes no FILE")
    if not source.file and source != options.InstanceOptions(""):
        raise InputError("the options of an instance need a FILE")
    cases = (
        {source.file: source.read} if source.file else usual_cases(data, options.words(instances))
    )
    comparisons = []
    for name, read in cases.items():
        status(f"Modelling {name}")
        comparisons.append(compare(name, read(), settings))
    figures = [comparison.figures() for comparison in comparisons]
    text = json.dumps(figures[0] if source.file else figures, indent=2) + "\n" if as_json else None
    outputs.publish(
        tables_of(comparisons), lambda charts: charts.card_chart(comparisons), text=text
    )
