"""The decorators of kernel code."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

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
