"""Opens a patch: copies the segments near a centre, less a few strings, and lists candidates.

String removal is that of Christiaens and Vanden Berghe.
"""

from typing import NamedTuple

from numpy import float32

from sdmsop.kernels.board_layout import Board, Patch, Round, Vicinity
from sdmsop.kernels.constants import (
    COST,
    DRAW_ATTEMPTS,
    EARLIEST,
    LATEST,
    NEVER,
    NONE,
    PATCH_CANDIDATES,
    SEGMENT_PLACES,
    SEGMENTS,
)
from sdmsop.kernels.cpu.arcs import size_of
from sdmsop.kernels.cpu.board.patches import account, find_times, put, rough_leg
from sdmsop.kernels.cpu.draws import below, fraction
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native.jit import apart, inlined
from sdmsop.kernels.native.lanes import (
    abreast,
    alone,
    any_lane,
    each,
    earlier_lanes_with,
    lanes_with,
    least,
    most,
    of_lane,
    voters,
    where_most,
    within,
)
from sdmsop.kernels.records import Indices, Long
from sdmsop.kernels.rules import questions as rules

# The indices of the draws. Those of each string follow.
_FORCE, _NODE, _STRINGS, _STRANGE, _STRANGER, _ANY_ROUTE, _ROUTE, _SIDE, _FAR, _CENTRE = range(10)
_STRING = _CENTRE + DRAW_ATTEMPTS
# Places on each side of a far neighbour that are searched for a long leg.
_WAYSIDE = 12


class Opened(NamedTuple):
    segments: int
    candidates: int
    forced: int  # a cluster that goes in at any cost, or NONE


@inlined
def list_of(problem: Problem, vicinity: Vicinity, node: int) -> int:
    """Its row of neighbours."""
    return node if vicinity.by_node else int(problem.cluster_of[node])


@inlined
def draw_cluster(job: Round, key: Long, index: int) -> int:
    return int(job.vicinity.hopeful[below(key, index, len(job.vicinity.hopeful))])


@inlined
def _longest_beside(board: Board, place: int) -> int:
    """The tail of the longest leg nearby, which is where a route enters or leaves a clump."""
    route, chosen, longest = board.route_at[place], place, -1
    for other in each(
        max(place - _WAYSIDE, board.first[route]), min(place + _WAYSIDE, board.last[route])
    ):
        chosen = other if board.leg[other] > longest else chosen
        longest = max(longest, board.leg[other])
    return int(where_most(longest, chosen))


@inlined
def _add_far_segments(
    problem: Problem, job: Round, patch: Patch, place_of: Indices, far: Indices, segments: int
) -> int:
    most_segments = min(segments + job.step.far_segments, SEGMENTS)
    for rank in abreast(len(far)):
        own = place_of[far[rank]] if within(rank, len(far)) else NONE
        for voter in voters(own != NONE):
            if segments < most_segments:
                place = _longest_beside(job.board, of_lane(voter, own))
                if not _holds(patch, segments, place):
                    _add_segment(problem, job, patch, segments, 0, place, 0, 0)
                    segments += 1
    return segments


@inlined
def _draw_centre(job: Round, place_of: Indices, is_visited: bool, key: Long) -> int:
    cluster = NONE
    for attempt in range(DRAW_ATTEMPTS):
        cluster = draw_cluster(job, key, _CENTRE + attempt)
        if (place_of[cluster] != NONE) == is_visited:
            break
    return cluster


@inlined
def _holds(patch: Patch, segments: int, place: int) -> bool:
    is_held = False
    for segment in each(segments):
        is_held |= (patch.first[segment] <= place) & (place <= patch.last[segment])
    return bool(any_lane(is_held))


@inlined
def _open_accounts(problem: Problem, job: Round, patch: Patch, segment: int, owner: int) -> None:
    board, route = job.board, patch.route[segment]
    patch.owner[segment], patch.penalty[segment] = owner, board.penalty[route]
    patch.added[segment], patch.slack[segment] = float32(0), NEVER
    if owner == segment:
        rules.begin_tally(problem, patch.tally, owner, patch.traveler[owner])
        rules.count_route(problem, patch.tally, owner, board, route)
        if job.steering.is_firm and not problem.ordered:
            spare = problem.budget[patch.traveler[owner]] - board.totals[route, COST]
            patch.slack[owner] = float32(max(spare, 0))
    if problem.ordered:
        # The owner gets all the slack. So those before it keep early, and those behind it late.
        first, last = patch.first[segment], patch.last[segment]
        begin = LATEST if first > patch.first[owner] else EARLIEST
        end = EARLIEST if first < patch.first[owner] else LATEST
        patch.end_times[segment, EARLIEST] = board.schedule[first, begin]
        patch.end_times[segment, LATEST] = board.schedule[last, end]


