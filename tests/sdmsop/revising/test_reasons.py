"""Each reason is held against the checker, on plans with stops put in by hand."""

import math
import re
from collections import Counter

import numpy as np
import pytest

import sdmsop
from sdmsop import checking
from sdmsop.explaining import verdicts_on
from sdmsop.revising import nearest_misses
from sdmsop.revising.repair import path_through, repaired
from support.brute_force import mixed_rules

KINDS = (
    "No traveler",
    "closed on",
    "No way",
    "in its hours",
    "Even alone",
    "with it after",
    "could take",
    "does not pay",
)


def some_plan(instance, seed):
    random = np.random.default_rng(seed)
    clusters = random.permutation(np.setdiff1d(range(len(instance.clusters)), [0, 1]))
    shares = np.array_split(clusters, instance.travelers)
    stops = [[int(random.choice(instance.clusters[c])) for c in own] for own in shares]
    return [repaired(instance, own, traveler) for traveler, own in enumerate(stops)]


def faults_of(instance, path, traveler):
    paths = [[]] * traveler + [path]
    return checking.violations(instance, paths, checking.describe_all(instance, paths))


def every_insertion(instance, paths, cluster):
    for traveler, path in enumerate(paths):
        for node in instance.clusters[cluster].tolist():
            for at in range(1, len(path) + instance.open_routes):
                yield [*path[:at], node, *path[at:]], traveler
            if not path:
                yield path_through(instance, [node], traveler), traveler


def figure_in(pattern, reason):
    return [float(own) for own in re.findall(pattern.replace("#", r"([\d.e-]+)"), reason)]


def within_shift(instance, path, traveler):
    """Without the windows that a visit waits for until after the shift, having missed another."""
    end = instance.latest_departure[traveler] + instance.budgets[traveler]
    windows = [instance.hours.of(node) for node in range(instance.node_count)]
    arrivals = checking.describe(instance, path, traveler).arrivals
    for at, node in enumerate(path):
        missed, ahead = np.split(windows[node], [(windows[node][:, 1] < arrivals[at]).sum()])
        if len(missed) and len(ahead) and ahead[0, 0] > max(end, arrivals[at]):
            windows[node] = missed
            instance = instance.replace(windows=[own.tolist() for own in windows])
            arrivals = checking.describe(instance, path, traveler).arrivals
    return instance


def verify(instance, reason, insertion):
    traveler, path, place, node = insertion
    tried = [*path[:place], node, *path[place:]]
    route, faults = (
        checking.describe(instance, tried, traveler),
        faults_of(instance, tried, traveler),
    )
    budget = instance.budgets[traveler]
    assert bool(faults) != bool(re.search("could take|does not pay", reason)), reason
    assert "Traveler" not in reason or f"Traveler {traveler + 1} " in reason
    for over in figure_in("be # over its budget", reason):
        assert route.cost - budget == pytest.approx(over, 1e-4, 1e-4)
    for over in figure_in("at least # over", reason):
        assert route.cost - budget >= over - 1e-3
    for stop, late in re.findall(r"reach (\w+) (\S+) after", reason):
        own = node if stop == "it" else int(stop)
        shift = within_shift(instance, tried, traveler)
        arrivals = np.array(checking.describe(shift, tried, traveler).arrivals)
        misses = arrivals[np.equal(tried, own), None] - instance.hours.of(own)[:, 1]
        assert abs(misses - float(late)).min() < 1e-3
        assert float(late) >= (arrivals - shift.hours.hull[tried, 1]).max() - 1e-3
    if "would" in reason and route.travel + instance.service[tried].sum() > budget + 1e-6:
        assert "over its budget" in reason
    excess = np.subtract(checking.loads_of(instance, tried), instance.capacities[traveler])
    if "would" in reason and "does not pay" not in reason:
        assert figure_in("carry # too much", reason) == pytest.approx(excess[excess > 0], 1e-4)
        assert ("too many" in reason) == (len(route.clusters) > instance.max_stops[traveler])
    for charge in figure_in("# for", reason):
        before = checking.describe(instance, path, traveler)
        fee = instance.fixed_cost[traveler] * (not before.nodes)
        assert instance.cost_weight * (route.travel - before.travel) + fee == pytest.approx(
            charge, 1e-4
        )
        assert charge >= instance.profits[instance.cluster_of[node]]


