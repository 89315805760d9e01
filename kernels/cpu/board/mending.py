"""Mends a patch: inserts the candidates one by one, chooses nodes, and drops what does not pay."""

from numpy import float32

from sdmsop.kernels.board_layout import Patch, Round
from sdmsop.kernels.constants import (
    EARLIEST,
    FAR,
    NEVER,
    NONE,
    OPTIONS,
    PATCH_CANDIDATES,
    SEGMENT_PLACES,
    SEGMENTS,
)
from sdmsop.kernels.cpu.arcs import size_of
from sdmsop.kernels.cpu.board.charges import refund_at, worth_of
from sdmsop.kernels.cpu.board.opening import Opened, add_segment
from sdmsop.kernels.cpu.board.patches import (
    has_end,
    insert_stop,
    put,
    remove_stop,
    rough_leg,
    rough_loss,
    spend,
)
from sdmsop.kernels.cpu.board.quotes import NodeBlock, best_insertion, prefetch_spots, relax_options
from sdmsop.kernels.cpu.board.scouting import Opening, routes_of, scout
from sdmsop.kernels.cpu.board.sketches import rough_arc
from sdmsop.kernels.cpu.draws import below, fraction
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import apart, inlined
from sdmsop.kernels.native.lanes import (
    alone,
    any_lane,
    each,
    narrow,
    total,
    where_least,
    where_most,
)
from sdmsop.kernels.records import Long
from sdmsop.kernels.rules import questions as rules

# The indices of the draws. Two for each candidate follow.
_ORDER, _NOISE, _GREED, _BLOCK, _CHOOSE, _LUCK = range(6)
_BLINK = _LUCK + PATCH_CANDIDATES


@inlined
def _draw_turns(problem: Problem, job: Round, patch: Patch, opened: Opened, key: Long) -> Long:
    """By load, by remoteness, by noisy profit or at random. Returns all their profit."""
    step, order, profit = job.step, fraction(key, _ORDER), 0
    noise, home = step.noise * fraction(key, _NOISE), job.board.first[patch.route[0]]
    for index in each(opened.candidates):
        cluster, turn = patch.candidates[index], fraction(key, _LUCK + index)
        if order < step.bulky_rate:
            turn = -rules.with_equivalent(problem, cluster, float32(1), turn)
        elif order < step.bulky_rate + step.remote_rate:
            turn = -rough_arc(problem, job.sketch, job.board.node[home], problem.first[cluster])
        elif order < float32(1) - step.shuffle_rate:
            turn = (float32(1) + noise * turn) * problem.weight[cluster]
        patch.turn[index] = -NEVER if cluster == opened.forced else turn
        profit += problem.profit[cluster]
    return int(total(profit))


@inlined
def _is_listed(patch: Patch, count: int, cluster: int) -> bool:
    is_listed = False
    for index in each(count):
        is_listed |= patch.candidates[index] == cluster
    return bool(any_lane(is_listed))


@inlined
def _take_next(patch: Patch, count: int) -> int:
    """The candidate whose turn it is. The last of so many takes its place in the list."""
    chosen, lowest = 0, NEVER
    for index in each(count):
        chosen = index if patch.turn[index] < lowest else chosen
        lowest = min(lowest, patch.turn[index])
    chosen = where_least(lowest, chosen)
    cluster = patch.candidates[chosen]
    if alone():
        patch.candidates[chosen] = patch.candidates[count - 1]
        patch.turn[chosen] = patch.turn[count - 1]
    return int(cluster)


@inlined
def _options_around(problem: Problem, cluster: int, offset: int) -> NodeBlock:
    skipped = offset & -OPTIONS
    count = min(size_of(problem, cluster) - skipped, OPTIONS)
    return NodeBlock(cluster, problem.first[cluster] + skipped, count)


@apart
def _insert_all(
    problem: Problem, job: Round, patch: Patch, opened: Opened, tolerance: float32, key: Long
) -> int:
    """Returns how many segments there are then.

    Or 0, as soon as all the profit that is left could not make up for the loss so far.
    """
    segments, plan = opened.segments, patch.route[0] // problem.travelers
    held = routes_of(patch, segments)
    greed = job.step.threshold + job.step.threshold_noise * fraction(key, _GREED)
    hope = _draw_turns(problem, job, patch, opened, key)
    for left in range(opened.candidates - 1, -1, -1):
        cluster = _take_next(patch, left + 1)
        size, hope = size_of(problem, cluster), hope - problem.profit[cluster]
        options = _options_around(
            problem, cluster, below(key, _BLOCK, size) if size > OPTIONS else 0
        )
        # A blink hides one segment, or all nodes but one.
        blink = below(key, _BLINK + left, job.step.blink)
        if blink == SEGMENTS:
            options = NodeBlock(cluster, problem.first[cluster] + below(key, _LUCK + left, size), 1)
        most = NEVER if cluster == opened.forced else greed * worth_of(problem, job, cluster)
        outside = Opening(NONE, most)
        if job.step.scouted and segments < SEGMENTS:
            outside = scout(problem, job, plan, held, options.first, most)
        code = NONE
        for attempt in range(1 + (outside.place != NONE)):
            if attempt and code == NONE:
                add_segment(problem, job, patch, segments, 0, outside.place, 0, key)
                segments, held = segments + 1, routes_of(patch, segments + 1)
            if code == NONE:
                below_this = most if attempt else outside.quote
                code = best_insertion(problem, job, patch, segments, blink, options, below_this)
        if code != NONE and not _is_listed(patch, left, cluster):
            arc, node = code // OPTIONS, options.first + code % OPTIONS
            segment, tail = arc // SEGMENT_PLACES, arc % SEGMENT_PLACES
            insert_stop(problem, job, patch, segment, tail, cluster, node)
        # Other nodes could still make the legs shorter, and in a matrix so could more stops.
        bearable = tolerance + float32(left) * job.tariff.loyalty
        if problem.widest == 1 and not problem.dense and rough_loss(patch, hope) > bearable:
            return 0
    return int(segments)


