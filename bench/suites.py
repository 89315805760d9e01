"""The built-in sets of cases."""

import csv
import json
import re
from collections.abc import Callable, Sequence
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

from sdmsop.bench.planted import planted
from sdmsop.bench.runs import PLANTED, Case
from sdmsop.errors import InputError, require_choice

# The suites of costs, with the options that give their published conventions.
_ROUTING: dict[str, dict[str, Any]] = {
    "cvrp": {},
    "vrptw": {"distance": "dimacs"},
    "pcvrptw": {"distance": "dimacs", "cost_weight": 1},
    "gvrp": {},
    "sdvrptw": {},
}
_SOURCES = {
    "sop": "datasets/sop of https://github.com/ctu-mrs/vns-sop",
    "top": "data of https://github.com/mattianeroni/VRPCofarte",
    "top-large": "branch top of https://github.com/hankarudova/open-source-sisr-routing",
    "oplib": "the generation 3 files of https://github.com/bcamath-ds/OPLib",
    "toptw": "the files of branch toptw of https://github.com/hankarudova/open-source-sisr-routing",
    "ctop": "the files of https://github.com/Mahboubeh-Talebi/Capacitated-Team-Orienteering-Problem",
    **{name: f"{name.upper()} of https://github.com/PyVRP/Instances" for name in _ROUTING},
}
# Each table of published values: the folder of its files, and what its cases are called.
_RECORDS = {
    "sop": ("sop", "{stem}"),
    "stop": ("sop", "{stem} m={travelers}"),
    "top": ("top", "{stem}"),
    "top-large": ("top-large", "{stem}"),
    "oplib": ("oplib", "{stem}"),
    "toptw": ("toptw", "{stem} m={travelers}"),
    "ctop": ("ctop", "{stem} m={travelers} b={budget} c={capacity}"),
    **{name: (name, "{stem}") for name in _ROUTING},
}
RECORD_SUITES = tuple(_RECORDS)
# The loose suite takes files above this many nodes.
_LOOSE_NODES = 400
_PLANTED_SEEDS = 4


def _rows(name: str) -> list[dict[str, str]]:
    lines = files("sdmsop.bench").joinpath(name).read_text("utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def _folder(data: Path | None, name: str, pattern: str) -> Path:
    for folder in (data / name, data) if data else ():
        if any(folder.glob(pattern)):
            return folder
    where = (
        f"no {pattern} files are in {data} or {data / name}" if data else "the data is not bundled"
    )
    raise InputError(f"{where}: copy {_SOURCES[name]} to DIR/{name}, and give --data DIR")


def _size(name: str) -> int:
    """TSPLIB names end with their number of nodes."""
    return int(re.findall(r"\d+", re.split("[_-]", name)[0])[-1])


def _paper(data: Path | None) -> list[Case]:
    folder = _folder(data, "sop", "*_T100_p1.sop")
    return [
        Case(
            f"{row['instance']} m={row['travelers']} {row['profit']}",
            str(folder / f"{row['instance']}_T100_p1.sop"),
            {
                "travelers": int(row["travelers"]),
                "budget": int(row["budget"]),
                "profit": row["profit"],
                "distance": "nint",
            },
            row["set"],
            int(row["best_known"]),
            row,
        )
        for row in _rows("paper_cases.csv")
    ]


def _loose(data: Path | None) -> list[Case]:
    paths = sorted(_folder(data, "sop", "*_T[68]0_p2.sop").glob("*_T[68]0_p2.sop"))
    return [
        Case(path.stem, str(path), {}, "scattered" if "_RND_" in path.name else "compact")
        for path in paths
        if _size(path.name) > _LOOSE_NODES
    ]


def _records(suite: str, data: Path | None) -> list[Case]:
    rows = _rows(f"records/{suite}.csv")
    folder_name, name = _RECORDS[suite]
    folder = _folder(data, folder_name, rows[0]["file"])
    return [
        Case(
            name.format(stem=Path(row["file"]).stem, **row),
            str(folder / row["file"]),
            {key: json.loads(row[key]) for key in ("travelers", "budget", "capacity") if key in row}
            | _ROUTING.get(suite, {}),
            row["set"],
            -float(row["cost"]) if suite in _ROUTING else int(row["profit"]),
            is_proven=row.get("proven") == "1",
            prizes=float(row.get("prizes", 0)) if suite in _ROUTING else None,
        )
        for row in rows
    ]


def _large(seed: int, _data: Path | None) -> list[Case]:
    return [
        Case(
            f"{row['layout']}-{row['nodes']} m={row['travelers']}",
            None,
            {name: int(row[name]) for name in ("nodes", "clusters", "travelers")}
            | {"layout": row["layout"], "seed": seed},
            row["layout"],
        )
        for row in _rows("large_cases.csv")
    ]


def _planted(_data: Path | None) -> list[Case]:
    return [
        Case(
            f"planted seed={seed}",
            None,
            {"layout": PLANTED, "seed": seed},
            "",
            planted(seed=seed)[1],
        )
        for seed in range(_PLANTED_SEEDS)
    ]


SUITES: dict[str, Callable[[Path | None], list[Case]]] = {
    "paper": _paper,
    "loose": _loose,
    **{suite: partial(_records, suite) for suite in _RECORDS},
    "large": partial(_large, 0),
    "large-unseen": partial(_large, 101),  # never for tuning
    "planted": _planted,
}


def select_cases(
    suite: str,
    data: Path | None,
    sets: Sequence[str] = (),
    instances: Sequence[str] = (),
    table: int = 2,
) -> list[Case]:
    """`instances` are parts of names. The paper's Table 1 is a part of its Table 2."""
    require_choice("the suite", suite, SUITES)
    cases = SUITES[suite](data)
    for group in sets:
        require_choice("the set", group, dict.fromkeys(case.group for case in cases))
    cases = [
        case
        for case in cases
        if (not sets or case.group in sets)
        and (not instances or any(part.lower() in case.name.lower() for part in instances))
        and (table == 2 or case.facts.get("table1_ilp"))
    ]
    if not cases:
        raise InputError("no case passes the filters: loosen --set, --instance or --table")
    return cases
