"""The travel of routes whose nodes are chosen, and the objective of their candidates."""

from sdmsop.kernels.constants import NONE
from sdmsop.kernels.cpu.arcs import arc_code
from sdmsop.kernels.layout import Charging, Problem
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.native.lanes import alone, each
from sdmsop.kernels.native.vectors import true_cost
from sdmsop.kernels.records import Indices


@inlined
def _travel_along(problem: Problem, job: Charging, nodes: Indices) -> float:
    travel = 0.0
    for at in range(1, len(nodes)):
        if nodes[at] != NONE:
            travel += (
                true_cost(arc_code(problem, nodes[at - 1], nodes[at])) - job.service[nodes[at]]
            )
    return max(travel, 0.0) / problem.cost_scale


@compiled
def charge_routes(problem: Problem, job: Charging, item: int, _worker: int) -> None:
    for traveler in each(problem.travelers):
        job.travel[item, traveler] = _travel_along(problem, job, job.nodes[item, traveler])
    if alone():
        objective = job.profit[item]
        for traveler in range(problem.travelers):
            objective -= job.fixed_cost[traveler] if job.nodes[item, traveler, 0] != NONE else 0.0
            objective -= job.cost_weight * job.travel[item, traveler] if job.cost_weight else 0.0
        job.objective[item] = objective
