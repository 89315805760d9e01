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
from sdmsop.kernels.cpu.board.charges import most_cost, present_charge_for_time
from sdmsop.kernels.cpu.board.patches import (
    account,
    find_dues,
    find_times,
    has_end,
    put,
    rough_leg,
    settle_dues,
    spend,
)
from sdmsop.kernels.cpu.board.sketches import rough_arc
from sdmsop.kernels.cpu.draws import below, fraction, subkey
from sdmsop.kernels.cpu.timings import deadline_of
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
    where_least,
    where_most,
    within,
)
from sdmsop.kernels.records import Indices, Long
from sdmsop.kernels.rules import questions as rules

# The indices of the draws. Those of each string follow.
_FORCE, _NODE, _STRINGS, _STRANGE, _STRANGER, _ANY_ROUTE, _ROUTE, _DRAWS, _FAR = range(9)
_REPEAT, _END, _CENTRE = range(9, 12)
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
    problem: Problem,
    job: Round,
    patch: Patch,
    place_of: Indices,
    far: Indices,
    segments: int,
    key: Long,
) -> int:
    most_segments = min(segments + job.step.far_segments, SEGMENTS)
    for rank in abreast(len(far)):
        own = place_of[far[rank]] if within(rank, len(far)) else NONE
        for voter in voters(own != NONE):
            if segments < most_segments:
                place = _longest_beside(job.board, of_lane(voter, own))
                if not _holds(patch, segments, place):
                    add_segment(problem, job, patch, segments, 0, place, 0, key)
                    segments += 1
    return segments


@inlined
def _passing_end(problem: Problem, job: Round, plan: int, node: int, key: Long) -> int:
    """Of a few random starts and ends of routes, the one whose leg passes closest to a node."""
    board, sketch, chosen, lowest = job.board, job.sketch, 0, NEVER
    for draw in each(1 + below(key, _DRAWS, job.step.route_draws)):
        end = below(subkey(key, _ROUTE), draw, 2 * problem.travelers)
        route = plan * problem.travelers + (end >> 1)
        tail = board.last[route] - 1 if end & 1 else board.first[route]
        detour = rough_arc(problem, sketch, board.node[tail], node) - float32(board.leg[tail])
        detour += rough_arc(problem, sketch, node, board.node[tail + 1])
        if not rules.has_room(problem, board, route, problem.cluster_of[node]):
            detour = detour * job.step.fullness + float32(1)
        place = tail + (end & 1)
        if detour < lowest or (detour == lowest and place < chosen):
            chosen, lowest = place, detour
    return int(where_least(lowest, chosen))


@inlined
def _draw_centre(job: Round, place_of: Indices, item: int, is_visited: bool, key: Long) -> int:
    cluster, bands = NONE, job.regions.bands[int(is_visited)]
    if len(job.strays) and not is_visited:
        return int(job.strays[below(key, _CENTRE, len(job.strays))])
    band = (item * (len(bands) - 1) + below(subkey(key, _CENTRE), 0, len(bands) - 1)) // job.width
    for attempt in range(DRAW_ATTEMPTS):
        at = bands[band] + below(key, _CENTRE + attempt, bands[band + 1] - bands[band])
        cluster = int(job.vicinity.hopeful[at])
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
def _has_route(patch: Patch, segments: int, route: int) -> bool:
    has_route = False
    for segment in each(segments):
        has_route |= patch.route[segment] == route
    return bool(any_lane(has_route))


@inlined
def _open_accounts(problem: Problem, job: Round, patch: Patch, segment: int, owner: int) -> None:
    board, route = job.board, patch.route[segment]
    patch.owner[segment], patch.penalty[segment] = owner, board.penalty[route]
    patch.added[segment], patch.slack[segment] = float32(0), NEVER
    if owner == segment:
        rules.begin_tally(problem, patch.tally, owner, patch.traveler[owner])
        rules.count_route(problem, patch.tally, owner, board, route)
        patch.stops[owner] = board.last[route] - board.first[route] - 1
        find_dues(problem, job, patch, owner)
        if problem.ordered:
            # Until the step's times are known, it is credited with all of this.
            patch.charge[0] -= present_charge_for_time(problem, job, route)
        if job.steering.is_firm and (problem.sliding or not problem.ordered):
            spare = most_cost(problem, job, patch.traveler[owner]) - board.totals[route, COST]
            patch.slack[owner] = float32(max(spare, 0))
    if problem.ordered:
        # The owner gets all the slack. So those before it keep early, and those behind it late.
        # But a route that slides is checked whole, and each of its segments may hope for that.
        first, last = patch.first[segment], patch.last[segment]
        owners = first if problem.sliding else patch.first[owner]
        begin, end = LATEST if first > owners else EARLIEST, EARLIEST if first < owners else LATEST
        patch.end_times[segment, EARLIEST] = board.schedule[first, begin]
        patch.end_times[segment, LATEST] = board.schedule[last, end]


