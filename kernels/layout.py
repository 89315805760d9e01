"""Every record that the batch kernels take, with each array's type, axes and padding.

Costs and profits are integers in kernel units. Nodes are renumbered so that each cluster is
contiguous, and a traveler's start and end are always two different clusters.

Each arc holds half the service at both its nodes, so a time is that of the middle of a service.
The rules beside the budget declare their own fields, which these records inherit: see `rules`.
"""

from dataclasses import dataclass
from functools import cache
from typing import Annotated

from sdmsop.kernels.constants import (
    LANES,
    MOST_CUTS,
    OPTIONS,
    PATCH_CANDIDATES,
    SEGMENT_PLACES,
    SEGMENTS,
)
from sdmsop.kernels.records import (
    Array,
    Fixed,
    Local,
    Long,
    Record,
    Rows,
    Single,
    Variant,
    fields_of,
)
from sdmsop.kernels.rules import (
    RuleData,
    RuleLabels,
    RuleSummaries,
    RuleTallies,
    RuleTotals,
    fixed_fields,
)


@dataclass
class Problem(RuleData, Record):
    nodes: int
    clusters: int
    travelers: int
    widest: int  # nodes in the largest cluster
    symmetric: int
    # Clusters are strings of stops, and their nodes the two ways through: reversing swaps these.
    two_way: int
    dense: Fixed  # if not, arcs are computed from the points
    planar: Fixed  # they are in a plane, with no service cost and no open route
    metric: int
    rounding: int
    radius: float  # of a sphere
    pace: float  # cost per unit of length
    cost_scale: float  # kernel units per unit of the instance
    profit_scale: float
    bonus: Long  # is in a required cluster's profit, and is more than all other profit together
    required: int  # how many clusters are
    first: Annotated[Array, "int32[bounds]"]  # cluster c holds nodes first[c] to first[c + 1]
    label_at: Annotated[Array, "int32[bounds]"]  # the same, with clusters padded to LANES
    cluster_of: Annotated[Array, "int32[nodes]"]
    # One tile per cluster c, so that a DP layer reads one short run of memory: the arc from node u
    # into c's node j is at first[c] * nodes + u * size(c) + j. Readable padding follows.
    cost: Annotated[Array, "uint32[cells]"]
    reverse_cost: Annotated[Array, "uint32[cells]"]  # every arc turned around
    # Three coordinates, half the service cost, and 1, or 0 for the node where open routes end.
    points: Annotated[Array, "float64[5, points]"]  # LANES longer than the nodes
    speeds: Annotated[Array, "float64[3]"]  # along each axis, for XRAY
    origin: Annotated[Array, "uint32[origins]"]  # `widest` zeros, then FAR: the labels of any end
    barred: Annotated[Array, "uint32[cluster_words]"]  # a bit for each cluster that is an end
    profit: Annotated[Array, "int64[clusters]"]
    weight: Annotated[Array, "float32[clusters]"]  # 1 / (profit + LEAST_PROFIT)
    budget: Annotated[Array, "int64[travelers]"]
    ends: Annotated[Array, "int32[ends]"]  # each traveler's start cluster, then its end cluster
    departure: Annotated[Array, "int64[travelers]"]  # 0 unless `ordered`


def variant_with(dense: bool, *flags: str) -> Variant:
    """That of a problem with the rules that have these flags."""
    values = fixed_fields(flags) | {"dense": dense, "planar": False}
    return tuple((f.name, int(values[f.name])) for f in fields_of(Problem) if f.kind is Fixed)


PLAIN = variant_with(True)


@dataclass
class Surroundings(Record):
    """Where a search may go."""

    reachable: Annotated[Array, "int32[reachable]"]  # clusters, never empty
    near: Annotated[Array, "int32[nodes, neighbours]"]  # reachable clusters, nearest first
    choices: int  # how many of `reachable` count


@dataclass
class Scratch(Rows):
    """Working memory of one thread, or of one team of lanes."""

    layers: Annotated[Array, "uint32[workers, 2, layer]"]
    wide_layers: Annotated[Array, "float64[workers, 2, layer]"]
    seen: Annotated[Array, "uint32[workers, cluster_words]"]  # for a GPU: a bit per cluster
    # For the CPU: the last candidate that held each cluster, and then the count of candidates.
    stamps: Annotated[Array, "int64[workers, stamps]"]
    compact_labels: Annotated[Array, "uint16[workers, 2, compact_labels]"]  # of two routes


