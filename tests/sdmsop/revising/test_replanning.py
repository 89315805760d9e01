import logging

import numpy as np
import pytest
from typer.testing import CliRunner

import sdmsop
from sdmsop.cli.main import app
from support.brute_force import mixed_rules
from support.instances import same_result

WITHOUT_PROOF = sdmsop.AutoParameters(prove=False)
ROWS = {"North": "0,9", "Far north": "0,10", "East": "9,0", "Far east": "10,0", "West": "-9,0"}


@pytest.fixture
def day(tmp_path):
    """The arguments for some stops, and for vans that can each go one way."""

    def arguments(rows=ROWS, vans=("Ada", "Bo", "Cy"), header="Van"):
        lines = (f"{name},{place},5" for name, place in rows.items())
        (tmp_path / "stops.csv").write_text("\n".join(["name,x,y,profit", "depot,0,0,0", *lines]))
        (tmp_path / "fleet.csv").write_text(
            "\n".join([f"{header},Max stops", *(f"{van},9" for van in vans)])
        )
        return {"path": tmp_path / "stops.csv", "fleet": tmp_path / "fleet.csv", "budget": 23}

    return arguments


def drivers(result):
    return {
        stop: f"{own.day} {own.traveler}".strip() for own in result.routes for stop in own.clusters
    }


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_stops_and_travelers_are_matched_by_name(suffix, day, tmp_path, caplog):
    earlier = sdmsop.solve(instance := sdmsop.read(**day()))
    sdmsop.write_solution(instance, earlier, tmp_path / f"plan.{suffix}")
    before = drivers(earlier)
    rows = {"Nearer east": "8,0"} | {n: own for n, own in reversed(ROWS.items()) if n != "North"}
    today = sdmsop.read(**day(rows, ["Di", before["East"], before["North"]]))
    caplog.set_level(logging.INFO, "sdmsop")
    result = sdmsop.solve(today, replan=sdmsop.read_solution(tmp_path / f"plan.{suffix}"))
    assert drivers(result) == {n: before.get(n, before["East"]) for n in rows} | {"West": "Di"}
    assert caplog.messages[-6:-1] == [
        "Of 4 stops of the earlier plan, 3 keep their traveler.",
        f"  Travelers that are gone, 1: {before['West']}.",
        "  Stops that are gone, 1: North.",
        f"  Added, 1: Nearer east ({before['East']}).",
        f"  Moved, 1: West ({before['West']} to Di).",
    ]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_week_whose_first_day_has_passed(suffix, day, tmp_path):
    vans = ["Ada,2027-01-06", "Ada,2027-01-04", "Ada,2027-01-05"]
    options = {"speed": 1, "time_unit": "min", "departure": "8:00"}
    earlier = sdmsop.solve(instance := sdmsop.read(**day(ROWS, vans, "Van,Date"), **options))
    sdmsop.write_solution(instance, earlier, tmp_path / f"plan.{suffix}")
    left = {stop: name for stop, name in drivers(earlier).items() if "Mon" not in name}
    today = sdmsop.read(
        **day({stop: ROWS[stop] for stop in left}, vans[::-2], "Van,Date"), **options
    )
    plan = sdmsop.read_solution(tmp_path / f"plan.{suffix}")
    assert drivers(sdmsop.solve(today, replan=plan, keep=["ada"])) == left


def test_a_kept_route_stays_though_a_stop_would_fit(day, tmp_path):
    earlier = sdmsop.solve(instance := sdmsop.read(**day()))
    sdmsop.write_solution(instance, earlier, tmp_path / "plan.json")
    today, name = day(ROWS | {"Between": "9.5,0"}), drivers(earlier)["East"]
    arguments = [today["path"], "--fleet", today["fleet"], "--budget", 23, "--keep", name]
    arguments += ["--replan", tmp_path / "plan.json", "-o", tmp_path / "plan.json"]
    assert CliRunner().invoke(app, ["solve", *map(str, arguments)]).exit_code == 0
    result = sdmsop.read_solution(tmp_path / "plan.json")
    assert (result.routes, result.profit, result.bound) == (earlier.routes, 25, 25)
    assert sdmsop.solve(sdmsop.read(**today), replan=earlier).profit == 30


@pytest.mark.parametrize(
    ("rows", "options", "problem"),
    [
        (ROWS | {"West": "-99,0"}, {"keep": [1, 2, 3]}, "cannot be kept: it costs 198, over"),
        ({"East": "9,0"}, {"keep": [1, 2, 3]}, "cannot be kept: it has .*, which is gone"),
        (ROWS, {"keep": ["Ed"]}, "no traveler is named 'Ed': there are Ada, Bo, Cy"),
        (ROWS, {"keep": "Ada", "replan": None}, "--keep needs --replan"),
        (ROWS, {"replan": "plan.json"}, "takes a Result"),
        ({"Other": "1,1"}, {}, "none of the earlier plan's stops"),
    ],
)
def test_what_cannot_be_done_is_refused(rows, options, problem, day):
    earlier = sdmsop.solve(sdmsop.read(**day()))
    with pytest.raises(sdmsop.InputError, match=problem):
        sdmsop.solve(sdmsop.read(**day(rows)), **{"replan": earlier} | options)


def test_any_plan_is_repaired_under_any_rules():
    for seed in range(30):
        own = mixed_rules(seed, stops=14)
        instance = sdmsop.Instance(**own)
        loose = instance.replace(
            windows=None, allowed=None, capacity=None, budget=own["budget"][0] * 2
        )
        earlier = sdmsop.solve(loose, iterations=10, parameters=WITHOUT_PROOF)
        assert sdmsop.check(instance, sdmsop.solve(instance, replan=earlier, iterations=10)) == []


@pytest.fixture(scope="module")
def changed():
    """A plan of 600 stops, and the instance after a twentieth have moved."""
    instance = sdmsop.generate(600, 599, travelers=6, budget=2000, layout="clumped")
    instance = instance.replace(service=np.full(600, 25))
    points = instance.coordinates.copy()
    points[1::20] = points[1::20][::-1]
    return sdmsop.solve(instance, iterations=10_000), instance.replace(coordinates=points)


def test_most_stops_keep_their_traveler_and_the_profit_recovers(changed):
    earlier, today = changed
    result, repair = (sdmsop.solve(today, replan=earlier, iterations=own) for own in (3000, 0))
    kept = [
        len({*a.clusters} & {*b.clusters})
        for a, b in zip(earlier.routes, result.routes, strict=True)
    ]
    assert sum(kept) >= 0.8 * sum(len(route.clusters) for route in earlier.routes)
    assert result.profit >= 0.97 * earlier.profit
    assert result.profit > repair.profit > 0.85 * earlier.profit


def test_a_new_required_stop_goes_in_without_upsetting_the_plan(changed):
    earlier, today = changed
    visited = {cluster for route in earlier.routes for cluster in route.clusters}
    others = sorted({*range(1, 600)} - visited, key=lambda node: today.travel_cost(0, node))
    today = today.replace(required=others[:3])
    result = sdmsop.solve(today, replan=earlier, iterations=3000)
    kept = [
        len({*a.clusters} & {*b.clusters})
        for a, b in zip(earlier.routes, result.routes, strict=True)
    ]
    assert (result.missing, sum(kept) >= 0.75 * len(visited)) == ((), True)


def test_the_backends_agree(changed, cuda):
    earlier, today = changed
    results = [sdmsop.solve(today, replan=earlier, iterations=60, backend=b) for b in ("cpu", cuda)]
    assert same_result(results[0]) == same_result(results[1])
