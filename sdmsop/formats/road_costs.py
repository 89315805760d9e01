"""Gives a draft the costs of real roads, and names the stops that are off them."""

import logging
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError
from sdmsop.formats.draft import Draft
from sdmsop.instance import Instance
from sdmsop.model.metrics import GEOGRAPHIC, longitudes_first
from sdmsop.model.units import METRES, converted
from sdmsop.output.text import listed
from sdmsop.roads.answers import Tile
from sdmsop.roads.network import Roads

# From a stop to its road, in metres. Beyond the first it is named, and beyond the second left out.
_FAR, _OFF_THE_MAP = 150, 1000
_NAMED = 200


class RoadCosts:
    """Of a draft with latitudes and longitudes. `unit` is a length if distances are the costs."""

    def __init__(self, draft: Draft, roads: Roads, unit: str) -> None:
        arguments = draft.arguments
        if arguments.get("coordinates") is None or arguments.get("distance") not in GEOGRAPHIC:
            raise InputError("--roads needs stops with latitude and longitude")
        if not draft.is_table:  # whose other amounts are in its own unit
            unit = draft.travel_unit or "km"
        points = longitudes_first(np.array(arguments["coordinates"], float), arguments["distance"])
        self._table, self._is_stray = roads.table(points)
        table = self._table
        is_off = table.offsets > _OFF_THE_MAP
        for costs in (table.seconds, table.metres):
            costs[is_off] = costs[:, is_off] = np.inf
        is_length = unit in METRES
        costs = table.metres if is_length else table.seconds
        arguments["costs"] = converted(costs, "m" if is_length else "s", unit or "s")
        arguments["distances"] = None if is_length else table.metres / METRES["km"]
        arguments.pop("speed", None)
        draft.travel_unit, draft.mode = unit or "s", roads.mode

    def review(self, instance: Instance) -> None:
        """OSRM moves any point to the nearest road of the network, however far that is."""
        table, logger = self._table, logging.getLogger("sdmsop")
        is_off, is_depot = (
            table.offsets > _OFF_THE_MAP,
            np.isin(instance.cluster_of, instance.depots),
        )

        def named(are_meant: NDArray[np.bool_]) -> str:
            nodes = sorted(np.flatnonzero(are_meant), key=lambda node: -table.offsets[node])
            return listed(
                [f"{instance.node_ids[n]} ({table.offsets[n]:,.0f} m)" for n in nodes], _NAMED
            )

        if (is_off & is_depot).any():
            raise InputError(
                f"a depot is outside the map or far from any road: {named(is_off & is_depot)}. "
                "Check the map, and the order of latitude and longitude"
            )
        if is_off.any():
            logger.warning("Left out, as outside the map or far from any road: %s.", named(is_off))
        if (is_far := (table.offsets > _FAR) & ~is_off).any():
            logger.warning(
                "Far from the road that serves it, and the rest of the way is not counted: %s.",
                named(is_far),
            )
        if (is_stray := self._is_stray & ~is_off & ~is_far).any():
            logger.warning("Served from another road, as its own is cut off: %s.", named(is_stray))
        if len(cut_off := np.flatnonzero(_is_cut_off(instance, table) & ~is_off & ~is_depot)):
            names = listed([instance.node_ids[node] for node in cut_off], _NAMED)
            logger.warning("Left out, as cut off from the depot: %s.", names)


def _is_cut_off(instance: Instance, table: Tile) -> Any:
    starts, ends = (np.isin(instance.cluster_of, own) for own in (instance.starts, instance.ends))
    has_no_way_back = np.isinf(table.seconds[:, ends]).all(axis=1) & (not instance.open_routes)
    return np.isinf(table.seconds[starts]).all(axis=0) | has_no_way_back
