"""The fields of loads. A load is a demand and a count of stops in one number.

Each array has an entry for every kind of load in turn. Only the first kind counts stops.
"""

from dataclasses import dataclass
from typing import Annotated

from sdmsop.kernels.constants import SEGMENTS
from sdmsop.kernels.records import Array, Fixed, Single

# A load counts stops in so many low bits, and demand above them. A limit less a load has a bit of
# OVERLOAD set exactly if either is over.
STOP_BITS = 22
ONE_DEMAND = 1 << STOP_BITS
TOO_MANY_STOPS = 1 << (STOP_BITS - 1)
OVERLOAD = -(1 << 63) | TOO_MANY_STOPS
# No limit is above these, nor is what a step may add to one.
MOST_DEMAND = 1 << 39
MOST_STOPS = 1 << 19
MOST_KINDS = 16


@dataclass
class LoadData:
    loaded: Fixed  # how many kinds can bind
    load: Annotated[Array, "int64[loaded_clusters]"]
    load_limit: Annotated[Array, "int64[loaded_travelers]"]
    # The cost that takes the same share of the budgets as one of demand.
    demand_equivalent: Annotated[Array, "float32[load_kinds]"]
    stop_equivalent: Single  # and as a stop


@dataclass
class LoadSummary:
    load: Annotated[Array, "int64[rows, loaded_travelers]"]  # NONE once forgotten
    arc_spare: Annotated[Array, "int64[rows, loaded_arcs]"]


@dataclass
class LoadLabels:
    carried: Annotated[Array, "int64[rows, loaded_clusters]"]  # by its sequence, up to each


@dataclass
class LoadTotal:
    spare: Annotated[Array, "int64[loaded_routes]"]


@dataclass
class LoadTally:
    spare: Annotated[Array, f"int64[{SEGMENTS * MOST_KINDS}]"]
