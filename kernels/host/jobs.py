"""The records of the host's kernels."""

from dataclasses import dataclass
from typing import Annotated

from sdmsop.kernels.board_layout import Vicinity
from sdmsop.kernels.records import Array, Long, Record, Rows

# The places in `Enumeration.counts`.
SETS, ENTRIES, EXPANDED, FULL = range(4)
# The rows of `Meeting.counters`, and the last place in its `launch`.
DOOR, CURSOR, FAILURES = range(3)
THREADS = 5
# The rows of `Relay.counters`: shares that are done, failures, and all ticks.
DONE, FAILED, TICKS = range(3)


@dataclass
class Meeting(Record):
    """What the threads of a crew share."""

    launch: Annotated[Array, "int64[6]"]  # as a stage of a `Relay`, and how many may work on it
    counters: Annotated[Array, "int64[3, 16]"]  # apart, as all cores fight over each
    present: Annotated[Array, "int64[workers, 1]"]  # whether a helper is awake


@dataclass
class Relay(Record):
    """Launches that follow each other, many times over. An item is a thread."""

    # A kernel's entry, the addresses of its problem and its job, its items, and the most that
    # are taken at once.
    stages: Annotated[Array, "int64[stages, 5]"]
    shares: Annotated[Array, "int64[stages]"]  # of each, in a thread's part
    rounds: Annotated[Array, "int64[1]"]
    counters: Annotated[Array, "int64[3, 16]"]
    taken: Annotated[Array, "int64[workers, 16]"]  # shares of each thread's part
    cursors: Annotated[Array, "int64[workers, 16]"]
    ticks: Annotated[Array, "int64[timed]"]  # that each share took, if this is not empty


@dataclass
class Tiling(Record):
    """Item i is cluster `offset + i` of a problem with points."""

    tiles: Annotated[Array, "uint32[cells]"]
    offset: int


@dataclass
class Proximity(Record):
    """Item i is node `offset + i`."""

    clusters: Annotated[Array, "int32[listed]"]
    offset: int
    reverse: int  # arcs into the node, instead of out of it
    in_time: int  # add the time between windows
    gaps: Annotated[Array, "int64[items, listed]"]  # cheapest arc << 32 | cluster


@dataclass
class Passing(Record):
    """The cheapest arc from each group of nodes to each other. An item is a group of tails."""

    tails: Annotated[Array, "int32[items, members]"]
    heads: Annotated[Array, "int32[groups, members]"]
    costs: Annotated[Array, "float64[items, groups]"]  # at most FAR


@dataclass
class Branching(Record):
    """A k-d tree. Item i is branch `offset + i`."""

    places: Annotated[Array, "float64[places, axes]"]  # each branch's lie together
    number: Annotated[Array, "int32[places]"]  # that each had at first
    spans: Annotated[Array, "int32[branches, 2]"]  # of places
    boxes: Annotated[Array, "float64[branches, axes, 2]"]
    offset: int


@dataclass
class Lookup(Record):
    """An item is an anchor."""

    tree: Branching
    anchors: Annotated[Array, "float64[items, axes]"]
    power: int  # to which the offsets are summed: 1 or 2, or 0 for the largest alone
    gaps: Annotated[Array, "float64[items, count]"]  # given as infinite
    found: Annotated[Array, "int32[items, count]"]


@dataclass
class Distances(Record):
    """Shortest paths from some starts (item 0) and to some ends (item 1)."""

    distance: Annotated[Array, "int32[2, nodes]"]  # given for those ends, and FAR out of reach
    floor: Annotated[Array, "int32[2, nodes]"]  # a shorter distance waits until this
    ceiling: Annotated[Array, "int32[2, nodes]"]  # and a longer one is out of reach
    toward: Annotated[Array, "int32[2, nodes]"]  # the next node toward that end, or NONE
    open_nodes: Annotated[Array, "int32[2, nodes]"]


