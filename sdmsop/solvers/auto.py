"""The default solver: walkers, with one short attempt at a proof."""

import math

from sdmsop.kernels.backend import bytes_of
from sdmsop.kernels.compiling import one_off
from sdmsop.kernels.constants import NONE
from sdmsop.kernels.layout import Tours
from sdmsop.parameters import AutoParameters
from sdmsop.search import Search
from sdmsop.solvers.allowance import WORK_PER_SECOND, Allowance
from sdmsop.solvers.pacing import batch_size
from sdmsop.solvers.walkers import DEFAULT_WALKERS, Walkers, warm_up

# The exact method's share of the limit, and the most that it gets.
_PROOF_SHARE = 0.3
_PROOF_SECONDS = 1.0
_PROOF_MEMORY_MB = 256
# The work that one iteration of the walkers stands for.
_ITERATION_WORK = 2e5
# A proof is out of the question unless there are few clusters, or few on any route.
_FEW_CLUSTERS = 60
_SHORT_ROUTE = 10


def run(search: Search, parameters: AutoParameters) -> None:
    if parameters.prove and _may_be_provable(search):
        _attempt_proof(search)
    row_bytes = bytes_of(Tours, search.extents | {"rows": 1})
    if not search.finished():
        Walkers(search, parameters.walkers or batch_size(search, DEFAULT_WALKERS, row_bytes)).run()


def _may_be_provable(search: Search) -> bool:
    if not search.problem.dense or search.finished():
        return False
    if len(search.reach.clusters) > _FEW_CLUSTERS:
        warm_up(search, effort=0)
        if (search.best_routes() != NONE).sum(axis=1).max() > _SHORT_ROUTE:
            return False
    warm_up(search)
    return not search.finished()


def _attempt_proof(search: Search) -> None:
    with one_off():
        from sdmsop.solvers.exact import prove

    limits, seconds, work = search.stop.limits, math.inf, math.inf
    if limits.counts_work:
        iterations = limits.iterations or limits.stagnation or 0
        work = min(_PROOF_SHARE * iterations * _ITERATION_WORK, _PROOF_SECONDS * WORK_PER_SECOND)
    else:
        seconds = min(_PROOF_SHARE * search.stop.seconds_left(), _PROOF_SECONDS)
    prove(search, Allowance(search, _PROOF_MEMORY_MB, seconds, work))
