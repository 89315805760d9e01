"""The records of the search on large instances, declared as those of `layout` are."""

from dataclasses import dataclass
from typing import Annotated

from sdmsop.kernels.constants import (
    LANES,
    MOST_CUTS,
    OPTIONS,
    PATCH_CANDIDATES,
    SEGMENT_PLACES,
    SEGMENTS,
)
from sdmsop.kernels.records import Array, Local, Long, Record, Single
from sdmsop.kernels.rules import RuleTallies, RuleTotals


@dataclass
class Sketch(Record):
    """`Problem.points` in float32, for a step's guesses. A proposal is then priced exactly.

    Half the service comes before the third coordinate, which fewer problems need.
    """

    spots: Annotated[Array, "float32[5, points]"]  # lengths are in the unit that gets rounded
    bias: Single  # is added before a length is rounded down
    unit: Single  # its cost
    curvature: Single  # an arc is longer than its chord by this times the chord's cube


@dataclass
class Board(RuleTotals, Record):
    """Plans that walkers edit together. Route r is traveler r % travelers of plan r // travelers.

    A route's places follow each other, from its start to its end. It has two homes, and moves to
    the other whenever it changes.
    """

    node: Annotated[Array, "int32[places]"]
    leg: Annotated[Array, "uint32[places]"]  # cost to the next place; 0 from an end and when idle
    along: Annotated[Array, "int64[places]"]  # cost from the route's start
    schedule: Annotated[Array, "uint32[ordered_places, 2]"]  # the earliest and the latest
    # The earliest end that the openings from a place on allow, and the latest departure that the
    # closings up to it do.
    frame: Annotated[Array, "uint32[sliding_places, 2]"]
    route_at: Annotated[Array, "int32[places]"]
    place_of: Annotated[Array, "int32[plans, clusters]"]  # NONE while unvisited
    homes: Annotated[Array, "int32[bounds]"]  # the first place of each route's two
    first: Annotated[Array, "int32[routes]"]
    last: Annotated[Array, "int32[routes]"]
    totals: Annotated[Array, "int64[routes, 6]"]  # see COST
    penalty: Annotated[Array, "float32[routes]"]  # profit given for one unit of cost
    common_penalty: Annotated[Array, "float32[plans]"]
    markup: Annotated[Array, "float32[routes]"]  # on that, when the route just meets its budget
    overload_penalty: Annotated[Array, "float32[routes]"]  # for a whole capacity too much
    strictness: Annotated[Array, "float32[routes]"]  # that, over what the route pays
    service: Annotated[Array, "uint32[serviced_nodes]"]  # empty unless travel has a price


@dataclass
class Laying(Record):
    """Works out all of a board from its routes' nodes. An item is a route."""

    board: Board  # on which every cluster counts as unvisited
    # The DP's, as `Problem.label_at` has them, and then a layer for each end of each route.
    labels: Annotated[Array, "uint32[plans, labels]"]  # with none, the nodes stay


@dataclass
class Fitting(Record):
    """Copies routes to their other homes, less the stops that break a limit. An item is a route."""

    board: Board
    plan: int
    passes: int  # in this launch. A launch with none makes the copies
    appeal: Annotated[Array, "float32[places]"]  # of dropping a stop
    copies: Annotated[Array, "int64[travelers, 3]"]  # first and last place, and cost over budget


@dataclass
class Proposals(Record):
    """The steps of a round that their walkers accept, and their claims. The highest bid wins.

    Each step has its own row, so that on the CPU the core that writes one also judges it.
    """

    played: Annotated[Array, "int64[1]"]  # rounds
    counts: Annotated[Array, "int64[16, 16]"]  # see LOST. Steps that are far apart share no line
    bid: Annotated[Array, "int64[items]"]
    edit_count: Annotated[Array, "int32[items]"]  # 0 once it is judged
    edits: Annotated[Array, f"int32[items, {SEGMENTS}, 6]"]
    nodes: Annotated[Array, f"int32[items, {SEGMENTS}, {SEGMENT_PLACES}]"]  # from FIRST on
    legs: Annotated[Array, f"uint32[items, {SEGMENTS}, {SEGMENT_PLACES}]"]
    pieces: Annotated[Array, f"int32[items, {2 * MOST_CUTS + 1}, 3]"]  # as in `Chain`
    arc_bids: Annotated[Array, "int64[places]"]
    cluster_bids: Annotated[Array, "int64[plans, clusters]"]
    claims: Annotated[Array, "int64[routes, 16]"]  # see TOP_BID. Routes share no cache line
    edit_at: Annotated[Array, "int32[places]"]  # that has won the arc: see KEPT


