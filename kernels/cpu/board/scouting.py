"""Looks beyond a patch, for a route that would take a candidate beside one of its neighbours."""

from typing import NamedTuple

from numpy import float32

from sdmsop.kernels.board_layout import Patch, Round
from sdmsop.kernels.constants import EARLIEST, FAR, LATEST, NEVER, NONE
from sdmsop.kernels.cpu.board.charges import refund_at
from sdmsop.kernels.cpu.board.opening import list_of
from sdmsop.kernels.cpu.board.sketches import rough_arc
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import inlined
from sdmsop.kernels.native.lanes import each, least, where_least, widen
from sdmsop.kernels.records import Long
from sdmsop.kernels.rules import questions as rules


class Opening(NamedTuple):
    place: int  # or NONE
    quote: float32


@inlined
def routes_of(patch: Patch, segments: int) -> Long:
    """A bit for each. Routes that share a bit with one of them are overlooked."""
    bits = widen(0)
    for segment in range(segments):
        bits |= widen(1) << patch.route[segment] % 63
    return int(bits)


@inlined
def _detour_after(
    problem: Problem, job: Round, tail: int, node: int, inward: float32, onward: float32
) -> float32:
    board = job.board
    detour = inward + onward - float32(board.leg[tail])
    if problem.ordered:
        arrival = board.schedule[tail, EARLIEST] + int(min(inward, float32(FAR)))
        if float32(rules.served(problem, node, arrival)) + onward > float32(
            board.schedule[tail + 1, LATEST]
        ):
            return NEVER
    return float32(detour)


@inlined
def scout(problem: Problem, job: Round, plan: int, held: Long, node: int, most: float32) -> Opening:
    """The cheapest place below `most`, on a route that is not `held`."""
    board, sketch, cluster = job.board, job.sketch, problem.cluster_of[node]
    near, chosen = job.vicinity.near[list_of(problem, job.vicinity, node)], NONE
    for rank in each(min(job.step.scouted, len(near))):
        place = board.place_of[plan, near[rank]]
        route = board.route_at[max(place, 0)]
        if (
            place != NONE
            and not held >> route % 63 & 1
            and rules.has_room(problem, board, route, cluster)
        ):
            inward = rough_arc(problem, sketch, board.node[place], node)
            onward = (
                inward if problem.symmetric else rough_arc(problem, sketch, node, board.node[place])
            )
            before = rough_arc(problem, sketch, board.node[place - 1], node)
            behind = rough_arc(problem, sketch, node, board.node[place + 1])
            detour = min(
                _detour_after(problem, job, place - 1, node, before, onward),
                _detour_after(problem, job, place, node, inward, behind),
            )
            quote = detour * board.penalty[route] - refund_at(job, node)
            if detour < NEVER and (quote < most or (quote == most and place < chosen)):
                chosen, most = place, quote
    return Opening(where_least(most, chosen), least(most))
