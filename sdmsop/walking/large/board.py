"""Plans that stay in a backend's memory, and the launches that work on them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdmsop.kernels.backend import Launch, allocate, upload, with_rules
from sdmsop.kernels.board_layout import (
    Board,
    Fitting,
    Laying,
    LinkStep,
    PatchStep,
    Proposals,
    Round,
    Steering,
    Tariff,
)
from sdmsop.kernels.clock import task
from sdmsop.kernels.constants import (
    COST,
    LANES,
    LOST,
    NONE,
    OVERLOADED,
    PLACES,
    PROFIT,
    SERVICE,
    WAITING,
    WON,
)
from sdmsop.search.pacing import Pacer, largest_fitting
from sdmsop.search.state import Search
from sdmsop.walking.batch import TOLERANCE
from sdmsop.walking.large.plan import Plan
from sdmsop.walking.large.regions import regions_of

# A route's home has room for its own places, for those of a usual route, and for so many more.
_SPARE_PLACES = 48
# It is time for new homes when a route has less than this left.
_CRAMPED = 16
# Passes of a fitting between two looks at whether it is done.
_PASSES = 12
# As a share of the clusters.
_FEW_STRAYS = 0.03
# The penalty on overload in a board's first round.
_UNTIL_STEERED = 1e25


class Contender(NamedTuple):
    """A plan, with the penalties under which it has been annealed."""

    plan: Plan
    penalty: float  # on a unit of cost
    markups: NDArray[np.float32] | float = 1.0  # on that, for each route
    score: float = 0.0  # its value, if each route met its budget at its penalty
    strictness: NDArray[np.float32] | float = 0.0


class Standing(NamedTuple):
    """What the host knows of a board between bursts. Arrays have a row for each plan."""

    cost: NDArray[np.int64]
    profit: NDArray[np.int64]
    places: NDArray[np.int64]
    service: NDArray[np.int64]
    waiting: NDArray[np.int64]
    overloaded: NDArray[np.int64]
    penalty: NDArray[np.float64]  # the common one
    bidden: int  # proposals so far
    won: int
    is_cramped: bool


def _places_between(first: NDArray[Any], last: NDArray[Any]) -> NDArray[np.intp]:
    lengths = last - first + 1
    return np.asarray(np.repeat(last + 1 - np.cumsum(lengths), lengths) + np.arange(lengths.sum()))


def _strays_of(search: Search, plan: Plan) -> NDArray[np.int32]:
    """The clusters that pay, and that it lacks or visits alone, if random draws would miss them."""
    clusters, is_stray = search.reach.clusters, search.problem.profit > 0
    is_stray[plan.clusters[np.repeat(plan.lengths > 3, plan.lengths)]] = False
    strays = clusters[is_stray[clusters]]
    return np.asarray(strays[: None if len(strays) < _FEW_STRAYS * len(clusters) else 0])


class PlanBoard:
    """`width` is the most steps in a round. It is less than asked for if memory is short."""

    @task("laying out")
    def __init__(
        self,
        search: Search,
        contenders: Sequence[Contender],
        width: int,
        budget: NDArray[np.int64] | None = None,
        keeps_nodes: bool = False,
    ) -> None:
        """A `budget` takes the place of the problem's. The DP runs, unless it `keeps_nodes`."""
        self._search, backend, problem = search, search.backend, search.launcher.board_problem
        self.plans, self._travelers = len(contenders), len(contenders[0].plan.lengths)
        self.budget = search.problem.budget if budget is None else budget
        self._problem = (
            problem if budget is None else replace(problem, budget=backend.upload(budget))
        )
        lengths = np.concatenate([own.plan.lengths for own in contenders])
        self._room = lengths + max(lengths.sum() // len(lengths), 1) + _SPARE_PLACES
        homes = np.append(0, np.cumsum(2 * self._room))
        first, last = homes[:-1], homes[:-1] + lengths - 1
        node = np.zeros(homes[-1], np.int32)
        node[_places_between(first, last)] = np.concatenate([c.plan.nodes for c in contenders])
        common = np.array([own.penalty for own in contenders], np.float32)
        each = np.ones(self._travelers, np.float32)
        markups = np.array([own.markups * each for own in contenders], np.float32)
        strictness = np.array([own.strictness * each for own in contenders], np.float32)
        indices = {
            "node": node,
            "homes": homes,
            "first": first,
            "last": last,
            "route_at": np.repeat(np.arange(len(lengths)), 2 * self._room),
            "place_of": np.full((self.plans, problem.clusters), NONE),
        }
        given = {name: array.astype(np.int32) for name, array in indices.items()} | {
            "common_penalty": common,
            "markup": markups.ravel(),
            "penalty": (common[:, None] * markups).ravel(),
            "strictness": strictness.ravel(),
            "overload_penalty": np.full(len(lengths), _UNTIL_STEERED, np.float32),
        }
        self._extents = with_rules(problem, {"places": len(node), "routes": len(lengths)}) | {
            "plans": self.plans,
            "clusters": problem.clusters,
            "travelers": self._travelers,
        }
        sent = {name: backend.upload(array) for name, array in given.items()}
        self._board = allocate(
            backend, Board, self._extents, **sent, service=search.launcher.service
        )
        # The DP finds the earliest way, which a traveler that may leave later has no use for.
        self._label(problem.widest > 1 and not (keeps_nodes or problem.sliding))
        self._fitting = allocate(
            backend, Fitting, self._extents, board=self._board, plan=0, passes=0
        )
        self._sketch, self._vicinity = search.launcher.sketch, search.launcher.vicinity
        self._regions = upload(backend, regions_of(search, [own.plan for own in contenders]))
        self._strays = backend.upload(_strays_of(search, contenders[0].plan))
        self._tolerance = backend.upload(TOLERANCE)
        self._proposals = largest_fitting(
            search,
            width,
            lambda items: allocate(backend, Proposals, self._extents | {"items": items}),
        )
        self.width = len(self._proposals.bid)
        self._pacers = {kernel: Pacer(search) for kernel in ("propose", "find_links", "fit_routes")}

    def _label(self, chooses_nodes: bool) -> None:
        problem, backend = self._search.problem, self._search.backend
        labels = problem.label_at[-1] + 2 * self._travelers * (problem.widest + LANES) + LANES
        extents = self._extents | {"labels": int(labels) * chooses_nodes}
        job = allocate(backend, Laying, extents, board=self._board)
        backend.launch("label_board", self._problem, job, self._extents["routes"])

    def job(
        self,
        width: int,
        step: PatchStep,
        link: LinkStep,
        steering: Steering,
        tariff: Tariff,
        temperature: float,
    ) -> Round:
        """For `walk`, whose rounds have so many steps, and for `relink`."""
        return Round(
            self._board,
            self._proposals,
            self._sketch,
            self._vicinity,
            self._regions,
            width,
            self._strays,
            step,
            link,
            steering,
            tariff,
            temperature,
            self._tolerance,
            self._search.new_key(),
        )

    def walk(self, job: Round, rounds: int) -> int:
        """Returns how many rounds there was time for."""
        judged, routes = max(job.width, self.plans), self._extents["routes"]
        return self._play(job, {"propose": job.width, "judge": judged, "rewrite": routes}, rounds)

    def relink(self, job: Round, width: int, rounds: int) -> None:
        self._play(job, {"find_links": width, "relink": self._extents["routes"]}, rounds)

    def _play(self, job: Round, counts: dict[str, int], rounds: int) -> int:
        launches = [Launch(kernel, job, count) for kernel, count in counts.items()]
        for played, count in self._pacers[launches[0].kernel].split(rounds):
            # Only the clock may end a burst early: launches vary with it anyway.
            if self._search.stop.seconds_left() <= 0:
                return played
            self._search.backend.repeat(self._problem, launches, count)
        return rounds

    def standing(self) -> Standing:
        board, download = self._board, self._search.backend.download
        totals = download(board.totals).T.reshape(-1, self.plans, self._travelers)
        columns = totals[[COST, PROFIT, PLACES, SERVICE, WAITING, OVERLOADED]]
        lost, won = download(self._proposals.counts).sum(axis=0)[[LOST, WON]].tolist()
        is_cramped = bool((self._room - totals[PLACES].ravel() < _CRAMPED).any())
        penalty = download(board.common_penalty).astype(float)
        return Standing._make([*columns, penalty, lost + won, won, is_cramped])

    @task("laying out")
    def contenders(self) -> list[Contender]:
        board, download = self._board, self._search.backend.download
        nodes, penalty = download(board.node), download(board.common_penalty).tolist()
        first, last, markups, strictness = (
            download(array).reshape(self.plans, -1)
            for array in (board.first, board.last, board.markup, board.strictness)
        )
        return [
            Contender(
                self._plan(nodes, first[at], last[at]), penalty[at], markups[at], 0, strictness[at]
            )
            for at in range(self.plans)
        ]

    def _plan(self, nodes: NDArray[np.int32], first: NDArray[Any], last: NDArray[Any]) -> Plan:
        return Plan(self._search, nodes[_places_between(first, last)], last - first + 1)

    @task("checking")
    def fitted(self, plan: int) -> Plan:
        """A copy that keeps every limit."""
        backend = self._search.backend
        job = replace(self._fitting, plan=plan)
        backend.launch("fit_routes", self._problem, job, self._travelers)
        while (copies := backend.download(job.copies))[:, 2].max() > 0:
            for _, passes in self._pacers["fit_routes"].split(_PASSES):
                thinning = replace(job, passes=passes)
                backend.launch("fit_routes", self._problem, thinning, self._travelers)
        return self._plan(backend.download(self._board.node), copies[:, 0], copies[:, 1])


def fitted(search: Search, plan: Plan, keeps_nodes: bool = False) -> Plan:
    """Within every limit."""
    return PlanBoard(search, [Contender(plan, 1.0)], 1, keeps_nodes=keeps_nodes).fitted(0)
