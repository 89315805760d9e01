"""Coordinates in the form from which kernels compute arcs."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.instance import Instance
from sdmsop.kernels import constants as c
from sdmsop.kernels.board_layout import Sketch
from sdmsop.kernels.layout import Problem
from sdmsop.model import metrics

# Stands for the node where open routes end, at no cost.
ANYWHERE = -1

_FORMS = {
    "exact": (c.EUCLIDEAN, c.ROUND_NONE),
    "nint": (c.EUCLIDEAN, c.ROUND_NEAREST),
    "ceil": (c.EUCLIDEAN, c.ROUND_UP),
    "dimacs": (c.EUCLIDEAN, c.ROUND_TENTHS),
    "manhattan": (c.MANHATTAN, c.ROUND_NEAREST),
    "maximum": (c.MAXIMUM, c.ROUND_NEAREST),
    "att": (c.ATT, c.ROUND_UP),
    "geo": (c.SPHERE, c.ROUND_PAST),
    "geom": (c.SPHERE, c.ROUND_PAST),
    "great-circle": (c.SPHERE, c.ROUND_NONE),
    "xray1": (c.XRAY, c.ROUND_NEAREST),
    "xray2": (c.XRAY, c.ROUND_NEAREST),
}
# By rounding: what a sketch adds to a length before it rounds down.
_BIASES = {
    c.ROUND_NONE: 0.0,
    c.ROUND_NEAREST: 0.5,
    c.ROUND_UP: 0.999,
    c.ROUND_PAST: 1.0,
    c.ROUND_TENTHS: 0.001,
}
# No square or product of two such numbers overflows float32.
_LARGEST_SKETCHED = 1e15


def metric_fields(instance: Instance, original: NDArray[np.int32]) -> dict[str, Any]:
    """The fields of `Problem` that say how arcs are computed between these nodes."""
    points = np.zeros((5, len(original) + c.LANES if instance.costs is None else 0))
    if instance.costs is None:
        places, is_real = places_of(instance).T, original != ANYWHERE
        points[: len(places), : -c.LANES] = places[:, original]
        points[3:, : -c.LANES] = instance.service[original] / 2 * is_real, is_real
    metric, rounding = _FORMS[instance.distance]
    return {
        "planar": 0,
        "metric": metric,
        "rounding": rounding,
        "radius": metrics.RADII.get(instance.distance, 0.0),
        "pace": 1 / instance.speed,
        "speeds": np.array(metrics.XRAY_SPEEDS.get(instance.distance, (1.0, 1.0, 1.0))),
        "points": points,
    }


def without_matrix(problem: Problem) -> Problem:
    """If it has points. On a board, computing a row of arcs is quicker than fetching it."""
    points, no_cells = problem.points[:, : -c.LANES], np.zeros(0, np.uint32)
    if not points.size:
        return problem
    is_flat = problem.metric == c.EUCLIDEAN and not points[2].any() and points[4].all()
    planar = int(is_flat) * (1 + bool(points[3].any()))
    return replace(problem, dense=False, planar=planar, cost=no_cells, reverse_cost=no_cells)


def sketch_of(problem: Problem) -> Sketch:
    if problem.dense:
        return Sketch(np.zeros((5, 0), np.float32), 0.0, 0.0, 0.0)
    unit, stretch = problem.pace * problem.cost_scale, problem.radius or 1.0
    if problem.rounding == c.ROUND_NONE:
        unit, stretch = 1.0, stretch * unit
    elif problem.rounding == c.ROUND_TENTHS:
        unit, stretch = unit / 10, 10.0
    axes = {c.ATT: np.full(3, 0.1**0.5), c.XRAY: 100 / problem.speeds}.get(
        problem.metric, np.ones(3)
    )
    spots = problem.points.copy()
    # Counted from among the points, float32 keeps most of their digits.
    spots[:3] = (spots[:3] - spots[:3, :1]) * (stretch * axes[:, None])
    spots[3] *= problem.cost_scale
    curvature = 1 / (24 * stretch**2) if problem.metric == c.SPHERE else 0.0
    return Sketch(
        spots[[0, 1, 3, 2, 4]].clip(-_LARGEST_SKETCHED, _LARGEST_SKETCHED).astype(np.float32),
        _BIASES[problem.rounding],
        min(unit, _LARGEST_SKETCHED),
        min(curvature, _LARGEST_SKETCHED),
    )


def places_of(instance: Instance) -> NDArray[np.float64]:
    assert instance.coordinates is not None
    return metrics.as_places(instance.coordinates, instance.distance)


def is_regular(instance: Instance) -> bool:
    """Whether, rounding aside, nearer points cost less and no detour is shorter."""
    return _FORMS[instance.distance][0] != c.XRAY
