"""Arcs computed from points, for one head or for LANES of them.

Only operations that every machine rounds alike are used, so the arcsine is a series.
"""

import math
from typing import NamedTuple

from sdmsop.kernels import constants as c
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native import reals as r
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.native.reals import Code, Real
from sdmsop.kernels.native.vectors import Vector
from sdmsop.kernels.records import Long


class Point(NamedTuple):
    """A column of `Problem.points`, or LANES of them."""

    x: Real
    y: Real
    z: Real
    half_service: Real
    counts: Real


@inlined
def point_at(problem: Problem, node: int) -> Point:
    p = problem.points
    return Point(p[0, node], p[1, node], p[2, node], p[3, node], p[4, node])


@inlined
def points_from(problem: Problem, first: int) -> Point:
    p = problem.points
    x, y, z = r.load(p[0], first), r.load(p[1], first), r.load(p[2], first)
    return Point(x, y, z, r.load(p[3], first), r.load(p[4], first))


@inlined
def _larger(one: Real, other: Real) -> Real:
    return r.where_less(one, other, other, one)


@inlined
def _angle(chord: Real) -> Real:
    """Between two points of the unit sphere."""
    sine = chord * 0.5
    small = r.where_less(sine, 0.5, sine, r.sqrt(r.absolute(1.0 - sine) * 0.5))
    square, series = small * small, small * 0.0
    for term in range(c.ARCSINE_TERMS):
        series = series * square + c.ARCSINE[term]
    half = series * small
    return r.where_less(sine, 0.5, half, math.pi / 2 - 2.0 * half) * 2.0


@compiled
def _unusual_length(problem: Problem, across: Real, up: Real, deep: Real) -> Real:
    squared = across * across + up * up + deep * deep
    if problem.metric == c.ATT:
        return r.sqrt(squared / 10.0)
    if problem.metric == c.SPHERE:
        return problem.radius * _angle(r.sqrt(squared))
    across, up, deep = r.absolute(across), r.absolute(up), r.absolute(deep)
    if problem.metric == c.MANHATTAN:
        return across + up + deep
    if problem.metric == c.MAXIMUM:
        return _larger(_larger(across, up), deep)
    back = r.absolute(across - 360.0)
    turn = r.where_less(across, back, across, back) / problem.speeds[0]
    return 100.0 * _larger(_larger(turn, up / problem.speeds[1]), deep / problem.speeds[2])


@inlined
def code_between(problem: Problem, tail: Point, head: Point) -> Code:
    """A number, or a vector if either point is one."""
    across, up, deep = head.x - tail.x, head.y - tail.y, head.z - tail.z
    length = (
        r.sqrt(across * across + up * up + deep * deep)
        if problem.metric == c.EUCLIDEAN
        else _unusual_length(problem, across, up, deep)
    )
    if problem.rounding == c.ROUND_UP:
        length = r.ceil(length)
    elif problem.rounding == c.ROUND_TENTHS:
        length = r.floor(length * 10.0) / 10.0
    elif problem.rounding != c.ROUND_NONE:
        length = r.floor(length + (0.5 if problem.rounding == c.ROUND_NEAREST else 1.0))
    travel = length * problem.pace * (tail.counts * head.counts)
    return r.code_of((travel + (tail.half_service + head.half_service)) * problem.cost_scale)


@compiled
def computed_arc(problem: Problem, tail: int, head: int) -> Long:
    return int(code_between(problem, point_at(problem, tail), point_at(problem, head)))


@compiled
def computed_arcs(problem: Problem, node: int, first: int) -> Vector:
    """Between a node and the LANES nodes from `first` on."""
    return code_between(problem, point_at(problem, node), points_from(problem, first))
