"""Paying for travel, and short routes once no profit is left."""

import math
import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import sdmsop
from sdmsop.kernels.native.backend import CpuBackend
from sdmsop.search.stopping import Limits
from sdmsop.solving import new_search
from sdmsop.walking.large.savings import offer_savings_plan
from support import reference
from support.instances import (
    KINDS,
    RULES,
    random_instance,
    random_routes,
    same_result,
    with_prices,
    with_rule,
)

# Two stops near the depot, and a far one.
LINE = sdmsop.Instance(
    clusters=[[0], [1], [2], [3]],
    profits=[0, 30, 30, 50],
    coordinates=[(0, 0), (10, 0), (-10, 0), (0, 100)],
    distance="nint",
    budget=1000,
    travelers=2,
)


def singles(points, **options):
    options = {"profits": np.ones(len(points)), "budget": 1e9, "distance": "nint"} | options
    return sdmsop.Instance(clusters=np.arange(len(points))[:, None], coordinates=points, **options)


def petals(count, stops=8):
    """Rays from the depot. A vehicle holds one, and no plan beats a route for each."""
    turns = np.repeat(np.arange(count), stops) * 2 * np.pi / count
    radii = np.tile(1000 + 10 * np.arange(stops), count)
    points = np.random.default_rng(0).permutation((radii * [np.cos(turns), np.sin(turns)]).T)
    loads = {"demand": np.ones(len(points) + 1), "capacity": stops, "travelers": count + 3}
    return singles(np.vstack([[0, 0], points]), distance="exact", **loads), 2 * radii.max() * count


@cache
def tiny(rule):
    plain = (random_instance(s, KINDS[s % len(KINDS)], 4, 3, stops=2 + s % 3) for s in range(12))
    return [with_rule(own, rule, s, 3) if rule else own for s, own in enumerate(plain)]


@pytest.mark.parametrize("rule", [None, *RULES])
@pytest.mark.parametrize(("prove", "enough"), [(True, 12), (False, 10)])
def test_auto_meets_a_brute_force_and_its_bound_is_true(rule, prove, enough):
    reached, parameters = 0, sdmsop.AutoParameters(prove=prove)
    for seed, plain in enumerate(tiny(rule)):
        instance = with_prices(plain, seed)
        required, objective, _ = reference.best_objective(instance)
        result = sdmsop.solve(instance, iterations=3000, parameters=parameters)
        assert not prove or result.status != "feasible"
        assert sdmsop.check(instance, result) == []
        assert len(instance.required) - len(result.missing) == required
        assert result.objective - 1e-6 <= objective <= result.bound + 1e-6
        is_best = result.objective == pytest.approx(objective)
        assert is_best or result.status != "optimal"
        reached += is_best
    assert reached >= enough


@pytest.mark.parametrize("rule", [None, *RULES])
@pytest.mark.parametrize(("few", "enough"), [(10, 12), (0, 11)])
def test_a_proof_of_the_profit_is_followed_by_the_least_cost(rule, few, enough, monkeypatch):
    monkeypatch.setattr("sdmsop.solvers.exact.few._MOST_CLUSTERS", few)
    reached = 0
    for instance in tiny(rule):
        _, profit, cost = reference.best_objective(instance)
        result = sdmsop.solve(instance, iterations=3000)
        assert result.profit == pytest.approx(profit)
        reached += sum(route.cost for route in result.routes) == pytest.approx(cost)
    assert reached >= enough


