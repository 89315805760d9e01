"""OSRM in this process, on a map file."""

import weakref
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError
from sdmsop.roads.preparing import GRAPH, prepared


class EmbeddedRouter:
    """Points are longitudes and latitudes. Answers are as OSRM's HTTP interface gives them."""

    # OSRM's own form of a table takes 100 bytes a pair, and Ctrl-C waits for it.
    tile = 1000

    def __init__(self, path: Path, mode: str) -> None:
        self.name, self.folder = str(path), prepared(path, mode)
        import osrm

        try:
            self._engine = osrm.OSRM(
                storage_config=str(self.folder / GRAPH), algorithm="CH", use_shared_memory=False
            )
        except RuntimeError as failure:
            raise InputError(
                f"its prepared form is damaged ({failure}): delete {self.folder}", self.name
            ) from None
        # An engine that outlives Python, as in a cycle, makes its bindings print a page of leaks.
        weakref.finalize(self, vars(self).pop, "_engine")

    def table(self, points: NDArray[np.float64], sources: int) -> Any:
        """From so many of the first points to the others."""
        import osrm

        question = osrm.TableParameters(
            coordinates=[*map(tuple, points.tolist())],
            sources=range(sources),
            destinations=range(sources, len(points)),
            annotations=["duration", "distance"],
            generate_hints=False,
        )
        return self._asked(self._engine.Table, question)

    def route(self, points: NDArray[np.float64]) -> Any:
        import osrm

        question = osrm.RouteParameters(
            coordinates=[*map(tuple, points.tolist())],
            overview="full",
            geometries="geojson",
            continue_straight=False,
            generate_hints=False,
        )
        return self._asked(self._engine.Route, question)

    def offset_of(self, point: NDArray[np.float64]) -> float:
        """In metres, from the very nearest road."""
        import osrm

        question = osrm.NearestParameters()
        question.coordinates = [tuple(point.tolist())]
        return float(self._asked(self._engine.Nearest, question)["waypoints"][0]["distance"])

    def _asked(self, service: Any, question: Any) -> Any:
        try:
            return service(question)
        except RuntimeError as failure:
            raise InputError(f"OSRM says {failure}", self.name) from None
