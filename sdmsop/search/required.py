"""A start that visits as many required clusters as it can, from a search among those alone."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from sdmsop.instance import Instance, consecutive_clusters
from sdmsop.packed.prepared import Prepared
from sdmsop.search.state import Search

# The most of the limit that this takes. It ends as soon as it has visited them all.
_SHARE = 0.4


def cover_required(search: Search, run: Callable[[Search], None]) -> None:
    instance = search.instance
    if search.best.solution.required == len(instance.required):
        return
    kept = np.unique([*instance.required, *instance.starts, *instance.ends])
    members = [instance.clusters[cluster] for cluster in kept]
    nodes = np.concatenate(members)
    only = instance.replace(
        clusters=consecutive_clusters([len(own) for own in members]),
        profits=np.isin(kept, instance.required),
        required=(),
        start=np.searchsorted(kept, instance.starts),
        end=np.searchsorted(kept, instance.ends),
        demand=instance.demand[kept],
        service=instance.service[nodes],
        costs=None if instance.costs is None else instance.costs[np.ix_(nodes, nodes)],
        coordinates=None if instance.coordinates is None else instance.coordinates[nodes],
        windows=instance.hours and instance.hours.picked(nodes),
        allowed=instance.allowed and [instance.allowed[cluster] for cluster in kept],
        cost_weight=0,
        fixed_cost=None,
        node_ids=None,
        cluster_ids=None,
    )
    paths = _solved(search, only, _SHARE, run, [], nodes)
    if search.prepared.is_large and search.best.solution.required == len(instance.required) > 0:
        # The first routes through them wind, and a large search moves required stops little.
        direct = only.replace(
            required=np.flatnonzero(only.profits), profits=0 * only.profits, cost_weight=1
        )
        _solved(search, direct, search.tuning.course.straightening_share, run, paths, nodes)


def _solved(
    search: Search,
    part: Instance,
    share: float,
    run: Callable[[Search], None],
    start: list[list[int]],
    nodes: NDArray[np.int64],
) -> list[list[int]]:
    """The part's paths. They are offered to the search, whose `nodes` these are."""
    own = search.nested(Prepared.for_walkers(part), search.stop.portion(share), search.new_key())
    own.drains_routes = False  # all travelers will work
    try:
        if start:
            own.offer_nodes(start)
        if len(own.reach.clusters):
            run(own)
    finally:
        search.stop.iterations += own.stop.iterations
        paths = [nodes[path].tolist() for path in own.best.solution.paths]
        search.offer_nodes(paths, trim_to=np.inf)
    return own.best.solution.paths
