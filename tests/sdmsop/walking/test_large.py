import numpy as np
import pytest

import sdmsop
from sdmsop.kernels.native.backend import CpuBackend
from sdmsop.model.metrics import METRICS, dimensions_of
from sdmsop.packed import packing
from sdmsop.walking.full_tour import find_tour_cost
from sdmsop.walking.large.annealing import PlanAnnealer
from support import reference
from support.instances import KINDS, random_instance, same_result

WITHOUT_PROOF = sdmsop.AutoParameters(prove=False)
FIELD = sdmsop.generate(3000, 700, travelers=3)


@pytest.mark.parametrize("kind", KINDS)
def test_tiny_instances_reach_their_optimum(kind, on_board):
    reached = 0
    for seed in range(8):
        instance = random_instance(seed, kind, clusters=4, widest=3)
        result = sdmsop.solve(instance, iterations=300, parameters=WITHOUT_PROOF)
        optimum = reference.optimum(instance)
        assert sdmsop.check(instance, result) == []
        assert result.profit - 1e-9 <= optimum <= result.bound + 1e-9
        reached += result.profit == pytest.approx(optimum)
    # A step on a board keeps the nodes of a route's ends, which matter most on the tiniest.
    assert reached >= 5


@pytest.mark.parametrize("travelers", [1, 3, 70])
@pytest.mark.parametrize("kind", KINDS)
def test_a_board_comes_close_to_whole_solutions(kind, travelers, monkeypatch):
    instance = random_instance(4, kind, clusters=300, widest=3, travelers=travelers, toll=10)
    order = reference.visitable(instance)
    leg = np.quantile(instance.travel_cost(*np.ix_(order, order)), 0.03) + instance.service.mean()
    instance = instance.replace(budget=leg * np.linspace(1, 1.5, travelers) * 100 / travelers**0.8)
    whole = sdmsop.solve(instance, iterations=400, parameters=WITHOUT_PROOF)
    monkeypatch.setattr("sdmsop.packed.prepared.MOST_WHOLE_CLUSTERS", 0)
    result = sdmsop.solve(instance, iterations=1500, parameters=WITHOUT_PROOF)
    assert sdmsop.check(instance, result) == []
    assert result.profit >= 0.9 * whole.profit


@pytest.mark.parametrize("ending", [False, KeyboardInterrupt])
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("bursts", [0, 2])
def test_an_annealing_that_is_cut_short_leaves_a_valid_plan(bursts, threads, ending, monkeypatch):
    repeat, calls = CpuBackend.repeat, iter(range(1000))

    def repeat_a_few(*arguments):
        if next(calls) >= bursts:
            if ending:
                raise ending
            monkeypatch.setattr("sdmsop.search.stopping.Stopper.seconds_left", lambda _: 0)
        repeat(*arguments)

    monkeypatch.setattr(CpuBackend, "repeat", repeat_a_few)
    instance = sdmsop.generate(20_000, travelers=70)
    result = sdmsop.solve(instance, time_limit=600, threads=threads, backend="cpu")
    assert sdmsop.check(instance, result) == []
    assert result.interrupted == bool(ending)
    assert result.profit > 0


def test_a_route_that_penalties_starve_is_not_lost():
    instance = sdmsop.generate(10_000, 2000, travelers=10, seed=1)
    result = sdmsop.solve(instance, iterations=25_000, seed=25, backend="cpu")
    assert min(route.cost for route in result.routes) > 0.9 * instance.budgets[0]


@pytest.mark.parametrize(
    ("travelers", "price", "least"), [(10, 0, 35_150), (10, 2, 33_850), (20, 2, 31_550)]
)
def test_plans_cool_where_service_takes_most_of_a_budget(travelers, price, least):
    """A penalty that swings to the end costs 2%, which is twice the margin."""
    random, count = np.random.default_rng(0), 1001
    instance = sdmsop.Instance(
        clusters=np.arange(count)[:, None],
        service=np.append(0, random.integers(5, 16, count - 1)),
        profits=np.append(0, random.integers(10, 100, count - 1)),
        coordinates=random.random((count, 2)) * 24,
        distance="exact",
        budget=4800 / travelers,
        travelers=travelers,
        cost_weight=price,
    )
    assert sdmsop.solve(instance, iterations=8000, backend="cpu").objective >= least


def test_no_coarse_solution_is_prepared_once_the_time_is_up(monkeypatch):
    anneal = PlanAnnealer.anneal

    def use_up_the_time(*arguments):
        monkeypatch.setattr("sdmsop.search.stopping.Stopper.seconds_left", lambda _: 0)
        return anneal(*arguments)

    monkeypatch.setattr(PlanAnnealer, "anneal", use_up_the_time)
    monkeypatch.delattr("sdmsop.walking.large.starts.coarse_plans")
    assert sdmsop.solve(FIELD, time_limit=600, backend="cpu").profit > 0


