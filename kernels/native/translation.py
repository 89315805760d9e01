"""Has Numba turn one function into LLVM bitcode. A process that imports this can run none of it."""

import pickle
from functools import cache
from importlib import import_module
from typing import Any

import numba
from llvmlite import binding
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing import mathdecl
from numba.cpython import mathimpl

from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import dispatcher_of
from sdmsop.kernels.native.linking import Kernel, Unit, merged
from sdmsop.kernels.native.vectors import fetch_add
from sdmsop.kernels.native.views import viewer


class _Unlinked(JITCodeLibrary):
    """Only keeps a function's IR, which Numba would also link, optimise and load."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.texts: list[str] = []
        self.calls: dict[str, bytes] = {}

    def add_ir_module(self, module: Any) -> None:
        self.texts.append(str(module))

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, _name: str) -> int:
        return 0


def _load_scalars_only() -> None:
    """Numba's strings, containers and arrays take a second to load, and slow down all typing."""
    for name in ("builtins", "iterators", "numbers", "rangeobj", "tupleobj"):
        import_module(f"numba.cpython.{name}")
    import_module("numba.core.typing.collections")  # named tuples
    cpu_target.target_context.install_registry(mathimpl.registry)
    cpu_target.typing_context.install_registry(mathdecl.registry)


_resolve = types.BaseFunction.get_call_type


@cache
def _call_type(function: Any, context: Any, args: Any, keywords: Any) -> Any:
    """Numba would try all of an operator's templates again at each use, in each pass."""
    return _resolve(function, context, args, dict(keywords))


types.BaseFunction.get_call_type = lambda function, context, args, keywords: _call_type(
    function, context, tuple(args), tuple(dict(keywords).items())
)
# Numba would have LLVM parse a module for the size of each variable.
cpu_target.target_context.get_abi_sizeof = cache(cpu_target.target_context.get_abi_sizeof)
cpu_target.typing_context.load_additional_registries = lambda: None
cpu_target.target_context.load_additional_registries = _load_scalars_only
cpu_target.target_context.post_lowering = lambda _module, _library: None  # which adds its runtime
cpu_target.target_context.codegen()._library_class = _Unlinked
cpu_target.target_context.codegen().set_env = lambda _name, _environment: None


def _shared_loop(kernel: Kernel) -> Any:
    """Threads take items from one cursor, and run `body(problem, job, item, worker)` on each.

    A body may take `first, last` in place of `item`, and loop by itself.
    """
    body = getattr(import_module(f"sdmsop.kernels.{kernel.module}"), kernel.name)
    view_problem, view_job = viewer(Problem), viewer(kernel.job_type)

    def each(problem: Problem, job: Any, first: int, last: int, worker: int) -> None:
        for item in range(first, last):
            body(problem, job, item, worker)

    takes_ranges = "last" in body.__annotations__
    run = body if takes_ranges else dispatcher_of(each, forceinline=True)

    def loop(
        problem_at: int, job_at: int, cursor: int, count: int, grain: int, worker: int
    ) -> None:
        problem, job = view_problem(problem_at), view_job(job_at)
        while True:
            first = fetch_add(cursor, grain)
            if first >= count:
                return
            run(problem, job, first, min(first + grain, count), worker)

    return loop


def _with_helpers(library: _Unlinked) -> list[_Unlinked]:
    """Those of the functions that Numba has translated along with this one."""
    found = [library]
    for known in found:
        found += [other for other in dict.fromkeys(known._linking_libraries) if other not in found]
    return found


def translate(symbol: str, source: Kernel | bytes) -> Unit:
    if isinstance(source, Kernel):
        function, signature, inline = _shared_loop(source), numba.none(*[numba.int64] * 6), False
    else:
        function, signature, inline = pickle.loads(source)
    dispatcher = dispatcher_of(function, inline)
    dispatcher.compile(signature)
    result = dispatcher.overloads[signature.args]
    libraries = _with_helpers(result.library)
    modules = [binding.parse_assembly(text) for own in libraries for text in own.texts]
    code = merged(modules, result.fndesc.mangled_name, symbol)
    return Unit(
        code.as_bitcode(), {name: own.calls[name] for own in libraries for name in own.calls}
    )
