"""Vehicle routing files, as they are, and VRPLIB's solutions."""

import csv
import math

import pytest
from typer.testing import CliRunner

import sdmsop
from sdmsop.bench.suites import select_cases
from sdmsop.checking import charges_of, describe_all, node_indices, total_profit
from sdmsop.cli.main import app

ROUTING = """NAME : four
TYPE : CVRP
DIMENSION : 5
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 10 1
3 20 0
4 0 30
5 0 40
DEMAND_SECTION
1 0
2 5
3 5
4 5
5 5
DEPOT_SECTION
1
-1
EOF
"""
PRIZES = ROUTING.replace("DEPOT_S", "PRIZE_SECTION\n1 0\n2 30\n3 30\n4 9\n5 9\nDEPOT_S")


@pytest.fixture
def saved(tmp_path):
    def save(text, name="four.vrp"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


def test_a_file_without_prizes_asks_for_the_least_travel(saved):
    instance = sdmsop.read(saved(ROUTING))
    assert (instance.required, instance.cost_weight, instance.travelers) == ((1, 2, 3, 4), 1, 4)
    result = sdmsop.solve(instance, iterations=500)
    assert (result.objective, result.travel) == (-120, 120)
    assert sorted(sorted(route.clusters) for route in result.routes[:2]) == [[2, 3], [4, 5]]


def test_stated_numbers_and_options_come_first(saved):
    assert sdmsop.read(saved(ROUTING.replace("CAPACITY", "VEHICLES: 2\nCAPACITY"))).travelers == 2
    assert sdmsop.read(saved(ROUTING), travelers=1).travelers == 1
    assert sdmsop.read(saved(ROUTING), fixed_cost=[1, 2, 3]).travelers == 3
    assert sdmsop.read(saved(ROUTING), cost_weight=2).cost_weight == 2
    counted = sdmsop.read(saved(ROUTING), profit="g1")
    assert (counted.required, counted.is_priced, counted.travelers) == ((), False, 1)


def test_prizes_keep_their_meaning_until_travel_has_a_price(saved):
    for weight, profit in ((None, 78), (1, 60)):
        instance = sdmsop.read(saved(PRIZES), travelers=2, cost_weight=weight)
        assert sdmsop.solve(instance, iterations=500).profit == profit


def test_dimacs_cuts_to_one_decimal(saved):
    instance = sdmsop.read(saved(ROUTING.replace("2 10 1", "2 10 4")), distance="dimacs")
    assert instance.travel_cost(0, [1, 2]).tolist() == [10.7, 20]
    assert sdmsop.solve(instance, iterations=500).travel == pytest.approx(121.4)


def test_a_solution_is_written_in_the_vehicles_order(saved, tmp_path):
    instance, idle = (
        sdmsop.read(saved(PRIZES), travelers=4, cost_weight=1),
        sdmsop.Route((), (), 0, 0),
    )
    result = sdmsop.Result(60, (idle, sdmsop.Route((1, 3, 2, 1), (), 40, 60), idle, idle))
    sdmsop.write_solution(instance, result, tmp_path / "four.sol")
    assert (tmp_path / "four.sol").read_text() == "Route #1:\nRoute #2: 2 1\nCost 58\n"
    assert [r.nodes for r in sdmsop.read_solution(tmp_path / "four.sol").routes] == [
        (),
        (1, 3, 2, 1),
    ]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("Route #1: 1 2\nRoute #1: 3", "a number of its own"),
        ("Route #1: 1,2", "is not a node"),
        ("Route #1: 1 5", "no node 5"),
        ("Route #1: 1 2\n3 4", "expected a line"),
        ("Route #1: 1 2\nRoute 2 3 4", "expected a line"),
    ],
)
def test_a_broken_solution_is_refused(saved, text, problem):
    with pytest.raises(sdmsop.InputError, match=problem):
        sdmsop.read_solution(saved(text, "four.sol"), instance=sdmsop.read(saved(ROUTING)))


def test_a_cost_that_differs_is_pointed_out(saved, caplog):
    path = saved("Route #1: 1 2\nRoute #2: 3 4\nCost 119\n", "four.sol")
    assert math.isnan(sdmsop.read_solution(path, instance=sdmsop.read(saved(ROUTING))).profit)
    assert "states a cost of 119, and here it is 120" in caplog.text


def test_the_fences_around_a_pasted_fleet_are_no_travelers(saved):
    fleet = saved("```csv\nVan,Fixed cost\nA,5\nB,7\n```\n", "fleet.csv")
    assert sdmsop.read(saved(ROUTING), fleet=fleet).fixed_cost.tolist() == [5, 7]


def test_the_commands_show_the_prices_of_a_fleet(saved, tmp_path):
    fleet = saved("Van,Capacity,Fixed cost (EUR)\nDear,20,500\nCheap,20,7\n", "fleet.csv")
    arguments = [str(saved(ROUTING)), "--fleet", str(fleet), "--cost-weight", "2"]
    plan = str(tmp_path / "plan.csv")
    solved = CliRunner().invoke(app, ["solve", *arguments, "--iterations", "500", "-o", plan])
    assert (
        "Objective -217: the profit, less 210 for travel of 105 and 7 for 1 of 2" in solved.output
    )
    with (tmp_path / "plan.csv").open() as rows:
        assert sum(float(row["charge"]) for row in csv.DictReader(rows)) == 217
    checked = CliRunner().invoke(app, ["check", *arguments, plan])
    assert "Valid: objective -217, travel 105" in checked.output


@pytest.mark.parametrize("suite", ["cvrp", "vrptw", "pcvrptw", "gvrp", "sdvrptw"])
def test_published_solutions_cost_what_the_records_say(suite, data, caplog):
    for case in select_cases(suite, data):
        instance = sdmsop.read(case.file, **case.options)
        result = sdmsop.read_solution(case.file.replace(".vrp", ".sol"), instance=instance)
        assert sdmsop.check(instance, result) == []
        routes = describe_all(instance, node_indices(instance, result))
        score = total_profit(instance, routes) - charges_of(instance, routes) - case.prizes
        # Lower costs than their solutions' are known for three Belgian files.
        share, cents = 2e-3 if "Belgian" in case.group else 1e-9, 0.01 * (suite == "sdvrptw")
        assert score == pytest.approx(case.reference, share, cents)
    assert not caplog.text
