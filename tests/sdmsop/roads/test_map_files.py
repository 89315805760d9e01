import json
import logging
import os
import pickle
import shutil
import signal
import subprocess
import sys
from itertools import pairwise
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from typer.testing import CliRunner

import sdmsop
from sdmsop.cli.main import app
from sdmsop.roads import preparing
from sdmsop.roads.embedded import EmbeddedRouter
from support.paths import run_cli, run_python
from support.town import ISLAND, SHOPS, STEP, stops_table


@pytest.fixture
def read(town, tmp_path):
    def read_places(places=SHOPS, **options):
        table = stops_table(tmp_path / "stops.csv", places)
        return sdmsop.read(table, **{"roads": town, "budget": "2h"} | options)

    return read_places


@pytest.fixture
def cache(town, tmp_path, monkeypatch):
    monkeypatch.setenv("SDMSOP_MAPS", str(tmp_path / "maps"))
    return tmp_path / "maps"


def leftovers(cache):
    return [path.name for path in cache.iterdir() if path.is_dir()]


def test_times_are_one_way_and_distances_come_with_them(read):
    instance = read()
    assert instance.unit == "min"
    assert instance.costs[1, 0] > 1.3 * instance.costs[0, 1]
    # Five blocks along the street, or six around two more.
    assert instance.distances[[0, 1], [1, 0]] == pytest.approx([0.76, 1.51], abs=0.01)
    walking = read(mode="foot")
    assert walking.costs[1, 0] == pytest.approx(0.76 / 5 * 60, rel=0.02)
    assert read(matrix_unit="km", budget="9km", columns={"service": ""}).costs == pytest.approx(
        instance.distances, abs=1e-3
    )


def test_each_leg_takes_what_the_route_service_says(read, town, monkeypatch):
    places = [
        (f"s{at}", *own) for at, own in enumerate(np.random.default_rng(0).random((30, 2)) * 9)
    ]
    monkeypatch.setattr(EmbeddedRouter, "tile", 8)
    instance, router = read([SHOPS[0], *places]), EmbeddedRouter(town, "car")
    (route,) = sdmsop.solve(instance, iterations=100).routes
    nodes = [instance.node_ids.index(name) for name in route.nodes]
    legs = (router.route(instance.coordinates[[a, b], ::-1]) for a, b in pairwise(nodes))
    assert sum(leg["routes"][0]["duration"] for leg in legs) / 60 == pytest.approx(route.travel)


def test_stops_off_the_roads_are_named(read, caplog):
    others = [("Hut", -2.5, 3), ("Abroad", -40, 3), ("Isle", 3, ISLAND + 3.5)]
    instance = read(SHOPS + others)
    assert caplog.messages == [
        "Left out, as outside the map or far from any road: Abroad (8,896 m).",
        "Far from the road that serves it, and the rest of the way is not counted: Hut (556 m).",
        "Left out, as cut off from the depot: Isle.",
    ]
    reasons = sdmsop.explain(instance, sdmsop.solve(instance))
    assert reasons == dict.fromkeys(["Abroad", "Isle"], "No way leads there and back")
    with pytest.raises(sdmsop.InputError, match="a depot is outside the map"):
        read([("depot", -40, 3), *SHOPS[1:]])


def test_straight_lines_name_the_option_once(read, caplog):
    caplog.set_level(logging.INFO, "sdmsop")
    read()
    assert "--roads" not in caplog.text
    read(roads=None, speed="30km/h")
    assert caplog.text.count("To plan on them, give --roads") == 1