@pytest.mark.parametrize(
    ("prices", "profit", "travel", "objective"),
    [
        ({"cost_weight": 0.125}, 110, 220, 82.5),
        ({"cost_weight": 1}, 60, 40, 20),
        ({"cost_weight": 2}, 0, 0, 0),
        ({"cost_weight": 2, "required": [3]}, 110, 220, -330),
        ({"fixed_cost": [40, 7]}, 110, 220, 103),
        ({"fixed_cost": 35, "max_stops": 2}, 80, 210, 45),
        ({"fixed_cost": 200}, 0, 0, 0),
        # Neither service nor waiting is travel.
        ({"cost_weight": 1, "service": [0, 99, 99, 0]}, 60, 40, 20),
        ({"cost_weight": 1, "windows": [(0, 900), (500, 600), (0, 50), (0, 900)]}, 60, 40, 20),
    ],
)
@pytest.mark.parametrize("prove", [True, False])
def test_prices_decide_what_is_worth_a_visit(prices, profit, travel, objective, prove):
    parameters = sdmsop.AutoParameters(prove=prove)
    result = sdmsop.solve(LINE.replace(**prices), iterations=2000, parameters=parameters)
    assert (result.profit, result.travel, result.objective) == (profit, travel, objective)
    assert result.bound >= objective
    assert result.gap >= 0


def test_the_node_of_least_travel_beats_the_earliest():
    instance = sdmsop.Instance(
        clusters=[[0], [1, 2]],
        profits=[0, 100],
        coordinates=[(0, 0), (10, 0), (20, 0)],
        windows=[(0, 900), (500, 600), (0, 900)],
        budget=900,
    )
    assert sdmsop.solve(instance, iterations=500).routes[0].nodes == (0, 2, 0)
    for prove in (True, False):
        options = {"iterations": 500, "parameters": sdmsop.AutoParameters(prove=prove)}
        assert sdmsop.solve(instance.replace(cost_weight=1), **options).travel == 20


def test_a_fixed_cost_empties_routes():
    points = np.random.default_rng(0).integers(-100, 100, (61, 2))
    instance = singles(points, travelers=6, start=range(6), profits=np.zeros(61))
    instance = instance.replace(required=range(6, 61), cost_weight=1, max_stops=30)
    results = (sdmsop.solve(instance.replace(fixed_cost=fee), iterations=9000) for fee in (0, 5000))
    free, paid = (sum(bool(route.nodes) for route in result.routes) for result in results)
    assert paid == 2 <= free


@pytest.mark.parametrize("count", [6, 80])
@pytest.mark.parametrize("weight", [0, 1])
def test_full_vehicles_find_their_rays(count, weight):
    instance, travel = petals(count)
    instance = instance.replace(cost_weight=weight, required=range(weight * instance.node_count))
    result = sdmsop.solve(instance, iterations=20_000)
    assert result.profit == instance.node_count - 1
    assert result.travel == pytest.approx(travel, rel=2e-3)
    assert result.status == ("feasible" if weight else "optimal")


def test_savings_alone_find_the_rays():
    instance, travel = petals(6)
    search = new_search(instance, "auto", sdmsop.AutoParameters(), CpuBackend(1), Limits(), 0)
    offer_savings_plan(search)
    assert search.result().travel == pytest.approx(travel, rel=0.02)


def test_overloads_that_outlast_the_annealing_cost_no_stop():
    instance, travel = petals(80)
    lax = {"least_strictness.0": 1e-3, "least_strictness.1": 1e-3, "drift": 0, "last_rise": 1}
    parameters = sdmsop.AutoParameters(tuning={f"overload.{name}": lax[name] for name in lax})
    result = sdmsop.solve(instance, iterations=3000, parameters=parameters)
    assert result.profit == 640
    assert result.travel < 1.1 * travel


@pytest.mark.parametrize("algorithm", ["auto", "exact"])
def test_a_shortening_ends_once_it_has_converged(algorithm):
    turns = np.random.default_rng(0).permutation(12) * np.pi / 6
    instance = singles(np.column_stack([np.cos(turns), np.sin(turns)]), distance="exact")
    result = sdmsop.solve(instance, algorithm, iterations=10**6)
    assert result.travel == pytest.approx(24 * math.sin(np.pi / 12))
    assert result.iterations < 10**4


