"""Every record that the batch kernels take, with each array's type, axes and padding.

Costs and profits are integers in kernel units. Nodes are renumbered so that each cluster is
contiguous, and a traveler's start and end are always two different clusters.

Each arc holds half the service at both its nodes, so a time is that of the middle of a service.
A load is a demand and a count of stops in one number: see STOP_BITS.
"""

from dataclasses import dataclass
from functools import cache
from typing import Annotated

from sdmsop.kernels.records import Array, Fixed, Record, Rows, Single, Variant


@dataclass
class Problem(Record):
    nodes: int
    clusters: int
    travelers: int
    widest: int  # nodes in the largest cluster
    symmetric: int
    # Clusters are strings of stops, and their nodes the two ways through: reversing swaps these.
    two_way: int
    dense: Fixed  # if not, arcs are computed from the points
    timed: Fixed  # nodes have windows
    loaded: Fixed  # a capacity or a limit on stops can bind
    metric: int
    rounding: int
    radius: float  # of a sphere
    pace: float  # cost per unit of length
    cost_scale: float  # kernel units per unit of the instance
    profit_scale: float
    bonus: int  # is in a required cluster's profit, and is more than all other profit together
    required: int  # how many clusters are
    demand_toll: Single  # the cost that takes the same share of the budgets as a unit of demand
    stop_toll: Single  # and as a stop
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
    # A stretch of a longer route pays for the arc between its ends. An idle traveler does not.
    is_stretch: Annotated[Array, "int32[travelers]"]
    departure: Annotated[Array, "int64[travelers]"]  # 0 unless timed
    opening: Annotated[Array, "uint32[times]"]  # of each node, coded as arcs are; LANES longer
    closing: Annotated[Array, "uint32[times]"]
    load: Annotated[Array, "int64[loads]"]  # of each cluster
    load_limit: Annotated[Array, "int64[travelers]"]


PLAIN: Variant = (("dense", 1), ("timed", 0), ("loaded", 0))


@dataclass
class Surroundings(Record):
    """Where a search may go."""

    reachable: Annotated[Array, "int32[reachable]"]  # clusters, never empty
    near: Annotated[Array, "int32[nodes, neighbours]"]  # reachable clusters, nearest first
    choices: int  # how many of `reachable` count


@dataclass
class Parts(Rows):
    """Small problems cut from a solution, each with a matrix. Their travelers are its stretches.

    A row replaces the fields of the same name in `Problem` and `Surroundings`. The ends of the
    stretches follow the part's own clusters. None of them has more than LANES nodes.
    """

    source: Annotated[Array, "int32[parts, nodes]"]  # in the whole problem; padded with LANES more
    nodes: Annotated[Array, "int64[parts]"]
    clusters: Annotated[Array, "int64[parts]"]
    choices: Annotated[Array, "int64[parts]"]
    travelers: Annotated[Array, "int64[parts]"]
    first: Annotated[Array, "int32[parts, bounds]"]
    label_at: Annotated[Array, "int32[parts, bounds]"]
    cluster_of: Annotated[Array, "int32[parts, nodes]"]
    profit: Annotated[Array, "int64[parts, clusters]"]
    weight: Annotated[Array, "float32[parts, clusters]"]
    budget: Annotated[Array, "int64[parts, travelers]"]
    ends: Annotated[Array, "int32[parts, ends]"]
    is_stretch: Annotated[Array, "int32[parts, travelers]"]
    departure: Annotated[Array, "int64[parts, travelers]"]
    opening: Annotated[Array, "uint32[parts, times]"]
    closing: Annotated[Array, "uint32[parts, times]"]
    load: Annotated[Array, "int64[parts, loads]"]
    load_limit: Annotated[Array, "int64[parts, travelers]"]
    reachable: Annotated[Array, "int32[parts, clusters]"]
    # Its row of `PartTables`. On the CPU, NONE stands for that of the thread which works on it.
    table: Annotated[Array, "int32[parts]"]


@dataclass
class PartTables(Rows):
    """The rest of what a part replaces. LANES * LANES zeros follow the costs."""

    cost: Annotated[Array, "uint32[tables, cells]"]
    reverse_cost: Annotated[Array, "uint32[tables, cells]"]
    near: Annotated[Array, "int32[tables, nodes, neighbours]"]


@dataclass
class BuiltParts(Record):
    rows: Parts
    tables: PartTables


@dataclass
class Workbench(Rows):
    """What a CPU thread needs to build a part."""

    points: Annotated[Array, "float64[workers, 5, bench_nodes]"]
    keys: Annotated[Array, "uint32[workers, ranks]"]  # LANES for each neighbour