@pytest.mark.parametrize("limit", [{"iterations": 700}, {"stagnation": 60}])
def test_a_seed_gives_one_result_on_any_threads_and_launches(limit, monkeypatch):
    expected = sdmsop.solve(FIELD, threads=1, **limit)
    monkeypatch.setattr("sdmsop.search.pacing._LAUNCH_SECONDS", 0.00005)
    assert same_result(sdmsop.solve(FIELD, threads=5, **limit)) == same_result(expected)
    assert expected.iterations == limit.get("iterations", expected.iterations) > 60
    assert sdmsop.solve(FIELD, seed=1, **limit).routes != expected.routes


def test_an_iteration_is_one_step_of_every_walker(monkeypatch):
    repeat, steps = CpuBackend.repeat, []

    def count_steps(self, problem, launches, rounds):
        steps.extend(own.items * rounds for own in launches if own.kernel == "propose")
        repeat(self, problem, launches, rounds)

    monkeypatch.setattr(CpuBackend, "repeat", count_steps)
    for walkers in (3, 40):
        steps.clear()
        sdmsop.solve(FIELD, iterations=200, parameters=sdmsop.AutoParameters(walkers=walkers))
        assert sum(steps) == 200 * walkers


def test_on_a_large_instance_the_gains_of_walkers_add_up():
    instance = sdmsop.generate(20_000, 4000, travelers=5)
    few, many = (
        sdmsop.solve(instance, iterations=300, parameters=sdmsop.AutoParameters(walkers=walkers))
        for walkers in (4, 64)
    )
    assert many.profit > 1.03 * few.profit


def test_a_warm_start_is_built_on():
    good = sdmsop.solve(FIELD, iterations=3000)
    assert sdmsop.solve(FIELD, iterations=1000, initial=good, seed=1).profit >= good.profit


def test_routes_that_collect_everything_are_shortened():
    points = np.indices((30, 30)).reshape(2, -1).T[np.random.default_rng(0).permutation(900)]
    instance = sdmsop.Instance(
        clusters=np.arange(900)[:, None], profits=np.ones(900), coordinates=points, budget=1e5
    )
    result = sdmsop.solve(instance, iterations=1000)
    assert (result.profit, result.status) == (899, "optimal")
    assert result.routes[0].cost < 1.02 * 900
    assert find_tour_cost(instance, []) < 1.01 * 900


@pytest.mark.parametrize("distance", METRICS)
def test_every_metric_works_on_a_large_instance_without_a_matrix(distance, monkeypatch):
    monkeypatch.delattr(packing, "_computed_tiles")
    random, count = np.random.default_rng(0), 16_000
    instance = sdmsop.Instance(
        clusters=np.arange(count).reshape(-1, 4),
        profits=random.integers(1, 9, count // 4),
        coordinates=random.random((count, max(dimensions_of(distance)))) * 80,
        distance=distance,
        service=random.integers(0, 3, count),
        open_routes=len(distance) % 2,
        budget=0,
    )
    instance = instance.replace(
        budget=10 * instance.travel_cost(0, np.arange(count)).mean(), travelers=2
    )
    result = sdmsop.solve(instance, iterations=100)
    assert sdmsop.check(instance, result) == []
    assert min(len(route.clusters) for route in result.routes) > 50
    assert result.profit <= result.bound


@pytest.mark.parametrize("rule", ["capacity", "max_stops", "windows"])
def test_remote_stops_that_pay_little_go_in_where_they_fit(rule):
    random, count = np.random.default_rng(0), 706
    places = np.vstack([[0, 0], random.normal(0, 10, (700, 2)), random.normal(0, 150, (6, 2))])
    limits = {
        "capacity": {"demand": [0] + [1] * count, "capacity": 118},
        "max_stops": {"max_stops": 118},
        "windows": {"windows": np.tile([0, 1900], (count + 1, 1))},
    }
    instance = sdmsop.Instance(
        clusters=np.arange(count + 1)[:, None],
        profits=[0, *random.integers(500, 1000, 700), *[1] * 6],
        coordinates=places,
        distance="exact",
        service=[0] + [10] * count,
        travelers=6,
        budget=2000,
        **limits[rule],
    )
    assert sdmsop.explain(instance, sdmsop.solve(instance, iterations=4000)) == {}


def test_the_slack_of_long_routes_is_filled():
    instance = sdmsop.generate(10_000, 2000, travelers=10, seed=5)
    reasons = sdmsop.explain(instance, sdmsop.solve(instance, iterations=30_000))
    assert sum("could take it" in reason for reason in reasons.values()) <= 2


def test_a_day_that_just_fits_is_found_early_and_then_shortened():
    random, count = np.random.default_rng(0), 1200
    opening = random.integers(0, 15, count) * 30
    instance = sdmsop.Instance(
        clusters=np.arange(count + 1)[:, None],
        profits=[0, *random.integers(1, 100, count)],
        coordinates=np.vstack([[0, 0], random.normal(0, 8, (count, 2))]),
        distance="nint",
        service=[0, *random.choice([2, 5, 10], count)],
        windows=[(0, 480), *np.column_stack([opening, opening + 60])],
        travelers=32,
        budget=480,
    )
    early, late = (
        sdmsop.solve(instance, iterations=12_000, parameters=sdmsop.AutoParameters(tuning=own))
        for own in (None, {"course.all_but_few": 1})
    )
    assert early.status == "optimal"
    assert sum(r.cost for r in early.routes) < 0.98 * sum(r.cost for r in late.routes)
