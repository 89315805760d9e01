"""Reads a campaign file: files x options x algorithms x seeds."""

import glob
import inspect
import tomllib
from dataclasses import dataclass, fields
from itertools import product
from pathlib import Path
from typing import Any

import sdmsop
from sdmsop.bench.runs import FILE_OPTIONS, Case, Method, Run
from sdmsop.errors import InputError, require_choice, require_integer
from sdmsop.formats.documents import require_version
from sdmsop.formats.source import load

FORMAT_VERSION = 1
_METHOD_KEYS = [field.name for field in fields(Method)]
_TOP_KEYS = ["format_version", "files", "options", "algorithms", "seeds", "results"]
_TOP_KEYS += ["time_limit", "iterations", "stagnation", "threads", "backend", "balance"]


@dataclass(frozen=True)
class Campaign:
    runs: list[Run]
    results: Path


def read_campaign(path: Path) -> Campaign:
    """Paths are relative to the campaign file."""
    source = load(path)
    try:
        plan = tomllib.loads(source.text())
        require_version(source, plan.get("format_version", 1), FORMAT_VERSION)
        for key in plan:
            require_choice("a key", key, _TOP_KEYS)
        seeds = _listed(plan, "seeds", int, [0])
        for seed in seeds:
            require_integer("a seed", seed, 0)
        cases, methods = _cases(plan, path.parent), _methods(plan)
        results = path.parent / _listed(plan, "results", str, f"{path.stem}.results.jsonl")[0]
    except (tomllib.TOMLDecodeError, RecursionError) as failure:
        raise source.error(f"invalid TOML: {failure}") from None
    except InputError as error:
        raise source.error(error.problem, error.line) from None
    runs = [
        Run(case, label, methods[label], seed)
        for case, label, seed in product(cases, methods, seeds)
    ]
    return Campaign(runs, results)


def _listed(table: dict[str, Any], key: str, kind: Any, default: Any = None) -> list[Any]:
    value = table.get(key, default)
    values = value if isinstance(value, list) else [value]
    if not values or not all(isinstance(item, kind) for item in values):
        raise InputError(f"{key} is missing, empty or of the wrong type: see docs/campaigns.md")
    return values


def _cases(plan: dict[str, Any], folder: Path) -> list[Case]:
    files: list[str] = []
    for pattern in _listed(plan, "files", str):
        found = sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
        if not found and glob.has_magic(pattern) and not (folder / pattern).exists():
            raise InputError(
                f"no file matches {pattern!r}: paths are relative to the campaign file"
            )
        files += found or [pattern]
    known = list(inspect.signature(sdmsop.read).parameters)[1:]
    variants = []
    for table in _listed(plan, "options", dict, {}):
        for key in table:
            require_choice("an option", key, known)
        axes = [_listed(table, key, (str, int, float, list, dict)) for key in table]
        variants += [dict(zip(table, values, strict=True)) for values in product(*axes)]
    cases = []
    for file, options in product(dict.fromkeys(files), variants):
        name = " ".join([file, *(f"{key}={value}" for key, value in options.items())])
        if "roads" in options:
            raise InputError("a campaign takes no roads: store their costs with `sdmsop convert`")
        paths = {key: str(folder / str(options[key])) for key in FILE_OPTIONS if key in options}
        cases.append(Case(name, str(folder / file), options | paths))
    return cases


def _methods(plan: dict[str, Any]) -> dict[str, Method]:
    shared = {key: value for key, value in plan.items() if key in _METHOD_KEYS}
    methods: dict[str, Method] = {}
    for entry in _listed(plan, "algorithms", (str, dict), "auto"):
        table = {"algorithm": entry} if isinstance(entry, str) else dict(entry)
        label = table.pop("name", None)
        for key in table:
            require_choice("a key of an algorithm", key, ["name", *_METHOD_KEYS])
        if not isinstance(table.get("parameters", {}), dict):
            raise InputError("parameters must be a table, such as { population = 1000 }")
        method = Method(**shared | table)
        changes = (f"{key}={value}" for key, value in table.items() if key != "algorithm")
        label = str(label or " ".join([method.algorithm, *changes]))
        if methods.setdefault(label, method) != method:
            raise InputError(f"two algorithms are named {label!r}: rename one")
    return methods
