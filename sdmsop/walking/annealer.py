"""One generation of walkers that each hold a whole solution."""

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.backend import allocate
from sdmsop.kernels.layout import Step, Unloading
from sdmsop.search.state import Search
from sdmsop.search.stopping import Stopper
from sdmsop.walking.batch import WalkerBatch
from sdmsop.walking.steps import Generation, generation

# Steps between looks at the walkers' best. It is fixed, so that hardware cannot change a result.
_CHECKPOINT = 256


class WholeAnnealer:
    """Offers the search each better solution on the way."""

    def __init__(self, search: Search, stop: Stopper, count: int, shorten: bool) -> None:
        self._search, self._stop, self._shorten = search, stop, shorten
        self.batch = WalkerBatch(search, stop, count)
        self._mean_profit = float(search.prepared.usual_profit[search.reach.clusters].mean())
        self._tuned: tuple[int, Generation] | None = None
        self.steps, self.seconds = 0, 0.0  # of each walker, and what they have taken

    def finished(self) -> bool:
        self._search.report()
        return self._stop.reached() or (self._search.proven and not self._shorten)

    def _generation(self) -> Generation:
        """It follows the best solution."""
        gains = len(self._search.best.history)
        if self._tuned is None or self._tuned[0] != gains:
            self._tuned = gains, generation(self._search, self._shorten)
        return self._tuned[1]

    def anneal(
        self, starts: NDArray[np.int32], growth: int, steps: int, temperatures: tuple[float, float]
    ) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
        """Returns the best solution from each start, and its profit and cost.

        `temperatures` has the first and the last, in mean profits of a cluster.
        """
        batch, first = self.batch, 0
        temperature = temperatures[0] * self._mean_profit * self._generation().temperature_scale
        batch.load(batch.loading(starts, np.full(len(starts), temperature), growth))
        steps = int(min(steps, max(self._stop.iterations_left(), 0)))
        if not self.steps:  # the scales need a solution
            self._walk(self._generation().phases[-1][1], 1.0, 0, 0)
        cooling = round((temperatures[1] / temperatures[0]) ** (1 / max(steps, 1)), 12)
        for share, step in self._generation().phases:
            if (last := int(share * steps)) > first:
                self._walk(step, cooling, first, last)
                first = last
        # Of the walkers that shared a start, the best goes on.
        ranked, outcome = self._ranking()
        rows = ranked[np.unique(ranked % len(starts), return_index=True)[1]]
        return self._unload(rows), outcome[rows]

    def _walk(self, step: Step, cooling: float, first: int, last: int) -> None:
        search, stop = self._search, self._stop
        job = self.batch.job(self._generation().penalty, step, cooling)
        for checkpoint in range(first, max(last, 1), _CHECKPOINT):
            if checkpoint and self.finished():
                return
            began, before = stop.elapsed(), stop.iterations
            self.batch.walk(job, checkpoint, min(_CHECKPOINT, last - checkpoint))
            self.seconds += stop.elapsed() - began
            self.steps += stop.iterations - before
            ranked, outcome = self._ranking()
            if search.best.wants(*outcome[ranked[0]]):
                search.offer(self._unload(ranked[:1])[0])

    def _ranking(self) -> tuple[NDArray[np.intp], NDArray[np.int64]]:
        outcome = self.batch.outcome()[: self.batch.busy]
        return np.lexsort((outcome[:, 1], -outcome[:, 0])), outcome

    def _unload(self, rows: NDArray[np.intp]) -> NDArray[np.int32]:
        search, backend = self._search, self._search.backend
        extents = search.prepared.extents | {"items": len(rows)}
        chosen = backend.upload(rows.astype(np.int32))
        job = allocate(backend, Unloading, extents, tours=self.batch.tours, chosen=chosen)
        search.launcher.launch("unload_tours", job, len(rows))
        return backend.download(job.routes)
