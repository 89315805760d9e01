"""The records of the host's kernels."""

from dataclasses import dataclass
from typing import Annotated

from sdmsop.kernels.records import Array, Record

# The places in `Enumeration.counts`.
SETS, ENTRIES, EXPANDED, FULL = range(4)


@dataclass
class Tiling(Record):
    """An item is a cluster of a planar problem."""

    tiles: Annotated[Array, "uint32[cells]"]


@dataclass
class Proximity(Record):
    """Item i is node `offset + i`."""

    clusters: Annotated[Array, "int32[listed]"]
    offset: int
    reverse: int  # arcs into the node, instead of out of it
    gaps: Annotated[Array, "int64[items, listed]"]  # cheapest arc << 32 | cluster


@dataclass
class Paths(Record):
    """Shortest paths from the start (item 0) and to the end (item 1), up to the largest budget."""

    limit: int
    distance: Annotated[Array, "int32[2, nodes]"]  # FAR beyond the limit
    toward: Annotated[Array, "int32[2, nodes]"]  # the next node toward that end, or NONE
    open_nodes: Annotated[Array, "int32[2, nodes]"]


@dataclass
class Enumeration(Record):
    """All sets of core clusters that one route can visit. One item, launched until it is done.

    The core's nodes are numbered from 0 and padded to LANES with unusable ones. An entry is the
    cheapest path through a set that ends at one node. Set 0 is empty; its entry is the start.
    """

    cost: Annotated[Array, "uint32[origins, nodes]"]  # at most FAR; the last row is the start
    home: Annotated[Array, "uint32[origins]"]  # the cost of going to the end next
    latest: Annotated[Array, "uint32[nodes]"]  # an arrival must cost less than this
    first: Annotated[Array, "int32[bounds]"]  # of each core cluster's nodes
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
