"""The GA's operators, one child to an item. The first `elite` children are copies."""

from sdmsop.kernels.cpu.draws import below, subkey, uniform
from sdmsop.kernels.cpu.jit import compiled, inlined
from sdmsop.kernels.layout import Breeding, Population, Problem


@inlined
def _key_of(job: Breeding, item: int, operator: int) -> int:
    return subkey(subkey(job.key, job.offset + item), operator)


@inlined
def is_fitter(population: Population, one: int, other: int) -> bool:
    if population.fitness[one] != population.fitness[other]:
        return bool(population.fitness[one] > population.fitness[other])
    return bool(population.cost[one] < population.cost[other])


@compiled
def spawn(_problem: Problem, job: Breeding, item: int, _worker: int) -> None:
    key = _key_of(job, item, 0)
    arrangement, member = (
        job.children.arrangement[job.offset + item],
        job.children.member[job.offset + item],
    )
    for gene in range(len(arrangement)):
        member[gene] = uniform(key, 2 * gene) < job.one_rate
        place = below(key, 2 * gene + 1, gene + 1)
        arrangement[gene] = arrangement[place]
        arrangement[place] = gene


@compiled
def _select(job: Breeding, key: int) -> int:
    parents = job.parents
    size = len(parents.fitness)
    chosen = below(key, 0, size)
    for rival_number in range(1, job.tournament):
        rival = below(key, rival_number, size)
        if is_fitter(parents, rival, chosen):
            chosen = rival
    if job.tournament or parents.cumulative[size - 1] == 0:
        return chosen
    mark, low, high = uniform(key, 0) * parents.cumulative[size - 1], 0, size - 1
    while low < high:
        middle = (low + high) >> 1
        if parents.cumulative[middle] > mark:
            high = middle
        else:
            low = middle + 1
    return low


@compiled
def select_mates(_problem: Problem, job: Breeding, item: int, _worker: int) -> None:
    child = job.offset + item
    if child < job.elite:
        # The best of each stripe survives. That includes the best of all, and needs no sort.
        best = child
        for rival in range(child, len(job.parents.fitness), job.elite):
            if is_fitter(job.parents, rival, best):
                best = rival
        job.mates[item, 0] = job.mates[item, 1] = best
    else:
        for mate in range(2):
            job.mates[item, mate] = _select(job, _key_of(job, item, 1 + mate))


@compiled
def cross(_problem: Problem, job: Breeding, item: int, _worker: int) -> None:
    """A region of the first parent stays in place, and the rest follows the second's order."""
    key, parents, taken = _key_of(job, item, 3), job.parents, job.taken[item]
    first, second = parents.arrangement[job.mates[item, 0]], parents.arrangement[job.mates[item, 1]]
    arrangement, member = (
        job.children.arrangement[job.offset + item],
        job.children.member[job.offset + item],
    )
    begin, end = 0, len(first)
    if uniform(key, 0) < job.crossover_rate:
        one, other = below(key, 1, len(first)), below(key, 2, len(first))
        begin, end = min(one, other), max(one, other) + 1
    for position in range(len(first)):
        gene, inside = first[position], begin <= position < end
        taken[gene] = inside
        member[gene] = parents.member[job.mates[item, 0 if inside else 1], gene]
        arrangement[position] = gene
    filled = 0
    for position in range(len(second)):
        gene = second[position]
        if not taken[gene]:
            arrangement[filled if filled < begin else filled + end - begin] = gene
            filled += 1


@compiled
def mutate(_problem: Problem, job: Breeding, item: int, _worker: int) -> None:
    if job.offset + item < job.elite:
        return
    key = _key_of(job, item, 4)
    arrangement, member = (
        job.children.arrangement[job.offset + item],
        job.children.member[job.offset + item],
    )
    for position in range(len(arrangement)):
        if uniform(key, 3 * position) < job.swap_rate:
            other = below(key, 3 * position + 1, len(arrangement))
            arrangement[position], arrangement[other] = arrangement[other], arrangement[position]
        if uniform(key, 3 * position + 2) < job.flip_rate:
            member[position] = not member[position]
