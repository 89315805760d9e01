"""What a solve returns."""

import math
from dataclasses import dataclass, field

from sdmsop.instance import Identifier
from sdmsop.output.text import plain


@dataclass(frozen=True)
class Route:
    """One traveler's route, in the instance's identifiers. Empty for an idle traveler.

    Args:
        nodes: With both ends. An open route has only its start.
        clusters: Without the ends.
        cost: What it uses of the budget.
        profit: Of its clusters.
        arrivals: At each node, before any wait there. The first is the departure.
        traveler: Its name, if it has one.
        travel: The sum of its arcs, without service and waiting. NaN if a file gave none.
        day: Its name, if the plan's days have one.
    """

    nodes: tuple[Identifier, ...]
    clusters: tuple[Identifier, ...]
    cost: float
    profit: float
    arrivals: tuple[float, ...] = field(default=(), repr=False, compare=False)
    traveler: str = field(default="", repr=False, compare=False)
    travel: float = field(default=math.nan, repr=False, compare=False)
    day: str = field(default="", repr=False, compare=False)


@dataclass(frozen=True)
class Result:
    """A checked solution. Whole costs and profits are `int`.

    Args:
        profit: In all.
        routes: One per traveler, in the order of the budgets.
        status: "feasible", "optimal" with a proof for the objective, or "incomplete" if any
            cluster is missing. Where travel has no price, no proof covers the routes' length.
        bound: On the objective, with as many required clusters. None if a file gave none.
        seconds: Without reading and one-off compilation.
        algorithm: That found it.
        backend: "cpu" or "cuda".
        seed: Of the search.
        iterations: Made, in the algorithm's own unit.
        interrupted: By Ctrl-C.
        history: The seconds and the objective of each better solution.
        unreachable: The clusters that no traveler can visit.
        missing: The required clusters that it does not visit.
        charges: What its travel and its travelers cost, in profit.
    """

    profit: float
    routes: tuple[Route, ...]
    status: str = "feasible"
    bound: float | None = None
    seconds: float = 0.0
    algorithm: str = ""
    backend: str = ""
    seed: int = 0
    iterations: int = 0
    interrupted: bool = False
    history: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    unreachable: tuple[Identifier, ...] = field(default=(), repr=False)
    missing: tuple[Identifier, ...] = field(default=(), repr=False)
    charges: float = field(default=0, repr=False)

    @property
    def objective(self) -> float:
        """The profit, less `charges`."""
        return plain(self.profit - self.charges) if self.charges else self.profit

    @property
    def travel(self) -> float:
        """Of all routes."""
        return plain(math.fsum(route.travel for route in self.routes))

    @property
    def gap(self) -> float | None:
        """How far the objective may be from the optimum, as a share of it or the larger bound."""
        if self.bound is None:
            return None
        size = max(abs(self.bound), abs(self.objective))
        return (self.bound - self.objective) / size if size else 0.0
