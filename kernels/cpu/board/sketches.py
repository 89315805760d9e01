"""Costs in float32, by which a step on a patch makes its guesses."""

from typing import NamedTuple

from numpy import float32

from sdmsop.kernels import constants as c
from sdmsop.kernels.board_layout import Sketch
from sdmsop.kernels.cpu.arcs import arc
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native import reals as r
from sdmsop.kernels.native.jit import inlined
from sdmsop.kernels.native.reals import Rough
from sdmsop.kernels.records import SingleTable


class Spot(NamedTuple):
    """A column of `Sketch.spots`, or LANES of them."""

    x: Rough
    y: Rough
    half_service: Rough
    z: Rough
    counts: Rough


@inlined
def spot_at(problem: Problem, spots: SingleTable, at: int) -> Spot:
    x, y = spots[0, at], spots[1, at]
    if problem.planar:
        return Spot(x, y, spots[2, at] if problem.planar > 1 else x, x, x)
    return Spot(x, y, spots[2, at], spots[3, at], spots[4, at])


@inlined
def spots_from(spots: SingleTable, at: int) -> Spot:
    x, y, half = r.load(spots[0], at), r.load(spots[1], at), r.load(spots[2], at)
    return Spot(x, y, half, r.load(spots[3], at), r.load(spots[4], at))


@inlined
def spot_rows(problem: Problem) -> int:
    """How many of a spot's numbers matter."""
    return 0 if problem.dense else 1 + problem.planar if problem.planar else 5


@inlined
def _rough_length(problem: Problem, sketch: Sketch, across: Rough, up: Rough, deep: Rough) -> Rough:
    if problem.metric == c.MANHATTAN:
        return r.absolute(across) + r.absolute(up) + r.absolute(deep)
    if problem.metric == c.MAXIMUM or problem.metric == c.XRAY:
        across, up, deep = r.absolute(across), r.absolute(up), r.absolute(deep)
        across = r.where_less(across, up, up, across)
        return r.where_less(across, deep, deep, across)
    squared = across * across + up * up + deep * deep
    return r.sqrt(squared) * (float32(1) + sketch.curvature * squared)


@inlined
def rough_between(problem: Problem, sketch: Sketch, tail: Spot, head: Spot) -> Rough:
    """A number, or a vector if either spot is one."""
    across, up = head.x - tail.x, head.y - tail.y
    if problem.planar:
        travel = r.floor(r.sqrt(across * across + up * up) + sketch.bias) * sketch.unit
        return travel + (tail.half_service + head.half_service) if problem.planar > 1 else travel
    length = _rough_length(problem, sketch, across, up, head.z - tail.z)
    travel = r.floor(length + sketch.bias) * (sketch.unit * tail.counts * head.counts)
    return travel + (tail.half_service + head.half_service)


@inlined
def rough_arc(problem: Problem, sketch: Sketch, tail: int, head: int) -> float32:
    if problem.dense:
        return float32(arc(problem, tail, head))
    one, other = spot_at(problem, sketch.spots, tail), spot_at(problem, sketch.spots, head)
    return float32(rough_between(problem, sketch, one, other))
