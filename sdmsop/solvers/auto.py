"""The default solver: walkers, with one short attempt at a proof."""

import math

from sdmsop.kernels.clock import one_off
from sdmsop.packed.refusals import refused_by
from sdmsop.parameters import AutoParameters
from sdmsop.search.required import cover_required
from sdmsop.search.state import Search
from sdmsop.solvers.exact.allowance import WORK_PER_SECOND, Allowance
from sdmsop.solvers.exact.few import settle_few
from sdmsop.walking.large.savings import offer_savings_plan
from sdmsop.walking.running import stages, walk
from sdmsop.walking.walkers import WARM_UP_STEPS

# The exact method's share of the limit, and the most that it gets.
_PROOF_SHARE = 0.2
_PROOF_SECONDS = 1.0
_PROOF_MEMORY_MB = 256
# The work that one iteration of the walkers stands for.
_ITERATION_WORK = 2e5
# A proof is out of the question unless there are few clusters, or few on any route.
_FEW_CLUSTERS = 60
_SHORT_ROUTE = 10


def run(search: Search, parameters: AutoParameters) -> None:
    suits_exact = not refused_by("exact", search.instance)
    # On a board the attempt at a proof would come only at the end.
    if parameters.prove and (not suits_exact or search.stays_near) and settle_few(search):
        return
    if search.instance.is_priced:
        offer_savings_plan(search)
    if search.stays_near and search.best.solution.required < len(search.instance.required):
        with search.stop.holding_back(1 - search.tuning.replanning.share):
            walk(search, parameters.walkers, search.stop)
    cover_required(search, lambda only: run(only, parameters))
    if search.finished():
        return
    proof_is_due = parameters.prove and suits_exact
    for _ in stages(search, parameters.walkers, search.stop):
        if proof_is_due and search.stop.iterations >= WARM_UP_STEPS * len(search.reach.clusters):
            proof_is_due = False
            if _may_be_provable(search):
                _attempt_proof(search)


def _may_be_provable(search: Search) -> bool:
    longest = max(len(route.clusters) for route in search.best.solution.routes)
    is_small = len(search.reach.clusters) <= _FEW_CLUSTERS or longest <= _SHORT_ROUTE
    return bool(search.problem.dense and is_small)


def _attempt_proof(search: Search) -> None:
    with one_off():
        from sdmsop.solvers.exact.proof import prove

    limits, seconds, work = search.stop.limits, math.inf, math.inf
    if limits.counts_work:
        iterations = limits.iterations or limits.stagnation or 0
        work = min(_PROOF_SHARE * iterations * _ITERATION_WORK, _PROOF_SECONDS * WORK_PER_SECOND)
    else:
        seconds = min(_PROOF_SHARE * search.stop.seconds_left(), _PROOF_SECONDS)
    prove(search, Allowance(search, _PROOF_MEMORY_MB, seconds, work))
