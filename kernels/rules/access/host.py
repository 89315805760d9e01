"""Access on the host."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.constants import NONE
from sdmsop.kernels.rules.rule import Rule

if TYPE_CHECKING:
    from sdmsop.kernels.layout import Problem


def _is_banned(bans: NDArray[np.uint32], clusters: Any, travelers: Any) -> NDArray[np.bool_]:
    return np.asarray(bans[clusters, travelers >> 5] >> (travelers & 31) & 1, bool)


class Access(Rule):
    name, flag = "access", "restricted"
    is_selective = True

    def open_to(self, problem: "Problem", traveler: int) -> NDArray[np.bool_]:
        return ~_is_banned(problem.bans, slice(None), traveler)

    def of_travelers(self, problem: "Problem") -> list[NDArray[Any]]:
        everyone = range(problem.travelers)
        columns = [np.packbits(self.open_to(problem, traveler)).tobytes() for traveler in everyone]
        first = {column: traveler for traveler, column in enumerate(columns)}
        return [np.array([first[column] for column in columns])]

    def allows(self, problem: "Problem", routes: NDArray[np.int32]) -> NDArray[np.bool_]:
        is_banned = _is_banned(problem.bans, routes, np.arange(len(routes))[:, None])
        return np.asarray(~(is_banned & (routes != NONE)).any(axis=1))
