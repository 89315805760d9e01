"""Which travelers may visit which clusters."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdmsop.errors import InputError, require_integer

Allowed = tuple[tuple[int, ...] | None, ...]


class Permits(NamedTuple):
    """Clusters that list the same travelers share a row of the table."""

    row_of: NDArray[np.intp]
    table: NDArray[np.bool_]  # a column for each traveler

    def allow(self, clusters: Any, travelers: Any = slice(None)) -> NDArray[np.bool_]:
        return np.asarray(self.table[self.row_of[clusters], travelers])


def allowed_of(values: Any, clusters: int, travelers: int, ends: Iterable[int]) -> Allowed | None:
    """None if no cluster has a list. Ends have none."""
    if values is None:
        return None
    listed = list(values) if np.iterable(values) and not isinstance(values, dict) else []
    is_list = [own is None or (np.iterable(own) and not isinstance(own, str)) for own in listed]
    if len(listed) != clusters or not all(is_list):
        raise InputError(
            f"allowed must hold None, or a list of travelers' indices, for each of {clusters} "
            "clusters"
        )
    known: dict[Any, tuple[int, ...]] = {}
    for cluster, own in enumerate(listed):
        if own is not None:
            if (key := repr(own := list(own))) not in known:
                for traveler in own:
                    require_integer(f"a traveler in allowed[{cluster}]", traveler, 0, travelers - 1)
                known[key] = tuple(sorted({*map(int, own)}))
            listed[cluster] = known[key]
    for end in ends:
        listed[end] = None
    return tuple(listed) if listed.count(None) < clusters else None


def permits_of(allowed: Allowed | None, clusters: int, travelers: int) -> Permits:
    rows: dict[tuple[int, ...] | None, int] = {None: 0}
    row_of = np.zeros(clusters, np.intp)
    if allowed is not None:
        row_of[:] = [rows.setdefault(own, len(rows)) for own in allowed]
    table = np.zeros((len(rows), travelers), bool)
    for own, row in rows.items():
        table[row, slice(None) if own is None else list(own)] = True
    return Permits(row_of, table)
