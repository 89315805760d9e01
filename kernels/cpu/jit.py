"""How CPU kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from sdmsop.kernels.compiling import announce, one_off
from sdmsop.kernels.cpu.vectors import fetch_add
from sdmsop.kernels.cpu.views import viewer
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.records import Record

F = TypeVar("F", bound=Callable[..., Any])

# Without its runtime Numba cannot allocate, and keeps no reference counts.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def _compile_lazily(function: F, forceinline: bool) -> F:
    dispatcher = numba.njit(no_cpython_wrapper=True, forceinline=forceinline, **_OPTIONS)(function)
    template = dispatcher.get_call_template
    # Numba would compile the function again for each constant that it is called with.
    dispatcher.get_call_template = lambda args, keywords: template(
        tuple(numba.types.unliteral(arg) for arg in args), keywords
    )
    return cast(F, dispatcher)


def compiled(function: F) -> F:
    """A function that only other compiled functions call."""
    return _compile_lazily(function, forceinline=False)


def inlined(function: F) -> F:
    return _compile_lazily(function, forceinline=True)


# Bound anew for each kernel, by `entry_point`.
_body: Any = None
_view_problem: Any = None
_view_job: Any = None


def _run_share(
    problem_at: int, job_at: int, cursor: int, count: int, grain: int, worker: int
) -> None:
    problem, job = _view_problem(problem_at), _view_job(job_at)
    first = fetch_add(cursor, grain)
    while first < count:
        for item in range(first, min(first + grain, count)):
            _body(problem, job, item, worker)
        first = fetch_add(cursor, grain)


@cache
def _source_digest() -> str:
    """Numba's cache misses changes in other files, so every kernel's name carries this."""
    digest = hashlib.sha256(f"{numba.config.BOUNDSCHECK}".encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        if path.parent.name != "cuda":
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, _event: Any) -> None:
        announce("CPU")

    def on_end(self, _event: Any) -> None:
        pass


def entry_point(body: Any, job_type: type[Record]) -> Callable[..., None]:
    """Compile `body(problem, job, item, worker)` into a loop that threads share without the GIL."""
    names = {"_body": body, "_view_problem": viewer(Problem), "_view_job": viewer(job_type)}
    loop = FunctionType(_run_share.__code__, globals() | names)
    loop.__qualname__ = f"{body.__name__}_{_source_digest()}"
    signature = (numba.int64,) * 6
    with one_off(), event.install_listener("numba:compile", _Announcer()):
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(loop)
        with suppress(RuntimeError):  # no folder is writable: compile on every run
            dispatcher.enable_caching()
        try:
            dispatcher.compile(signature)
        except OSError:  # the cache could not be written, but the code may be ready
            if not dispatcher.signatures:
                raise
    return cast(Callable[..., None], dispatcher)