@dataclass
class Building(Record):
    """Fills in the costs and neighbours of parts. An item is one cluster or end of one part.

    The CPU does all of a part at its first item, as later tiles mirror earlier ones.
    """

    parts: BuiltParts
    benches: Workbench
    offset: int  # of the first item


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
class Plans(Rows):
    """Solutions with their labels. The sequence after the travelers' holds unvisited clusters."""

    sequence: Annotated[Array, "int32[rows, sequences, clusters]"]
    length: Annotated[Array, "int32[rows, sequences]"]
    holder: Annotated[Array, "int32[rows, clusters]"]  # a cluster's sequence; NONE if in none
    position: Annotated[Array, "int32[rows, clusters]"]
    node: Annotated[Array, "int32[rows, clusters]"]  # on a cheapest path through its route
    collected: Annotated[Array, "int64[rows, clusters]"]  # its route's profit up to it
    carried: Annotated[Array, "int64[rows, loads]"]  # and its load
    forward: Annotated[Array, "uint32[rows, labels]"]
    backward: Annotated[Array, "uint32[rows, labels]"]
    cost: Annotated[Array, "int64[rows, travelers]"]
    awake: Annotated[Array, "int32[rows, clusters]"]  # its moves need pricing
    gain: Annotated[Array, "float64[rows, clusters]"]  # of its best move, when last priced
    swept: Annotated[Array, "int32[rows]"]  # no move since all unvisited clusters were priced
    layers: Annotated[Array, "uint32[rows, teams, 2, layer]"]
    stretches: Annotated[Array, "int32[rows, 2, clusters]"]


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
    incumbent: Plans  # the first row is shaken into every row of `plans`
    plans: Plans
    around: Surroundings
    kind: int
    longest_path: int
    mend: int  # trim a shake back to the budget, rather than draw another
    key: int


@dataclass
class Descent(Record):
    plans: Plans
    around: Surroundings
    moves: Annotated[Array, "int32[clusters, width, 2]"]  # (kind, partner) for each cluster
    shorten: int  # also take moves that save cost at equal profit
    noise: float
    steps: int
    key: int
    outcome: Annotated[Array, "int64[rows, 3]"]  # profit, cost, and whether steps ran out


@dataclass
class Adoption(Record):
    plans: Plans
    row: int
    incumbent: Plans


@dataclass
class Population(Record):
    """Genes below `Problem.clusters` are clusters; the others separate travelers."""

    arrangement: Annotated[Array, "int32[size, genes]"]
    member: Annotated[Array, "bool[size, genes]"]  # by gene, not by position
    fitness: Annotated[Array, "int64[size]"]
    cost: Annotated[Array, "int64[size]"]
    cumulative: Annotated[Array, "int64[size]"]  # running sum of fitness


@dataclass
class Breeding(Record):
    """Item i is child `offset + i`."""

    parents: Population
    children: Population
    mates: Annotated[Array, "int32[items, 2]"]
    taken: Annotated[Array, "bool[items, genes]"]
    offset: int
    elite: int
    tournament: int  # 0 selects in proportion to fitness
    one_rate: float
    crossover_rate: float
    swap_rate: float
    flip_rate: float
    key: int


@dataclass
class Development(Record):
    """Item i is chromosome `offset + i`."""

    population: Population
    evaluation: Evaluation
    offset: int
    count: int
    fitness_shift: int  # bits dropped in the running sum, so that it cannot overflow
    best: Annotated[Array, "int64[3]"]  # item, fitness, cost


