"""Where in a patch a candidate adds least, and one layer of the DP along a segment, in vectors.

Ties go to the first segment, place and node.
"""

import math
from typing import NamedTuple

from numpy import float32

from sdmsop.kernels.board_layout import Patch, Round, Sketch
from sdmsop.kernels.constants import (
    EARLIEST,
    FAR,
    LANES,
    LATEST,
    NEVER,
    NONE,
    OPTIONS,
    SEGMENT_PLACES,
)
from sdmsop.kernels.cpu.arcs import size_of
from sdmsop.kernels.cpu.board.charges import most_cost, overtime_rate, refund_at
from sdmsop.kernels.cpu.board.patches import toll_for
from sdmsop.kernels.cpu.board.sketches import rough_between, spot_at, spot_rows, spots_from
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native import reals as r
from sdmsop.kernels.native import vectors as v
from sdmsop.kernels.native.jit import inlined, twinned
from sdmsop.kernels.native.reals import Rough
from sdmsop.kernels.records import Costs
from sdmsop.kernels.rules import questions as rules

_ENDLESS = float32(math.inf)


class NodeBlock(NamedTuple):
    """Nodes of one cluster that follow each other."""

    cluster: int
    first: int
    width: int


@inlined
def quote_of(
    problem: Problem,
    job: Round,
    patch: Patch,
    segment: int,
    node: int,
    inward: Rough,
    onward: Rough,
    leg: Rough,
    earliest: Rough,
    latest: Rough,
    toll: float32,
    is_forced: bool,
) -> Rough:
    """The toll and the penalty on a detour, or NEVER."""
    owner, added = patch.owner[segment], inward + onward - leg
    room = NEVER if is_forced else patch.slack[owner] - patch.added[owner]
    quote = added * patch.penalty[segment] + toll
    if problem.sliding:
        traveler = patch.traveler[segment]
        allowance = float32(most_cost(problem, job, traveler) - problem.budget[traveler])
        overtime = added - max(patch.slack[owner] - patch.added[owner] - allowance, float32(0))
        charged = quote + overtime * overtime_rate(problem, job, patch.route[segment])
        quote = r.where_less(float32(0), overtime, charged, quote)
    quote = r.where_less(room, added, NEVER, quote)
    if problem.ordered:
        ends = patch.end_times[segment]
        begin = rules.served_roughly(problem, node, ends[EARLIEST], ends[LATEST], earliest + inward)
        quote = r.where_less(latest, begin + onward, NEVER, quote)
    return quote


@twinned
@inlined
def prefetch_spots(problem: Problem, sketch: Sketch, cluster: int) -> None:
    """Ask early for those of a candidate."""
    for row in range(spot_rows(problem)):
        v.prefetch(sketch.spots[row], problem.first[cluster])


@inlined
def _gathered(
    problem: Problem, tiles: Costs, patch: Patch, segment: int, at: int, cluster: int, node: int
) -> Rough:
    first, used = problem.first[cluster], patch.length[segment] - at
    cell, size = first * problem.nodes + node - first, size_of(problem, cluster)
    codes = v.gather(tiles, cell, patch.node[segment], at, used, size)
    return r.of_integers(v.minimum(codes, v.splat(FAR)))


@twinned
@inlined
def best_insertion(
    problem: Problem,
    job: Round,
    patch: Patch,
    segments: int,
    skipped: int,
    options: NodeBlock,
    most: float32,
) -> int:
    """As (segment * SEGMENT_PLACES + tail) * OPTIONS + option, or NONE if none is below `most`.

    For NEVER, it may break a budget. The `skipped` segment gets nothing.
    """
    lowest, codes, is_forced = r.splat(most), r.splat(float32(NONE)), most == NEVER
    sketch = job.sketch
    for segment in range(segments):
        toll = toll_for(problem, job, patch, segment, options.cluster)
        at, arcs = 0, patch.length[segment] - 1 if toll < NEVER and segment != skipped else 0
        while at < arcs:
            places, times = spots_from(patch.spots[segment], at), patch.times[segment]
            leg = r.pad(r.load(patch.leg[segment], at), min(arcs - at, LANES - 1), -_ENDLESS)
            early, late = r.load(times[EARLIEST], at), r.load(times[LATEST], at + 1)
            code = (r.lane_numbers() + float32(segment * SEGMENT_PLACES + at)) * float32(OPTIONS)
            for node in range(options.first, options.first + options.width):
                if problem.dense:
                    cluster = options.cluster
                    inward = _gathered(problem, problem.cost, patch, segment, at, cluster, node)
                    onward = inward
                    if not problem.symmetric:
                        tiles = problem.reverse_cost
                        onward = _gathered(problem, tiles, patch, segment, at, cluster, node)
                else:
                    inward = rough_between(
                        problem, sketch, spot_at(problem, sketch.spots, node), places
                    )
                    onward = inward
                onward, own = r.following(onward), toll - refund_at(job, node)
                quote = quote_of(
                    problem,
                    job,
                    patch,
                    segment,
                    node,
                    inward,
                    onward,
                    leg,
                    early,
                    late,
                    own,
                    is_forced,
                )
                codes = r.where_less(quote, lowest, code, codes)
                lowest, code = r.where_less(quote, lowest, quote, lowest), code + float32(1)
            at += LANES - 1
    return int(r.smallest(r.where_less(r.smallest(lowest), lowest, NEVER, codes)))


@inlined
def _arcs_to(problem: Problem, sketch: Sketch, tail: int, heads: NodeBlock, offset: int) -> Rough:
    if problem.dense:
        first, size = problem.first[heads.cluster], size_of(problem, heads.cluster)
        cell = first * problem.nodes + tail * size + heads.first - first + offset
        return r.of_integers(v.minimum(v.load(problem.cost, cell), v.splat(FAR)))
    spots = sketch.spots
    return rough_between(
        problem, sketch, spot_at(problem, spots, tail), spots_from(spots, heads.first + offset)
    )


@twinned
@inlined
def relax_options(
    problem: Problem, sketch: Sketch, patch: Patch, at: int, tails: NodeBlock, heads: NodeBlock
) -> None:
    """The labels of a place, and what comes before each, from the labels of the place before."""
    labels, result, offset = patch.labels[at & 1 ^ 1], patch.labels[at & 1], 0
    while offset < heads.width:
        best, before, option = r.splat(NEVER), r.splat(float32(0)), r.splat(float32(0))
        for row in range(tails.width):
            label = _arcs_to(problem, sketch, tails.first + row, heads, offset) + labels[row]
            before = r.where_less(label, best, option, before)
            best, option = r.where_less(label, best, label, best), option + float32(1)
        if problem.ordered:
            times = r.to_integers(r.where_less(best, float32(FAR), best, float32(FAR)))
            best = r.of_integers(rules.served_lanes(problem, heads.first + offset, times))
        r.store(result, offset, best)
        r.store(patch.before[at], offset, before)
        offset += LANES
