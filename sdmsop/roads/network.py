"""The roads that a user names: times and distances between stops, and the course of a route."""

import hashlib
import logging
import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise, product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError, require_choice
from sdmsop.model.size_limits import MAX_MATRIX_NODES
from sdmsop.roads.answers import Tile, line_of, tile_of
from sdmsop.roads.embedded import EmbeddedRouter
from sdmsop.roads.keeping import Arrays, kept
from sdmsop.roads.streets import Streets

if TYPE_CHECKING:
    from sdmsop.roads.server import ServerRouter

CREDIT = "© OpenStreetMap contributors"
LICENCE = "https://www.openstreetmap.org/copyright"
MODES = ("car", "bicycle", "foot")
_ROUTE_POINTS = 100
_LEAST_TILE = 2
_STRAY_NEIGHBOURS = 20
# A table takes 16 bytes a pair on disk.
_MOST_KEPT_POINTS = 6000


class Roads:
    """Points are longitudes and latitudes. Nothing is opened until it is needed."""

    def __init__(self, source: str, mode: str) -> None:
        require_choice("mode", mode, MODES)
        self.source, self.mode, self.is_server = source, mode, "://" in source
        self._has_failed = False
        self._lines: dict[bytes, NDArray[np.float64]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Roads, (self.source, self.mode)

    @cached_property
    def _router(self) -> "EmbeddedRouter | ServerRouter":
        if not self.is_server:
            return EmbeddedRouter(Path(self.source), self.mode)
        from sdmsop.roads.server import ServerRouter

        return ServerRouter(self.source, self.mode)

    def table(self, points: NDArray[np.float64]) -> tuple[Tile, NDArray[np.bool_]]:
        """From each point to each, and which of them are strays. A map file keeps its last.

        A server is not asked for strays, as that takes a request for each point.
        """
        if len(points) > MAX_MATRIX_NODES:
            raise InputError(
                f"{len(points):,} places are too many for --roads: the limit is "
                f"{MAX_MATRIX_NODES:,}"
            )
        if not isinstance(router := self._router, EmbeddedRouter):
            return self._whole(points), np.zeros(len(points), bool)

        def settled() -> Arrays:
            table = self._whole(points)
            return *table, self._settle_strays(router, points, table)

        file, key = router.folder / "table.npz", hashlib.sha256(points.tobytes()).hexdigest()
        *table, is_stray = (
            kept(file, settled, key) if len(points) <= _MOST_KEPT_POINTS else settled()
        )
        return Tile(*table), is_stray

    def _whole(self, points: NDArray[np.float64]) -> Tile:
        from sdmsop.roads.server import TooBigError

        side = min(self._router.tile, len(points))
        while True:
            try:
                return self._tiled(points, side)
            except TooBigError:
                if (side := side // 2) < _LEAST_TILE:
                    raise

    def _tiled(self, points: NDArray[np.float64], side: int) -> Tile:
        count = len(points)
        whole = Tile(np.empty((count, count)), np.empty((count, count)), np.empty(count))
        tiles = list(product(_even_parts(count, side), repeat=2))
        for done, (rows, columns) in enumerate(tiles):
            logging.getLogger("sdmsop").debug("Finding roads: %d%%", 100 * done / len(tiles))
            tile = self._tile(points[rows], points[columns])
            whole.seconds[rows, columns], whole.metres[rows, columns], whole.offsets[rows] = tile
        return whole

    def _tile(self, tails: NDArray[np.float64], heads: NDArray[np.float64]) -> Tile:
        asked = np.concatenate([tails, heads])
        return tile_of(self._router.table(asked, len(tails)), asked, len(tails), self._router.name)

    def _settle_strays(
        self, router: EmbeddedRouter, points: NDArray[np.float64], table: Tile
    ) -> NDArray[np.bool_]:
        """Which points the table has moved from a nearer road that is cut off from the network.

        Between two on such a road, a navigator would stay on it: the table gets the slower way.
        """
        is_stray = np.array([*map(router.offset_of, points)]) < table.offsets * 0.99 - 1
        for tail in (strays := np.flatnonzero(is_stray)):
            for head in strays[table.metres[tail, strays].argsort()[:_STRAY_NEIGHBOURS]]:
                own = self._tile(points[[tail]], points[[head]])
                if table.seconds[tail, head] < own.seconds.item() < np.inf:
                    table.seconds[tail, head] = own.seconds.item()
                    table.metres[tail, head] = own.metres.item()
        return is_stray

    def line_through(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        """Along the streets. After a fault it is straight, so that no plan is lost over it."""
        key = points.tobytes()
        if key not in self._lines and not self._has_failed and len(points) > 1:
            try:
                self._lines[key] = np.concatenate([*map(self._line, _overlapping(points))])
            except InputError as failure:
                self._has_failed = True
                logging.getLogger("sdmsop").warning("%s. Routes are drawn straight.", failure)
        return self._lines.get(key, points)

    def _line(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        return line_of(self._router.route(points), self._router.name)

    def streets_around(self, points: NDArray[np.float64]) -> list[NDArray[np.float64]]:
        """See `Streets.within`. A server has none to give."""
        if self.is_server:
            return []
        margin = 0.25 * np.ptp(points, axis=0).max() + 0.01
        try:
            assert isinstance(self._router, EmbeddedRouter)
            streets = Streets.of(Path(self.source), self._router.folder)
        except InputError as failure:
            logging.getLogger("sdmsop").warning("%s. The streets are not drawn.", failure)
            return []
        return streets.within(points.min(axis=0) - margin, points.max(axis=0) + margin)


def _even_parts(count: int, most: int) -> list[slice]:
    """None is tiny: if all its points lay on one cut-off road, OSRM would place them otherwise."""
    bounds = np.linspace(0, count, math.ceil(count / most) + 1).round().astype(int).tolist()
    return [slice(*own) for own in pairwise(bounds)]


def _overlapping(points: NDArray[np.float64]) -> Sequence[NDArray[np.float64]]:
    legs = _even_parts(len(points) - 1, _ROUTE_POINTS - 1)
    return [points[own.start : own.stop + 1] for own in legs]
