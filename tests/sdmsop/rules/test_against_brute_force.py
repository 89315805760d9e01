"""Each further rule alone, and all at once."""

import math
from functools import cache

import highspy
import numpy as np
import pytest

import sdmsop
from sdmsop.search import best
from sdmsop.solvers.exact import proof
from support import reference
from support.instances import RULES, random_instance, random_routes, same_result, with_rule

pytestmark = pytest.mark.parametrize("rule", RULES)

KINDS = ("asymmetric", "forbidden", "real", "huge", "service", "open", "single", "exact")
WITHOUT_PROOF = sdmsop.AutoParameters(prove=False)


def ruled(seed, rule, clusters, widest, stops, **options):
    plain = random_instance(
        seed, KINDS[seed % len(KINDS)], clusters, widest, stops=stops, **options
    )
    return with_rule(plain, rule, seed, stops)


@cache
def solved(rule):
    instances = [
        ruled(seed, rule, 4 + (rule in ("ends", "all")), 3, 2 + seed // 16) for seed in range(24)
    ]
    return [(instance, *reference.best_rank(instance)) for instance in instances]


def reaches(instance, result, required, profit):
    """Asserts that the result is valid, and its bound true."""
    assert sdmsop.check(instance, result) == []
    assert (result.status == "incomplete") == bool(result.missing)
    assert result.bound >= profit - 1e-9
    return (len(instance.required) - len(result.missing), result.profit) == (
        required,
        pytest.approx(profit),
    )


@pytest.fixture
def no_trimming(monkeypatch):
    """With integer costs the kernels are exact, so the host must have nothing to mend."""
    trimmed = best._trimmed

    def unchanged(instance, nodes, *others):
        result = trimmed(instance, nodes, *others)
        assert result[0] == nodes or not instance.has_integer_costs or instance.budgets.max() > 1e8
        return result

    monkeypatch.setattr(best, "_trimmed", unchanged)


def test_the_rule_changes_some_optimum(rule):
    free = {"required": (), "capacity": None, "max_stops": None, "windows": None}
    assert any(
        reference.optimum(instance.replace(**free, start=instance.starts[0], end=instance.ends[0]))
        != profit
        for instance, _, profit, _ in solved(rule)
    )


@pytest.mark.parametrize("algorithm", ["exact", "ilp"])
def test_exact_methods_find_and_prove_the_optimum(rule, algorithm, cold):
    for instance, required, profit, _ in solved(rule):
        result = sdmsop.solve(instance, algorithm, time_limit=60)
        assert reaches(instance, result, required, profit)
        assert result.missing or (result.status, result.bound) == ("optimal", pytest.approx(profit))


def test_a_growing_core_and_a_warm_start_prove_the_same(rule, monkeypatch):
    instances = [ruled(seed, rule, 7, 2, 3) for seed in range(8)]
    expected = [sdmsop.solve(instance, "ilp", time_limit=60) for instance in instances]
    monkeypatch.setattr(proof, "_FEW_SETS", 1)
    monkeypatch.setattr(proof, "warm_up", lambda *_: None)
    for instance, other in zip(instances, expected, strict=True):
        required = len(instance.required) - len(other.missing)
        assert reaches(instance, sdmsop.solve(instance, "exact"), required, other.profit)
        again = sdmsop.solve(instance, initial=other, iterations=0)
        assert reaches(instance, again, required, other.profit)


def test_auto_reaches_the_optimum(rule, backend):
    for instance, required, profit, _ in solved(rule)[: 24 if backend == "cpu" else 8]:
        result = sdmsop.solve(instance, iterations=600, backend=backend)
        assert reaches(instance, result, required, profit)


def test_balance_reaches_the_least_dearest_route(rule):
    for instance, required, profit, dearest in solved(rule):
        if instance.travelers > 1:
            result = sdmsop.solve(instance, iterations=20_000, balance=True)
            assert reaches(instance, result, required, profit)
            assert max(route.cost for route in result.routes) == pytest.approx(dearest, rel=3e-4)


@pytest.mark.parametrize("algorithm", ["auto", "board", "ga", "vns"])
def test_heuristics_are_valid_and_mostly_optimal(rule, algorithm, request):
    options = {"iterations": 20, "algorithm": algorithm}
    if algorithm in ("auto", "board"):
        options = {"iterations": 400, "parameters": WITHOUT_PROOF}
    if algorithm == "board":
        request.getfixturevalue("on_board")
    if algorithm == "vns" and rule in ("windows", "all"):
        with pytest.raises(sdmsop.InputError, match=r"vns does not take windows.*auto"):
            sdmsop.solve(solved(rule)[0][0], "vns")
        return
    reached = sum(
        reaches(instance, sdmsop.solve(instance, **options), required, profit)
        for instance, required, profit, _ in solved(rule)
    )
    assert reached >= (18 if algorithm in ("board", "vns") else 22)


def test_an_exported_model_has_the_same_optimum(rule, tmp_path):
    for instance, required, profit, _ in solved(rule)[:10]:
        highs, penalty = highspy.Highs(), math.floor(instance.profits.sum()) + 1
        sdmsop.export(instance, tmp_path / "model.lp")
        highs.setOptionValue("output_flag", False)
        assert highs.readModel(str(tmp_path / "model.lp")) != highspy.HighsStatus.kError
        highs.run()
        expected = profit - penalty * (len(instance.required) - required)
        assert highs.getInfo().objective_function_value == pytest.approx(expected, abs=1e-5)


def test_batches_match_the_reference(rule, backend):
    for seed in range(8):
        instance = ruled(seed, rule, 6, (1, 3, 11, 70)[seed % 4], 4)
        routes = random_routes(instance, seed, 40)
        batch = sdmsop.Evaluator(instance, backend).evaluate(routes, nodes=True)
        for index, candidate in enumerate(routes):
            listed = [route[route != -1].tolist() for route in candidate]
            costs = [reference.route_cost(instance, route, t) for t, route in enumerate(listed)]
            visited = [cluster for route in listed for cluster in route]
            required = len(set(visited) & set(instance.required))
            fit = all(reference.fits(instance, r, costs[t], t) for t, r in enumerate(listed))
            close = {"rel": 1e-6, "abs": 1e-6 * instance.budgets.max()}
            assert batch.cost[index].tolist() == pytest.approx(costs, **close)
            assert batch.profit[index] == pytest.approx(instance.profits[list(set(visited))].sum())
            assert (batch.required[index] if instance.required else 0) == required
            assert batch.feasible[index] == (
                fit and len(set(visited)) == len(visited) and required == len(instance.required)
            )
            if batch.feasible[index]:
                paths = (tuple(nodes[nodes != -1].tolist()) for nodes in batch.nodes[index])
                stated = [sdmsop.Route(path, (), math.nan, math.nan) for path in paths]
                assert sdmsop.check(instance, sdmsop.Result(math.nan, tuple(stated))) == []


def test_splices_match_the_reference(rule, backend):
    for seed in range(8):
        instance = ruled(seed, rule, 7, 9, 3, travelers=3)
        if instance.windows is not None:
            with pytest.raises(sdmsop.InputError, match=r"price does not take windows.*auto"):
                sdmsop.Evaluator(instance, backend).price([[-1]] * 3, [(0, 0, -1, 0, 0)])
            instance = instance.replace(windows=None)
        order = reference.visitable(instance)
        routes = [order[:3], [], order[3:4]]
        cuts = [(t, at) for t, route in enumerate(routes) for at in range(len(route) + 1)]
        moves = [(*head, c, *tail) for head in cuts for c in (-1, *order[2:5]) for tail in cuts]
        padded = [route + [-1] * (3 - len(route)) for route in routes]
        priced = sdmsop.Evaluator(instance, backend).price(padded, moves)
        for index, (a, i, cluster, b, j) in enumerate(moves):
            route = routes[a][:i] + [cluster] * (cluster != -1) + routes[b][j:]
            cost, is_simple = reference.route_cost(instance, route, a), len({*route}) == len(route)
            assert priced.cost[index] == pytest.approx(cost, 1e-6, 1e-6 * instance.budgets.max())
            assert priced.profit[index] == pytest.approx(instance.profits[list({*route})].sum())
            assert priced.feasible[index] == (
                is_simple and reference.fits(instance, route, cost, a)
            )
            if instance.required:
                assert priced.required[index] == len({*route} & {*instance.required})


@pytest.mark.parametrize("algorithm", ["auto", "ga", "vns"])
def test_whole_runs_agree_on_both_backends(rule, algorithm, cuda):
    parameters, iterations = {
        "auto": (sdmsop.AutoParameters(walkers=3, prove=False), 60),
        "ga": (sdmsop.GaParameters(population=6), 2),
        "vns": (sdmsop.VnsParameters(batch=2, neighbours=4), 4),
    }[algorithm]
    for seed in (1, 4):
        instance = ruled(seed, rule, 40, 11, 4, travelers=3, toll=10)
        instance = instance.replace(windows=None) if algorithm == "vns" else instance
        options = {"parameters": parameters, "iterations": iterations}
        results = [sdmsop.solve(instance, algorithm, backend=b, **options) for b in ("cpu", cuda)]
        assert same_result(results[0]) == same_result(results[1])


@pytest.mark.parametrize(("travelers", "stops"), [(2, 70), (12, 8)])
def test_a_board_keeps_the_rules_and_comes_close_to_whole_solutions(
    rule, travelers, stops, request, no_trimming
):
    plain = sdmsop.generate(600, 300, travelers=travelers, budget=300 + 70 * stops, seed=stops)
    instance = with_rule(plain.replace(service=np.arange(600) % 5), rule, 1, stops)
    whole = sdmsop.solve(instance, iterations=500, parameters=WITHOUT_PROOF)
    request.getfixturevalue("on_board")
    # Under tight windows, a plan keeps much of the shape that its seed gives it.
    results = [
        sdmsop.solve(instance, iterations=2000, parameters=WITHOUT_PROOF, seed=seed)
        for seed in range(1 + 2 * (instance.windows is not None))
    ]
    for result in results:
        assert sdmsop.check(instance, result) == []
        assert len(result.missing) <= len(whole.missing) + 1
    assert max(result.profit for result in results) >= 0.88 * whole.profit


def test_runs_on_board_agree_on_both_backends(rule, cuda, on_board):
    plain = sdmsop.generate(300, 130, travelers=2, budget=3000)
    instance, options = with_rule(plain, rule, 1, 55), {"parameters": WITHOUT_PROOF}
    results = [sdmsop.solve(instance, iterations=25, backend=b, **options) for b in ("cpu", cuda)]
    assert same_result(results[0]) == same_result(results[1])
