"""A k-d tree. Branch 1 is the root, and branch b has the children 2b and 2b + 1."""

import math

from sdmsop.kernels.host.jobs import Branching, Lookup
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.records import Reals

_LOW, _HIGH = range(2)


@inlined
def _swap(tree: Branching, one: int, other: int) -> None:
    tree.number[one], tree.number[other] = tree.number[other], tree.number[one]
    first, second = tree.places[one], tree.places[other]
    for axis in range(len(first)):
        first[axis], second[axis] = second[axis], first[axis]


@inlined
def _partition(tree: Branching, low: int, high: int, middle: int, axis: int) -> None:
    """Hoare's selection, from `low` to `high` inclusive."""
    while low < high:
        pivot, up, down = tree.places[middle, axis], low, high
        while up <= down:
            while tree.places[up, axis] < pivot:
                up += 1
            while tree.places[down, axis] > pivot:
                down -= 1
            if up <= down:
                _swap(tree, up, down)
                up, down = up + 1, down - 1
        low, high = up if down < middle else low, down if middle < up else high


@compiled
def split_branch(_problem: Problem, tree: Branching, item: int, _worker: int) -> None:
    """Finds its box, and halves its places along the longest side."""
    branch, longest = tree.offset + item, 0
    begin, end, box = tree.spans[branch, _LOW], tree.spans[branch, _HIGH], tree.boxes[branch]
    for axis in range(len(box)):
        low, high = math.inf, -math.inf
        for place in range(begin, end):
            low, high = min(low, tree.places[place, axis]), max(high, tree.places[place, axis])
        box[axis, _LOW], box[axis, _HIGH] = low, high
        longest = axis if high - low > box[longest, _HIGH] - box[longest, _LOW] else longest
    if 2 * branch < len(tree.spans):
        middle, left, right = (begin + end) >> 1, tree.spans[2 * branch], tree.spans[2 * branch + 1]
        _partition(tree, begin, end - 1, middle, longest)
        left[_LOW], left[_HIGH], right[_LOW], right[_HIGH] = begin, middle, middle, end


@inlined
def _with_offset(job: Lookup, gap: float, offset: float) -> float:
    if job.power == 2:
        return gap + offset * offset
    return gap + offset if job.power else max(gap, offset)


@inlined
def _gap_to_branch(job: Lookup, place: Reals, branch: int) -> float:
    gap, box = 0.0, job.tree.boxes[branch]
    for axis in range(len(place)):
        offset = max(box[axis, _LOW] - place[axis], place[axis] - box[axis, _HIGH])
        gap = _with_offset(job, gap, max(offset, 0.0))
    return gap


@inlined
def _search_leaf(job: Lookup, item: int, leaf: int) -> None:
    tree, place, gaps, found = job.tree, job.anchors[item], job.gaps[item], job.found[item]
    for other in range(tree.spans[leaf, _LOW], tree.spans[leaf, _HIGH]):
        gap, rank = 0.0, len(gaps) - 1
        for axis in range(len(place)):
            gap = _with_offset(job, gap, abs(place[axis] - tree.places[other, axis]))
        if gap < gaps[rank]:
            while rank and gap < gaps[rank - 1]:
                gaps[rank], found[rank] = gaps[rank - 1], found[rank - 1]
                rank -= 1
            gaps[rank], found[rank] = gap, tree.number[other]


@compiled
def find_nearest(_problem: Problem, job: Lookup, item: int, _worker: int) -> None:
    """Each bit of `trail` says whether the sibling of a branch on the way down is still to come."""
    place, gaps, branch, trail, gap = job.anchors[item], job.gaps[item], 1, 0, 0.0
    while True:
        is_near = gap < gaps[len(gaps) - 1]
        if is_near and 2 * branch < len(job.tree.spans):
            left = _gap_to_branch(job, place, 2 * branch)
            right = _gap_to_branch(job, place, 2 * branch + 1)
            branch, trail, gap = 2 * branch + (right < left), 2 * trail + 1, min(left, right)
            continue
        if is_near:
            _search_leaf(job, item, branch)
        if not trail:
            return
        while not trail & 1:
            branch, trail = branch >> 1, trail >> 1
        branch, trail = branch ^ 1, trail ^ 1
        gap = _gap_to_branch(job, place, branch)
