"""Saves instances and solutions in the format that a path's suffix names."""

from collections.abc import Callable

from sdmsop.files import PathLike, suffix_of, write_text
from sdmsop.formats import instance_json, solution_csv, solution_geojson, solution_json, sop_writer
from sdmsop.instance import Instance
from sdmsop.result import Result

_INSTANCE_FORMATS = {".json": instance_json.to_json, ".sop": sop_writer.to_sop}
_SOLUTION_FORMATS: dict[str, Callable[[Instance, Result], str]] = {
    ".json": lambda _instance, result: solution_json.to_json(result),
    ".csv": solution_csv.to_csv,
    ".geojson": solution_geojson.to_geojson,
}


def write(instance: Instance, path: PathLike) -> None:
    """Save an instance as .json, or as .sop if that loses nothing. The write is atomic."""
    write_text(path, _INSTANCE_FORMATS[suffix_of(path, _INSTANCE_FORMATS)](instance))


def solution_text(instance: Instance, result: Result, path: PathLike) -> str:
    return _SOLUTION_FORMATS[suffix_of(path, _SOLUTION_FORMATS)](instance, result)


def write_solution(instance: Instance, result: Result, path: PathLike) -> None:
    """Save a result as .json, .csv or .geojson. The write is atomic."""
    write_text(path, solution_text(instance, result, path))
