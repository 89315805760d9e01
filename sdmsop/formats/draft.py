"""What a reader returns, before the user's options are applied."""

from dataclasses import dataclass, field
from typing import Any

from sdmsop.formats.amounts import Amounts
from sdmsop.formats.tables.access import Needs
from sdmsop.formats.times.windows import StatedWindows

# Benchmark files mark a forbidden arc with this cost.
FORBIDDEN_MARK = 9_999_999


@dataclass
class Draft:
    arguments: dict[str, Any]  # of `Instance`; "budget" and "profits" may be missing
    # A GTSP file's clusters before the depot left its own. Its best tour runs through these.
    tour_clusters: list[list[int]] = field(default_factory=list)
    tour_cost: float | None = None  # if the file states it
    decimals: int | None = None  # to which the format rounds distances down
    # A table's times, which are in no one unit yet, and what its clusters ask of a traveler.
    service: Amounts | None = None
    windows: StatedWindows | None = None
    needs: Needs | None = None
    travel_unit: str = ""  # of the costs or the coordinates, if the file states it
    mode: str = ""  # of travel, if the costs come from roads
    named: dict[str, int] = field(default_factory=dict)  # the clusters of a fleet's ends
    is_table: bool = False
    is_routing: bool = False  # a VRPLIB file. Without profits, it asks for the least travel
