"""From routes of clusters to the nodes that the DP chooses in them."""

from sdmsop.kernels.backend import Backend, allocate
from sdmsop.kernels.layout import Problem, Recovery, Trails
from sdmsop.kernels.records import Array

# What node recovery may use for labels, over all workers.
_TRAIL_BYTES = 64 << 20


def recover_nodes(backend: Backend, problem: Problem, names: Array, routes: Array) -> Array:
    """The names of the nodes that valid routes visit: [items, travelers, length + 2]."""
    items, travelers, length = routes.shape
    trail = (length + 2) * problem.widest
    workers = max(1, min(backend.workers, items, _TRAIL_BYTES // (8 * trail)))
    extents = {"workers": workers, "trail": trail, "layer": problem.widest}
    job = allocate(
        backend,
        Recovery,
        {"items": items, "travelers": travelers, "stops": length + 2},
        routes=routes,
        names=names,
        trails=allocate(backend, Trails, extents),
    )
    backend.launch("recover_nodes", problem, job, items)
    return job.nodes
