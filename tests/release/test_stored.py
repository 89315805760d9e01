"""A file of each format that a release writes, as that release wrote it."""

import pickle
import shutil

import highspy
import pytest

import sdmsop
from sdmsop.bench.journal import Journal
from support.instances import PLANNER
from support.paths import ROOT, run_cli

STORED = ROOT / "tests" / "stored" / "0.2.0"
INSTANCE = PLANNER.replace(demand=[0, 2, 3, 1], capacity=[9, 4], max_stops=2, required=[1])
WEEK = PLANNER.replace(
    windows=[(0, 9999), [(540, 545), (1980, 1985)], (550, 600), (570, 600)],
    allowed=[None, [0], None, None],
    demand=[[0, 0], [2, 1], [3, 1], [1, 1]],
    capacity=[[9, 1]],
    budget=[150, 200],
    departure=[1920, 480],
    latest_departure=[2000, 600],
    first_day="2027-01-04",
    load_names=["kg", "l"],
    distances=PLANNER.costs / 2,
    required=[2, 3],
)
ROUTE = ("Office", "=1+1", "</script><script>alert(1)", "Office")


def test_instances():
    found = sdmsop.read(STORED / "instance.json")
    assert found == INSTANCE
    assert (found.traveler_names, found.details) == (PLANNER.traveler_names, PLANNER.details)
    numbered = sdmsop.generate(12, 5).replace(node_ids=range(1, 13))
    assert sdmsop.read(STORED / "instance.sop") == numbered


@pytest.mark.parametrize("suffix", ["json", "csv", "geojson", "xlsx"])
def test_plans(suffix):
    plan = sdmsop.read_solution(STORED / f"plan.{suffix}")
    assert (plan.profit, plan.routes[0].nodes) == (14, ROUTE)
    assert sdmsop.check(INSTANCE, plan) == []
    assert sdmsop.solve(INSTANCE, initial=plan, iterations=0).profit == 14


def test_the_points_of_a_gpx_plan():
    options = {"budget": 5, "depot": "52,4", "profit": "g1", "columns": {"open": ""}}
    points = sdmsop.read(STORED / "plan.gpx", **options)
    assert set(points.node_ids) >= set(ROUTE[1:3])
    assert {tuple(point) for point in points.coordinates} == {(52, 4), (52, 4.1), (52, 4.2)}


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_integer_programs(suffix):
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(STORED / f"model.{suffix}"))
    solver.run()
    best = sdmsop.solve(sdmsop.generate(4, 2, travelers=1, budget=3000)).profit
    assert solver.getObjectiveValue() == pytest.approx(best)


def test_pickled_objects():
    instance, result, evaluator, parameters = pickle.loads((STORED / "objects.pickle").read_bytes())
    assert (instance, parameters) == (INSTANCE, sdmsop.AutoParameters(walkers=2))
    assert sdmsop.solve(instance, initial=result, parameters=parameters).profit == 14
    assert evaluator.evaluate([[[1, 2], [-1, -1]]]).cost.tolist() == [[135, 0]]


def test_a_campaign_runs_again_and_keeps_its_results(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "study")
    assert run_cli("bench", "run", folder / "campaign.toml", "--jobs", 1).returncode == 0
    with Journal(folder / "results.jsonl") as journal:
        found = [
            (r["settings"]["version"], r["result"]["profit"]) for r in journal.records.values()
        ]
    assert found == [("0.2.0", 14)] * 4 + [(sdmsop.__version__, 14)] * 4


@pytest.mark.parametrize("suffix", ["json", "csv", "geojson", "xlsx", "sol"])
def test_a_plan_with_prices_of_the_following_release(suffix):
    instance = sdmsop.read(STORED.with_name("0.3.0") / "instance.json")
    assert instance == PLANNER.replace(cost_weight=0.25, fixed_cost=[2, 1])
    plan = sdmsop.read_solution(STORED.with_name("0.3.0") / f"plan.{suffix}", instance=instance)
    assert sdmsop.check(instance, plan) == []
    assert sdmsop.solve(instance, initial=plan, iterations=0).objective == 2


@pytest.mark.parametrize("suffix", ["json", "csv", "geojson", "xlsx"])
def test_an_incomplete_plan_of_two_days(suffix):
    folder = STORED.with_name("0.3.0")
    instance, plan = (
        sdmsop.read(folder / "week.json"),
        sdmsop.read_solution(folder / f"week-plan.{suffix}"),
    )
    assert instance == WEEK
    assert (instance.first_day, instance.load_names, instance.distances[0, 1]) == (
        "2027-01-04",
        ("kg", "l"),
        5,
    )
    assert (sdmsop.check(instance, plan), plan.missing) == ([], ("a&b",))
    assert [route.day for route in plan.routes] == ["Tue 2027-01-05", "Mon 2027-01-04"]
