"""What cost is worth to a walker, under firm budgets and under soft ones."""

from numpy import float32

from sdmsop.kernels.layout import Problem, Step, Tours, Walk
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.native.lanes import abreast, any_lane, each, of_lane, voters, within
from sdmsop.kernels.records import Longs


@inlined
def keeps_budgets(problem: Problem, costs: Longs) -> bool:
    is_over = False
    for traveler in each(problem.travelers):
        is_over |= costs[traveler] > problem.budget[traveler]
    return not any_lane(is_over)


@compiled
def steer(problem: Problem, job: Walk, tour: Tours) -> None:
    """Set the penalties of soft budgets for one step."""
    step, usual = job.step, float32(job.penalty)
    for traveler in each(problem.travelers):
        excess = tour.cost[traveler] - problem.budget[traveler]
        base = tour.base_penalty[traveler] if tour.base_penalty[traveler] else usual
        base *= float32(1) + (step.base_drift if excess > 0 else -step.base_drift)
        base = min(max(base, float32(step.lowest_base * usual)), float32(step.highest_base * usual))
        rise = step.penalty_slope * float32(excess)
        factor = max(float32(float32(1) + rise), float32(step.least_penalty))
        tour.base_penalty[traveler], tour.penalty[traveler] = base, base * factor


@inlined
def _penalty_on(step: Step, tour: Tours, traveler: int, change: float32) -> float32:
    """At the mean of the penalties before and after."""
    penalty = tour.penalty[traveler]
    if step.penalty_slope:
        rise = float32(0.5) * tour.base_penalty[traveler] * step.penalty_slope * change
        penalty = max(penalty + rise, step.least_penalty * penalty)
    return float32(penalty * change)


@inlined
def loss_of(problem: Problem, step: Step, tour: Tours) -> float32:
    """Of a step, in profit and in cost."""
    if not (step.penalty_slope or keeps_budgets(problem, tour.kept_cost)):
        return float32(0)  # the budgets have just become firm
    loss = float32(tour.kept_profit - tour.profit)
    for traveler in abreast(problem.travelers):
        is_route = within(traveler, problem.travelers)
        change = tour.cost[traveler] - tour.kept_cost[traveler] if is_route else 0
        term = _penalty_on(step, tour, traveler, float32(change)) if change else float32(0)
        # In the order of the travelers, so that any number of lanes rounds alike.
        for voter in voters(change != 0):
            loss += of_lane(voter, term)
    return loss