@dataclass
class Evaluation(Record):
    """Costs and profits come out in the instance's units."""

    routes: Annotated[Array, "int32[items, travelers, length]"]  # NONE is skipped anywhere
    cost: Annotated[Array, "float64[items, travelers]"]
    profit: Annotated[Array, "float64[items]"]
    feasible: Annotated[Array, "bool[items]"]
    # Required clusters visited. If this is empty, their bonus stays in the profit instead.
    required: Annotated[Array, "int32[counted]"]
    invalid: Annotated[Array, "int32[1]"]  # set when an index is out of range
    base_profit: float  # added to every candidate's
    # For the CPU, or empty: `Problem.cost` in 16 bits, with clusters padded to LANES. The arc from
    # node u to the node with label i is at [i // LANES, u, i % LANES], with nodes + LANES rows.
    compact_cost: Annotated[Array, "uint16[compact_cells]"]
    # Four for each cluster: the cells of its first column and row there, and its labels past LANES.
    compact_places: Annotated[Array, "int32[compact_entries]"]
    scratch: Scratch


@dataclass
class Trails(Rows):
    """The labels of a whole route, layer after layer."""

    labels: Annotated[Array, "float64[workers, trail]"]


@dataclass
class Recovery(Record):
    """Takes routes that `evaluate` has accepted."""

    routes: Annotated[Array, "int32[items, travelers, length]"]
    nodes: Annotated[Array, "int32[items, travelers, stops]"]  # with both ends, padded with NONE
    names: Annotated[Array, "int32[nodes]"]  # what to write for each node
    trails: Trails


@dataclass
class Plans(RuleLabels, Rows):
    """Solutions with their labels. The sequence after the travelers' holds unvisited clusters."""

    sequence: Annotated[Array, "int32[rows, sequences, clusters]"]
    length: Annotated[Array, "int32[rows, sequences]"]
    holder: Annotated[Array, "int32[rows, clusters]"]  # a cluster's sequence; NONE if in none
    position: Annotated[Array, "int32[rows, clusters]"]
    node: Annotated[Array, "int32[rows, clusters]"]  # on a cheapest path through its route
    collected: Annotated[Array, "int64[rows, clusters]"]  # its route's profit up to it
    forward: Annotated[Array, "uint32[rows, labels]"]
    backward: Annotated[Array, "uint32[rows, labels]"]
    cost: Annotated[Array, "int64[rows, travelers]"]
    awake: Annotated[Array, "int32[rows, clusters]"]  # its moves need pricing
    gain: Annotated[Array, "float64[rows, clusters]"]  # of its best move, when last priced
    swept: Annotated[Array, "int32[rows]"]  # no move since all unvisited clusters were priced
    layers: Annotated[Array, "uint32[rows, teams, 2, layer]"]
    segments: Annotated[Array, "int32[rows, 2, clusters]"]


@dataclass
class Labelling(Record):
    routes: Annotated[Array, "int32[items, travelers, length]"]  # valid, without repeats
    pool: Annotated[Array, "int32[pool]"]  # the clusters that count as unvisited if in no route
    plans: Plans


@dataclass
class Pricing(Record):
    """A splice is (head traveler, head length, cluster or NONE, tail traveler, tail start)."""

    plans: Plans  # the first row is the solution
    splices: Annotated[Array, "int32[items, 5]"]
    cost: Annotated[Array, "float64[items]"]
    profit: Annotated[Array, "float64[items]"]
    feasible: Annotated[Array, "bool[items]"]
    required: Annotated[Array, "int32[counted]"]  # as in `Evaluation`
    invalid: Annotated[Array, "int32[1]"]
    scratch: Scratch


@dataclass
class Shaking(Record):
    """Item i is row `offset + i`. Launches go on until no trim is left."""

    incumbent: Plans  # the first row is shaken into every row of `plans`
    plans: Plans
    around: Surroundings
    kind: int
    longest_path: int
    mend: int  # trim a shake back to the budget, rather than draw another
    offset: int
    removals: Long  # the most in this launch. A launch with none draws the shakes
    key: Long
    # The two routes that are left to trim, or NONE, and the cluster that the first drops last.
    trims: Annotated[Array, "int32[shakes, 3]"]