def test_outputs_follow_the_streets(read, tmp_path):
    instance = pickle.loads(pickle.dumps(read())).replace(travelers=1)
    result = sdmsop.solve(instance)
    for suffix in ("geojson", "gpx", "xlsx"):
        sdmsop.write_solution(instance, result, tmp_path / f"plan.{suffix}")
    document, gpx = (
        json.loads((tmp_path / "plan.geojson").read_text()),
        ElementTree.parse(tmp_path / "plan.gpx"),
    )
    line = document["features"][0]["geometry"]["coordinates"]
    track = [[float(own.get("lon")), float(own.get("lat"))] for own in gpx.iterfind(".//{*}trkpt")]
    steps = abs(np.diff(line, axis=0))
    assert (steps.min(axis=1).max(), steps.max()) == pytest.approx((0, STEP), abs=2e-6)
    assert np.array(track) == pytest.approx(np.array(line))
    for credit in (document["attribution"], gpx.find(".//{*}copyright").get("author")):
        assert "OpenStreetMap" in credit
    summary = dict(
        zip(*[*openpyxl.load_workbook(tmp_path / "plan.xlsx")["Summary"].values][:2], strict=True)
    )
    assert summary["Distance (km)"] == pytest.approx(steps.sum(axis=0) @ [76.0, 111.2], abs=0.15)
    assert any("OpenStreetMap" in t.get_text() for t in sdmsop.plot_routes(instance, result).texts)


def test_a_converted_instance_needs_no_map(read, town, tmp_path):
    instance = read(departure="8:00")
    sdmsop.write(instance, tmp_path / "stops.json")
    stored = sdmsop.read(tmp_path / "stops.json")
    assert (stored, stored.roads, stored.distances.tolist()) == (
        instance,
        None,
        instance.distances.tolist(),
    )
    again = sdmsop.read(tmp_path / "stops.json", roads=town)
    assert (again.unit, again.costs) == ("min", pytest.approx(instance.costs))


def test_a_map_is_prepared_once_for_each_content_and_mode(read, town, cache, tmp_path, caplog):
    caplog.set_level(logging.INFO, "sdmsop")
    for options in ({}, {"roads": shutil.copy(town, tmp_path / "copy.pbf")}, {"mode": "bicycle"}):
        read(**options)
    assert caplog.text.count("Preparing") == len(leftovers(cache)) == 2


def test_a_damaged_cache_is_made_again(read, cache):
    expected = read()
    next(cache.glob("*/*.hsgr")).write_bytes(b"short")
    assert read() == expected


def test_the_last_table_is_kept_for_the_same_places(read, cache, monkeypatch, caplog):
    asked, table, places = [], EmbeddedRouter.table, [*SHOPS, ("Abroad", -40, 3)]
    monkeypatch.setattr(EmbeddedRouter, "table", lambda *own: asked.append(1) or table(*own))
    expected, warnings, first = read(places), list(caplog.messages), len(asked)
    assert read(places) == expected
    assert (len(asked), caplog.messages) == (first, 2 * warnings)
    assert read([*places[:-1], ("Abroad", 4, 3)]).costs[0, -1] < expected.costs[0, -1]
    assert read(places, mode="foot").costs[1, 0] > expected.costs[1, 0]


def test_a_damaged_table_is_worked_out_again(read, cache):
    expected, file = read(), next(cache.glob("*/table.npz"))
    whole = file.read_bytes()
    a_time = whole.index(np.load(file)["arr_0"][0, 1].tobytes())
    for damaged in (b"", whole[:-99], whole[:a_time] + bytes(8) + whole[a_time + 8 :]):
        file.write_bytes(damaged)
        assert read() == expected


@pytest.mark.parametrize("damage", [lambda own: own[:-999], lambda own: b"<html>", lambda own: b""])
def test_a_damaged_map(damage, read, town, cache, tmp_path):
    (path := tmp_path / "map.osm.pbf").write_bytes(damage(town.read_bytes()))
    with pytest.raises(sdmsop.InputError, match="may be damaged"):
        read(roads=path)
    assert leftovers(cache) == []
    assert read(roads=shutil.copy(town, path)).costs.any()


