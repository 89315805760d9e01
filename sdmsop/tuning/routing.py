"""The settings of the search on a board, where travel decides."""

from dataclasses import dataclass, replace

from sdmsop.tuning.large import PatchTuning
from sdmsop.tuning.varying import Amount, Count, Portion, Scale, Share


@dataclass(frozen=True)
class RoutingStyle:
    """Temperatures and the surcharge are in the penalty on the usual travel from stop to stop."""

    patch: PatchTuning
    hot: Scale
    cold: Scale
    surcharge: Amount  # on each route at first, which drains small ones
    string_share: Scale  # of a usual route's stops. Shorter strings are more
    link_share: Amount  # these two are as in `PaceTuning` and `LinkTuning`
    link_heat: Amount
    shape: Scale  # the weight of the new arc in a saving. More gives rounder routes
    least_routes: Count  # that `sweeps_per_route` counts
    strictness: Scale = 1.0  # a factor on that of `OverloadTuning`


_PATCH = PatchTuning(
    force_rate=0.25,
    any_route_rate=0.6,
    route_draws=5,
    fullness=5,
    far_rate=0.05,
    segments=4,
    margin=4,
    repeat_rate=0.3,
    string=8,
    candidates=12,
    shuffle_rate=0.4,
    bulky_rate=0.2,
    remote_rate=0.25,
    blink=90,
    choosing_rate=0.5,
)
_TIMED_PATCH = replace(
    _PATCH,
    any_route_rate=0.3,
    far_rate=0.12,
    segments=6,
    reach=5,
    margin=5,
    most_strings=4,
    string=10,
    scouted=8,
)


@dataclass(frozen=True)
class RoutingTuning:
    plain: RoutingStyle = RoutingStyle(
        _PATCH,
        hot=1.8,
        cold=0.04,
        surcharge=0.0,
        string_share=0.7,
        link_share=0.6,
        link_heat=0.9,
        shape=1.7,
        least_routes=10,
    )
    timed: RoutingStyle = RoutingStyle(
        _TIMED_PATCH,
        hot=4.0,
        cold=0.05,
        surcharge=20.0,
        string_share=0.8,
        link_share=0.45,
        link_heat=1.0,
        shape=1.1,
        least_routes=36,
    )
    # Where departures may be late, budgets are tight and routes overlap, so they trade widely.
    sliding: RoutingStyle = replace(
        timed,
        patch=replace(_TIMED_PATCH, any_route_rate=0.9, route_draws=14),
        hot=5.0,
        cold=0.1,
        link_share=0.3,
        strictness=0.5,
    )
    # With fewer steps on every cluster it is less strict, ends warmer and relinks less, by powers
    # of their share.
    ample_sweeps: Scale = 10_000
    strictness_power: Amount = 0.1
    cold_power: Amount = 0.2
    link_power: Amount = 0.35
    # Several plans compete if each gets so many for each route. Among many routes, the luck of one
    # region cancels that of another.
    sweeps_per_route: Scale = 50
    # Before routes may be overloaded: a share of the limit, and of the heat.
    quick_share: Share = 0.02
    quick_heat: Share = 0.1
    # The closing share of the limit, at the true charges.
    settling_share: Portion = 0.04
    last_temperature: Scale = 0.005
    spread: Amount = 15.0  # at first: see `Tariff`
    surcharge_until: Portion = 0.5  # the phase by which that is gone
    discount: Portion = 0.5  # on the price at first, where clusters may be left out
    discount_until: Portion = 0.45
    least_travel: Amount = 0.1  # until it settles, all travel is worth this share of all fees
    waiting: tuple[Share, Share] = (0.9, 0.999)  # in a shortening, and as it settles: see `Tariff`

    def style_for(self, is_timed: int, is_sliding: int) -> RoutingStyle:
        return self.sliding if is_sliding else self.timed if is_timed else self.plain


@dataclass(frozen=True)
class OverloadTuning:
    """A route that is a share over its capacity pays that share more, times its strictness."""

    most: Scale = 0.15  # such share
    most_overtime: Amount = 0.1  # the same for the budget, where the departure may be late
    least_legs: Amount = 3.0  # are added to what it pays
    least_strictness: tuple[Scale, Scale] = (1.6, 3.0)  # at first and at last
    drift: Amount = 0.13  # its rise under overload, for each step on every cluster
    odds: Amount = 0.09  # its fall otherwise, as a share of that
    # In the last share of an annealing the least strictness rises further, by a factor.
    last_share: Portion = 0.3
    last_rise: Scale = 10


@dataclass(frozen=True)
class ConvergenceTuning:
    """Where the limit is ample, short courses follow each other until they agree."""

    steps: Scale = 10  # of the first, over the square of the clusters
    most_steps: Scale = 4  # of all those of a shortening, over the cube of the clusters
    # The most of the limit that the first may take, and of the rest that any but the last may.
    first_share: Share = 0.02
    last_share: Share = 0.15
    # For a course that has reached the best plan, and for one that has not: the factor on the
    # next one's length, and how many without a gain end the search.
    growth: tuple[Scale, Scale] = (1.2, 2.0)
    courses: tuple[Count, Count] = (3, 5)
