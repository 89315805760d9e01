"""However many steps compete in a round, a board's routes stay whole and its figures true."""

from dataclasses import replace

import numpy as np
import pytest

import sdmsop
from sdmsop.kernels.board_layout import LinkStep, PatchStep, Steering, Tariff
from sdmsop.kernels.constants import FAR
from sdmsop.kernels.native.backend import CpuBackend
from sdmsop.packed.prepared import Prepared
from sdmsop.search.state import Search
from sdmsop.search.stopping import Limits
from sdmsop.walking.large.board import Contender, PlanBoard, fitted
from sdmsop.walking.large.ground import Ground, greedy_plan
from sdmsop.walking.large.plan import Plan
from support.instances import KINDS, RULES, random_instance, with_rule

FIRM = Steering(
    True, 1.0, 0.0, 0.5, 0.0, 0.3, 0.0, 0.0, 0.0, 0.0, 1e-30, 1e30, False, 0, 0, 0, 1, 1, 1, 1
)


def search_of(instance, threads=1):
    return Search(Prepared(instance, sparse=True), CpuBackend(threads), Limits(), "auto", 0)


def job_of(search, board, temperature, steering=FIRM):
    step, link = PatchStep(**vars(search.tuning.patch)), LinkStep(**vars(search.tuning.link))
    tariff = Tariff(
        0.0, search.launcher.fees, 0.0, False, 0.0, 0.0, 0.01, search.launcher.owners, 0.0
    )
    return board.job(board.width, step, link, steering, tariff, temperature)


def singles(points, profits, **options):
    clusters = np.arange(len(points))[:, None]
    return sdmsop.Instance(clusters=clusters, profits=profits, coordinates=points, **options)


def ring(count):
    turns = np.arange(count) * 2 * np.pi / count
    return np.column_stack([np.cos(turns), np.sin(turns)]) * 1e4


@pytest.mark.parametrize("rule", [None, *RULES])
@pytest.mark.parametrize("kind", KINDS)
def test_wide_rounds_keep_every_plan_valid(kind, rule):
    instance = random_instance(2, kind, clusters=150, widest=20, travelers=4, stops=6, toll=10)
    instance = with_rule(instance, rule, 1, 25) if rule else instance
    search = search_of(instance, threads=2)
    ground = Ground(search)
    plans = [fitted(search, greedy_plan(search)) for _ in range(3)]
    board = PlanBoard(search, [*map(ground.contender, plans)], 120)
    for _ in range(6):
        job = job_of(search, board, 3 * ground.penalty * ground.leg)
        board.walk(job, 4)
        board.relink(job, 120, 2)
        standing = board.standing()
        for at, (plan, *_) in enumerate(board.contenders()):
            assert standing.cost[at] == pytest.approx(
                plan.costs(), abs=len(plan.nodes) * (kind in ("real", "exact", "huge"))
            )
            assert standing.profit[at].sum() == plan.profit
            # This raises for a plan that the checker refuses.
            search.best.take(search.best.paths_of(plan.routes()))
            places = board._board.place_of[at]
            assert set(np.flatnonzero(places >= 0)) == set(plan.clusters) - set(search.problem.ends)
    assert 0 < standing.won < standing.bidden


@pytest.mark.parametrize("symmetric", [True, False])
def test_relinking_alone_finds_a_ring(symmetric):
    points = ring(60)
    costs = np.hypot(*(points[:, None] - points).T).round() + np.tri(60, k=-1) * (not symmetric)
    search = search_of(singles(points, np.ones(60), costs=costs, budget=1e7))
    strings = np.random.default_rng(0).permutation(np.arange(1, 57).reshape(-1, 8))
    plan = Plan.of(search, [[*strings.ravel(), 57, 58, 59]])
    board = PlanBoard(search, [Contender(plan, 1.0)], 200)
    board.relink(job_of(search, board, 1.0), 200, 100)
    assert set(np.abs(np.diff(board.contenders()[0].plan.nodes[1:-1]))) == {1}


def test_relinking_uncrosses_two_routes():
    line = np.arange(1, 21) * 100
    points = [(0, 0), (2100, 0), *((x, y) for y in (300, -300) for x in line)]
    search = search_of(singles(points, np.ones(42), distance="nint", budget=[3600] * 2, end=1))
    upper, lower = np.arange(2, 22), np.arange(22, 42)
    plan = Plan.of(search, [[*upper[:10], *lower[10:]], [*lower[:10], *upper[10:]]])
    board = PlanBoard(search, [Contender(plan, 1.0)], 100)
    board.relink(job_of(search, board, 1.0), 100, 10)
    routes = sorted(route[1:-1].tolist() for route in board.contenders()[0].plan.routes())
    assert routes == [upper.tolist(), lower.tolist()]


def test_fitting_keeps_the_best_stops_and_leaves_the_board_alone():
    points = np.column_stack([np.arange(200) * 100, np.arange(200) % 2 * 300])
    profits = 1 + 99 * (np.arange(200) % 2 == 0)
    search = search_of(singles(points, profits, distance="nint", budget=45_000))
    board = PlanBoard(search, [Contender(Plan.of(search, [range(1, 200)]), 1.0)], 1)
    copy = board.fitted(0)
    assert 45_000 - 500 < copy.costs()[0] <= 45_000
    assert set(copy.nodes) >= set(range(2, 200, 2))
    assert len(board.contenders()[0].plan.nodes) == 201


def test_a_route_grows_no_further_than_its_home():
    search = search_of(singles(ring(400), np.full(400, 1e6), distance="nint", budget=FAR // 4))
    board = PlanBoard(search, [Contender(Plan.of(search, [[]]), 1.0)], 300)
    board.walk(job_of(search, board, 1.0), 40)
    standing = board.standing()
    assert standing.is_cramped
    # A step that would add more stops than there is room for is refused whole.
    assert 0 <= board._room[0] - standing.places[0, 0] <= search.tuning.patch.candidates


def test_penalties_bring_soft_routes_to_their_budgets():
    search = search_of(sdmsop.generate(3000, 1000, travelers=3))
    ground = Ground(search)
    soft = replace(FIRM, is_firm=False, slope=2.0, drift=0.05, own_drift=0.05)
    board = PlanBoard(search, [Contender(ground.greedy, 5 * ground.penalty)], 30)
    board.walk(job_of(search, board, 0.2 * ground.penalty * ground.leg, soft), 1500)
    assert board.standing().cost[0] == pytest.approx(search.problem.budget, rel=0.1)
