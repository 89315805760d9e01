"""Keeps the output files of a running solve close to its best solution."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from copy import copy
from functools import partial
from pathlib import Path

from typer import Exit

from sdmsop.cli.console import BAD_INPUT, say, status
from sdmsop.errors import InputError
from sdmsop.instance import Instance
from sdmsop.output.atomic import SavedBesideError
from sdmsop.output.text import figure
from sdmsop.result import Result
from sdmsop.writing import solution_content, write_solution

# The most that `kill -9` loses.
_SAVE_SECONDS = 2.0
_SHOW_SECONDS = 0.1
# A larger workbook is saved only at the end, as it would take the time of the search.
_MOST_LIVE_ROWS = 1000


class Saver:
    def __init__(self, instance: Instance, paths: Sequence[Path]) -> None:
        self._instance, self._paths = instance, paths
        self._saved_at, self._shown_at = time.monotonic(), -math.inf
        is_small = instance.node_count <= _MOST_LIVE_ROWS
        self._quick = [path for path in paths if is_small or path.suffix.lower() != ".xlsx"]
        self._saved: object = None
        self._plain = copy(instance)  # during the search, nobody waits for the streets
        self._plain.roads = None
        self._spares: dict[Path, Path] = {}
        self._warned: set[str | None] = set()
        for path in paths:
            if path.suffix.lower() != ".xlsx":  # which suits any instance
                solution_content(instance, Result(0, ()), path)  # raises if the format does not

    def progress(self, result: Result) -> None:
        now = time.monotonic()
        if now - self._shown_at >= _SHOW_SECONDS:
            self._shown_at, name = now, "objective" if result.charges else "profit"
            status(
                f"{result.seconds:6.1f} s  {name} {figure(result.objective)}  "
                f"iterations {result.iterations:,}  (Ctrl-C keeps the best)"
            )
        if (
            now - self._saved_at >= _SAVE_SECONDS
            and result.routes != self._saved
            and result.history
        ):
            self._saved_at, self._saved = now, result.routes
            # The disk may recover, and the last save reports what has not.
            for error in self._save_all(self._plain, result, self._quick):
                if error.source not in self._warned:
                    self._warned.add(error.source)
                    say(f"Warning: {error}")

    def save(self, result: Result) -> list[InputError]:
        return self._save_all(self._instance, result, self._paths)

    def _save_all(
        self, instance: Instance, result: Result, paths: Sequence[Path]
    ) -> list[InputError]:
        return attempt_all(partial(self._save_one, instance, result, path) for path in paths)

    def _save_one(self, instance: Instance, result: Result, path: Path) -> None:
        """A file that stays in use gets one spare copy, not one for each save."""
        stale = self._spares.get(path)
        try:
            write_solution(instance, result, path)
            self._spares.pop(path, None)
        except SavedBesideError as error:
            self._spares[path] = error.spare
            raise
        finally:
            if stale and stale != self._spares.get(path):
                with suppress(OSError):
                    stale.unlink()


def attempt_all(writes: Iterable[Callable[[], object]]) -> list[InputError]:
    """One output that fails must not cost the others."""
    errors = []
    for write in writes:
        try:
            write()
        except InputError as error:
            errors.append(error)
    return errors


def exit_for(errors: Sequence[InputError]) -> None:
    for error in errors:
        say(f"Error: {error}")
    if errors:
        raise Exit(BAD_INPUT)
