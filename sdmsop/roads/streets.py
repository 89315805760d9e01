"""The streets of a map file, for drawing. They are read once, and kept beside its prepared form."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError
from sdmsop.roads.keeping import kept

# Values of the tag highway, from the most important down.
_RANKS = (
    "motorway motorway_link trunk trunk_link primary primary_link secondary secondary_link",
    "tertiary tertiary_link unclassified",
    "residential living_street pedestrian",
    "service track cycleway footway path",
)
_RANK_OF = {kind: rank for rank, kinds in enumerate(_RANKS) for kind in kinds.split()}
_MOST_POINTS = 120_000
_WKB_HEADER = 9


class Streets(NamedTuple):
    points: NDArray[np.float32]  # longitudes and latitudes, street after street
    counts: NDArray[np.int64]
    ranks: NDArray[np.int64]

    @classmethod
    def of(cls, path: Path, folder: Path) -> Self:
        return cls(*kept(folder / "streets.npz", lambda: cls._read(path)))

    @classmethod
    def _read(cls, path: Path) -> Self:
        import osmium

        logging.getLogger("sdmsop").debug("Reading the streets of %s", path)
        lines, ranks, shapes = list[bytes](), list[int](), osmium.geom.WKBFactory()
        ways = osmium.FileProcessor(path.absolute(), osmium.osm.NODE | osmium.osm.WAY)
        ways.with_locations().with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        ways.with_filter(osmium.filter.TagFilter(*(("highway", kind) for kind in _RANK_OF)))
        try:
            for way in ways:
                with suppress(osmium.InvalidLocationError, RuntimeError):  # it leaves the map
                    lines.append(bytes.fromhex(shapes.create_linestring(way))[_WKB_HEADER:])
                    ranks.append(_RANK_OF[way.tags["highway"]])
        except RuntimeError as failure:
            raise InputError(f"cannot read its streets ({failure})", str(path)) from None
        points = np.frombuffer(b"".join(lines)).reshape(-1, 2).astype(np.float32)
        return cls(points, np.array([len(line) // 16 for line in lines], int), np.array(ranks, int))

    def within(
        self, low: NDArray[np.float64], high: NDArray[np.float64]
    ) -> list[NDArray[np.float64]]:
        """The main streets and the others, each as one line with NaN at its gaps.

        In a wide region the lesser ones are left out.
        """
        street = np.repeat(np.arange(len(self.counts)), self.counts)
        is_inside = ((low <= self.points) & (self.points <= high)).all(axis=1)
        is_near = np.bincount(street[is_inside], minlength=len(self.counts)) > 0
        sizes = np.bincount(self.ranks[is_near], self.counts[is_near], len(_RANKS)).cumsum()
        is_near &= self.ranks < max(int(np.searchsorted(sizes, _MOST_POINTS)), 1)
        lines = []
        for is_drawn in (is_near & (self.ranks == 0), is_near & (self.ranks > 0)):
            points = self.points[is_drawn[street]].astype(float)
            lines.append(np.insert(points, self.counts[is_drawn].cumsum(), np.nan, axis=0))
        return lines