@inlined
def _options_at(problem: Problem, job: Round, patch: Patch, segment: int, at: int) -> NodeBlock:
    """A segment's ends stay, unless they are its route's and have no times."""
    node, is_last = patch.node[segment, at], at == patch.length[segment] - 1
    cluster = problem.cluster_of[node]
    if (at == 0 or is_last) and (
        problem.ordered or not has_end(job.board, patch, segment, is_last)
    ):
        return NodeBlock(cluster, node, 1)
    return _options_around(problem, cluster, node - problem.first[cluster])


@apart
def _choose_options(problem: Problem, job: Round, patch: Patch, segment: int) -> None:
    """The layered DP."""
    sketch, last = job.sketch, patch.length[segment] - 1
    tails = _options_at(problem, job, patch, segment, 0)
    for offset in each(tails.width):
        patch.labels[0, offset] = (
            patch.times[segment, EARLIEST, 0] if problem.ordered else float32(0)
        )
    for at in range(1, last + 1):
        heads = _options_at(problem, job, patch, segment, at)
        relax_options(problem, sketch, patch, at, tails, heads)
        tails = heads
    labels, option = patch.labels[last & 1], 0
    for offset in range(1, tails.width):
        option = offset if labels[offset] < labels[option] else option
    if labels[option] < float32(FAR) and alone():
        moved, leg = False, patch.leg[segment]
        for at in range(last, -1, -1):
            node, stale = _options_at(problem, job, patch, segment, at).first + option, moved
            moved = node != patch.node[segment, at]
            if moved:
                patch.charge[0] += refund_at(job, patch.node[segment, at]) - refund_at(job, node)
                put(problem, sketch, patch, segment, at, node)
            if (moved or stale) and at < last:
                onward = rough_leg(problem, sketch, patch, segment, at, at + 1)
                spend(patch, segment, onward - leg[at])
                leg[at] = onward
            option = narrow(int(patch.before[at, option])) if at else 0


@apart
def _prune(problem: Problem, job: Round, patch: Patch, segment: int, spared: int) -> bool:
    """Remove the stop that pays least, if that is too little or the route is over its budget.

    Returns whether there was one.
    """
    is_over = patch.added[patch.owner[segment]] > patch.slack[patch.owner[segment]]
    leg, chosen, worst = patch.leg[segment], NONE, float32(0) if is_over else float32(1)
    for at in each(1, patch.length[segment] - 1):
        node = patch.node[segment, at]
        cluster, direct = (
            problem.cluster_of[node],
            rough_leg(problem, job.sketch, patch, segment, at - 1, at + 1),
        )
        saving = (leg[at - 1] + leg[at] - direct) * patch.penalty[segment]
        ratio = saving / (worth_of(problem, job, cluster) + refund_at(job, node))
        if ratio > worst and cluster != spared:
            chosen, worst = at, ratio
    chosen = where_most(worst, chosen)
    if chosen != NONE:
        remove_stop(problem, job, patch, segment, chosen)
    return bool(chosen != NONE)


@inlined
def mend(
    problem: Problem, job: Round, patch: Patch, opened: Opened, tolerance: float32, key: Long
) -> int:
    """Returns how many segments there are then, or 0 if the loss is beyond the tolerance."""
    for index in range(opened.candidates):
        prefetch_spots(problem, job.sketch, patch.candidates[index])
    segments = _insert_all(problem, job, patch, opened, tolerance, key)
    chooses = problem.widest > 1 and fraction(key, _CHOOSE) < job.step.choosing_rate
    for segment in range(segments):
        is_changed = patch.is_changed[segment] != 0
        while is_changed and patch.length[segment] > 2:
            if chooses:
                _choose_options(problem, job, patch, segment)
            is_changed = _prune(problem, job, patch, segment, opened.forced)
    return int(segments) if rough_loss(patch, 0) <= tolerance else 0
