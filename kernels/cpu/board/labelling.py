"""Works out a board's routes from their clusters: the best nodes, the legs, and all totals."""

from sdmsop.kernels.board_layout import Board, Laying
from sdmsop.kernels.constants import FAR, LANES, NONE
from sdmsop.kernels.cpu.arcs import arc, size_of
from sdmsop.kernels.cpu.board.rewriting import sum_up
from sdmsop.kernels.cpu.layers import best_predecessor, departure_of, least_label, relax, set_out
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.native.lanes import alone, each
from sdmsop.kernels.native.views import after
from sdmsop.kernels.records import Costs


@inlined
def measure_legs(problem: Problem, board: Board, first: int, last: int) -> None:
    """An idle traveler costs nothing."""
    for place in each(first, last + 1):
        has_leg = place < last and last > first + 1
        board.leg[place] = arc(problem, board.node[place], board.node[place + 1]) if has_leg else 0


@inlined
def _labels_at(problem: Problem, job: Laying, route: int, place: int) -> Costs:
    """Routes may share the clusters of their ends, but not those labels."""
    board, labels = job.board, job.labels[route // problem.travelers]
    if board.first[route] < place < board.last[route]:
        return after(labels, problem.label_at[problem.cluster_of[board.node[place]]])
    end = 2 * (route % problem.travelers) + (place == board.last[route])
    return after(labels, problem.label_at[problem.clusters] + end * (problem.widest + LANES))


@inlined
def _choose_route_nodes(problem: Problem, job: Laying, route: int) -> None:
    """The layered DP. Labels that are no times are lowered, so that a route may cost over FAR."""
    node, first, last = job.board.node, job.board.first[route], job.board.last[route]
    source, labels = problem.cluster_of[node[first]], _labels_at(problem, job, route, first)
    set_out(problem, NONE, departure_of(problem, route % problem.travelers), source, labels)
    for place in range(first + 1, last + 1):
        target, result = problem.cluster_of[node[place]], _labels_at(problem, job, route, place)
        relax(problem, problem.cost, labels, source, target, result)
        source, labels = target, result
        least = least_label(problem, labels, source)
        if problem.ordered and least == FAR:
            return
        for offset in each(0 if problem.ordered else size_of(problem, source)):
            labels[offset] -= least if labels[offset] < FAR or least == FAR else 0
    chosen = NONE
    for place in range(last, first - 1, -1):
        labels, cluster = _labels_at(problem, job, route, place), problem.cluster_of[node[place]]
        chosen = best_predecessor(problem, labels, cluster, chosen)
        if alone():
            node[place] = chosen


@compiled
def label_board(problem: Problem, job: Laying, route: int, _worker: int) -> None:
    if len(job.labels[0]):
        _choose_route_nodes(problem, job, route)
    measure_legs(problem, job.board, job.board.first[route], job.board.last[route])
    sum_up(problem, job.board, route)