@dataclass
class Tally(RuleTallies, Local):
    """What the rules count of up to SEGMENTS routes, as stops come and go."""

    traveler: Annotated[Array, f"int32[{SEGMENTS}]"]


@dataclass
class Chain(Local):
    """A relinking in the making.

    Of its places t0, t1, ... the arcs t0-t1, t2-t3, ... go, and t1-t2, t3-t4, ... and the last back
    to t0 come.
    """

    places: Annotated[Array, f"int32[{2 * MOST_CUTS}]"]
    terminals: Annotated[Array, f"int32[{2 * MOST_CUTS}]"]  # of its routes; NONE once reached
    routes: Annotated[Array, f"int32[{MOST_CUTS}]"]
    # The new routes' strings of stops in order, and then a route of NONE. Empty ones begin at NONE.
    pieces: Annotated[Array, f"int32[{2 * MOST_CUTS + 1}, 3]"]
    tally: Tally


@dataclass
class Vicinity(Record):
    """Where a search on a board may go. Lists belong to nodes, or to clusters that lie together."""

    hopeful: Annotated[Array, "int32[hopeful]"]  # clusters, never empty
    near: Annotated[Array, "int32[lists, neighbours]"]  # nearest first
    far: Annotated[Array, "int32[lists, far_neighbours]"]  # the nearest of a sample
    by_node: int


@dataclass
class Regions(Record):
    """A round's steps go through bands of the map in turn, and so do its routes."""

    # Where each begins in `Vicinity.hopeful`: for an unvisited centre, and for a visited one.
    bands: Annotated[Array, "int32[2, band_bounds]"]
    routes: Annotated[Array, "int32[routes]"]


@dataclass
class Patch(Local):
    """The segments of routes near a step's centre, as it changes them. Their end clusters stay."""

    node: Annotated[Array, f"int32[{SEGMENTS}, {SEGMENT_PLACES}+{LANES}]"]
    spots: Annotated[Array, f"float32[{SEGMENTS}, 5, {SEGMENT_PLACES}+{LANES}]"]
    leg: Annotated[Array, f"float32[{SEGMENTS}, {SEGMENT_PLACES}+{LANES}]"]
    times: Annotated[Array, f"float32[{SEGMENTS}, 2, {SEGMENT_PLACES}+{LANES}]"]
    length: Annotated[Array, f"int32[{SEGMENTS}]"]  # in places
    first: Annotated[Array, f"int32[{SEGMENTS}]"]  # on the board
    last: Annotated[Array, f"int32[{SEGMENTS}]"]
    route: Annotated[Array, f"int32[{SEGMENTS}]"]
    traveler: Annotated[Array, f"int32[{SEGMENTS}]"]
    is_whole: Annotated[Array, f"int32[{SEGMENTS}]"]  # a route
    is_changed: Annotated[Array, f"int32[{SEGMENTS}]"]
    end_times: Annotated[Array, f"uint32[{SEGMENTS}, 2]"]  # when it begins, and must have ended
    penalty: Annotated[Array, f"float32[{SEGMENTS}]"]
    # A route's first segment is the owner of all of them, and keeps their accounts.
    owner: Annotated[Array, f"int32[{SEGMENTS}]"]
    slack: Annotated[Array, f"float32[{SEGMENTS}]"]
    added: Annotated[Array, f"float32[{SEGMENTS}]"]
    exactly_added: Annotated[Array, f"int64[{SEGMENTS}]"]
    stops: Annotated[Array, f"int32[{SEGMENTS}]"]  # of the whole route
    dues: Annotated[Array, f"float32[{SEGMENTS}]"]  # its fee, and the penalty on its overload
    next_fee: Annotated[Array, f"float32[{SEGMENTS}]"]  # with one more stop
    tally: Tally
    gain: Annotated[Array, "int64[1]"]  # in profit
    spent: Annotated[Array, "float32[1]"]  # likewise: the penalties on what `added` holds
    charge: Annotated[Array, "float32[1]"]  # and the rise in all else that is paid
    candidates: Annotated[Array, f"int32[{PATCH_CANDIDATES}]"]
    turn: Annotated[Array, f"float32[{PATCH_CANDIDATES}]"]  # the lowest goes first
    labels: Annotated[Array, f"float32[2, {OPTIONS}]"]
    before: Annotated[Array, f"float32[{SEGMENT_PLACES}, {OPTIONS}]"]  # on a cheapest way there


