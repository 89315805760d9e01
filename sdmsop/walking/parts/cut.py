"""One way to cut a plan into parts."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.backend import allocate, with_rules
from sdmsop.kernels.constants import LANES, NONE, STOP_BITS
from sdmsop.kernels.cpu.backend import run
from sdmsop.kernels.host.jobs import FREE, TAKEN, Cutting, Paths, Splicing
from sdmsop.kernels.layout import Parts
from sdmsop.packed.rules import demands_and_stops
from sdmsop.search.state import Search
from sdmsop.walking.parts.plan import Plan

# The most that a part holds. More give a step more choice, and make the part dearer to build.
MOST_CLUSTERS = 96
MOST_STRETCHES = 16
_MOST_NODES = 6 * MOST_CLUSTERS
# Of a step. With these, all that it works on fits in a GPU's shared memory.
_CANDIDATES = 40
_SITES = 48
# An arc of more than so many usual legs also brings clusters from beside it into its part.
_LONG_ARC = 4


def part_extents(search: Search) -> dict[str, int]:
    """Of `Parts`, and of the tours that walk in them."""
    slots = MOST_CLUSTERS + 2 * MOST_STRETCHES
    nodes = min(_MOST_NODES, slots * search.problem.widest) + LANES
    extents = search.prepared.extents | {
        "nodes": nodes,
        "clusters": MOST_CLUSTERS,
        "travelers": MOST_STRETCHES,
        "ends": 2 * MOST_STRETCHES,
        "slots": slots,
        "bounds": slots + 1,
        "candidates": _CANDIDATES,
        "gaps": _SITES + _CANDIDATES,
        "labels": slots * LANES,
    }
    return with_rules(search.problem, extents)


def _pieces(
    plan: Plan, length: int, random: np.random.Generator
) -> tuple[NDArray[np.bool_], NDArray[np.int32]]:
    """The places that begin a piece, and each piece's first and last. A short route is one."""
    route_at, bounds = plan.route_at, plan.paths.bounds
    position, arcs = np.arange(len(route_at)) - bounds[route_at], plan.lengths[route_at] - 1
    shifted = position + random.integers(length, size=len(plan.lengths))[route_at]
    begins = (position < arcs) & ((position == 0) | ((shifted % length == 0) & (arcs > length)))
    firsts = np.flatnonzero(begins)
    lasts = np.minimum(np.append(firsts[1:], len(begins)), bounds[route_at[firsts] + 1] - 1)
    return begins, np.column_stack([firsts, lasts]).astype(np.int32)


