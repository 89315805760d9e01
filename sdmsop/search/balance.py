"""Lowers the dearest route's cost at an equal objective, by bisection on a cap on all budgets."""

import math
from collections.abc import Callable

from sdmsop.search.state import Search

BALANCE_SHARE = 0.2
"""Of the limit, kept for this. It also gets what a proof of the profit leaves."""

# The share of the limit that a trial may take, in the first bisection. Each later one doubles it.
_FIRST_SHARE = 0.03
_FIRST_SHARE_IF_LARGE = 0.12
# Real costs are told apart down to this share.
_PRECISION = 1e-4


def balance_routes(search: Search, run: Callable[[Search], None]) -> None:
    stop, best, scale = search.stop, search.best, search.problem.cost_scale
    # Caps are counted in steps.
    precision = max(_PRECISION * best.solution.dearest, 1 / scale)
    step = math.ceil(precision) if search.instance.has_integer_costs else precision

    def dearest() -> int:
        return math.ceil(best.solution.dearest / step - 0.01)

    share = _FIRST_SHARE_IF_LARGE if search.prepared.is_on_board else _FIRST_SHARE
    impossible = -1
    while impossible < dearest() - 1:
        mean = int(best.solution.cost / step / search.instance.travelers)
        failed = max(impossible, min(mean - 1, dearest() - 2))
        while failed < dearest() - 1:
            if stop.seconds_left() <= 0 or stop.iterations_left() <= 0:
                return
            cap = (failed + dearest()) // 2
            is_settled = _try(search, run, cap * step, share)
            if dearest() > cap:
                failed, impossible = cap, cap if is_settled else impossible
        if stop.limits.stagnation is not None and dearest() > failed:
            return
        share *= 2


def keep_balance(search: Search, run: Callable[[Search], None]) -> None:
    """Runs for the rest of the limit, with no route dearer than the dearest so far."""
    _try(search, run, search.best.solution.dearest, 1.0)


def _try(search: Search, run: Callable[[Search], None], cap: float, share: float) -> bool:
    """Returns whether the trial came to a proof, either way."""
    prepared = search.prepared.capped(int(cap * search.problem.cost_scale))
    trial = search.nested(prepared, search.stop.portion(min(share, 1)), search.new_key())
    trial.goal, trial.cap = search.best.value, cap
    trial.offer_nodes(search.best.solution.paths, trim_to=cap)
    run(trial)
    search.stop.iterations += max(trial.stop.iterations, 1)
    search.offer_nodes(trial.best.solution.paths)
    search.report()
    return trial.proven