@dataclass
class Tours(Rows):
    """Solutions as linked lists, so that a change costs the same on any instance.

    A slot is a cluster, or `clusters + 2 * traveler` for a route's start and one more for its end.
    """

    next: Annotated[Array, "int32[rows, slots]"]
    previous: Annotated[Array, "int32[rows, slots]"]
    node: Annotated[Array, "int32[rows, slots]"]
    traveler: Annotated[Array, "int32[rows, slots]"]  # NONE while unvisited
    leg: Annotated[Array, "int32[rows, slots]"]  # cost to the next slot, at most FAR
    marks: Annotated[Array, "int32[rows, slots]"]
    cost: Annotated[Array, "int64[rows, travelers]"]
    profit: Annotated[Array, "int64[rows]"]
    # What a rejected step restores: (slot, next, previous, node, traveler, leg).
    journal: Annotated[Array, "int32[rows, slots, 6]"]
    journaled: Annotated[Array, "int32[rows]"]
    kept_cost: Annotated[Array, "int64[rows, travelers]"]
    kept_profit: Annotated[Array, "int64[rows]"]
    sites: Annotated[Array, "int32[rows, slots]"]
    site_count: Annotated[Array, "int32[rows]"]
    candidates: Annotated[Array, "int32[rows, candidates]"]
    candidate_count: Annotated[Array, "int32[rows]"]
    # Arcs open to insertion: (slot, from node, to node, leg, most that two new arcs may cost).
    gaps: Annotated[Array, "int32[rows, gaps, 5]"]
    gap_price: Annotated[Array, "float32[rows, gaps]"]
    price: Annotated[Array, "float32[rows, travelers]"]  # profit given for one unit of cost
    level: Annotated[Array, "float32[rows, travelers]"]  # a soft budget's price when it is just met
    # Each candidate's cheapest insertion: (cluster, added cost, gap, node or NONE once that gap has
    # been split), and its noisy inverse profit.
    offers: Annotated[Array, "int32[rows, candidates, 4]"]
    weight: Annotated[Array, "float32[rows, candidates]"]
    # For CUDA's lanes: where each offer's nodes begin among all, and its best insertion so far.
    option_at: Annotated[Array, "int32[rows, candidates]"]
    quote: Annotated[Array, "int64[rows, candidates]"]
    labels: Annotated[Array, "uint32[rows, labels]"]
    best_next: Annotated[Array, "int32[rows, slots]"]
    best_profit: Annotated[Array, "int64[rows]"]
    best_cost: Annotated[Array, "int64[rows]"]
    temperature: Annotated[Array, "float32[rows]"]
    # What a survey finds. A stop that is late counts as served at its closing, so that lateness
    # adds up along a route rather than spreading down it.
    lateness: Annotated[Array, "int64[rows, travelers]"]  # NONE since the route has changed
    load: Annotated[Array, "int64[rows, travelers]"]
    times: Annotated[Array, "int32[rows, timed_slots, 2]"]  # the earliest, and the latest
    # For each gap: the earliest time at its tail, the latest at its head, and the load to spare.
    gap_times: Annotated[Array, "int32[rows, timed_gaps, 2]"]
    gap_spare: Annotated[Array, "int64[rows, loaded_gaps]"]
    thrift: Annotated[Array, "float32[rows]"]  # `Walk.thrift`, as drawn for this step


@dataclass
class Loading(Record):
    """Any routes in, feasible and filled tours out. Repeats go. Items take the starts in turn."""

    routes: Annotated[Array, "int32[starts, travelers, clusters]"]
    tours: Tours  # a row per item
    around: Surroundings
    parts: BuiltParts  # a row for each start, or none if the tours span the whole problem
    temperature: Annotated[Array, "float32[starts]"]
    first_turn: int  # turn 0 lays out the routes, and each later one inserts around a stop
    turns: int
    noise: Single
    offset: int  # of the first item, among all that share the key
    key: int


@dataclass
class Walk(Record):
    tours: Tours
    around: Surroundings
    parts: BuiltParts  # as they were loaded
    first_step: int
    steps: int
    key: int
    cooling: Single  # per step
    price: Annotated[Array, "float32[prices, travelers]"]  # items take the rows in turn
    thrift: Single  # the most of its toll that an insertion pays. More favours small loads
    # With 0, a step fills the budgets. Otherwise it inserts only what pays its price, give or take
    # a random factor of up to this.
    lenience: Single
    # With 0, budgets are firm. Otherwise a price rises by this share for each unit of cost that its
    # route is over budget, nothing is trimmed, and only solutions that fit can be a walker's best.
    stiffness: Single
    # Below FAR, clusters are scattered: one that is listed as near counts only if its present node
    # is within this, and those that a step removes are tried along all routes.
    radius: int
    force_rate: Single  # of steps that force an unvisited cluster in, to enter new ground
    noise: Single  # the most by which luck multiplies a candidate's cost per profit, less one
    candidates: int  # unvisited clusters gathered around a step's centre
    sites: int  # and visited ones
    second_rate: Single  # of steps that open a second region, so that budget can move there
    string: int  # the most clusters that a usual step removes in a row
    overshoot: int  # the most by which a step fills a route past its budget, before the trim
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
    "build_parts": ("parts", Building),
    "load_tours": ("loading", Loading),
    "unload_tours": ("loading", Unloading),
    "walk": ("walk", Walk),
}
"""Each kernel's file, in `cpu` and in `cuda`, and the job that it takes beside the problem."""

_READ_BY = {
    "dense": "plans pricing shake descent evaluate recover parts loading walk "
    "chaining crossing cutting paths prepare schedules untangling",
    "timed": "pricing evaluate recover parts loading walk "
    "chaining crossing paths prepare schedules",
    "loaded": "plans pricing shake descent evaluate loading walk chaining schedules",
}


@cache
def variant_for(file: str, variant: Variant) -> Variant:
    """Without the fields that a file of kernels never reads, so that it is compiled less often."""
    return tuple((name, value) for name, value in variant if file in _READ_BY[name].split())


def file_of(kernel: str, job: Record) -> str:
    file, job_type = KERNELS[kernel]
    if type(job) is not job_type:
        raise TypeError(f"{kernel} takes {job_type.__name__}, not {type(job).__name__}")
    return file
