"""Orders a round's steps and routes by place, so that each thread keeps to one part of the map."""

from collections.abc import Sequence

import numpy as np

from sdmsop.kernels.board_layout import Regions
from sdmsop.search.state import Search
from sdmsop.walking.large.plan import Plan

_BANDS = 8
# What a cluster counts beside its visits, in case routes come to it later.
_UNVISITED = 0.02


def regions_of(search: Search, plans: Sequence[Plan]) -> Regions:
    """There is one band, unless the clusters are numbered by place."""
    hopeful, bands = search.prepared.vicinity.hopeful, _BANDS if search.prepared.by_place else 1
    clusters = np.concatenate([plan.clusters for plan in plans])
    visits = np.bincount(clusters, minlength=search.problem.clusters)[hopeful]
    rows = []
    for weight in (np.ones(len(hopeful)), visits + _UNVISITED):
        along = weight.cumsum()
        rows.append([*along.searchsorted(along[-1] * np.arange(bands) / bands), len(hopeful)])
    middles = [
        np.add.reduceat(plan.clusters, plan.bounds[:-1], dtype=int) // plan.lengths
        for plan in plans
    ]
    routes = np.argsort(np.concatenate(middles) * bands // search.problem.clusters, kind="stable")
    return Regions(np.array(rows, np.int32), routes.astype(np.int32))