@apart
def _add_segment(
    problem: Problem,
    job: Round,
    patch: Patch,
    segment: int,
    listed: int,
    place: int,
    string: int,
    key: Long,
) -> int:
    """Around a place that none holds, less a string of up to so many stops. Returns its length."""
    board = job.board
    route, owner = board.route_at[place], segment
    low, high = board.first[route], board.last[route]
    for other in each(segment):
        is_own = patch.route[other] == route
        owner = min(owner, other if is_own else segment)
        low = max(low, patch.last[other] if is_own & (patch.last[other] < place) else 0)
        high = min(high, patch.first[other] if is_own & (patch.first[other] > place) else high)
    owner, low, high = least(owner), most(low), least(high)
    string = min(min(string, high - low - 1), PATCH_CANDIDATES - listed)
    cut = min(max(place - below(key, _STRING + 2 * segment, string), low + 1), high - string)
    first, last = max(place - job.step.reach, low), min(place + job.step.reach, high)
    if string:
        first, last = max(cut - 1 - job.step.margin, low), min(cut + string + job.step.margin, high)
    length = min(last - first + 1 - string, SEGMENT_PLACES)
    for at in each(length):
        source = first + at + (string if first + at >= cut else 0)
        put(problem, job.sketch, patch, segment, at, board.node[source])
        patch.leg[segment, at] = float32(board.leg[source])
    if alone():
        patch.first[segment], patch.last[segment], patch.length[segment] = first, last, length
        patch.route[segment], patch.traveler[segment] = route, route % problem.travelers
        patch.is_whole[segment] = (first == board.first[route]) & (last == board.last[route])
        patch.is_changed[segment] = string > 0
        _open_accounts(problem, job, patch, segment, owner)
        if string:
            tail, saved = cut - 1 - first, board.leg[cut - 1]
            for index in range(string):
                cluster = problem.cluster_of[board.node[cut + index]]
                patch.candidates[listed + index] = cluster
                account(problem, patch, segment, cluster, -1)
                saved += board.leg[cut + index]
            patch.leg[segment, tail] = rough_leg(
                problem, job.sketch, patch, segment, tail, tail + 1
            )
            patch.added[owner] += patch.leg[segment, tail] - float32(saved)
        find_times(problem, patch, segment)
    return string


@inlined
def _list_unvisited(
    job: Round, patch: Patch, place_of: Indices, near: Indices, listed: int, forced: int
) -> int:
    room = min(listed + job.step.candidates, PATCH_CANDIDATES)
    for rank in abreast(len(near)):
        cluster = near[rank] if within(rank, len(near)) else forced
        is_free = within(rank, len(near)) and cluster != forced and place_of[cluster] == NONE
        at = listed + earlier_lanes_with(is_free)
        if is_free and at < room:
            patch.candidates[at] = cluster
        listed += lanes_with(is_free)
    return min(listed, room)


@inlined
def open_patch(problem: Problem, job: Round, patch: Patch, plan: int, key: Long) -> Opened:
    board, step, place_of = job.board, job.step, job.board.place_of[plan]
    centre = _draw_centre(job, place_of, bool(fraction(key, _FORCE) >= step.force_rate), key)
    node, forced = problem.first[centre] + below(key, _NODE, size_of(problem, centre)), centre
    if place_of[centre] != NONE:
        node, forced = board.node[place_of[centre]], NONE
    anchor = list_of(problem, job.vicinity, node)
    near, strings = job.vicinity.near[anchor], 1 + below(key, _STRINGS, step.most_strings)
    segments, listed = 0, int(forced != NONE)
    if alone():
        patch.gain[0], patch.candidates[0] = 0, forced
    for rank in abreast(len(near)):
        own = place_of[near[rank]] if within(rank, len(near)) else NONE
        for voter in voters(own != NONE):
            place = of_lane(voter, own)
            if segments < step.segments and not _holds(patch, segments, place):
                string = 1 + below(key, _STRING + 2 * segments + 1, step.string)
                string *= segments < strings
                listed += _add_segment(problem, job, patch, segments, listed, place, string, key)
                segments += 1
    if not segments or fraction(key, _FAR) < step.far_rate:
        segments = _add_far_segments(
            problem, job, patch, place_of, job.vicinity.far[anchor], segments
        )
    if segments < SEGMENTS and (not segments or fraction(key, _ANY_ROUTE) < step.any_route_rate):
        route = plan * problem.travelers + below(key, _ROUTE, problem.travelers)
        place = board.first[route] if below(key, _SIDE, 2) else board.last[route]
        if not _holds(patch, segments, place):
            _add_segment(problem, job, patch, segments, listed, place, 0, key)
            segments += 1
    listed = _list_unvisited(job, patch, place_of, near, listed, forced)
    if listed < PATCH_CANDIDATES and fraction(key, _STRANGE) < step.stranger_rate:
        stranger = draw_cluster(job, key, _STRANGER)
        if place_of[stranger] == NONE:
            if alone():
                patch.candidates[listed] = stranger
            listed += 1
    return Opened(segments, listed, forced)