@dataclass
class Descent(Record):
    plans: Plans
    around: Surroundings
    moves: Annotated[Array, "int32[clusters, width, 2]"]  # (kind, partner) for each cluster
    shorten: int  # also take moves that save cost at equal profit
    noise: float
    steps: Long
    key: Long
    outcome: Annotated[Array, "int64[rows, 3]"]  # profit, cost, and whether steps ran out


@dataclass
class Adoption(Record):
    plans: Plans
    row: int
    incumbent: Plans


@dataclass
class Chromosomes(Record):
    """Genes below `Problem.clusters` are clusters; the others separate travelers."""

    arrangement: Annotated[Array, "int32[size, genes]"]
    member: Annotated[Array, "bool[size, genes]"]  # by gene, not by position
    fitness: Annotated[Array, "int64[size]"]
    cost: Annotated[Array, "int64[size]"]
    cumulative: Annotated[Array, "int64[size]"]  # running sum of fitness


@dataclass
class Breeding(Record):
    """Item i is child `offset + i`."""

    parents: Chromosomes
    children: Chromosomes
    mates: Annotated[Array, "int32[items, 2]"]
    taken: Annotated[Array, "bool[items, genes]"]
    offset: int
    elite: int
    tournament: int  # 0 selects in proportion to fitness
    one_rate: float
    crossover_rate: float
    swap_rate: float
    flip_rate: float
    key: Long


@dataclass
class Development(Record):
    """Item i is chromosome `offset + i`."""

    population: Chromosomes
    evaluation: Evaluation
    offset: int
    count: int
    fitness_shift: int  # bits dropped in the running sum, so that it cannot overflow
    best: Annotated[Array, "int64[3]"]  # item, fitness, cost


@dataclass
class Tours(RuleSummaries, Rows):
    """Solutions as linked lists, so that a change costs the same on any instance.

    A slot is a cluster, or `clusters + 2 * traveler` for a route's start and one more for its end.
    """

    next: Annotated[Array, "int32[rows, slots]"]
    previous: Annotated[Array, "int32[rows, slots]"]
    node: Annotated[Array, "int32[rows, slots]"]
    traveler: Annotated[Array, "int32[rows, slots]"]  # NONE while unvisited
    leg: Annotated[Array, "uint32[rows, slots]"]  # cost to the next slot, at most FAR
    marks: Annotated[Array, "int32[rows, slots]"]
    cost: Annotated[Array, "int64[rows, travelers]"]
    profit: Annotated[Array, "int64[rows]"]
    journal: Annotated[Array, "int32[rows, slots, 6]"]  # what a rejected step restores
    journaled: Annotated[Array, "int32[rows]"]
    touched: Annotated[Array, "int32[rows, ruled_travelers]"]  # the step has changed the route
    kept_cost: Annotated[Array, "int64[rows, travelers]"]
    kept_profit: Annotated[Array, "int64[rows]"]
    insertion_points: Annotated[Array, "int32[rows, slots]"]
    point_count: Annotated[Array, "int32[rows]"]
    candidates: Annotated[Array, "int32[rows, candidates]"]
    candidate_count: Annotated[Array, "int32[rows]"]
    insertion_arcs: Annotated[Array, "int32[rows, arcs, 5]"]
    arc_penalty: Annotated[Array, "float32[rows, arcs]"]
    penalty: Annotated[Array, "float32[rows, travelers]"]  # profit given for one unit of cost
    base_penalty: Annotated[Array, "float32[rows, travelers]"]  # when a soft budget is just met
    best_insertions: Annotated[Array, "int32[rows, candidates, 4]"]  # of each candidate
    weight: Annotated[Array, "float32[rows, candidates]"]  # its noisy inverse profit
    # For CUDA's lanes: where each candidate's nodes begin among all, and its best insertion so far.
    option_at: Annotated[Array, "int32[rows, candidates]"]
    quote: Annotated[Array, "int64[rows, candidates]"]
    labels: Annotated[Array, "uint32[rows, labels]"]
    best_next: Annotated[Array, "int32[rows, slots]"]
    best_profit: Annotated[Array, "int64[rows]"]
    best_cost: Annotated[Array, "int64[rows]"]
    temperature: Annotated[Array, "float32[rows]"]
    equivalent_weight: Annotated[Array, "float32[rows]"]  # as drawn for this step