@dataclass
class PatchStep(Record):
    """How a walker opens and mends a patch. `sdmsop.tuning.large` explains the numbers."""

    force_rate: Single
    stranger_rate: Single
    any_route_rate: Single
    route_draws: int
    fullness: Single
    far_rate: Single
    end_rate: Single
    segments: int
    far_segments: int
    reach: int
    margin: int
    most_strings: int
    repeat_rate: Single
    string: int
    candidates: int
    shuffle_rate: Single
    bulky_rate: Single
    remote_rate: Single
    noise: Single
    blink: int
    scouted: int
    threshold: Single
    threshold_noise: Single
    choosing_rate: Single


@dataclass
class LinkStep(Record):
    """How a walker looks for a relinking."""

    cuts: int
    far_rate: Single
    stiffness: Single
    heat: Single


@dataclass
class Tariff(Record):
    """What a plan pays beside the penalties on its legs, in profit."""

    price: Single  # of travel. No penalty is lower, and a stop's service gets this back
    fee: Annotated[Array, "float32[travelers]"]  # for a route that is not idle
    surcharge: Single  # on each fee
    has_fees: int
    # A route with so many stops pays half its fee. So each that leaves is a step to an empty one.
    spread: Single
    waiting: Single  # the share of a penalty that waiting pays
    trifle: Single  # what a cluster with no profit is worth, so that it can serve as a shortcut
    owner: Annotated[Array, "int32[owned_clusters]"]  # each one's traveler in an earlier plan
    loyalty: Single  # what a cluster pays more to that traveler


@dataclass
class Steering(Record):
    """How each route's penalty follows its excess, which is a share of its budget."""

    is_firm: int  # no step may break a budget
    least_budget: Single  # a smaller one counts as this
    slope: Single  # of a penalty against the excess
    most_rise: Single  # or fall, by that slope
    stiffness: Single  # against a step that leads away from the budget
    most_excess: Single  # or shortfall, that counts in a drift
    aim: Single  # the excess that counts as none
    drift: Single  # of the common penalty in a round, as a share of it
    own_drift: Single  # likewise of a markup
    leak: Single  # of a markup towards 1
    lowest: Single  # common penalty
    highest: Single
    may_overload: int
    most_overload: Single  # as a share of a limit
    most_overtime: Single  # likewise of the budget, for a route that slides. Or 0
    least_pay: Single  # is added to what a route pays, for its strictness
    # The factors on that: in a round with overload, and in one without.
    overload_rise: Single
    overload_fall: Single
    least_strictness: Single
    most_strictness: Single


@dataclass
class Round(Record):
    """An item is a step in `propose`, a proposal in `judge`, and a route's turn in `rewrite`."""

    board: Board
    proposals: Proposals
    sketch: Sketch
    vicinity: Vicinity
    regions: Regions
    width: int  # in steps
    strays: Annotated[Array, "int32[strays]"]  # if any, the centres in place of unvisited ones
    step: PatchStep
    link: LinkStep
    steering: Steering
    tariff: Tariff
    temperature: Single
    tolerance: Annotated[Array, "float32[quantiles]"]  # as in `Walk`
    key: Long
