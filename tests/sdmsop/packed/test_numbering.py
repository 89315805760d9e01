import numpy as np
import pytest

import sdmsop
from sdmsop.kernels.native.backend import CpuBackend
from sdmsop.packed.numbering import order_by_place, renumbered
from sdmsop.packed.prepared import Prepared
from sdmsop.search.stopping import Limits
from sdmsop.solving import new_search
from sdmsop.walking.large.ground import greedy_plan
from sdmsop.walking.large.regions import regions_of
from support.brute_force import mixed_rules

WITHOUT_PROOF = sdmsop.AutoParameters(prove=False)


@pytest.fixture
def by_place(on_board, monkeypatch):
    monkeypatch.setattr("sdmsop.packed.prepared._CACHED_NODES", 0)


def on_points(seed):
    arguments = mixed_rules(seed, stops=30)
    points = np.random.default_rng(seed).random((len(arguments["costs"]), 2)) * 30
    return sdmsop.Instance(**arguments | {"costs": None, "coordinates": points})


@pytest.mark.parametrize("seed", range(6))
def test_it_is_the_instance_that_the_constructor_gives(seed):
    instance = on_points(seed).replace(required=[4, 9])
    order, _ = order_by_place(instance), (instance.permits, hash(instance))
    listed = {
        name: values and [values[cluster] for cluster in order]
        for name in ("clusters", "cluster_ids", "allowed")
        for values in [getattr(instance, name)]
    }
    expected = instance.replace(
        profits=instance.profits[order],
        demand=instance.demand[order],
        required=np.flatnonzero(np.isin(order, [4, 9])),
        **listed,
    )
    own = renumbered(instance, order)
    assert own == expected != instance
    assert all(map(np.array_equal, own.clusters, expected.clusters))
    assert np.array_equal(own.permits.row_of, expected.permits.row_of)


def test_neighbours_get_near_numbers():
    prepared = Prepared.for_walkers(sdmsop.generate(7000, 6999))
    own, near = prepared.vicinity.hopeful, prepared.vicinity.near
    assert abs(near[own] - own[:, None]).mean() < 350  # a random order gives 2,300


def test_results_name_the_given_clusters_in_their_order(by_place):
    points = np.random.default_rng(0).random((40, 2)) * 10
    points[[7, 3, 20]] = [(-900, 0), (900, 0), (0, 900)]
    instance = sdmsop.Instance(
        coordinates=points,
        clusters=np.arange(40)[:, None],
        cluster_ids=[f"c{cluster}" for cluster in range(40)],
        profits=np.arange(40),
        start=5,
        budget=100,
        max_stops=2,
        required=[30, 11, 25, 12],
    )
    assert Prepared.for_walkers(instance).order.tolist() != list(range(40))
    result = sdmsop.solve(instance, iterations=300, parameters=WITHOUT_PROOF)
    assert (result.profit, result.missing) == (55, ("c11", "c12"))
    assert result.unreachable == ("c3", "c7", "c20")
    with pytest.raises(sdmsop.InputError, match="required cluster c3, nor 1 more"):
        sdmsop.solve(instance.replace(required=[7, 3]))


def test_each_stop_keeps_its_earlier_traveler(by_place):
    instance = sdmsop.generate(200, 199, travelers=4, budget=10**5)
    stops = np.array_split(1 + np.argsort(instance.coordinates[1:, 1]), 4)
    search = new_search(instance, "auto", WITHOUT_PROOF, CpuBackend(1), Limits(), 0)
    search.prepared.owners = np.full(len(instance.clusters), -1, np.int32)
    for traveler, own in enumerate(stops):
        search.prepared.owners[instance.cluster_of[own]] = traveler
    for traveler, own in enumerate(stops):
        assert set(search.launcher.owners[search.instance.cluster_of[own]]) == {traveler}


@pytest.mark.parametrize("seed", [1, 2])
def test_all_rules_hold(seed, by_place):
    instance = on_points(seed)
    result = sdmsop.solve(instance, iterations=200, parameters=WITHOUT_PROOF)
    assert sdmsop.check(instance, result) == []
    assert result.profit > 0


def test_bands_hold_equal_shares_of_the_stops_and_routes_follow_them():
    instance = sdmsop.generate(7000, 6999, travelers=12, layout="clumped")
    search = new_search(instance, "auto", WITHOUT_PROOF, CpuBackend(1), Limits(), 0)
    plan, hopeful = greedy_plan(search), search.prepared.vicinity.hopeful
    regions = regions_of(search, [plan])
    assert regions.bands[:, [0, -1]].tolist() == [[0, len(hopeful)]] * 2
    assert np.ptp(np.diff(regions.bands[0])) <= 2
    stops = np.add.reduceat(np.isin(hopeful, plan.clusters), regions.bands[1, :-1], dtype=int)
    assert stops.max() < 1.2 * stops.min()
    middles = np.array([nodes.mean() for nodes in plan.routes()])[regions.routes]
    assert sorted(regions.routes) == list(range(12))
    assert middles[:4].max() < middles[-4:].min()