@pytest.mark.parametrize("rule", [None, "all"])
def test_priced_runs_agree_on_both_backends_and_any_threads(rule, cuda):
    plain = sdmsop.generate(120, 50, travelers=4, budget=2500).replace(service=np.arange(120) % 7)
    instance = (with_rule(plain, rule, 1, 12) if rule else plain).replace(
        cost_weight=0.1, fixed_cost=[5, 0, 9, 30]
    )
    sides = [{"backend": "cpu", "threads": 1}, {"backend": "cpu", "threads": 3}, {"backend": cuda}]
    first, *others = (same_result(sdmsop.solve(instance, iterations=60, **side)) for side in sides)
    assert others == [first, first]


@pytest.mark.parametrize("kind", ["service", "open", "real"])
def test_the_evaluator_gives_travel_and_objective(kind, backend):
    instance = with_prices(random_instance(1, kind, travelers=2, stops=4), 2)
    batch = sdmsop.Evaluator(instance, backend).evaluate(random_routes(instance, 0, 20), nodes=True)
    for nodes, travel, profit, objective in zip(
        batch.nodes, batch.travel, batch.profit, batch.objective, strict=True
    ):
        paths = [path[path != -1] for path in nodes]
        true = [instance.travel_cost(path[:-1], path[1:]).sum() for path in paths]
        fees = instance.fixed_cost[[len(path) > 0 for path in paths]].sum()
        assert travel.tolist() == pytest.approx(true, abs=1e-3)
        assert objective == pytest.approx(
            profit - instance.cost_weight * sum(true) - fees, abs=1e-3
        )


@pytest.mark.parametrize("algorithm", ["ga", "vns", "exact", "ilp"])
@pytest.mark.parametrize("name", ["cost_weight", "fixed_cost"])
def test_other_solvers_refuse_prices_by_name(algorithm, name):
    with pytest.raises(sdmsop.InputError, match=f"{algorithm} does not take {name}"):
        sdmsop.solve(LINE.replace(**{name: 1}), algorithm)


@pytest.mark.parametrize("name", ["cost_weight", "fixed_cost"])
@pytest.mark.parametrize("value", [-1, math.nan, math.inf, "much"])
def test_a_bad_price_is_refused(name, value):
    with pytest.raises(sdmsop.InputError, match=name):
        LINE.replace(**{name: value})


def test_prices_survive_every_copy_or_stop_it(tmp_path):
    instance = LINE.replace(cost_weight=0.5, fixed_cost=[1, 2])
    sdmsop.write(instance, tmp_path / "priced.json")
    assert sdmsop.read(tmp_path / "priced.json") == pickle.loads(pickle.dumps(instance)) == instance
    assert instance.replace(name="") == instance != LINE
    assert '"format_version": 3' in (tmp_path / "priced.json").read_text()
    with pytest.raises(sdmsop.InputError, match="a cost weight, fixed costs"):
        sdmsop.write(instance, tmp_path / "priced.sop")
    with pytest.raises(sdmsop.InputError, match="cost_weight or fixed_cost"):
        sdmsop.export(instance, tmp_path / "priced.lp")


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx", ".sol"])
def test_a_priced_plan_is_saved_and_serves_under_other_prices(suffix, tmp_path):
    instance, path = LINE.replace(cost_weight=0.125, fixed_cost=3), tmp_path / f"plan{suffix}"
    result = sdmsop.solve(instance, iterations=500)
    sdmsop.write_solution(instance, result, path)
    saved = sdmsop.read_solution(path, instance=instance)
    assert sdmsop.check(instance, saved) == []
    assert suffix != ".json" or (saved, saved.objective, saved.travel) == (result, 79.5, 220)
    assert sdmsop.solve(LINE, initial=saved, iterations=0).profit == 110


def test_the_checker_sees_a_wrong_objective_or_travel():
    instance = LINE.replace(cost_weight=1)
    result = sdmsop.solve(instance, iterations=500)
    assert sdmsop.check(instance, replace(result, charges=30)) == [
        "the objective is 20, not 30 as stated"
    ]
    routes = tuple(replace(route, travel=route.travel + 1) for route in result.routes)
    assert "route 1's travel is" in sdmsop.check(instance, replace(result, routes=routes))[0]