@pytest.mark.parametrize(("share", "timed"), [(0.5, 100), (1, 100), (0.8, 0)])
def test_reasons_are_true(share, timed, monkeypatch):
    monkeypatch.setattr("sdmsop.explaining._MOST_TIMED", timed)
    seen = Counter()
    for seed in range(150):
        instance = sdmsop.Instance(**mixed_rules(seed, share, stops=10))
        paths = some_plan(instance, seed)
        for cluster, (reason, insertion) in verdicts_on(instance, paths).items():
            seen.update(kind for kind in KINDS if kind in reason)
            verify(instance, reason, insertion)
            fits = any(
                not faults_of(instance, *own) for own in every_insertion(instance, paths, cluster)
            )
            assert fits == bool(re.search("could take|does not pay", reason)), (seed, reason)
            if re.search("alone, |there and back", reason):
                alone = every_insertion(instance, [[]] * instance.travelers, cluster)
                assert all(faults_of(instance, *own) for own in alone), (seed, reason)
            assert ("No traveler" in reason) == (not instance.permits.allow(cluster).any())
    assert set(seen) == set(KINDS)


def test_the_miss_is_the_nearest():
    instance = sdmsop.generate(120, 40, travelers=3, budget=900)
    paths = checking.node_indices(instance, sdmsop.solve(instance, iterations=300))
    for cluster, (reason, _) in verdicts_on(instance, paths).items():
        costs = (
            checking.describe(instance, *own).cost
            for own in every_insertion(instance, paths, cluster)
        )
        assert "alone, " in reason or figure_in("be # over", reason) == [min(costs) - 900]


@pytest.mark.parametrize("has_matrix", [False, True])
def test_a_large_plan_tries_the_places_nearby(has_matrix, monkeypatch):
    instance = sdmsop.generate(400, 399, travelers=3)
    if has_matrix:
        instance = instance.replace(costs=instance.travel_cost(*np.indices((400, 400))))
    instance = instance.replace(allowed=[[c % 3] if c % 2 else None for c in range(400)])
    paths = some_plan(instance, 0)
    monkeypatch.setattr(nearest_misses, "_PAIRS", 500)
    for reason, insertion in verdicts_on(instance, paths).values():
        verify(instance, reason, insertion)


def test_reasons_in_a_planners_words():
    instance = sdmsop.Instance(
        clusters=np.arange(6)[:, None],
        profits=[0, 9, 5, 4, 0, 1],
        costs=10 * (1 - np.eye(6)),
        service=[0, 30, 32, 0, 0, 0],
        windows=[(480, math.inf), *[(0, math.inf)] * 2, (0, 485), (0, math.inf), (0, math.inf)],
        allowed=[*[None] * 5, []],
        budget=80,
        unit="min",
        traveler_names=["Van 2"],
        node_ids=["Yard", "Mill", "Farm", "Inn", "Spa", "Gym"],
        cluster_ids=["Yard", "Mill", "Farm", "Inn", "Spa", "Gym"],
    )
    plan = sdmsop.Result(9, (sdmsop.Route(("Yard", "Mill", "Yard"), (), 50, 9),))
    assert sdmsop.explain(instance.replace(required=[5]), plan) == {
        "Gym": "Required. No traveler may serve it",
        "Farm": "Van 2 would be 12min over its budget, with it after Yard",
        "Inn": "It cannot be reached in its hours: "
        "even alone, Van 2 would reach it 5min after it closes",
        "Spa": "It has no profit",
    }


@pytest.mark.parametrize("later_hours", [[], [(2000, 2100)]], ids=["one window", "two"])
def test_a_small_miss_does_not_hide_a_large_one(later_hours):
    names = ["Yard", "Mill", "Inn", "Farm"]
    instance = sdmsop.Instance(
        clusters=np.arange(4)[:, None],
        profits=[0, 9, 9, 1],
        costs=10 * (1 - np.eye(4)),
        service=[0, 0, 0, 30],
        windows=[[(0, 3000)], [(0, 49)], [(0, 25), *later_hours], [(0, 10)]],
        budget=60,
        unit="min",
        traveler_names=["Van"],
        node_ids=names,
        cluster_ids=names,
    )
    plan = sdmsop.Result(18, (sdmsop.Route(("Yard", "Mill", "Inn", "Yard"), (), 30, 18),))
    assert sdmsop.explain(instance, plan) == {
        "Farm": "Van would reach it 20min after it closes and be at least 10min over its budget, "
        "with it after Inn"
    }
