"""The settings of the search on large instances."""

from dataclasses import dataclass
from typing import Annotated

from sdmsop.tuning.varying import Amount, Count, Portion, Scale, Share, Whole


@dataclass(frozen=True)
class PatchTuning:
    """A step on a board. Rates are shares of the steps."""

    force_rate: Share = 0.45  # begin with an unvisited cluster, which goes in at any cost
    stranger_rate: Share = 0.1  # add a candidate from anywhere
    any_route_rate: Share = 0.02  # add the start or the end of a route
    route_draws: Count = 1  # the most random ones, of which it is the one that passes closest
    fullness: Scale = 1.0  # the factor on that distance, for a route with no room for the centre
    far_rate: Share = 0.1  # add segments at far neighbours, which leads from clump to clump
    end_rate: Share = 0.1  # draw other nodes for routes' starts and ends, if they have several
    # The most segments at near neighbours, and at far ones.
    segments: Annotated[int, 1, 8] = 3
    far_segments: Annotated[int, 0, 8] = 3
    # Arcs on each side of a segment's neighbour, or else of the gap that its string leaves.
    reach: Annotated[int, 1, 11] = 3
    margin: Annotated[int, 0, 11] = 2
    most_strings: Count = 3
    repeat_rate: Share = 1.0  # may take several strings of one route
    string: Annotated[int, 1, 32] = 12  # the longest
    candidates: Whole = 8  # unvisited clusters, beside the stops that were removed
    # Candidates take turns at random, by their load, from the most remote on, or else by their
    # profit, which luck multiplies by up to one more than `noise`.
    shuffle_rate: Share = 0.5
    bulky_rate: Share = 0.0
    remote_rate: Share = 0.0
    noise: Amount = 1.0
    blink: Count = 10**6  # one candidate in so many misses a segment, or sees only one of its nodes
    scouted: Whole = 0  # neighbours of each, beside which other routes are looked at
    # One goes in if its penalty is within this times its profit, and up to so much more by luck.
    threshold: Amount = 1.0
    threshold_noise: Amount = 0.5
    choosing_rate: Share = 1.0  # run the DP, where that may lengthen the travel


@dataclass(frozen=True)
class LinkTuning:
    cuts: Annotated[int, 2, 5] = 5  # the most arcs that a relinking replaces
    far_rate: Share = 0.3  # of its new arcs that lead to a far neighbour
    stiffness: Amount = 12.0  # how much it minds routes that leave their soft budgets
    heat: Amount = 0.0  # its share of a step's temperature


@dataclass(frozen=True)
class SteeringTuning:
    """Rates are for each step on every cluster."""

    # A route's penalty rises with its excess by this slope, at first and at last. All of a round's
    # steps react together, so the slope is also at most `stable_slope` times the places for each.
    slope: tuple[Scale, Scale] = (3.0, 12.0)
    # It rises or falls by no more than this. Where service takes most of a budget, many stops pay
    # nearly alike, and a penalty that swings keeps a plan hot.
    most_rise: tuple[Portion, Portion] = (0.5, 0.1)
    most_firm_fall: Portion = 0.85  # in place of that, under firm budgets
    stable_slope: Scale = 0.3
    stiffness: tuple[Scale, Scale] = (1.0, 8.0)  # against steps that lead away from a budget
    least_legs: Scale = 30  # a smaller budget counts as so many legs
    most_excess: Portion = 0.3
    drift: Amount = 1.5  # of the common penalty
    own_drift: Amount = 2.0  # of a route's markup
    last_pull: Scale = 0.1  # the share of those rates that is left at the end
    least_sweeps: Scale = 40  # an annealing with fewer steps on every cluster drifts faster
    # Markups fall back towards 1 until this phase, or cheap routes would take the others' stops.
    leak: Amount = 0.05
    leak_until: Share = 0.7
    # Short routes keep their budgets, and their penalty falls while they leave more than this.
    firm_spare: Share = 0.02
    # In the greedy plan's profit per cost. The floor keeps routes short where no budget binds.
    penalty_range: tuple[Scale, Scale] = (1e-3, 1e3)


@dataclass(frozen=True)
class PaceTuning:
    # A round gets more steps while this share of its proposals win. Fewer steps would each pay
    # more of the rewriting, so there is at least one for so many places.
    winning: Share = 0.88
    places_per_step: Scale = 30
    steps_per_route: Scale = 0.4  # or with time windows this many, if that is less
    least_rounds: Count = 120  # in an annealing, or its penalties could not settle
    # Steps for each item that the hardware holds at once, on the CPU and on a GPU.
    filling: tuple[Count, Count] = (12, 2)
    link_share: Amount = 0.3  # searches for a relinking, for each useful step
    links_per_route: Count = 20  # in a round
    # A GPU takes another plan for each time that it could give one step to so many places.
    places_per_plan_step: Scale = 2
    most_plans: Count = 16


