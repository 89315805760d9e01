"""One run: what it is asked to do, and the record that it leaves."""

import hashlib
import json
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import sdmsop
from sdmsop.bench import hardware
from sdmsop.bench.planted import planted
from sdmsop.devices.choice import require_options
from sdmsop.errors import require_flag
from sdmsop.formats.solutions.json_file import to_document
from sdmsop.formats.source import Source
from sdmsop.parameters import changed, default_parameters
from sdmsop.search.stopping import Limits

FORMAT_VERSION = 1
PEER = "pyvrp"
PLANTED = "planted"
FILE_OPTIONS = ("matrix", "fleet")
Record = dict[str, Any]


@dataclass(frozen=True)
class Case:
    """An instance. Without a file, the options are those of `generate` rather than of `read`."""

    name: str
    file: str | None
    options: dict[str, Any]
    group: str = ""  # summaries are by group
    reference: float | None = None  # the score that gaps are measured from
    facts: dict[str, str] = field(default_factory=dict)  # published beside it
    is_proven: bool = False  # the reference is optimal
    # If it is a cost, all the prizes. A score is the objective less these, so minus that cost.
    prizes: float | None = None

    @property
    def paths(self) -> dict[str, str]:
        """The files that it reads, by the argument of `read` that takes each."""
        paths = {"path": self.file} | {name: self.options.get(name) for name in FILE_OPTIONS}
        return {argument: path for argument, path in paths.items() if path}


@dataclass(frozen=True)
class Method:
    algorithm: str = "auto"
    preset: str | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
    time_limit: float | None = None
    iterations: int | None = None
    stagnation: int | None = None
    threads: int = 1
    backend: str = "cpu"
    balance: bool = False

    def __post_init__(self) -> None:
        self.all_parameters()
        require_options(self.backend, self.threads, 0)
        require_flag("balance", self.balance)
        if self.algorithm == PEER and self.balance:
            raise sdmsop.InputError(f"{PEER} does not take balance: use auto")
        limits = Limits(self.time_limit, self.iterations, self.stagnation)
        if self.algorithm == PEER and limits.seconds is None and limits.iterations is None:
            raise sdmsop.InputError(f"{PEER} needs time_limit or iterations")

    def all_parameters(self) -> Any:
        if self.algorithm == PEER:
            return None
        return changed(default_parameters(self.algorithm, self.preset), self.parameters)


@dataclass(frozen=True)
class Run:
    case: Case
    label: str  # of the method, in reports
    method: Method
    seed: int

    def settings(self) -> dict[str, Any]:
        """All that decides the result. A stored result serves only if these are the same."""
        parameters = self.method.all_parameters()
        return {
            "files": {argument: _digest(path) for argument, path in self.case.paths.items()},
            "options": {
                name: value for name, value in self.case.options.items() if name not in FILE_OPTIONS
            },
            **asdict(self.method),
            "parameters": parameters and asdict(parameters),
            "seed": self.seed,
            "version": sdmsop.__version__,
        }

    def key(self) -> str:
        return hashlib.sha256(json.dumps(self.settings(), sort_keys=True).encode()).hexdigest()[:24]


def _digest(path: str) -> str:
    try:
        status = Path(path).stat()
        return _content_digest(path, status.st_mtime_ns, status.st_size)
    except OSError:  # the run will fail, and say why
        return path


@cache
def _content_digest(path: str, _modified: int, _size: int) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def execute(run: Run, contents: dict[str, bytes], cores: int) -> Record:
    """Runs on a worker, which may share no disk with the driver. Returns what it measured."""
    instance = _instance(run.case, contents)
    method = replace(run.method, threads=min(run.method.threads, cores))
    if method.algorithm == PEER:
        from sdmsop.bench.pyvrp_peer import solve_with_pyvrp

        result = solve_with_pyvrp(instance, method.time_limit, method.iterations, run.seed)
    else:
        arguments = asdict(method) | {"parameters": method.all_parameters()}
        result = sdmsop.solve(instance, seed=run.seed, **arguments)
    if result.interrupted:
        raise KeyboardInterrupt
    if found := sdmsop.check(instance, result):
        raise ValueError(f"invalid solution: {found[0]}")
    return {
        "result": to_document(result),
        "threads": method.threads,
        "hardware": hardware.describe(),
    }


def _instance(case: Case, contents: dict[str, bytes]) -> sdmsop.Instance:
    if case.options.get("layout") == PLANTED:
        return planted(seed=case.options["seed"])[0]
    if case.file is None:
        return sdmsop.generate(**case.options)
    files: dict[str, Any] = {name: Source(case.paths[name], contents[name]) for name in contents}
    return sdmsop.read(**case.options | files)
