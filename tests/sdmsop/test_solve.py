import pickle
from dataclasses import replace

import numpy as np
import pytest

import sdmsop
from sdmsop.packed import packing
from support.instances import same_result

INSTANCE = sdmsop.generate(600, travelers=3)
HEURISTICS = [
    ("auto", None, 400),
    ("ga", None, 4),
    ("ga", "paper", 10),
    ("vns", None, 20),
    ("vns", "paper", 20),
]


@pytest.mark.parametrize(("algorithm", "preset", "iterations"), HEURISTICS)
def test_a_seed_gives_one_result_on_any_thread_count(algorithm, preset, iterations):
    def run(threads, seed):
        return same_result(
            sdmsop.solve(
                INSTANCE,
                algorithm,
                preset=preset,
                iterations=iterations,
                threads=threads,
                seed=seed,
            )
        )

    assert run(1, 5) == run(2, 5) == run(7, 5) != run(1, 6)


@pytest.mark.parametrize("algorithm", ["auto", "ga", "vns", "exact"])
def test_a_warm_start_is_never_lost(algorithm):
    good = sdmsop.solve(INSTANCE, iterations=1500)
    assert sdmsop.solve(INSTANCE, algorithm, iterations=1, initial=good).profit >= good.profit
    assert sdmsop.solve(INSTANCE, algorithm, time_limit=0, initial=good).profit >= good.profit


def test_a_warm_start_for_another_instance_is_refused():
    other = sdmsop.solve(sdmsop.generate(600, travelers=3, seed=1), iterations=1)
    with pytest.raises(sdmsop.InputError, match="not a solution of this instance"):
        sdmsop.solve(INSTANCE, initial=other)


@pytest.mark.parametrize("algorithm", ["auto", "ga", "vns", "exact", "ilp"])
def test_ctrl_c_returns_the_best_so_far_with_a_bound(algorithm):
    instance, seen = sdmsop.generate(150, 70), []

    def interrupt(result):
        seen.append(result.profit)
        if result.seconds > 0.5 and result.profit:
            raise KeyboardInterrupt

    result = sdmsop.solve(instance, algorithm, time_limit=600, progress=interrupt)
    assert (result.interrupted, result.status) == (True, "feasible")
    assert result.bound > result.profit == max(seen)
    assert sdmsop.check(instance, result) == []


@pytest.mark.parametrize("algorithm", ["auto", "ga", "vns"])
def test_stagnation_ends_a_run(algorithm):
    assert (
        3
        <= sdmsop.solve(sdmsop.generate(400), algorithm, stagnation=3, iterations=10**6).iterations
        < 10**4
    )


def test_it_stops_when_everything_is_collected():
    result = sdmsop.solve(INSTANCE.replace(budget=10**7), iterations=10**9)
    assert (result.profit, result.status, result.gap) == (INSTANCE.profits.sum(), "optimal", 0)


def test_routes_that_collect_everything_are_shortened():
    turns = np.random.default_rng(0).permutation(60) * np.pi / 30
    ring = np.column_stack([np.cos(turns), np.sin(turns)]) * 1000
    instance = sdmsop.Instance(
        clusters=np.arange(60)[:, None],
        profits=np.ones(60),
        coordinates=ring,
        budget=1e9,
        travelers=3,
    )
    assert sum(route.cost for route in sdmsop.solve(instance).routes) < 1.05 * 2000 * np.pi


def test_stagnation_does_not_depend_on_how_launches_are_split(monkeypatch):
    expected = same_result(sdmsop.solve(INSTANCE, stagnation=100))
    monkeypatch.setattr("sdmsop.search.pacing._LAUNCH_SECONDS", 0.001)
    assert same_result(sdmsop.solve(INSTANCE, stagnation=100)) == expected


def test_equal_profits_prefer_the_shorter_route():
    points = [(0, 0), (10, 0), (-9, 0), (0, 8)]
    instance = sdmsop.Instance(
        clusters=[[0], [1], [2], [3]], profits=[0, 1, 1, 1], coordinates=points, budget=20
    )
    assert sdmsop.solve(instance).routes[0].nodes == (0, 3, 0)


def test_nothing_in_reach():
    result = sdmsop.solve(INSTANCE.replace(budget=0))
    assert (result.profit, result.status, len(result.unreachable)) == (0, "optimal", 120)
    assert [route.nodes for route in result.routes] == [()] * 3


