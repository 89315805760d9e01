"""The passes over all pairs of nodes that precede a search."""

from sdmsop.kernels.constants import FAR, LANES, NONE
from sdmsop.kernels.cpu.arcs import arc, size_of
from sdmsop.kernels.cpu.metrics import computed_arcs
from sdmsop.kernels.host.jobs import Distances, Passing, Proximity, Tiling
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native import vectors as v
from sdmsop.kernels.native.jit import compiled
from sdmsop.kernels.rules import questions as rules


@compiled
def fill_tiles(problem: Problem, job: Tiling, item: int, _worker: int) -> None:
    cluster = job.offset + item
    first, size = problem.first[cluster], size_of(problem, cluster)
    if size == 1:
        for node in range(0, problem.nodes, LANES):
            costs = computed_arcs(problem, first, node)
            v.store_first(job.tiles, first * problem.nodes + node, costs, problem.nodes - node)
        return
    for node in range(problem.nodes):
        for offset in range(0, size, LANES):
            cell = first * problem.nodes + node * size + offset
            v.store_first(
                job.tiles, cell, computed_arcs(problem, node, first + offset), size - offset
            )


@compiled
def measure_gaps(problem: Problem, job: Proximity, item: int, _worker: int) -> None:
    node = job.offset + item
    own = problem.cluster_of[node]
    # Reading the node's own tile, against the direction asked, stays in one run of memory.
    tiles = problem.cost if job.reverse else problem.reverse_cost
    stride = size_of(problem, own)
    column = problem.first[own] * (problem.nodes - 1) + node
    for index in range(len(job.clusters)):
        cluster, least = job.clusters[index], FAR
        for other in range(problem.first[cluster], problem.first[cluster + 1]):
            cost = tiles[column + other * stride]
            cost = rules.separated(problem, node, other, cost) if job.in_time else cost
            least = cost if cost < least else least
        job.gaps[item, index] = ((0 if cluster == own else least + 1) << 32) | cluster


@compiled
def measure_passes(problem: Problem, job: Passing, item: int, _worker: int) -> None:
    tails = job.tails[item]
    for group in range(len(job.heads)):
        least = FAR
        for head in range(len(tails)):
            for tail in range(len(tails)):
                least = min(least, arc(problem, tails[tail], job.heads[group, head]))
        job.costs[item, group] = least


@compiled
def shortest_paths(problem: Problem, job: Distances, item: int, _worker: int) -> None:
    """Dijkstra's algorithm on the full matrix."""
    distance, toward, open_nodes = job.distance[item], job.toward[item], job.open_nodes[item]
    floor, ceiling = job.floor[item], job.ceiling[item]
    tiles, count, nearest = problem.cost if item else problem.reverse_cost, problem.nodes, 0
    for node in range(problem.nodes):
        toward[node], open_nodes[node] = NONE, node
        nearest = node if distance[node] < distance[nearest] else nearest
    while count and distance[open_nodes[nearest]] < FAR:
        node = open_nodes[nearest]
        count -= 1
        open_nodes[nearest] = open_nodes[count]
        own, reached, least = problem.cluster_of[node], distance[node], FAR + 1
        stride, column = size_of(problem, own), problem.first[own] * (problem.nodes - 1) + node
        for index in range(count):
            other = open_nodes[index]
            total = reached + tiles[column + other * stride]
            if total < distance[other] and total <= ceiling[other]:
                total = max(total, floor[other])
                if total < distance[other] and problem.cluster_of[other] != own:
                    distance[other], toward[other] = total, node
            if distance[other] < least:
                nearest, least = index, distance[other]