@dataclass
class Loading(Record):
    """Any routes in, feasible and filled tours out. Repeats go. Items take the starts in turn."""

    routes: Annotated[Array, "int32[starts, travelers, clusters]"]
    tours: Tours  # a row per item
    around: Surroundings
    temperature: Annotated[Array, "float32[starts]"]
    first_turn: int  # turn 0 lays out the routes, and each later one inserts around a stop
    turns: int
    noise: Single  # these four are as in `Step`
    candidates: int
    insertion_points: int
    any_route_rate: Single
    offset: int  # of the first item, among all that share the key
    key: Long


@dataclass
class Step(Record):
    """How a walker ruins and recreates. `sdmsop.tuning.step` explains the numbers that it sets."""

    force_rate: Single
    any_route_rate: Single
    reconnect_rate: Single
    reconnect_skip: int
    most_strings: int
    string: int
    long_string: int
    long_string_rate: Single
    # Below FAR, clusters are scattered: one that is listed as near counts only if its present node
    # is within this, and those that a step removes are tried along all routes.
    radius: int
    poach_rate: Single
    most_poached: int
    candidates: int
    insertion_points: int
    second_rate: Single
    second_candidates: int
    second_points: int
    noise: Single
    equivalent_weight: Single
    overshoot: int  # the most by which a step fills a route past its budget, before the trim
    # With 0, a step fills the budgets. Otherwise it inserts only what pays its penalty, give or
    # take a random factor of up to this.
    threshold_noise: Single
    two_opt_rate: Single
    # With 0, budgets are firm. Otherwise a penalty rises by this share for each unit of cost that
    # its route is over budget, nothing is trimmed, and only solutions that fit can be the best.
    penalty_slope: Single
    base_drift: Single
    lowest_base: Single
    highest_base: Single
    least_penalty: Single


@dataclass
class Walk(Record):
    tours: Tours
    around: Surroundings
    step: Step
    first_step: int
    steps: int
    key: Long
    cooling: Single  # per step
    penalty: Single  # on a unit of cost, unless a soft budget moves it
    tolerance: Annotated[Array, "float32[quantiles]"]  # of an exponential; log is not portable
    outcome: Annotated[Array, "int64[rows, 2]"]  # each walker's best profit and its cost


@dataclass
class Unloading(Record):
    tours: Tours
    chosen: Annotated[Array, "int32[items]"]  # rows
    routes: Annotated[Array, "int32[items, travelers, clusters]"]


@dataclass
class Sketch(Record):
    """`Problem.points` in float32, for a step's guesses. A proposal is then priced exactly."""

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
    route_at: Annotated[Array, "int32[places]"]
    place_of: Annotated[Array, "int32[plans, clusters]"]  # NONE while unvisited
    homes: Annotated[Array, "int32[bounds]"]  # the first place of each route's two
    first: Annotated[Array, "int32[routes]"]
    last: Annotated[Array, "int32[routes]"]
    totals: Annotated[Array, "int64[routes, 3]"]  # its cost, its profit, and how many places it has
    penalty: Annotated[Array, "float32[routes]"]  # profit given for one unit of cost
    common_penalty: Annotated[Array, "float32[plans]"]
    markup: Annotated[Array, "float32[routes]"]  # on that, when the route just meets its budget


@dataclass
class Laying(Record):
    """Works out all of a board from its routes' nodes. An item is a route."""

    board: Board  # on which every cluster counts as unvisited
    # The DP's, as `Problem.label_at` has them, and then a layer for each end of each route.
    labels: Annotated[Array, "uint32[plans, labels]"]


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
    """The steps of a round that their walkers accept, and their claims. The highest bid wins."""

    played: Annotated[
        Array, "int64[1]"
    ]  # rounds. Every step reads it, so it lies apart from the next
    counts: Annotated[Array, "int64[24]"]  # see MADE
    bid: Annotated[Array, "int64[items]"]
    edit_count: Annotated[Array, "int32[items]"]
    edits: Annotated[Array, f"int32[items, {SEGMENTS}, 5]"]
    nodes: Annotated[Array, f"int32[items, {SEGMENTS}, {SEGMENT_PLACES}]"]  # from FIRST on
    legs: Annotated[Array, f"uint32[items, {SEGMENTS}, {SEGMENT_PLACES}]"]
    pieces: Annotated[
        Array, f"int32[items, {2 * MOST_CUTS + 1}, 3]"
    ]  # of a relinking, as in `Chain`
    arc_bids: Annotated[Array, "int64[places]"]
    cluster_bids: Annotated[Array, "int64[plans, clusters]"]
    route_bids: Annotated[Array, "int64[routes]"]
    spent_bids: Annotated[Array, "int64[routes]"]  # the highest of earlier rounds
    growth: Annotated[Array, "int64[routes]"]  # in places, if all won
    edit_at: Annotated[Array, "int32[places]"]  # that has won the arc: see `rewriting`
    is_edited: Annotated[Array, "int64[routes]"]