@dataclass(frozen=True)
class GroundTuning:
    short_route: Whole = 18  # with fewer stops, routes keep to their budgets
    binding_use: Share = 0.9  # a rule binds if greedy routes use this much of its limits
    # In the greedy plan's profit per cost: for long routes, for short ones, and where a rule binds.
    first_penalty: tuple[Scale, Scale, Scale] = (0.95, 0.6, 0.4)


@dataclass(frozen=True)
class Recipe:
    """For a coarse solution."""

    hope: Share  # see `coarse_plans`
    tour_share: Share  # of the giant tour's cost that its strings keep


@dataclass(frozen=True)
class CoarseTuning:
    recipe: Recipe = Recipe(0.5, 0.55)  # where there are no trials
    # Strings in the coarse problem, and more for each traveler. More are truer, and slower.
    strings: Count = 200
    strings_per_traveler: Whole = 8
    most_strings: Annotated[int, 10, 400] = 400
    longest_share: Portion = 0.1  # of a budget. If that makes too many strings, the best are used
    # With full hope, a coarse solution may be this share too long: annealing shrinks routes better
    # than it extends them.
    overfill: Share = 0.2
    most_travelers: Whole = 60  # there are too few strings for more
    most_walkers: Count = 256
    most_starts: Count = 12  # in a generation of its search. The host makes each
    least_sweeps: Amount = 20  # steps on every cluster that the limit must allow
    # The iterations and the most of the limit: for a new coarse solution, and for a crossing.
    iterations: tuple[Count, Count] = (900, 500)
    shares: tuple[Share, Share] = (0.15, 0.05)
    # Steps on every cluster of the giant tour: to shorten it, and to thin it. Each gets at most a
    # share of the limit, and the thinning begins at a share of the usual penalty.
    tour_sweeps: tuple[Scale, Scale] = (1.0, 2.0)
    tour_limit: Share = 0.1
    tour_penalty: Scale = 0.5
    tour_temperatures: tuple[Scale, Scale] = (0.3, 0.02)


@dataclass(frozen=True)
class CourseTuning:
    """Temperatures are in the penalty on a usual leg."""

    # The first and the last: of most annealings, and where a rule binds.
    temperatures: tuple[Scale, Scale] = (14.0, 0.02)
    ruled_temperatures: tuple[Scale, Scale] = (15.0, 0.3)
    ruled_fall: Scale = 0.07  # the factor on the penalty from first to last, where a rule binds
    # With fewer steps on every cluster it begins cooler: from new plans, and from a given one.
    full_heat_sweeps: tuple[Scale, Scale] = (10, 300)
    # The closing share of the limit, in which routes keep to their budgets, at this of the penalty.
    firm_share: Share = 0.08
    firm_penalty: Scale = 0.95
    firm_slope: Amount = 20  # by which it falls with their slack
    # Of that closing, and of an annealing that has none: see `Cooling.filling`.
    filling_shares: tuple[Share, Share] = (0.3, 0.025)
    # The phases at which the better half of several plans replaces the worse.
    selections: tuple[Share, ...] = (0.5, 0.62, 0.74, 0.86)
    # A hot plan's score is noisy, so it is averaged over this share of the time before each.
    judged_share: Share = 0.3
    # The last annealing begins at this after trials.
    final_temperature: Scale = 3.0
    required_heat: Scale = 5.0  # the factor where required stops with time windows pin routes down
    straightening_share: Share = 0.05  # of the limit, for short routes through those
    nearly_all: Share = 0.85  # of the profit. If greedy routes have this, savings may find all
    # If the first plan has this much, a share of the limit goes to trying for the rest.
    all_but_few: Share = 0.93
    trying_share: Portion = 0.08


@dataclass(frozen=True)
class ReplanningTuning:
    """In the penalty on a usual leg: where profit is collected, and where travel decides."""

    loyalty: tuple[Amount, Amount] = (0.15, 0.6)  # see `Tariff`
    temperature: tuple[Scale, Scale] = (0.3, 1.0)  # at first
    first_penalty: Scale = 0.8  # the most, as in `GroundTuning`
    share: Portion = 0.6  # of the limit, after which required clusters may upset the plan


@dataclass(frozen=True)
class TrialTuning:
    """With few travelers, the limit goes first to short annealings of many plans."""

    # More find their ground by trading it. The second holds for a CPU that has ample time: so many
    # steps on every cluster.
    most_travelers: tuple[Whole, Whole] = (3, 8)
    ample_sweeps: Scale = 400
    # For new coarse solutions. They are tried in turn, and then the best again.
    recipes: tuple[Recipe, ...] = (Recipe(0.0, 0.8), Recipe(0.4, 0.95), Recipe(0.5, 0.55))
    sweeps: Count = 12  # steps on every cluster
    share: Portion = 0.1  # the most of the limit that a trial gets
    temperatures: tuple[Scale, Scale] = (2.0, 0.05)
    crossing_temperature: Scale = 0.5
    crossing_hope: Share = 0.3
    # The shares of the limit by which new coarse solutions, and then crossings, end.
    coarse_until: Share = 0.25
    crossings_until: Share = 0.6
    kept: Count = 8
