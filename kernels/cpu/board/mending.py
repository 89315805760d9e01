"""Mends a patch: inserts the candidates one by one, chooses nodes, and drops what does not pay."""

from numpy import float32

from sdmsop.kernels.board_layout import Patch, PatchStep, Round, Sketch
from sdmsop.kernels.constants import EARLIEST, FAR, NEVER, NONE, OPTIONS, SEGMENT_PLACES
from sdmsop.kernels.cpu.arcs import size_of
from sdmsop.kernels.cpu.board.opening import Opened
from sdmsop.kernels.cpu.board.patches import insert_stop, put, remove_stop, rough_leg
from sdmsop.kernels.cpu.board.quotes import NodeBlock, best_insertion, prefetch_spots, relax_options
from sdmsop.kernels.cpu.draws import below, fraction
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import apart, inlined
from sdmsop.kernels.native.lanes import alone, any_lane, each, narrow, where_least, where_most
from sdmsop.kernels.records import Long
from sdmsop.kernels.rules import questions as rules

# The indices of the draws. Those of each candidate follow.
_SHUFFLE, _NOISE, _GREED, _BLOCK, _LUCK = range(5)


@inlined
def _draw_turns(problem: Problem, step: PatchStep, patch: Patch, opened: Opened, key: Long) -> None:
    """At random, or by noisy profit for what a visit uses up."""
    is_shuffled = fraction(key, _SHUFFLE) < step.shuffle_rate
    noise, weight = step.noise * fraction(key, _NOISE), float32(step.equivalent_weight)
    for index in each(opened.candidates):
        cluster, turn = patch.candidates[index], fraction(key, _LUCK + index)
        if not is_shuffled:
            outlay = rules.with_equivalent(problem, cluster, weight, float32(1))
            turn = (float32(1) + noise * turn) * problem.weight[cluster] * outlay
        patch.turn[index] = -float32(1) if cluster == opened.forced else turn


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
def _insert_all(problem: Problem, job: Round, patch: Patch, opened: Opened, key: Long) -> None:
    greed = job.step.threshold + job.step.threshold_noise * fraction(key, _GREED)
    for left in range(opened.candidates - 1, -1, -1):
        cluster = _take_next(patch, left + 1)
        size = size_of(problem, cluster)
        options = _options_around(
            problem, cluster, below(key, _BLOCK, size) if size > OPTIONS else 0
        )
        most = NEVER if cluster == opened.forced else greed / problem.weight[cluster]
        code = best_insertion(problem, job.sketch, patch, opened.segments, options, most)
        if code != NONE and not _is_listed(patch, left, cluster):
            arc, node = code // OPTIONS, options.first + code % OPTIONS
            segment, tail = arc // SEGMENT_PLACES, arc % SEGMENT_PLACES
            insert_stop(problem, job.sketch, patch, segment, tail, cluster, node)


@inlined
def _options_at(problem: Problem, patch: Patch, segment: int, at: int) -> NodeBlock:
    node = patch.node[segment, at]
    cluster = problem.cluster_of[node]
    if at == 0 or at == patch.length[segment] - 1:
        return NodeBlock(cluster, node, 1)
    return _options_around(problem, cluster, node - problem.first[cluster])


@apart
def _choose_options(problem: Problem, sketch: Sketch, patch: Patch, segment: int) -> None:
    """The layered DP, between the segment's ends."""
    last, tails = patch.length[segment] - 1, _options_at(problem, patch, segment, 0)
    if alone():
        patch.labels[0, 0] = float32(patch.end_times[segment, EARLIEST] if problem.ordered else 0)
    for at in range(1, last + 1):
        heads = _options_at(problem, patch, segment, at)
        relax_options(problem, sketch, patch, at, tails, heads)
        tails = heads
    if patch.labels[last & 1, 0] < float32(FAR) and alone():
        option, moved, leg = 0, False, patch.leg[segment]
        for at in range(last - 1, -1, -1):
            option = narrow(int(patch.before[at + 1, option]))
            node, stale = _options_at(problem, patch, segment, at).first + option, moved
            moved = node != patch.node[segment, at]
            if moved or stale:
                put(problem, sketch, patch, segment, at, node)
                onward = rough_leg(problem, sketch, patch, segment, at, at + 1)
                patch.added[patch.owner[segment]] += onward - leg[at]
                leg[at] = onward


@apart
def _prune(problem: Problem, sketch: Sketch, patch: Patch, segment: int, spared: int) -> bool:
    """Remove the stop that pays least, if that is too little or the route is over its budget.

    Returns whether there was one.
    """
    is_over = patch.added[patch.owner[segment]] > patch.slack[patch.owner[segment]]
    leg, chosen, worst = patch.leg[segment], NONE, float32(0) if is_over else float32(1)
    for at in each(1, patch.length[segment] - 1):
        cluster = problem.cluster_of[patch.node[segment, at]]
        saving = leg[at - 1] + leg[at] - rough_leg(problem, sketch, patch, segment, at - 1, at + 1)
        ratio = saving * patch.penalty[segment] * problem.weight[cluster]
        if ratio > worst and cluster != spared:
            chosen, worst = at, ratio
    chosen = where_most(worst, chosen)
    if chosen != NONE:
        remove_stop(problem, sketch, patch, segment, chosen)
    return bool(chosen != NONE)


@inlined
def mend(problem: Problem, job: Round, patch: Patch, opened: Opened, key: Long) -> None:
    for index in range(opened.candidates):
        prefetch_spots(problem, job.sketch, patch.candidates[index])
    _draw_turns(problem, job.step, patch, opened, key)
    _insert_all(problem, job, patch, opened, key)
    for segment in range(opened.segments):
        is_changed = patch.is_changed[segment] != 0
        while is_changed and patch.length[segment] > 2:
            if problem.widest > 1:
                _choose_options(problem, job.sketch, patch, segment)
            is_changed = _prune(problem, job.sketch, patch, segment, opened.forced)
