"""A planner's commands, timed from outside. Run it as `python -m sdmsop.bench.planning`."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from itertools import pairwise, zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import typer

import sdmsop
from sdmsop.checking import node_indices
from sdmsop.output.spreadsheet import Spreadsheet, Strip
from sdmsop.roads.embedded import EmbeddedRouter

app = typer.Typer(add_completion=False, rich_markup_mode=None)
_HOURS = (
    "Mo-Fr 08:00-12:00,13:30-18:00; Sa 08:00-12:00",
    "Mo-Fr 09:00-17:00",
    "Tu-Sa 10:00-19:00",
    "Mo,We,Fr 07:00-11:00; Tu,Th 14:00-18:00",
    "",
)
_SKILLS = ("", "", "", "chilled", "gas", "chilled, gas")
# Each kind of day: whether stops have time windows, their longest visit, and the cost weight.
_DAYS = {
    "plain": (False, 15, 0),
    "windows": (True, 15, 0),
    "all fit": (True, 4, 0),
    "priced": (False, 15, 2),
}


def _timed(*arguments: object) -> str:
    began, command = time.monotonic(), [sys.executable, "-m", "sdmsop", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"this failed: {' '.join(command)}")
    return f"{time.monotonic() - began:.1f} s, {usage.ru_maxrss / 1024:.0f} MB"


@app.command()
def week(stops: int = 5000, time_limit: float = 10, seed: int = 0) -> None:
    """20 drivers on 5 days, with weekday hours, skills and two loads, in workbooks."""
    random, sheet, fleet = np.random.default_rng(seed), list[list[Any]](), list[list[Any]]()
    sheet.append(
        [
            "Name",
            "Lat",
            "Lon",
            "Value",
            "Visit Minutes",
            "Weight (kg)",
            "Volume (l)",
            "Opening hours",
            "Skills",
        ]
    )
    sheet.append(["Depot", 52.1, 5.1])
    for at in range(stops):
        place, amounts = (
            random.normal((52.1, 5.1), (0.1, 0.16)),
            random.integers((10, 5, 5, 10), (100, 20, 60, 200)),
        )
        texts = (str(random.choice(own)) for own in (_HOURS, _SKILLS))
        sheet.append([f"Shop {at}", *place.round(5).tolist(), *amounts.tolist(), *texts])
    fleet.append(
        [
            "Driver",
            "Date",
            "Earliest start",
            "Latest start",
            "Max hours",
            "Max weight (t)",
            "Max volume (m3)",
            "Skills",
        ]
    )
    for driver, day in np.ndindex(20, 5):
        fleet.append(
            [
                f"Driver {driver}",
                f"2027-01-0{4 + day}",
                "7:00",
                "10:00",
                8,
                1,
                3.5,
                _SKILLS[2 + driver % 4],
            ]
        )
    with tempfile.TemporaryDirectory() as folder:
        book, table = Spreadsheet(), Path(folder, "week.xlsx")
        for title, rows in (("Stops", sheet), ("Fleet", fleet)):
            book.add(title, [Strip(header, cells) for header, *cells in zip_longest(*rows)])
        table.write_bytes(book.content())
        options, plan = [table, "--fleet", table, "--speed", "35km/h"], Path(folder, "plan.xlsx")
        for output in (plan.with_suffix(".csv"), plan):
            seconds = _timed("solve", *options, "--time-limit", time_limit, "-o", output)
            print(f"to {output.suffix}:", seconds)
        print("check:", _timed("check", *options, plan))


def _shops(map_file: Path, count: int, day: str, seed: int) -> list[list[Any]]:
    """At the map's buildings. The first is the one nearest to their middle."""
    import osmium

    found = (
        osmium.FileProcessor(map_file)
        .with_locations()
        .with_filter(osmium.filter.KeyFilter("building"))
    )
    places = np.array(
        [(own.nodes[0].lat, own.nodes[0].lon) for own in found if isinstance(own, osmium.osm.Way)]
    )
    random, (has_windows, longest, _) = np.random.default_rng(seed), _DAYS[day]
    rows: list[list[Any]] = [
        ["Depot", *places[abs(places - np.median(places, 0)).sum(1).argmin()], "", "", "", ""]
    ]
    for at, place in enumerate(random.permutation(places)[:count]):
        value, visit, opens, hours = random.integers(
            (10, longest // 3, 8, 2), (100, longest + 1, 14, 5)
        )
        is_timed = has_windows and random.random() < 0.6
        rows.append(
            [
                f"Shop {at}",
                *place,
                value,
                visit,
                f"{opens}:00" * is_timed,
                f"{opens + hours}:00" * is_timed,
            ]
        )
    return rows


def _saved(path: Path, rows: Sequence[Sequence[Any]]) -> Path:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(
            [["Name", "Lat", "Lon", "Value", "Visit Minutes", "Opens", "Closes"], *rows]
        )
    return path


def _read(table: Path, map_file: Path, day: str) -> sdmsop.Instance:
    return sdmsop.read(
        table,
        roads=map_file,
        travelers=10,
        budget="8h",
        departure="8:00",
        cost_weight=_DAYS[day][2],
    )


@app.command()
def roads(map_file: Path, stops: int = 1000, time_limit: float = 10, seed: int = 0) -> None:
    """The first command on a map and the next. Then each leg is priced by OSRM's route service."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SDMSOP_MAPS"], plan = folder, Path(folder, "plan.xlsx")
        table = _saved(Path(folder, "stops.csv"), _shops(map_file, stops, "windows", seed))
        options = [table, "--roads", map_file, "-m", 10, "--budget", "8h", "--departure", "8:00"]
        for run in ("first", "next"):
            outputs = ["-o", plan, "--plot", plan.with_suffix(".html")]
            print(f"{run}:", _timed("solve", *options, "--time-limit", time_limit, *outputs))
        instance, result = _read(table, map_file, "windows"), sdmsop.read_solution(plan)
        assert instance.coordinates is not None
        router, costs = EmbeddedRouter(map_file, "car"), np.full((instance.node_count,) * 2, np.inf)
        for leg in (leg for path in node_indices(instance, result) for leg in pairwise(path)):
            costs[leg] = (
                router.route(instance.coordinates[list(leg), ::-1])["routes"][0]["duration"] / 60
            )
        print("faults when driven:", sdmsop.check(instance.replace(costs=costs), result))


@app.command()
def replan(map_file: Path, stops: int = 1000, time_limit: float = 1, seed: int = 0) -> None:
    """A twentieth of the stops come, go or change. The other two solves get ten times the limit."""
    for day in _DAYS:
        rows, each = _shops(map_file, stops + stops // 20, day, seed), stops // 60
        before, spare = rows[: stops + 1], rows[stops + 1 :]
        moved = [
            [old[0], *new[1:]]
            for old, new in zip(before[1 + each :], spare[each : -each or None], strict=False)
        ]
        after = [before[0], *moved, *spare[:each], *before[1 + each + len(moved) :]]
        with tempfile.TemporaryDirectory() as folder:
            old, new = (
                _read(_saved(Path(folder, "stops.csv"), own), map_file, day)
                for own in (before, after)
            )
        earlier, fresh = (
            sdmsop.solve(own, time_limit=10 * time_limit, threads=1) for own in (old, new)
        )
        result = sdmsop.solve(new, replan=earlier, time_limit=time_limit, threads=1)
        others = {row[0] for row in before[1 + each + len(moved) :]}
        pairs = [
            (others & {*a.clusters}, {*b.clusters})
            for a, b in zip(earlier.routes, result.routes, strict=True)
        ]
        kept = sum(len(a & b) for a, b in pairs) / sum(len(a) for a, _ in pairs)
        print(
            f"{day}: objective {result.objective / fresh.objective - 1:+.2%}, travel "
            f"{result.travel / fresh.travel - 1:+.1%}, {kept:.0%} keep their traveler"
        )


if __name__ == "__main__":
    app()