def test_a_route_over_by_less_than_the_kernels_can_see_is_not_returned():
    costs = np.array([[0, 2e12, 1], [2e12 + 1, 0, 9e12], [1, 9e12, 0]])
    instance = sdmsop.Instance(
        clusters=[[0], [1], [2]], profits=[0, 9, 1], costs=costs, budget=4e12
    )
    result = sdmsop.solve(instance, iterations=50)
    assert sdmsop.check(instance, result) == []
    assert result.profit <= 1 <= result.bound


def test_fifty_travelers_and_wide_clusters():
    for instance in (
        sdmsop.generate(1500, travelers=50, budget=2500),
        sdmsop.generate(1500, 6, budget=1500),
    ):
        result = sdmsop.solve(instance, iterations=50)
        assert result.profit > 0
        assert sdmsop.check(instance, result) == []


def test_a_population_of_a_hundred_thousand():
    parameters = replace(sdmsop.GaParameters.paper(), population=100_000)
    small = sdmsop.solve(sdmsop.generate(), "ga", preset="paper", iterations=1)
    assert (
        sdmsop.solve(sdmsop.generate(), "ga", parameters=parameters, iterations=1).profit
        > small.profit
    )


def test_limits_leave_exact_methods_with_a_valid_bound():
    best = sdmsop.solve(INSTANCE, iterations=1500).profit
    for options in ({"iterations": 20}, {"parameters": sdmsop.ExactParameters(memory_mb=8)}):
        result = sdmsop.solve(INSTANCE, "exact", **options)
        assert result.status == "feasible"
        assert 0 < result.profit <= best <= result.bound


def test_a_model_too_large_is_refused_with_advice():
    with pytest.raises(sdmsop.InputError, match="use --algorithm auto"):
        sdmsop.solve(sdmsop.generate(3000), "ilp")


@pytest.mark.parametrize(
    "options",
    [
        {"algorithm": "best"},
        {"time_limit": float("nan")},
        {"time_limit": -1},
        {"iterations": 1.5},
        {"stagnation": 0},
        {"stagnation": 5, "algorithm": "ilp"},
        {"seed": -1},
        {"threads": 0},
        {"backend": "tpu"},
        {"preset": "paper"},
        {"parameters": sdmsop.GaParameters()},
        {"initial": "file.json"},
    ],
)
def test_bad_options(options):
    with pytest.raises(sdmsop.InputError):
        sdmsop.solve(INSTANCE, **options)


def test_results_and_errors_cross_processes():
    result, error = sdmsop.solve(INSTANCE, iterations=1), sdmsop.InputError("bad", "file", 3)
    assert pickle.loads(pickle.dumps((result, INSTANCE))) == (result, INSTANCE)
    assert str(pickle.loads(pickle.dumps(error))) == "file, line 3: bad"


@pytest.mark.parametrize("algorithm", ["auto", "ga", "vns", "exact", "ilp"])
def test_a_plan_is_never_empty_while_a_cluster_is_in_reach(algorithm):
    costs = np.full((4, 4), np.inf)
    costs[0, 1] = costs[1, 2] = costs[2, 0] = 1
    detour = sdmsop.Instance(
        clusters=np.arange(4)[:, None], profits=[0, 0, 5, 7], costs=costs, budget=[0, 3]
    )
    assert sdmsop.solve(detour, algorithm, time_limit=0).profit == 5
    for instance in (sdmsop.generate(60), sdmsop.generate(60).replace(open_routes=True)):
        result = sdmsop.solve(instance, algorithm, time_limit=0)
        assert all(route.clusters for route in result.routes)
        assert sdmsop.check(instance, result) == []


@pytest.mark.parametrize("stop", [None, KeyboardInterrupt])
def test_the_limit_and_ctrl_c_end_preparation_with_a_plan(stop, monkeypatch):
    points, blocks, real = sdmsop.generate(3000), [], packing._arc_costs
    instance = points.replace(costs=points.travel_cost(*np.ix_(range(3000), range(3000))))

    def note(*arguments):
        blocks.append(1)
        if stop:
            raise stop
        return real(*arguments)

    monkeypatch.setattr(packing, "_arc_costs", note)
    result = sdmsop.solve(instance, time_limit=600 if stop else 0, backend="cpu")
    assert (len(blocks), result.interrupted) == ((1, True) if stop else (0, False))
    assert result.bound > result.profit > 0.2 * instance.profits.sum()
    assert sdmsop.check(instance, result) == []


@pytest.mark.parametrize(
    ("limit", "warns"), [({"time_limit": 0}, True), ({"iterations": 5}, False)]
)
def test_a_plan_made_after_the_time_limit_comes_with_a_warning(limit, warns, caplog):
    assert sdmsop.solve(sdmsop.generate(300), **limit).profit > 0
    assert ("rough guess" in caplog.text) == warns
