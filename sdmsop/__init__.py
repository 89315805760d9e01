"""A solver for the single Depot multiple Set Orienteering Problem.

The names in `__all__` are the public interface. Each is imported on first use.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from sdmsop._version import VERSION

if TYPE_CHECKING:
    from sdmsop.checking import check
    from sdmsop.errors import InputError
    from sdmsop.evaluator import Batch, Evaluator
    from sdmsop.explaining import explain
    from sdmsop.exporting import export
    from sdmsop.generating import generate
    from sdmsop.instance import Instance
    from sdmsop.parameters import AutoParameters, ExactParameters, GaParameters, VnsParameters
    from sdmsop.plots.progress import plot_progress
    from sdmsop.plots.routes import plot_routes
    from sdmsop.reading import read, read_solution
    from sdmsop.result import Result, Route
    from sdmsop.solving import solve
    from sdmsop.writing import write, write_solution

# In a checkout, `kernels`, `bench` and `cli` stand beside this folder. It hides an installed copy
# from a Python that runs there, and so must find them by itself.
if not Path(__file__).with_name("kernels").is_dir():
    __path__.append(str(Path(__file__).parents[1]))

__version__ = VERSION
__all__ = [
    "AutoParameters",
    "Batch",
    "Evaluator",
    "ExactParameters",
    "GaParameters",
    "InputError",
    "Instance",
    "Result",
    "Route",
    "VnsParameters",
    "check",
    "explain",
    "export",
    "generate",
    "plot_progress",
    "plot_routes",
    "read",
    "read_solution",
    "solve",
    "write",
    "write_solution",
]

_MODULES = {
    "checking": "check",
    "errors": "InputError",
    "evaluator": "Batch Evaluator",
    "explaining": "explain",
    "exporting": "export",
    "generating": "generate",
    "instance": "Instance",
    "parameters": "AutoParameters ExactParameters GaParameters VnsParameters",
    "plots.progress": "plot_progress",
    "plots.routes": "plot_routes",
    "reading": "read read_solution",
    "result": "Result Route",
    "solving": "solve",
    "writing": "write write_solution",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names.split():
                return getattr(import_module(f"sdmsop.{module}"), name)
        raise AttributeError(f"module 'sdmsop' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
