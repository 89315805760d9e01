"""Pictures of benchmarks: gap or profit against time, and throughput against batch size."""

import textwrap
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from sdmsop.bench.card import NOTICE, Comparison
from sdmsop.bench.driver import Outcomes
from sdmsop.bench.reports import Results, finished, gap_percent, references, score_at, score_of
from sdmsop.bench.runs import Run
from sdmsop.bench.tables import ReportTable
from sdmsop.plots.style import literal, look_of

# With more cases, their gaps are averaged in one panel.
_MOST_PANELS = 9


def run_chart(outcomes: Outcomes) -> Figure:
    results = finished(outcomes)
    is_few = 0 < len({run.case.name for run, _ in results}) <= _MOST_PANELS
    return _profit_chart(results) if is_few else _gap_chart(results)


def _panels(count: int) -> Figure:
    columns = min(3, count)
    lines = -(-count // columns)
    figure = Figure(figsize=(4.2 * columns, 3.2 * lines + 0.6), layout="constrained")
    for place in range(count):
        figure.add_subplot(lines, columns, place + 1)
    return figure


def _scores(run: Run, result: dict[str, Any]) -> list[tuple[float, float]]:
    return [(seconds, score_at(run, objective)) for seconds, objective in result["history"]]


def _profit_chart(results: Results) -> Figure:
    reference, labels = references(results), list(dict.fromkeys(run.label for run, _ in results))
    figure, lines = _panels(len(reference)), {}
    for axes, (case, best) in zip(figure.axes, reference.items(), strict=True):
        for run, result in (pair for pair in results if pair[0].case.name == case):
            label, last = run.label, (result["seconds"], score_of(run, result))
            points = np.array([*_scores(run, result), last]).T
            (lines[label],) = axes.step(*points, where="post", **look_of(labels.index(label)))
        lines["reference"] = axes.axhline(best, color="0.4", linestyle="dashed", linewidth=1)
        axes.set(xscale="log", xlabel="seconds", ylabel="profit" if best >= 0 else "minus the cost")
        axes.set_title(literal(case), fontsize="medium")
    figure.legend(lines.values(), map(literal, lines), loc="outside lower center", ncols=4)
    return figure


def _gap_chart(results: Results) -> Figure:
    reference, by_method = references(results), defaultdict[str, list[Any]](list)
    for run, result in results:
        by_method[run.label].append(
            (result | {"history": _scores(run, result)}, reference[run.case.name])
        )
    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    for index, members in enumerate(by_method.values()):
        longest = max(result["seconds"] for result, _ in members)
        times = np.geomspace(min(0.01, longest / 10), longest, 200)
        gaps = []
        for result, best in members:
            seconds, profits = np.array([(0, min(2 * best, 0)), *result["history"]]).T
            gaps.append(
                [
                    gap_percent(profit, best)
                    for profit in profits[np.searchsorted(seconds, times, "right") - 1]
                ]
            )
        axes.plot(times, np.mean(gaps, axis=0), **look_of(index))
    axes.set(xscale="log", xlabel="seconds", ylabel="mean gap to the best known (%)")
    axes.set_yscale("symlog", linthresh=0.1)
    axes.grid(alpha=0.3)
    if by_method:
        axes.legend(axes.lines, [literal(label) for label in by_method])
    return figure


def card_chart(comparisons: Sequence[Comparison]) -> Figure:
    figure = _panels(len(comparisons))
    for axes, (name, (modelled, _), others) in zip(figure.axes, comparisons, strict=True):
        for index, (side, result) in enumerate(({"modelled": modelled} | others).items()):
            points = np.array([*result.history, (result.seconds, result.profit)]).T
            axes.step(*points, where="post", label=side, **look_of(index))
        axes.set(xscale="log", xlabel="seconds", ylabel="profit")
        axes.set_title(literal(name), fontsize="medium")
    figure.suptitle(textwrap.fill(NOTICE, 50 * min(len(comparisons), 2)), fontsize="small")
    figure.legend(handles=figure.axes[0].lines, loc="outside lower center", ncols=3)
    return figure


def throughput_chart(table: ReportTable) -> Figure:
    cases: dict[Any, dict[Any, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for row in table.rows:
        cases[f"{row['instance']}, {row['length']} stops"][row["side"]].append(
            (row["batch"], row["layers/s"])
        )
    figure = _panels(len(cases))
    for axes, (title, sides) in zip(figure.axes, cases.items(), strict=True):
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