@dataclass
class Enumeration(Record):
    """All sets of core clusters that one route can visit. One item, launched until it is done.

    The core's nodes are numbered from 0. The end's follow, and unusable ones pad them to LANES. An
    entry is the cheapest path through a set that ends at one node. Set 0 is empty; its entry is
    the start.
    """

    cost: Annotated[Array, "uint32[origins, nodes]"]  # at most FAR; the last row is the start
    earliest: Annotated[Array, "uint32[nodes]"]  # an arrival that costs less waits
    latest: Annotated[Array, "uint32[nodes]"]  # an arrival must cost less than this
    first: Annotated[Array, "int32[bounds]"]  # of each core cluster's nodes
    load: Annotated[Array, "int64[clusters, loads]"]
    load_limit: Annotated[Array, "int64[loads]"]
    spare: Annotated[Array, "int64[loads]"]  # scratch
    members: Annotated[Array, "int64[sets, words]"]  # a bit per core cluster
    newest: Annotated[Array, "int32[sets]"]  # the set's last entry
    closing: Annotated[Array, "int32[sets, 2]"]  # the cheapest route's cost, and its entry
    grown: Annotated[Array, "int32[sets]"]  # the least closing cost with one more cluster
    entries: Annotated[Array, "int32[entries, 4]"]  # node, cost, parent, the set's previous entry
    table: Annotated[Array, "int32[buckets]"]  # 1 + a set, or 0; a power of two long
    arrival: Annotated[Array, "uint32[2, nodes]"]  # scratch: cost and parent
    wanted: Annotated[Array, "int64[words]"]  # scratch
    counts: Annotated[Array, "int64[4]"]  # sets, entries, sets expanded, and 1 if out of room
    steps: int  # sets to expand in this launch


@dataclass
class Chaining(Record):
    """Greedy routes, one after another. One item."""

    nodes: Annotated[Array, "int32[places]"]  # route after route, with room for every cluster
    bounds: Annotated[Array, "int32[bounds]"]  # the first place of each route
    vicinity: Vicinity
    # The least cost from each node to the end, if all routes share that and may need a detour.
    homeward: Annotated[Array, "int64[detours]"]
    seed: Annotated[Array, "int32[routes]"]  # the first cluster, or NONE for the best
    choices: Annotated[Array, "int32[choices]"]  # clusters
    free: Annotated[Array, "bool[clusters]"]
    # One route through all clusters, by least cost. Else, within the limits, by cost per profit.
    is_tour: int
    stack: Annotated[Array, "int32[clusters]"]


@dataclass
class Merging(Record):
    """Joins strings of stops end to end, while the first traveler could serve them. One item."""

    pairs: Annotated[Array, "int32[pairs, 2]"]  # of nodes, in the order in which they are tried
    beside: Annotated[Array, "int32[nodes, 2]"]  # the stops before and after, either way, or NONE
    far_end: Annotated[Array, "int32[nodes]"]  # for the two ends of each string
    ends: Annotated[Array, "int32[2]"]  # the nodes where a route begins and ends
    # For `list_strings`: each string's first node, and all their nodes in turn.
    heads: Annotated[Array, "int32[strings]"]
    listed: Annotated[Array, "int32[stops]"]


@dataclass
class Assembly(Rows):
    """One thread's child in the making. The two sides are its parents."""

    mate: Annotated[Array, "int32[workers, 2, ports]"]
    cycle: Annotated[Array, "int32[workers, 2, ports]"]  # that holds the arc at a port
    trail: Annotated[Array, "int32[workers, ports]"]
    child: Annotated[Array, "int32[workers, ports]"]  # its `mate`
    node: Annotated[Array, "int32[workers, pairs]"]  # of each place, and then of each depot
    label: Annotated[Array, "int32[workers, places]"]
    served: Annotated[Array, "int32[workers, clusters]"]  # at which place on a route, or NONE


@dataclass
class Crossing(Record):
    """An item is a child, which may be over any limit."""

    paths: Annotated[Array, "int32[members, travelers, stops]"]  # as `Recovery.nodes`
    parents: Annotated[Array, "int64[items, 2]"]
    near: Annotated[Array, "int32[nodes, neighbours]"]
    place_of: Annotated[Array, "int32[nodes]"]
    swap_rate: float  # of the cycles, beside one that is always swapped
    key: Long
    children: Annotated[Array, "int32[items, travelers, clusters]"]  # given full of NONE
    work: Assembly
