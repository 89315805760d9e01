"""The fields of time windows."""

from dataclasses import dataclass
from typing import Annotated

from sdmsop.kernels.records import Array, Fixed


@dataclass
class WindowData:
    timed: Fixed
    # Of each node's first window and of its last. Coded as arcs are, and LANES longer.
    opening: Annotated[Array, "uint32[timed_nodes]"]
    closing: Annotated[Array, "uint32[timed_nodes]"]
    gapped: Fixed  # some node has several windows. Then these are all, in order
    first_window: Annotated[Array, "int32[window_bounds]"]  # each node has at least one
    windows: Annotated[Array, "uint32[all_windows, 2]"]
    sliding: Fixed  # some traveler may leave later, and its cost counts from then
    leeway: Annotated[Array, "int64[travelers]"]  # by how much


@dataclass
class WindowSummary:
    """A late stop counts as served at its closing, so time warp adds up and does not spread."""

    time_warp: Annotated[Array, "int64[rows, timed_travelers]"]  # NONE once forgotten
    times: Annotated[Array, "uint32[rows, timed_slots, 2]"]
    # The earliest time at each insertion arc's tail, and the latest at its head.
    arc_times: Annotated[Array, "uint32[rows, timed_arcs, 2]"]
