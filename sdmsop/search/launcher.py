"""Where a search's kernels run."""

from functools import cached_property

import numpy as np

from sdmsop.kernels.backend import Backend, upload
from sdmsop.kernels.board_layout import Sketch, Vicinity
from sdmsop.kernels.constants import FAR, NONE
from sdmsop.kernels.layout import Problem, Surroundings
from sdmsop.kernels.records import Array, Record
from sdmsop.packed.points import sketch_of, without_matrix
from sdmsop.packed.prepared import Prepared


class Launcher:
    """Copies what is prepared to the backend when it is first needed."""

    def __init__(self, backend: Backend, prepared: Prepared) -> None:
        self.backend, self._prepared = backend, prepared

    @cached_property
    def _problem(self) -> Problem:
        return upload(self.backend, self._prepared.problem)

    @cached_property
    def board_problem(self) -> Problem:
        own = without_matrix(self._prepared.problem)
        return self._problem if own.dense else upload(self.backend, own)

    @cached_property
    def around(self) -> Surroundings:
        return upload(self.backend, self._prepared.around)

    @cached_property
    def vicinity(self) -> Vicinity:
        return upload(self.backend, self._prepared.vicinity)

    @cached_property
    def sketch(self) -> Sketch:
        return upload(self.backend, sketch_of(without_matrix(self._prepared.problem)))

    @cached_property
    def fees(self) -> Array:
        return self.backend.upload(self._prepared.packing.fees.astype(np.float32))

    @cached_property
    def owners(self) -> Array:
        """Packing adds clusters, which have none."""
        prepared = self._prepared
        owners = np.full(prepared.problem.clusters if len(prepared.owners) else 0, NONE, np.int32)
        owners[prepared.number_of[: len(prepared.owners)]] = prepared.owners
        return self.backend.upload(owners)

    @cached_property
    def service(self) -> Array:
        """Empty where it makes no difference."""
        packing = self._prepared.packing
        service = packing.service[: None if packing.price and packing.service.any() else 0]
        return self.backend.upload(service.clip(max=FAR).astype(np.uint32))

    def send_problem(self) -> Problem:
        return self._problem

    def launch(self, kernel: str, job: Record, count: int) -> None:
        self.backend.launch(kernel, self._problem, job, count)

    def move_to(self, backend: Backend) -> None:
        self.backend = backend
        for copy in (
            "_problem",
            "board_problem",
            "around",
            "vicinity",
            "sketch",
            "fees",
            "owners",
            "service",
        ):
            self.__dict__.pop(copy, None)
