"""From chromosomes to routes and back, and from evaluations to fitness."""

from sdmsop.kernels.constants import NONE
from sdmsop.kernels.cpu.breeding import is_fitter
from sdmsop.kernels.cpu.jit import compiled
from sdmsop.kernels.cpu.layers import is_visitable
from sdmsop.kernels.layout import Development, Problem


@compiled
def decode(problem: Problem, job: Development, item: int, _worker: int) -> None:
    arrangement = job.population.arrangement[job.offset + item]
    member, routes = job.population.member[job.offset + item], job.evaluation.routes[item]
    for traveler in range(problem.travelers):
        for position in range(problem.clusters):
            routes[traveler, position] = NONE
    traveler = length = 0
    for position in range(len(arrangement)):
        gene = arrangement[position]
        if gene >= problem.clusters:
            traveler, length = traveler + 1, 0
        elif member[gene] and is_visitable(problem, gene):
            routes[traveler, length] = gene
            length += 1


@compiled
def encode(problem: Problem, job: Development, item: int, _worker: int) -> None:
    """Write repaired routes into their chromosome. Unvisited clusters go last."""
    arrangement = job.population.arrangement[job.offset + item]
    member, routes = job.population.member[job.offset + item], job.evaluation.routes[item]
    for gene in range(len(member)):
        member[gene] = False
    filled = 0
    for traveler in range(problem.travelers):
        if traveler:
            arrangement[filled] = problem.clusters + traveler - 1
            filled += 1
        for position in range(problem.clusters):
            cluster = routes[traveler, position]
            if cluster == NONE:
                break
            arrangement[filled], member[cluster] = cluster, True
            filled += 1
    for cluster in range(problem.clusters):
        if not member[cluster]:
            arrangement[filled] = cluster
            filled += 1


@compiled
def rank(problem: Problem, job: Development, _item: int, _worker: int) -> None:
    """One item scores all `job.count` evaluations, and finds the first of the best."""
    population, evaluation = job.population, job.evaluation
    total = population.cumulative[job.offset - 1] if job.offset else 0
    best = job.offset
    for item in range(job.count):
        fitness = cost = 0
        if evaluation.feasible[item]:
            fitness = int(evaluation.profit[item] * problem.profit_scale)
            for traveler in range(problem.travelers):
                cost += int(evaluation.cost[item, traveler] * problem.cost_scale)
        row = job.offset + item
        total += fitness >> job.fitness_shift
        population.fitness[row], population.cost[row], population.cumulative[row] = (
            fitness,
            cost,
            total,
        )
        if is_fitter(population, row, best):
            best = row
    job.best[0], job.best[1], job.best[2] = (
        best - job.offset,
        population.fitness[best],
        population.cost[best],
    )
