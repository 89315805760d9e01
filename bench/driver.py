"""Hands runs to workers, and records each result once."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Protocol

from sdmsop.bench.cluster import DaskWorkers
from sdmsop.bench.journal import Journal
from sdmsop.bench.local import LocalWorkers
from sdmsop.bench.runs import FORMAT_VERSION, Record, Run, execute
from sdmsop.errors import require_integer

Outcomes = list[tuple[Run, Record]]
"""A failed run's record holds only its "error"."""


class Workers(Protocol):
    def count(self) -> int: ...

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """A future of `function(*arguments, cores)`."""

    def wait(self, futures: list[Any]) -> list[Any]:
        """Those that have ended. May be none."""

    def close(self) -> None: ...


def drive(
    runs: Sequence[Run],
    results: Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], object] = lambda _done, _total: None,
) -> Outcomes:
    """Runs that `results` already holds are not repeated. Failures are not stored."""
    require_integer("jobs", jobs, 1, 4096)
    keys = [run.key() for run in runs]
    with ExitStack() as stack:
        journal = stack.enter_context(Journal(results)) if results else None
        records = dict(journal.records) if journal else {}
        waiting = deque(
            {key: run for key, run in zip(keys, runs, strict=True) if key not in records}.items()
        )
        running: dict[Any, tuple[str, Run]] = {}
        if waiting:
            workers: Workers = DaskWorkers(scheduler) if scheduler else LocalWorkers(jobs)
            stack.enter_context(closing(workers))
        while waiting or running:
            progress(len(runs) - len(waiting) - len(running), len(runs))
            for _ in range(min(len(waiting), workers.count() - len(running))):
                key, run = waiting.popleft()
                try:
                    contents = {
                        name: Path(path).read_bytes() for name, path in run.case.paths.items()
                    }
                except OSError as failure:
                    records[key] = {"error": f"{failure.filename}: {failure.strerror}"}
                else:
                    running[workers.submit(execute, run, contents)] = key, run
            for future in workers.wait(list(running)) if running else ():
                key, run = running.pop(future)
                records[key] = _record(key, run, future)
                if journal and "error" not in records[key]:
                    journal.append(records[key])
    return [(run, records[key]) for run, key in zip(runs, keys, strict=True)]


def _record(key: str, run: Run, future: Any) -> Record:
    try:
        measured: Record = future.result()
    except Exception as failure:  # one case must not end the others
        return {"error": str(failure) or type(failure).__name__}
    return {
        "format_version": FORMAT_VERSION,
        "key": key,
        "case": run.case.name,
        "method": run.label,
        "settings": run.settings(),
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
    } | measured
