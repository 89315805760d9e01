"""The records that the kernels take, with each array's type, axes and padding.

Costs and profits are integers in kernel units. Nodes are renumbered so that each cluster is
contiguous, and a traveler's start and end are always two different clusters.

Each arc holds half the service at both its nodes, so a time is that of the middle of a service.
The rules beside the budget declare their own fields, which these records inherit: see `rules`.
"""

from dataclasses import dataclass
from functools import cache
from typing import Annotated

from sdmsop.kernels.board_layout import Fitting, Laying, Round
from sdmsop.kernels.records import (
    Array,
    Fixed,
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
    flag_values,
    traits_of,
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
    planar: Fixed  # then: 1 if they are in a plane with no open route, 2 with service too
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
    values = flag_values(flags) | traits_of(flags) | {"dense": dense, "planar": False}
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
    layers: Annotated[Array, "float64[workers, 2, layer]"]  # for choosing its departure


@dataclass
class Recovery(Record):
    """Takes routes that `evaluate` has accepted."""

    routes: Annotated[Array, "int32[items, travelers, length]"]
    nodes: Annotated[Array, "int32[items, travelers, stops]"]  # with both ends, padded with NONE
    names: Annotated[Array, "int32[nodes]"]  # what to write for each node
    trails: Trails


@dataclass
class Charging(Record):
    """All but `service` is in the instance's units."""

    nodes: Annotated[Array, "int32[items, travelers, stops]"]  # as `Recovery` leaves them
    profit: Annotated[Array, "float64[items]"]
    service: Annotated[Array, "float64[nodes]"]
    cost_weight: float
    fixed_cost: Annotated[Array, "float64[travelers]"]
    travel: Annotated[Array, "float64[items, travelers]"]
    objective: Annotated[Array, "float64[items]"]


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


KERNELS: dict[str, tuple[str, type[Record]]] = {
    "evaluate": ("evaluate", Evaluation),
    "recover_nodes": ("recover", Recovery),
    "charge_routes": ("charging", Charging),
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
    "label_board": ("board.labelling", Laying),
    "fit_routes": ("board.fitting", Fitting),
    "propose": ("board.proposing", Round),
    "find_links": ("board.linking", Round),
    "relink": ("board.relinking", Round),
    "judge": ("board.proposals", Round),
    "rewrite": ("board.rewriting", Round),
}
"""Each kernel's file in `cpu`, and the job that it takes beside the problem."""

# Files that read no `Fixed` field, and the only ones that read `planar`.
_SAME_FOR_ALL = ("breeding", "crews", "development", "enumeration", "relay", "trees")
_SKETCHING = ("board.proposing", "board.linking")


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
