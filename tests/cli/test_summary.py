from dataclasses import replace

import sdmsop
from sdmsop.cli.summary import summarise
from support.instances import HOSTILE, PLANNER


def test_the_summary():
    lines = summarise(HOSTILE, sdmsop.solve(HOSTILE)).splitlines()
    assert lines[:-1] == [
        "Traveler 1: cost 10 of 10, profit 5",
        "  [bold]Base > $\\frac$\\x1b[2J > [bold]Base",
        "Traveler 2: idle",
        "Total profit 5, from 1 of 2 clusters",
        "Bound 5: optimal in profit. The routes' length is not proven the least",
        "Out of reach: 1 of 2 clusters",
        "  Far away",
        "Left out: 1",
        "  Far away: Even alone, Traveler 1 would be 90 over its budget",
    ]


def test_the_summary_says_what_budget_would_do():
    instance = HOSTILE.replace(budget=1)
    assert "the nearest cluster, b, needs a budget of 10" in summarise(
        instance, sdmsop.solve(instance)
    )


def test_times_and_names():
    assert summarise(PLANNER, sdmsop.solve(PLANNER)).splitlines()[:3] == [
        "<b>Ada</b>: time 2h 15min of 2h 30min, profit 14, could leave at 8:50",
        "  Office (8:00) > =1+1 (8:10) > </script><script>alert(1) (9:40) > Office (10:15)",
        "=Bo: idle",
    ]


def test_a_weak_bound_does_not_read_as_a_poor_plan():
    result = replace(sdmsop.solve(HOSTILE), status="feasible", bound=9)
    assert "No tight bound is known" in summarise(HOSTILE, result)
    assert "%" not in summarise(HOSTILE, result)
    assert "at most 1.96% from" in summarise(HOSTILE, replace(result, bound=5.1))
