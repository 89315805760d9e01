"""The commands that turn one file into another: check, generate, convert, plot and export."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import sdmsop
from sdmsop.cli import options
from sdmsop.cli.console import INCOMPLETE, VIOLATION
from sdmsop.errors import InputError
from sdmsop.output.text import printable

Solution = Annotated[Path, Argument(metavar="SOLUTION", help="As `solve --output` saves it.")]
Target = Annotated[Path | None, Argument(metavar="[OUTPUT]", help="The file to write.")]
Output = Annotated[
    Path | None, Option("--output", "-o", metavar="FILE", help="The same, as an option.")
]
# With more routes, idle ones are not listed.
_LISTED_ROUTES = 10


def _one_target(target: Path | None, output: Path | None, inputs: list[Path]) -> Path:
    path = target or output
    if path is None or (target and output):
        raise InputError("name one file to write, as the last argument or with --output")
    options.require_outputs([path], inputs)
    return path


@options.takes_instance
def check(source: options.InstanceOptions, solution: Solution) -> None:
    """Verify a solution. Exits with 1 if it breaks a rule or misstates a figure."""
    from sdmsop.checking import (
        describe_all,
        missing_clusters,
        node_indices,
        visited_clusters,
    )
    from sdmsop.formats.solutions.wording import headline, unit_of
    from sdmsop.output.amounts import span

    instance = source.read()
    result = options.read_any_solution(instance, solution, source)
    if violations := sdmsop.check(instance, result):
        print("\n".join(f"Invalid: {printable(violation)}" for violation in violations))
        raise Exit(VIOLATION)
    paths = node_indices(instance, result)
    routes = describe_all(instance, paths)
    costs = ", ".join(
        span(route.cost, unit_of(instance))
        for route in routes
        if route.nodes or len(routes) <= _LISTED_ROUTES
    )
    print(f"Valid: {headline(instance, routes)}, costs {costs or 0}")
    if missing := missing_clusters(instance, visited_clusters(instance, paths)):
        print(f"Incomplete, as it says: it lacks {', '.join(map(printable, missing))}")
        raise Exit(INCOMPLETE)


def generate(
    target: Annotated[
        Path | None,
        Argument(metavar="[OUTPUT]", help="A .sop or .json file. By default, print .sop."),
    ] = None,
    output: Output = None,
    nodes: Annotated[int, Option(metavar="N", help="Nodes, with the depot.")] = 100,
    clusters: Annotated[
        int | None, Option(metavar="N", help="By default, a fifth of the nodes.")
    ] = None,
    travelers: Annotated[int, Option("--travelers", "-m", metavar="N", help="Travelers.")] = 2,
    budget: Annotated[
        float | None, Option(metavar="B", help="By default, enough for about half.")
    ] = None,
    layout: Annotated[
        str, Option(metavar="uniform|clumped", help="How points are spread.")
    ] = "uniform",
    seed: options.Seed = 0,
) -> None:
    """Make a random instance."""
    from sdmsop.formats.tsplib.sop_writer import to_sop

    instance = sdmsop.generate(
        nodes, clusters, travelers=travelers, budget=budget, layout=layout, seed=seed
    )
    if target or output:
        sdmsop.write(instance, _one_target(target, output, []))
    else:
        print(to_sop(instance), end="")


@options.takes_instance
def convert(source: options.InstanceOptions, target: Target = None, output: Output = None) -> None:
    """Save an instance, with its options applied, as .json or .sop."""
    path = _one_target(target, output, source.inputs)
    sdmsop.write(source.read(), path)


@options.takes_instance
def plot(
    source: options.InstanceOptions,
    solution: Solution,
    target: Target = None,
    output: Output = None,
) -> None:
    """Draw a solution as .html, .png, .svg or .pdf."""
    from sdmsop.plots.page import save_plot

    path, instance = _one_target(target, output, [*source.inputs, solution]), source.read()
    save_plot(instance, options.read_solution_of(instance, solution, source), path)


@options.takes_instance
def export(
    source: options.InstanceOptions,
    target: Target = None,
    output: Output = None,
    settings: options.Settings = None,
) -> None:
    """Save the paper's integer program as .lp or .mps."""
    from sdmsop.parameters import changed

    path = _one_target(target, output, source.inputs)
    sdmsop.export(
        source.read(), path, changed(sdmsop.ExactParameters(), options.settings_of(settings))
    )
