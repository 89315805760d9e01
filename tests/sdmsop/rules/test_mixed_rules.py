"""All rules in one instance, against a brute force that knows only the instance's arguments."""

import math
from functools import cache

import numpy as np
import pytest

import sdmsop
from sdmsop.checking import describe
from support.brute_force import BruteForce, mixed_rules, with_required
from support.instances import same_result

WITHOUT_PROOF = sdmsop.AutoParameters(prove=False)
NEWEST = ("allowed", "several loads", "several windows", "late departures")


@cache
def mixed(seed):
    arguments = with_required(mixed_rules(seed), seed)
    return sdmsop.Instance(**arguments), BruteForce(arguments)


def rank_of(instance, result):
    assert sdmsop.check(instance, result) == []
    cost = sum(route.cost for route in result.routes)
    return len(instance.required) - len(result.missing), result.objective, cost


@pytest.mark.parametrize("first", range(0, 500, 100))
def test_auto_finds_the_optimum_and_its_least_cost(first):
    for instance, brute in map(mixed, range(first, first + 100)):
        result, best = sdmsop.solve(instance, iterations=100), brute.optimum()
        assert rank_of(instance, result) == pytest.approx(best, abs=1e-5)
        assert result.bound >= best[1] - 1e-6


@pytest.mark.parametrize("where", ["walkers", "board"])
def test_the_search_alone_is_mostly_optimal_and_its_bound_is_true(where, request):
    if where == "board":
        request.getfixturevalue("on_board")
    reached = 0
    for instance, brute in map(mixed, range(40)):
        result = sdmsop.solve(instance, iterations=600, parameters=WITHOUT_PROOF)
        best = brute.optimum()
        assert result.bound >= best[1] - 1e-6
        reached += rank_of(instance, result)[:2] == pytest.approx(best[:2], abs=1e-5)
    assert reached >= 35


@pytest.mark.parametrize(
    "relaxed",
    [
        lambda own: {"allowed": [None] * len(own["allowed"])},
        lambda own: {"capacity": [[first, math.inf] for first, _ in own["capacity"]]},
        lambda own: {"windows": [w and [(w[0][0], w[-1][1])] for w in own["windows"]]},
        lambda own: {"latest_departure": own["departure"]},
    ],
    ids=NEWEST,
)
def test_each_rule_changes_some_optimum(relaxed):
    assert any(
        BruteForce(own | relaxed(own)).optimum()[1] != BruteForce(own).optimum()[1]
        for own in map(mixed_rules, range(30))
    )


def test_the_evaluator_and_the_checker_time_routes_as_the_brute_force_does(backend):
    for seed in range(24):
        (instance, brute), random = mixed(seed), np.random.default_rng(seed)
        routes = random.permuted(np.tile(brute.stops, (8, instance.travelers, 1)), axis=2)[..., :3]
        routes[random.random(routes.shape) < 0.3] = -1
        batch = sdmsop.Evaluator(instance, backend).evaluate(routes, nodes=True)
        for at in np.ndindex(routes.shape[:2]):
            cost = brute.route_cost(at[1], routes[at][routes[at] >= 0].tolist())
            assert batch.cost[at] == pytest.approx(cost, abs=1e-4)
            if 0 < cost < math.inf:
                path = batch.nodes[at][batch.nodes[at] >= 0].tolist()
                route, leaves = describe(instance, path, at[1]), brute.timing(at[1], path)[1]
                assert (route.cost, route.arrivals[0]) == pytest.approx((cost, leaves), abs=1e-4)


@pytest.mark.parametrize("where", ["walkers", "board", "ga"])
def test_the_backends_agree(where, cuda, request):
    options = {"iterations": 30, "parameters": WITHOUT_PROOF}
    if where == "board":
        request.getfixturevalue("on_board")
    elif where == "ga":
        options = {"iterations": 2, "algorithm": "ga"}
    for seed in range(4):
        arguments = mixed_rules(seed, stops=30, horizon=400)
        instance = sdmsop.Instance(
            **arguments | {"cost_weight": 0, "fixed_cost": 0} if where == "ga" else arguments
        )
        results = [sdmsop.solve(instance, backend=name, **options) for name in ("cpu", cuda)]
        assert same_result(results[0]) == same_result(results[1])
        assert results[0].profit > 0


@pytest.mark.parametrize("algorithm", ["exact", "ilp", "vns"])
def test_other_solvers_take_access_and_loads(algorithm, cold):
    reached = 0
    for seed in range(12):
        own = mixed_rules(seed, stops=5) | {"cost_weight": 0}
        own |= {"fixed_cost": [0] * len(own["start"]), "latest_departure": own["departure"]}
        brute = BruteForce(own | {"windows": [[(0, math.inf)]] * len(own["costs"])})
        instance = sdmsop.Instance(**own | {"windows": None})
        limit = {"iterations": 20} if algorithm == "vns" else {"time_limit": 60}
        result = sdmsop.solve(instance, algorithm, **limit)
        reached += rank_of(instance, result)[:2] == brute.optimum()[:2]
    assert reached >= (9 if algorithm == "vns" else 12)


@pytest.mark.parametrize("algorithm", ["exact", "ilp"])
def test_proofs_refuse_by_name_what_they_do_not_take(algorithm):
    with pytest.raises(sdmsop.InputError, match="several windows for a node or latest_departure"):
        sdmsop.solve(mixed(1)[0], algorithm)


def test_a_file_holds_every_rule(tmp_path):
    for instance, _ in map(mixed, range(15)):
        sdmsop.write(instance, tmp_path / "instance.json")
        assert sdmsop.read(tmp_path / "instance.json") == instance


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"allowed": [None, []]}, "visits 1, which its traveler may not serve"),
        ({"capacity": [[9, 1]]}, "carries 2 of load 2, over its capacity of 1"),
        ({"latest_departure": 69}, "costs 31, over its budget of 30"),
        ({"windows": [(0, 999), [(0, 5), (6, 9)]]}, "reaches node 1 at 10, after it closes at 9"),
    ],
)
def test_the_checker_names_each_rule(change, fault):
    instance = sdmsop.Instance(
        clusters=[[0], [1]],
        profits=[0, 1],
        costs=[[0, 10], [10, 0]],
        budget=30,
        demand=[[0, 0], [1, 2]],
        windows=[(0, 999), [(0, 5), (90, 95)]],
        latest_departure=200,
    )
    plan = sdmsop.Result(math.nan, (sdmsop.Route((0, 1, 0), (), math.nan, math.nan),))
    assert sdmsop.check(instance, plan) == []
    assert sdmsop.check(instance.replace(**change), plan) == [f"route 1 {fault}"]