@inlined
def _redraw_end(
    problem: Problem, job: Round, patch: Patch, segment: int, side: int, key: Long
) -> None:
    """Every other time, if the segment has an end of its route on that side."""
    traveler = patch.traveler[segment]
    cluster = problem.ends[2 * traveler + side]
    if not has_end(job.board, patch, segment, side) or size_of(problem, cluster) == 1:
        return
    own = subkey(subkey(key, _END), 2 * segment + side)
    if below(own, 0, 2):
        node = problem.first[cluster] + below(own, 1, size_of(problem, cluster))
        tail = side * (patch.length[segment] - 2)
        put(problem, job.sketch, patch, segment, tail + side, node)
        leg = rough_leg(problem, job.sketch, patch, segment, tail, tail + 1)
        spend(patch, segment, leg - patch.leg[segment, tail])
        patch.leg[segment, tail], patch.is_changed[segment] = leg, True
        time = deadline_of(problem, traveler) if side else problem.departure[traveler]
        time = rules.latest_at(problem, node, time) if side else rules.served(problem, node, time)
        patch.end_times[segment, side] = time


@apart
def add_segment(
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
                node = board.node[cut + index]
                patch.candidates[listed + index] = problem.cluster_of[node]
                account(problem, job, patch, owner, problem.cluster_of[node], node, -1)
                saved += board.leg[cut + index]
            patch.leg[segment, tail] = rough_leg(
                problem, job.sketch, patch, segment, tail, tail + 1
            )
            spend(patch, segment, patch.leg[segment, tail] - float32(saved))
            settle_dues(problem, job, patch, owner)
        redraws = problem.widest > 1 and fraction(key, _END) < job.step.end_rate
        for side in range(2 * redraws):
            _redraw_end(problem, job, patch, segment, side, key)
        find_times(problem, job, patch, segment)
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
def open_patch(problem: Problem, job: Round, patch: Patch, item: int, key: Long) -> Opened:
    board, step, plan = job.board, job.step, item % len(job.board.place_of)
    place_of, is_visited = board.place_of[plan], bool(fraction(key, _FORCE) >= step.force_rate)
    centre = _draw_centre(job, place_of, item, is_visited, key)
    node, forced = problem.first[centre] + below(key, _NODE, size_of(problem, centre)), centre
    if place_of[centre] != NONE:
        node, forced = board.node[place_of[centre]], NONE
    anchor = list_of(problem, job.vicinity, node)
    near, strings = job.vicinity.near[anchor], 1 + below(key, _STRINGS, step.most_strings)
    segments, listed = 0, int(forced != NONE)
    repeats = fraction(key, _REPEAT) < step.repeat_rate
    if alone():
        patch.gain[0], patch.candidates[0] = 0, forced
        patch.spent[0], patch.charge[0] = float32(0), float32(0)
    for rank in abreast(len(near)):
        own = place_of[near[rank]] if within(rank, len(near)) else NONE
        for voter in voters(own != NONE):
            place = of_lane(voter, own)
            if segments < step.segments and not _holds(patch, segments, place):
                string = 1 + below(key, _STRING + 2 * segments + 1, step.string)
                if not (
                    strings and (repeats or not _has_route(patch, segments, board.route_at[place]))
                ):
                    string = 0
                strings -= 1 if string else 0
                listed += add_segment(problem, job, patch, segments, listed, place, string, key)
                segments += 1
    if not segments or fraction(key, _FAR) < step.far_rate:
        segments = _add_far_segments(
            problem, job, patch, place_of, job.vicinity.far[anchor], segments, key
        )
    if segments < SEGMENTS and (not segments or fraction(key, _ANY_ROUTE) < step.any_route_rate):
        place = _passing_end(problem, job, plan, node, key)
        if not _holds(patch, segments, place):
            add_segment(problem, job, patch, segments, listed, place, 0, key)
            segments += 1
    listed = _list_unvisited(job, patch, place_of, near, listed, forced)
    if listed < PATCH_CANDIDATES and fraction(key, _STRANGE) < step.stranger_rate:
        stranger = draw_cluster(job, key, _STRANGER)
        if place_of[stranger] == NONE:
            if alone():
                patch.candidates[listed] = stranger
            listed += 1
    return Opened(segments, listed, forced)
