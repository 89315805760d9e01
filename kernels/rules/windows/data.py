"""The fields of time windows."""

from dataclasses import dataclass
from typing import Annotated

from sdmsop.kernels.records import Array, Fixed


@dataclass
class WindowData:
    timed: Fixed
    opening: Annotated[Array, "uint32[timed_nodes]"]  # coded as arcs are; LANES longer
    closing: Annotated[Array, "uint32[timed_nodes]"]


@dataclass
class WindowSummary:
    """A late stop counts as served at its closing, so time warp adds up and does not spread."""

    time_warp: Annotated[Array, "int64[rows, timed_travelers]"]  # NONE once forgotten
    times: Annotated[Array, "uint32[rows, timed_slots, 2]"]
    # The earliest time at each insertion arc's tail, and the latest at its head.
    arc_times: Annotated[Array, "uint32[rows, timed_arcs, 2]"]
