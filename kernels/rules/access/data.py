"""The fields of access."""

from dataclasses import dataclass
from typing import Annotated

from sdmsop.kernels.records import Array, Fixed


@dataclass
class AccessData:
    restricted: Fixed
    # A bit for each traveler that may not visit the cluster.
    bans: Annotated[Array, "uint32[restricted_clusters, traveler_words]"]


@dataclass
class AccessSummary:
    trespasses: Annotated[Array, "int32[rows, restricted_travelers]"]  # NONE once forgotten
