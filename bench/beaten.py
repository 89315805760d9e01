"""A file of the solutions that beat a published value, with a line for each case."""

import json
from pathlib import Path
from typing import Any

from sdmsop.bench.reports import Results, score_of
from sdmsop.errors import InputError
from sdmsop.output.atomic import write_whole

_KEPT = ("format_version", "profit", "charges")


def read_beaten(path: Path) -> dict[tuple[str, str], dict[str, Any]]:
    """By suite and case. Each line is also a solution in JSON."""
    try:
        lines = path.read_text("utf-8").splitlines() if path.exists() else []
        kept = {
            (line["suite"], line["case"]): line for line in map(json.loads, filter(None, lines))
        }
        if all(isinstance(line["profit"], int | float) for line in kept.values()):
            return kept
    except OSError as failure:
        raise InputError(f"cannot be read: {failure.strerror}", str(path)) from None
    except (ValueError, TypeError, KeyError, RecursionError):
        pass
    raise InputError("was not written by --beaten: give another file", str(path))


def keep_beaten(path: Path, suite: str, results: Results) -> None:
    """A case that the file already has is replaced only by a better solution."""
    kept = read_beaten(path)
    for run, result in results:
        key, known = (suite, run.case.name), run.case.reference or 0
        line = kept.get(key)
        if score_of(run, result) > max(known, score_of(run, line) if line else known):
            kept[key] = {
                "suite": suite,
                "case": run.case.name,
                **{name: result[name] for name in _KEPT if name in result},
                "routes": [{"nodes": route["nodes"]} for route in result["routes"]],
            }
    lines = (json.dumps(kept[key], separators=(",", ":")) for key in sorted(kept))
    write_whole(path, "".join(f"{line}\n" for line in lines))
