"""Saves instances and solutions in the format that a path's suffix names."""

from collections.abc import Callable

from sdmsop.formats import instance_json
from sdmsop.formats.solutions import (
    csv_file,
    geojson_file,
    gpx_file,
    json_file,
    vrplib_file,
    xlsx_file,
)
from sdmsop.formats.tsplib import sop_writer
from sdmsop.instance import Instance
from sdmsop.output.atomic import PathLike, suffix_of, write_whole
from sdmsop.result import Result

_INSTANCE_FORMATS = {".json": instance_json.to_json, ".sop": sop_writer.to_sop}
_SOLUTION_FORMATS: dict[str, Callable[[Instance, Result], str | bytes]] = {
    ".json": lambda _instance, result: json_file.to_json(result),
    ".csv": csv_file.to_csv,
    ".geojson": geojson_file.to_geojson,
    ".gpx": gpx_file.to_gpx,
    ".sol": vrplib_file.to_vrplib,
    ".xlsx": xlsx_file.to_xlsx,
}


def write(instance: Instance, path: PathLike) -> None:
    """Save an `instance` to a .json `path`, or .sop if that loses nothing. The write is atomic."""
    write_whole(path, _INSTANCE_FORMATS[suffix_of(path, _INSTANCE_FORMATS)](instance))


def solution_content(instance: Instance, result: Result, path: PathLike) -> str | bytes:
    return _SOLUTION_FORMATS[suffix_of(path, _SOLUTION_FORMATS)](instance, result)


def write_solution(instance: Instance, result: Result, path: PathLike) -> None:
    """Save a `result` of an `instance`. The write is atomic.

    Args:
        path: Ends in .json, .csv, .xlsx, .geojson, .gpx or VRPLIB's .sol.
    """
    write_whole(path, solution_content(instance, result, path))
