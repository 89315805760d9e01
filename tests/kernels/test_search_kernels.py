"""Looks at the kernels' own state after every launch of whole runs."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import sdmsop
from sdmsop.kernels.constants import FAR
from sdmsop.kernels.host.jobs import Passing
from sdmsop.kernels.native.backend import CpuBackend, run
from sdmsop.packed.packing import kernel_costs, pack
from support.instances import random_instance
from support.reference import route_cost, visitable

INTEGER_KINDS = ("planar", "asymmetric", "forbidden", "service", "open", "single")


@pytest.fixture
def watch(monkeypatch):
    def install(**observers):
        launch, seen = CpuBackend.launch, set()

        def watched(self, kernel, problem, job, count):
            launch(self, kernel, problem, job, count)
            for item in range(count if kernel in observers else 0):
                seen.add(kernel)
                observers[kernel](problem, job, item)

        monkeypatch.setattr(CpuBackend, "launch", watched)
        return seen

    return install


@pytest.mark.parametrize("kind", INTEGER_KINDS)
def test_a_pass_is_the_cheapest_arc_between_two_groups(kind):
    instance = random_instance(2, kind, clusters=12)
    packing = pack(instance)
    nodes = np.concatenate([packing.nodes_of(own) for own in range(packing.problem.clusters)])
    tails, heads = np.random.default_rng(0).choice(nodes, (2, 7, 3)).astype(np.int32)
    job = Passing(tails, heads, np.empty((7, 7)))
    run("host.prepare", "measure_passes", packing.problem, job, 7, threads=1)
    assert job.costs.tolist() == [
        [kernel_costs(instance, packing, own, other).min() for other in heads] for own in tails
    ]


@pytest.mark.parametrize("kind", INTEGER_KINDS)
def test_walkers_keep_their_books(kind, watch):
    instance = random_instance(2, kind, clusters=40, widest=11, travelers=3, stops=3, toll=10)
    packing = pack(instance)

    def audit(problem, job, row):
        tours, visited = job.tours, []
        for traveler in range(problem.travelers):
            slots = [problem.clusters + 2 * traveler]
            while tours.next[row, slots[-1]] != -1:
                slots.append(tours.next[row, slots[-1]])
            nodes = tours.node[row, slots]
            legs = [
                kernel_costs(instance, packing, np.array([a]), np.array([b])).item()
                for a, b in pairwise(nodes)
            ]
            assert (
                tours.cost[row, traveler]
                == (sum(legs) if len(slots) > 2 else 0)
                <= problem.budget[traveler]
            )
            start, end = problem.ends.reshape(-1, 2)[traveler]
            assert problem.cluster_of[nodes].tolist() == [start, *slots[1:-1], end]
            assert tours.previous[row, slots[1:]].tolist() == slots[:-1]
            assert (tours.traveler[row, slots] == traveler).all()
            visited += slots[1:-1]
        assert (
            sorted(visited)
            == np.flatnonzero(tours.traveler[row, : problem.clusters] != -1).tolist()
        )
        assert tours.profit[row] == problem.profit[visited].sum() <= tours.best_profit[row]
        assert not tours.marks[row].any()

    seen = watch(walk=audit, load_tours=audit)
    sdmsop.solve(
        instance,
        iterations=200,
        parameters=sdmsop.AutoParameters(prove=False),
    )
    assert seen == {"walk", "load_tours"}


@pytest.mark.parametrize("preset", [None, "paper"])
@pytest.mark.parametrize("kind", INTEGER_KINDS)
def test_plans_hold_each_cluster_once_at_its_true_cost(kind, preset, watch):
    instance = random_instance(2, kind, clusters=40, widest=3, travelers=2, stops=3, toll=10)

    def audit(problem, job, row):
        plans = job.plans
        if hasattr(job, "trims"):
            row += job.offset
            if job.mend and (job.trims[row, :2] != -1).any():
                return  # a later launch brings it back within the budgets
        sequences = [
            plans.sequence[row, s, :length].tolist() for s, length in enumerate(plans.length[row])
        ]
        assert (
            sorted(c for sequence in sequences for c in sequence) == job.around.reachable.tolist()
        )
        for traveler, route in enumerate(sequences[:-1]):
            assert plans.cost[row, traveler] == min(
                route_cost(instance, route) * problem.cost_scale, FAR
            )
            assert plans.cost[row, traveler] <= problem.budget[traveler]

    seen = watch(shake=audit, descend=audit)
    sdmsop.solve(instance, "vns", preset=preset, iterations=12)
    assert seen == {"shake", "descend"}


def test_a_descent_with_all_partners_leaves_no_insertion_that_fits(watch):
    instance = random_instance(1, "planar", clusters=14, widest=2, travelers=2, stops=3)

    def audit(_problem, job, row):
        *routes, pool = (
            job.plans.sequence[row, s, :n].tolist() for s, n in enumerate(job.plans.length[row])
        )
        for route, budget in zip(routes, instance.budgets, strict=True):
            for cluster in (c for c in pool if instance.profits[c] and not job.outcome[row, 2]):
                costs = [
                    route_cost(instance, [*route[:at], cluster, *route[at:]])
                    for at in range(len(route) + 1)
                ]
                assert min(costs) > budget

    seen = watch(descend=audit)
    sdmsop.solve(instance, "vns", iterations=5, parameters=sdmsop.VnsParameters(neighbours=20))
    assert seen


def test_genetic_operators_do_what_the_paper_says(watch):
    instance = random_instance(1, "planar", clusters=40, travelers=3, stops=5)

    def crossed(_problem, job, item):
        child = job.children.arrangement[job.offset + item].tolist()
        first, second = job.parents.arrangement[job.mates[item]].tolist()
        region = [gene for gene in first if job.taken[item, gene]]
        begin = first.index(region[0])
        assert child[begin : begin + len(region)] == region == first[begin : begin + len(region)]
        assert child[:begin] + child[begin + len(region) :] == [
            gene for gene in second if gene not in region
        ]
        assert (
            job.children.member[job.offset + item].tolist()
            == np.where(job.taken[item], *job.parents.member[job.mates[item]]).tolist()
        )

    def selected(_problem, job, item):
        assert job.parents.fitness[job.mates[item]].all() or not job.parents.fitness.any()

    def decoded(problem, job, item):
        genes, member = (
            job.population.arrangement[job.offset + item],
            job.population.member[job.offset + item],
        )
        assert sorted(genes) == list(range(len(genes)))
        for part, route in zip(
            np.split(genes, np.flatnonzero(genes >= problem.clusters)),
            job.evaluation.routes[item],
            strict=True,
        ):
            assert route[route != -1].tolist() == [
                g for g in part if member[g] and g in visitable(instance)
            ]

    def ranked(_problem, job, _item):
        fitness = job.population.fitness[: job.offset + job.count]
        assert (
            fitness[job.offset :].tolist()
            == (job.evaluation.profit * job.evaluation.feasible)[: job.count].tolist()
        )
        assert job.population.cumulative[: len(fitness)].tolist() == np.cumsum(fitness).tolist()
        assert job.best[1] == fitness[job.offset :].max() == fitness[job.offset + job.best[0]]

    seen = watch(cross=crossed, select_mates=selected, decode=decoded, rank=ranked)
    sdmsop.solve(instance, "ga", preset="paper", iterations=3)
    assert len(seen) == 4


def test_mutation_flips_bits_at_its_rate(watch):
    before, flips = {}, []

    def remember(_problem, job, item):
        before[item] = job.children.member[job.offset + item].copy()

    watch(
        cross=remember,
        mutate=lambda _p, job, item: flips.append(
            before[item] != job.children.member[job.offset + item]
        ),
    )
    sdmsop.solve(sdmsop.generate(500), "ga", preset="paper", iterations=5)
    assert np.mean(flips) == pytest.approx(0.05, abs=0.004)


def test_a_shake_is_trimmed_in_launches_of_any_length(watch, monkeypatch):
    instance, removals = sdmsop.generate(1500, 300), []
    expected = sdmsop.solve(instance, "vns", iterations=8)
    monkeypatch.setattr("sdmsop.search.pacing._LAUNCH_SECONDS", 1e-9)
    watch(shake=lambda _problem, job, item: item or removals.append((job.key, job.removals)))
    assert sdmsop.solve(instance, "vns", iterations=8).routes == expected.routes
    assert {count for _, count in removals} == {0, 1}
    assert max(Counter(key for key, count in removals if count).values()) >= 5