@dataclass
class Tally(RuleTallies, Local):
    """What the rules count of up to SEGMENTS routes, as stops come and go."""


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
class Patch(Local):
    """The segments of routes near a step's centre, as the step changes them. Their ends stay."""

    node: Annotated[Array, f"int32[{SEGMENTS}, {SEGMENT_PLACES + LANES}]"]
    spots: Annotated[Array, f"float32[{SEGMENTS}, 5, {SEGMENT_PLACES + LANES}]"]
    leg: Annotated[Array, f"float32[{SEGMENTS}, {SEGMENT_PLACES + LANES}]"]
    times: Annotated[Array, f"float32[{SEGMENTS}, 2, {SEGMENT_PLACES + LANES}]"]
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
    grown: Annotated[Array, f"int32[{SEGMENTS}]"]
    tally: Tally
    gain: Annotated[Array, "int64[1]"]  # in profit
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
    far_rate: Single
    segments: int
    far_segments: int
    reach: int
    margin: int
    most_strings: int
    string: int
    candidates: int
    shuffle_rate: Single
    noise: Single
    equivalent_weight: Single
    threshold: Single
    threshold_noise: Single
    precedence: Single


@dataclass
class LinkStep(Record):
    """How a walker looks for a relinking."""

    cuts: int
    far_rate: Single
    stiffness: Single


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


@dataclass
class Round(Record):
    """An item is a step in `propose`, a proposal in `judge`, and a route in `rewrite`."""

    board: Board
    proposals: Proposals
    sketch: Sketch
    vicinity: Vicinity
    step: PatchStep
    link: LinkStep
    steering: Steering
    temperature: Single
    tolerance: Annotated[Array, "float32[quantiles]"]  # as in `Walk`
    key: Long


KERNELS: dict[str, tuple[str, type[Record]]] = {
    "evaluate": ("evaluate", Evaluation),
    "recover_nodes": ("recover", Recovery),
    "label_plans": ("plans", Labelling),
    "adopt_plan": ("plans", Adoption),
    "price_splices": ("pricing", Pricing),
    "shake": ("shake", Shaking),
    "descend": ("descent", Descent),
    "spawn": ("breeding", Breeding),
    "select_mates": ("breeding", Breeding),
    "cross": ("breeding", Breeding),
    "mutate": ("breeding", Breeding),
    "decode": ("development", Development),
    "encode": ("development", Development),
    "rank": ("development", Development),
    "load_tours": ("loading", Loading),
    "unload_tours": ("loading", Unloading),
    "walk": ("walk", Walk),
    "label_board": ("labelling", Laying),
    "fit_routes": ("fitting", Fitting),
    "propose": ("proposing", Round),
    "find_links": ("linking", Round),
    "relink": ("relinking", Round),
    "judge": ("proposals", Round),
    "rewrite": ("rewriting", Round),
}
"""Each kernel's file in `cpu`, and the job that it takes beside the problem."""

# Files that read no `Fixed` field, and the only ones that read `planar`.
_SAME_FOR_ALL = ("breeding", "development", "enumeration", "relay")
_SKETCHING = ("proposing", "linking")


@cache
def variant_for(file: str, variant: Variant) -> Variant:
    """Without the fields that a file of kernels never reads, so that it is compiled less often."""
    if file in _SAME_FOR_ALL:
        return ()
    return tuple(field for field in variant if field[0] != "planar" or file in _SKETCHING)


def file_of(kernel: str, job: Record) -> str:
    file, job_type = KERNELS[kernel]
    if type(job) is not job_type:
        raise TypeError(f"{kernel} takes {job_type.__name__}, not {type(job).__name__}")
    return file
