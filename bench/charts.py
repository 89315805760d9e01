"""Pictures of benchmarks: gap against time, and throughput against batch size."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from sdmsop.bench.driver import Outcomes
from sdmsop.bench.reports import finished, gap_percent, references
from sdmsop.bench.tables import Table
from sdmsop.plots.style import literal, look_of


def gap_chart(outcomes: Outcomes) -> Figure:
    results = finished(outcomes)
    reference, by_method = references(results), defaultdict(list)
    for run, result in results:
        by_method[run.label].append((result, reference[run.case.name]))
    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    for index, members in enumerate(by_method.values()):
        longest = max(result["seconds"] for result, _ in members)
        times = np.geomspace(min(0.01, longest / 10), longest, 200)
        gaps = []
        for result, best in members:
            seconds, profits = np.array([(0, 0), *result["history"]]).T
            gaps.append(
                [
                    gap_percent(profit, best)
                    for profit in profits[np.searchsorted(seconds, times, "right") - 1]
                ]
            )
        axes.plot(times, np.mean(gaps, axis=0), **look_of(index))
    axes.set(xscale="log", xlabel="seconds", ylabel="mean gap to the best known profit (%)")
    axes.set_yscale("symlog", linthresh=0.1)
    axes.grid(alpha=0.3)
    if by_method:
        axes.legend(axes.lines, [literal(label) for label in by_method])
    return figure


def throughput_chart(table: Table) -> Figure:
    cases: dict[Any, dict[Any, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for row in table.rows:
        cases[f"{row['instance']}, {row['length']} stops"][row["side"]].append(
            (row["batch"], row["layers/s"])
        )
    columns = min(3, len(cases))
    lines = -(-len(cases) // columns)
    figure = Figure(figsize=(4.2 * columns, 3.2 * lines + 0.6), layout="constrained")
    for place, (title, sides) in enumerate(cases.items(), 1):
        axes = figure.add_subplot(lines, columns, place)
        for index, (side, points) in enumerate(sides.items()):
            axes.plot(*zip(*points, strict=True), marker="o", label=side, **look_of(index))
        axes.set(
            xscale="log",
            yscale="log",
            xlabel="candidates in a batch",
            ylabel="DP layers per second",
        )
        axes.set_title(literal(title), fontsize="medium")
    figure.legend(handles=figure.axes[0].lines, loc="outside lower center", ncols=3)
    return figure
