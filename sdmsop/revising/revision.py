"""An earlier plan as the start of today's search, and what has changed at its end."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from sdmsop import checking
from sdmsop.errors import InputError
from sdmsop.formats.solutions.wording import traveler_name
from sdmsop.instance import Instance
from sdmsop.kernels.clock import one_off
from sdmsop.output.text import listed, plain
from sdmsop.result import Result
from sdmsop.revising.matching import matched, travelers_named
from sdmsop.revising.repair import path_through, repaired

_LISTED = 60


class Revision:
    """`rest` is the instance to search, from `start`: it lacks what the kept routes take."""

    def __init__(self, instance: Instance, earlier: Result, keep: Sequence[int | str]) -> None:
        if not isinstance(earlier, Result):
            raise InputError("replan takes a Result: read a file with sdmsop.read_solution(path)")
        self._instance, self._earlier = instance, matched(instance, earlier)
        if not all(isinstance(name, str) for name in instance.node_ids):
            logging.getLogger("sdmsop").warning(
                "The stops have no names, so they are matched by their numbers."
            )
        kept = travelers_named(instance, [keep] if isinstance(keep, int | str) else keep)
        self._kept = {traveler: self._kept_path(traveler) for traveler in kept}
        self.owners = np.full(len(instance.clusters), -1, np.int32)  # each one's earlier traveler
        self.start: list[list[int]] = [[] for _ in range(instance.travelers)]
        for traveler in dict.fromkeys([*kept, *range(instance.travelers)]):
            stops = self._claim(traveler)
            self.start[traveler] = [] if traveler in kept else repaired(instance, stops, traveler)
        self.rest = self._without_kept() if kept else instance

    def _claim(self, traveler: int) -> list[int]:
        """Stops that were apart may now share a cluster."""
        stops = []
        for node in self._earlier.stops[traveler]:
            if self.owners[cluster := self._instance.cluster_of[node]] < 0:
                self.owners[cluster] = traveler
                stops.append(node)
            elif traveler in self._kept:
                raise InputError(f"kept routes visit {self._instance.cluster_ids[cluster]} twice")
        return stops

    def _kept_path(self, traveler: int) -> list[int]:
        instance, before = self._instance, self._earlier.routes[traveler]
        path = path_through(instance, self._earlier.stops[traveler], traveler)
        route, name = checking.describe(instance, path, traveler), traveler_name(instance, traveler)
        if before is None:
            return []
        gone = [stop for stop in before.nodes if stop in self._earlier.gone_stops]
        faults = [f"has {stop}, which is gone" for stop in gone]
        for fault in [*faults, *checking.broken_limits(instance, path, route, traveler)]:
            raise InputError(f"the route of {name} cannot be kept: it {fault}")
        return path

    def _without_kept(self) -> Instance:
        instance, taken = self._instance, np.isin(self.owners, list(self._kept))
        is_free = ~np.isin(np.arange(instance.travelers), list(self._kept))
        rows = [np.flatnonzero(row & is_free).tolist() for row in instance.permits.table]
        allowed = [
            [] if gone else rows[at]
            for at, gone in zip(instance.permits.row_of, taken, strict=True)
        ]
        return instance.replace(
            allowed=allowed, required=[c for c in instance.required if not taken[c]]
        )

    def restored(self, found: Result) -> Result:
        """A result for `rest` as one for the instance. Its bound holds beside the kept routes."""
        instance, paths = self._instance, checking.node_indices(self.rest, found)
        paths = self._handed_back([self._kept.get(at, own) for at, own in enumerate(paths)])
        routes = checking.describe_all(instance, paths)
        result = replace(
            found,
            routes=routes,
            profit=checking.total_profit(instance, routes),
            charges=checking.charges_of(instance, routes),
        )
        gain, visited = result.objective - found.objective, {c for r in routes for c in r.clusters}
        return replace(
            result,
            bound=plain((found.bound or 0) + gain),
            history=tuple((seconds, plain(value + gain)) for seconds, value in found.history),
            unreachable=tuple(own for own in found.unreachable if own not in visited),
        )

    def restoring(
        self, progress: Callable[[Result], object] | None
    ) -> Callable[[Result], object] | None:
        return None if progress is None else lambda found: progress(self.restored(found))

    def _handed_back(self, paths: list[list[int]]) -> list[list[int]]:
        """Among travelers that are alike, each gets the route with most of its earlier stops."""
        with one_off():
            from scipy.optimize import linear_sum_assignment

        instance, count = self._instance, len(paths)
        shared = np.eye(count, count + 1) / (count + 1)
        for at, path in enumerate(paths):
            np.add.at(shared[at], self.owners[checking.visited_clusters(instance, [path])], 1)
        kinds = self.rest.traveler_kinds.copy()
        kinds[list(self._kept)] = -1 - np.arange(len(self._kept))
        costs = np.where(kinds[:, None] == kinds, -shared[:, :count], math.inf)
        return [paths[at] for at in linear_sum_assignment(costs.T)[1]]

    def report(self, result: Result) -> None:
        instance, earlier, logger = self._instance, self._earlier, logging.getLogger("sdmsop")
        paths, now = checking.node_indices(instance, result), np.full(len(self.owners), -1)
        names = [traveler_name(instance, traveler) for traveler in range(len(paths))]
        before, ids = self.owners.copy(), instance.cluster_ids
        for name, stops in earlier.gone_travelers.items():
            before[instance.cluster_of[stops]] = len(names)
            names.append(name)
        for traveler, path in enumerate(paths):
            now[checking.visited_clusters(instance, [path])] = traveler
        changed = np.flatnonzero(now != before).tolist()
        moved = [c for c in changed if min(now[c], before[c]) >= 0]
        is_same = (
            own == checking.stops_of(instance, path)
            for own, path in zip(earlier.stops, paths, strict=True)
        )
        lists: dict[str, Sequence[object]] = {
            "Travelers that are gone": list(earlier.gone_travelers),
            "Stops that are gone": earlier.gone_stops,
            "Added": [f"{ids[c]} ({names[now[c]]})" for c in changed if before[c] < 0],
            "Dropped": [f"{ids[c]} ({names[before[c]]})" for c in changed if now[c] < 0],
            "Moved": [f"{ids[c]} ({names[before[c]]} to {names[now[c]]})" for c in moved],
            "Routes in the same order": [
                names[at] for at, same in enumerate(is_same) if same and paths[at]
            ],
        }
        stay, all_earlier = ((now == before) & (before >= 0)).sum(), (before >= 0).sum()
        logger.info("Of %d stops of the earlier plan, %d keep their traveler.", all_earlier, stay)
        for title, items in lists.items():
            if items:
                logger.info("  %s, %d: %s.", title, len(items), listed(items, _LISTED))
