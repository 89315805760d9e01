"""Writes the integer program for other solvers."""

from sdmsop.instance import Instance
from sdmsop.kernels.native.backend import CpuBackend
from sdmsop.output.atomic import PathLike, replacing, require_writable, suffix_of
from sdmsop.packed.prepared import Prepared
from sdmsop.packed.refusals import require_taken
from sdmsop.parameters import ExactParameters
from sdmsop.search.state import Search
from sdmsop.search.stopping import Limits
from sdmsop.solvers.ilp.arcs import usable_arcs
from sdmsop.solvers.ilp.formulation import Formulation


def export(instance: Instance, path: PathLike, parameters: ExactParameters | None = None) -> None:
    """Save the paper's integer program for an `instance`. The write is atomic.

    Args:
        path: Ends in .lp or .mps.
        parameters: A model that would outgrow their `memory_mb` is refused.
    """
    suffix_of(path, (".lp", ".mps"))
    require_writable(path)
    require_taken("the integer program", instance)
    search = Search(Prepared(instance), CpuBackend(1), Limits(), "ilp", seed=0)
    search.prepared.refuse_unreachable_required()
    model = Formulation(
        search, usable_arcs(search, (parameters or ExactParameters()).memory_mb)
    ).model
    with replacing(path) as draft:
        model.write(draft)