class Cut:
    """`hopeful` marks the clusters that are worth a place in a part while unvisited.

    Routes are cut every `piece` arcs. At `stranger_rate`, a part also gets clusters from anywhere.
    """

    def __init__(
        self,
        search: Search,
        plan: Plan,
        hopeful: NDArray[np.bool_],
        piece: int,
        stranger_rate: float,
    ) -> None:
        self._search, self.plan = search, plan
        problem, random, paths = search.problem, search.random, plan.paths
        route_at, places = plan.route_at, len(paths.nodes)
        begins, pieces = _pieces(plan, piece, random)
        piece_of = np.where(hopeful, FREE, TAKEN).astype(np.int32)
        piece_of[plan.clusters] = np.cumsum(begins) - 1
        piece_of[problem.ends] = TAKEN

        along = np.append(0, np.cumsum(plan.legs))
        unvisited = np.append(np.flatnonzero(piece_of == FREE), NONE)
        rows = 2 + 2 * (places + len(unvisited)) // MOST_CLUSTERS + len(pieces) // MOST_STRETCHES
        strangers = random.choice(unvisited, rows)
        extents = part_extents(search) | {"rows": rows, "parts": rows, "queue": 4 * MOST_CLUSTERS}
        job = allocate(
            search.host,
            Cutting,
            extents,
            paths=paths,
            near=search.prepared.nearness.around.near,
            pieces=pieces,
            seeds=random.permutation(len(pieces)).astype(np.int32),
            owner=np.full(len(pieces), NONE, np.int32),
            piece_of=piece_of,
            strangers=np.where(random.random(rows) < stranger_rate, strangers, NONE).astype(
                np.int32
            ),
            size=MOST_CLUSTERS,
            long_arc=int(_LONG_ARC * along[-1] / places),
            key=search.new_key(),
        )
        run("host.cutting", "cut_parts", problem, job, 1, threads=1)
        self.count = int(job.count[0])
        self.parts: Parts = job.parts
        # These are [parts, stretches], and zero where a part has fewer.
        self.first, self.last = job.stretches[: self.count].transpose(2, 0, 1)
        self.used = np.arange(MOST_STRETCHES) < job.parts.travelers[: self.count, None]
        self.route = route_at[self.first]
        self.cost = along[self.last] - along[self.first]
        self.parts.is_stretch[: self.count] = self.last - self.first < plan.lengths[self.route] - 1

    def share_out(self) -> None:
        """Give each stretch a random share of what its route has to spare of each limit."""
        problem, parts, plan = self._search.problem, self.parts, self.plan
        # Uneven, as slack that is spread thinly buys nothing.
        draw = np.square(np.square(self._search.random.random(self.used.shape))) + 1e-9
        drawn = np.bincount(
            self.last.ravel(), (draw * (self.last - self.first)).ravel(), len(plan.route_at)
        ).cumsum()
        before, through = drawn[plan.paths.bounds[:-1]], drawn[plan.paths.bounds[1:] - 1]
        share = (drawn - before[plan.route_at]) / np.maximum(through - before, 1e-99)[plan.route_at]
        count, (first, last) = self.count, (self.first, self.last)
        if problem.timed:
            # As the share only grows along a route, each stretch can keep the times of its ends.
            earliest, latest = plan.times()
            time = earliest + (share * np.maximum(latest - earliest, 0)).astype(np.int64)
            time[plan.paths.bounds[:-1]] = problem.departure
            time[plan.paths.bounds[1:] - 1] = problem.departure + problem.budget
            parts.departure[:count], parts.budget[:count] = time[first], time[last] - time[first]
            parts.opening[:count], parts.closing[:count] = (
                times[parts.source[:count]] for times in (problem.opening, problem.closing)
            )
        else:
            extra = (share * (problem.budget - plan.costs())[plan.route_at]).astype(np.int64)
            parts.budget[:count] = self.cost + extra[last] - extra[first]
        if problem.loaded:
            loads, bounds = plan.loads(), plan.paths.bounds
            spare = demands_and_stops(problem.load_limit) - loads[:, bounds[1:] - 1]
            extra = (share * (spare + loads[:, bounds[:-1]])[:, plan.route_at]).astype(np.int64)
            own = loads[:, np.maximum(last - 1, 0)] - loads[:, first]
            demand, stops = own + extra[:, last] - extra[:, first]
            parts.load_limit[:count] = (demand << STOP_BITS) + stops
            nodes = np.take_along_axis(parts.source, parts.first[:, :MOST_CLUSTERS], axis=1)
            parts.load[:] = problem.load[problem.cluster_of[nodes]]

    def starts(self) -> NDArray[np.int32]:
        """The stretches as routes of each part's own clusters."""
        stops = np.maximum(self.last - self.first - 1, 0)[..., None]
        position = np.arange(MOST_CLUSTERS, dtype=np.int32)
        begin = np.cumsum(stops, axis=1, dtype=np.int32) - stops
        return np.where(position < stops, begin + position, np.int32(NONE))

    def spliced(self, following: NDArray[Any], node: NDArray[Any]) -> Paths:
        """The plan's paths, with the first parts replaced by these tours."""
        old, problem = self.plan.paths, self._search.problem
        part, stretch = np.nonzero(self.used[: len(node)])
        stretch_at = np.full((len(old.nodes), 3), NONE, np.int32)
        stretch_at[self.first[part, stretch]] = np.column_stack(
            [part, self.parts.clusters[part] + 2 * stretch, self.last[part, stretch]]
        )
        room = np.empty(problem.clusters + 2 * problem.travelers, np.int32)
        new = Paths(room, np.empty_like(old.bounds))
        job = Splicing(old, new, stretch_at, self.parts.source[: len(node)], following, node)
        run("host.cutting", "splice_parts", problem, job, 1, threads=1)
        return Paths(room[: new.bounds[-1]], new.bounds)