@pytest.mark.skipif(os.name != "posix", reason="limits the size of files")
@pytest.mark.parametrize("room", [10, 5000, 20_000])
def test_a_full_disk(room, read, town, cache, tmp_path):
    def fill():
        import resource

        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    table = stops_table(tmp_path / "stops.csv", SHOPS)
    done = run_cli("solve", table, "--roads", town, "--budget", "2h", preexec_fn=fill)
    assert (done.returncode, leftovers(cache)) == (2, [])
    assert "make room, or set SDMSOP_MAPS" in done.stderr
    assert read().costs.any()


def test_ctrl_c_while_progress_is_shown(read, town, cache, tmp_path, monkeypatch, caplog):
    started, start = [], subprocess.Popen

    def interrupted(message, *_):
        assert message.startswith("Preparing the map")
        raise KeyboardInterrupt

    def lasting(_command, **options):
        started.append(start([sys.executable, "-c", "import time; time.sleep(600)"], **options))
        return started[0]

    table = stops_table(tmp_path / "stops.csv", SHOPS)
    with monkeypatch.context() as patch:
        patch.setattr(subprocess, "Popen", lasting)
        patch.setattr(logging.getLogger("sdmsop"), "debug", interrupted)
        done = CliRunner().invoke(app, ["solve", str(table), f"--roads={town}", "--budget=2h"])
    assert (done.exit_code, leftovers(cache), started[0].wait(60) != 0) == (130, [], True)
    assert "The next run begins again" in caplog.text
    assert read().costs.any()


def test_a_map_that_is_still_held_at_exit_closes_in_silence(town, tmp_path):
    program = (
        "import gc, sys, sdmsop\n"
        "cycle = [sdmsop.read(sys.argv[1], roads=sys.argv[2], budget='2h')]\n"
        "cycle.append(cycle)\n"
        "gc.freeze()"
    )
    table = stops_table(tmp_path / "stops.csv", SHOPS)
    done = run_python({}, "-c", program, table, town)
    assert done.returncode == 0, done.stderr
    assert "leaked" not in done.stderr


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"roads": "absent.osm.pbf"}, "cannot read it"),
        ({"roads": "localhost:5000"}, "or an http:// URL"),
        ({"mode": "boat"}, "mode must be one of"),
        ({"roads": None, "mode": "foot"}, "--mode needs --roads"),
        ({"matrix": "roads.csv"}, "not both"),
        ({"speed": "40km/h"}, "leave out --speed"),
        ({"budget": "90km"}, "or --matrix-unit km"),
        ({"columns": {"x": "lat", "y": "lon"}}, "needs stops with latitude and longitude"),
    ],
)
def test_options_that_do_not_go_with_roads(options, problem, read):
    with pytest.raises(sdmsop.InputError, match=problem):
        read(**options)


@pytest.mark.parametrize(("version", "advice"), [((3, 11), "Python 3.12"), ((3, 12), "OSRM: pip")])
def test_without_the_extra_it_says_what_to_install(version, advice, tmp_path, monkeypatch):
    monkeypatch.setattr(preparing, "find_spec", lambda _: None)
    monkeypatch.setattr(preparing, "sys", SimpleNamespace(version_info=version))
    with pytest.raises(sdmsop.InputError, match=rf"{advice}.*sdmsop\[roads\]"):
        sdmsop.read(stops_table(tmp_path / "a.csv", SHOPS), budget="2h", roads="map.osm.pbf")


def test_stops_on_a_road_that_is_cut_off(town, data, tmp_path, caplog):
    """The made-up town is too small for OSRM to tell a network from stray roads."""
    map_file, table = data / "roads" / "liechtenstein.osm.pbf", tmp_path / "stops.csv"
    table.write_text(
        "name,lat,lon,profit\ndepot,47.17,9.506,0\nMill,47.059249,9.493813,1\nFarm,47.059939,9.492543,1\n"
    )
    instance = sdmsop.read(table, roads=map_file, budget="8h")
    assert "its own is cut off: Mill (119 m), Farm (25 m)" in caplog.text
    leg = EmbeddedRouter(map_file, "car").route(instance.coordinates[1:, ::-1])["routes"][0]
    assert 60 * instance.costs[1, 2] == pytest.approx(leg["duration"])
