import numpy as np
import pytest
from matplotlib.figure import Figure

import sdmsop
from sdmsop.plots.page import save_picture
from sdmsop.summary import summarise
from support.instances import KINDS, random_instance

HOSTILE = sdmsop.Instance(
    name=r"$\broken$",
    clusters=[[0], [1], [2]],
    profits=[0, 5, 9],
    coordinates=[(0, 0), (3, 4), (30, 40)],
    budget=[10, 0],
    node_ids=["[bold]Base", "$\\frac$\x1b[2J", "Far"],
    cluster_ids=["a", "b", "Far away"],
)


def test_the_summary():
    lines = summarise(HOSTILE, sdmsop.solve(HOSTILE)).splitlines()
    assert lines[:-1] == [
        "Traveler 1: cost 10 of 10, profit 5",
        "  [bold]Base > $\\frac$\\x1b[2J > [bold]Base",
        "Traveler 2: idle",
        "Total profit 5, from 1 of 2 clusters",
        "Bound 5: optimal",
        "Out of reach: 1 of 2 clusters",
        "  Far away",
    ]


def test_the_summary_says_what_budget_would_do():
    instance = HOSTILE.replace(budget=1)
    assert "the nearest cluster, b, needs a budget of 10" in summarise(
        instance, sdmsop.solve(instance)
    )


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_names_are_never_read_as_mathematics(suffix, start, tmp_path):
    save_picture(HOSTILE, sdmsop.solve(HOSTILE), tmp_path / f"map.{suffix}")
    assert (tmp_path / f"map.{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize("kind", KINDS)
def test_routes_are_drawn_on_the_given_axes(kind):
    instance, axes = random_instance(1, kind, travelers=3), Figure().subplots()
    result = sdmsop.solve(instance, iterations=20)
    assert sdmsop.plot_routes(instance, result, axes) is axes
    assert len({line.get_color() for line in axes.lines[:3]}) == 3
    for line, route in zip(axes.lines, result.routes, strict=False):
        assert len(line.get_xydata()) == len(route.nodes)
        assert instance.coordinates is None or np.array_equal(
            line.get_xydata(), instance.coordinates[list(route.nodes)]
        )


def test_progress_ends_at_the_profit():
    result = sdmsop.solve(sdmsop.generate(300), iterations=200)
    assert sdmsop.plot_progress(result, Figure().subplots()).lines[0].get_xydata()[-1].tolist() == [
        result.seconds,
        result.profit,
    ]
