"""Why a plan leaves a cluster out, in words to act on."""

import math
from collections.abc import Sequence
from itertools import islice
from typing import Any
from weakref import ref

import numpy as np
from numpy.typing import NDArray

from sdmsop import checking
from sdmsop.formats.solutions.wording import traveler_name, unit_of
from sdmsop.instance import Identifier, Instance
from sdmsop.model.units import SECONDS
from sdmsop.output.amounts import span
from sdmsop.output.text import figure
from sdmsop.result import Result
from sdmsop.revising.gaps import Insertion, Misses
from sdmsop.revising.nearest_misses import FITS, NearestMisses

# The checker times so many insertions. After them, one that is too long anyway is only called that.
_MOST_TIMED = 100
# All the reasons for the last plan, which each of its outputs asks for.
_latest: list[tuple[ref[Instance], list[list[int]], dict[int, str]]] = []


def explain(instance: Instance, result: Result) -> dict[Identifier, str]:
    """For each cluster of an `instance` that a `result` leaves out, why. The required come first.

    A reason names what would break if the cluster were put into the routes as they are, at the
    place where that is least. In a large plan, only places near it are tried.
    """
    checking.require_solution(instance, result)
    reasons = reasons_for(instance, checking.node_indices(instance, result))
    return {instance.cluster_ids[cluster]: reason for cluster, reason in reasons.items()}


def skipped_clusters(instance: Instance, paths: Sequence[list[int]]) -> NDArray[np.int64]:
    """The required first, and then by profit."""
    taken = [checking.visited_clusters(instance, paths), instance.starts, instance.ends]
    clusters = np.setdiff1d(np.arange(len(instance.clusters)), np.concatenate(taken))
    return clusters[
        np.lexsort((-instance.profits[clusters], ~np.isin(clusters, instance.required)))
    ]


def reasons_for(
    instance: Instance, paths: Sequence[list[int]], most: int | None = None
) -> dict[int, str]:
    """Of the first so many `skipped_clusters`."""
    for known, known_paths, reasons in _latest:
        if known() is instance and known_paths == paths:
            return dict(islice(reasons.items(), most))
    required = set(instance.required)
    reasons = {
        cluster: "Required. " * (cluster in required) + reason
        for cluster, (reason, _) in verdicts_on(instance, paths, most).items()
    }
    if most is None:
        _latest[:] = [(ref(instance), [*map(list, paths)], dict(reasons))]
    return reasons


def verdicts_on(
    instance: Instance, paths: Sequence[list[int]], most: int | None = None
) -> dict[int, tuple[str, Insertion]]:
    """Each reason, with the insertion that it speaks of."""
    clusters = skipped_clusters(instance, paths)[:most]
    if not len(clusters):
        return {}
    members = [instance.clusters[cluster] for cluster in clusters]
    nodes, sizes = np.concatenate(members), np.array([*map(len, members)])
    nearest, owner = NearestMisses(instance, paths, nodes), np.repeat(np.arange(len(sizes)), sizes)
    alone, among = (
        np.lexsort((own.score, owner))[sizes.cumsum() - sizes]
        for own in (nearest.alone, nearest.among)
    )
    is_hopeless = (nearest.alone.score[alone] >= FITS) & (nearest.among.score[among] >= FITS)
    rows = np.where(is_hopeless, alone, among)
    gaps = np.where(is_hopeless, nearest.alone.gap[alone], nearest.among.gap[among])
    misses = Misses.of(instance, nodes[rows], nearest.gaps.picked(gaps))
    wording, insertions = (
        _Reasons(instance),
        map(nearest.insertion, nodes[rows].tolist(), gaps.tolist()),
    )
    each = zip(
        clusters.tolist(), insertions, is_hopeless, *(own.tolist() for own in misses), strict=True
    )
    return {
        cluster: (wording.of(own, Misses(*miss), lost), own) for cluster, own, lost, *miss in each
    }


class _Reasons:
    """Each `Misses` here has plain numbers, of one insertion."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._unit = instance, unit_of(instance)
        self._names = [traveler_name(instance, own) for own in range(instance.travelers)]
        self._timed = 0

    def of(self, insertion: Insertion, miss: Any, is_hopeless: bool) -> str:
        """`is_hopeless` if no traveler could serve it even alone."""
        instance, (traveler, path, place, node) = self._instance, insertion
        cluster, name = instance.cluster_of[node], self._names[traveler]
        is_alone = len(path) <= 2 - instance.open_routes
        if not instance.permits.allow(cluster, traveler):
            return "No traveler may serve it"
        if instance.hours and not len(instance.hours.of(node)):
            return "It is closed on the days of the plan"
        if math.isinf(miss.over):
            return (
                "No way leads there and back" if is_hopeless else "No way leads there from a route"
            )
        timing = self._timing(insertion, miss)
        faults = " and ".join([*timing, *self._excesses(miss)])
        where = "alone" if is_alone else f"after {instance.node_ids[path[place - 1]]}"
        if faults and not is_hopeless:
            return f"{name} would {faults}, with it {where}"
        if timing and not miss.least_over:
            return f"It cannot be reached in its hours: even alone, {name} would {faults}"
        if faults:
            return f"Even alone, {name} would {faults}"
        profit = instance.profits[cluster]
        if cluster in instance.required or profit > miss.charge:
            return f"{name} could take it {where}: search for longer, if that route is not kept"
        if not instance.is_priced:
            return "It has no profit"
        return f"It does not pay: it would cost {name} {figure(miss.charge)} for {figure(profit)}"

    def _excesses(self, miss: Any) -> list[str]:
        return [
            f"carry {figure(over)} too much"
            + f" of {checking.load_name(self._instance, kind)}" * (len(miss.overloads) > 1)
            for kind, over in enumerate(miss.overloads)
            if over
        ] + ["make one stop too many"] * miss.is_full

    def _timing(self, insertion: Insertion, miss: Any) -> list[str]:
        instance, over, least = self._instance, miss.over, miss.least_over
        has_gaps = instance.hours and instance.hours.has_gaps
        anyway = [f"be at least {self._span(least)} over its budget"] if least else []
        if miss.late or (has_gaps and (over > least or len(insertion.path) < 3)):
            self._timed += 1
            if self._timed > _MOST_TIMED and anyway:
                return anyway
            over, late, at = insertion.times(instance)
            if late:
                stop = "it" if at == insertion.node else instance.node_ids[at]
                return [f"reach {stop} {self._span(late)} after it closes", *anyway]
        return [f"be {self._span(over)} over its budget"] if over else []

    def _span(self, value: float) -> str:
        """Never 0."""
        least = 1 / SECONDS[self._unit] if self._unit in SECONDS else 0
        return span(max(value, least), self._unit)
