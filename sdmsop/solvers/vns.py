"""Variable neighbourhood search, on a batch of shaken copies of one incumbent."""

import numpy as np

from sdmsop.kernels.constants import (
    PATH_EXCHANGE,
    PATH_MOVE,
)
from sdmsop.parameters import VnsParameters
from sdmsop.search import Search
from sdmsop.solvers.seeding import Seeder
from sdmsop.solvers.vns_batch import VnsBatch

_NEIGHBOURHOODS = (PATH_MOVE, PATH_EXCHANGE)
# The longest path of a shake is this, plus one for each iteration that has failed.
_FIRST_PATH = 3


def run(search: Search, parameters: VnsParameters) -> None:
    batch, seeder = VnsBatch(search, parameters), Seeder(search)
    start = search.best_routes()
    while not search.finished():
        score = batch.construct(start)
        level = stalled = 0
        while not search.finished() and stalled < (parameters.restart_after or np.inf):
            search.stop.iterations += 1
            batch.shake(_NEIGHBOURHOODS[level], parameters.longest_path or _FIRST_PATH + stalled)
            row, found = batch.local_search(level)
            if found[0] > score[0] or (parameters.shorten and found > score):
                batch.adopt(row)
                level, stalled, score = 0, 0 if found[0] > score[0] else stalled + 1, found
            else:
                level, stalled = (level + 1) % len(_NEIGHBOURHOODS), stalled + 1
        seeder.note(batch.routes(batch.incumbent, 0))
        start = seeder.fresh_routes()
