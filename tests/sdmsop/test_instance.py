import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import sdmsop
from support.instances import random_routes

SQUARE = {
    "clusters": [[0], [1, 2], [3]],
    "profits": [0, 4, 6],
    "coordinates": [(0, 0), (3, 0), (3, 4), (0, 4)],
    "budget": 12,
}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"clusters": [[0], [1, 2], [2, 3]]}, "node 2 is in 2 clusters"),
        ({"clusters": [[0], [1], [3]]}, "node 2 is in 0 clusters"),
        ({"clusters": [[0], [1, 2, 3], []]}, "cluster 2"),
        ({"clusters": [[0], [1, 2], [4]]}, "from 0 to 3"),
        ({"profits": [0, -1, 2]}, r"profits\[1\] is -1"),
        ({"profits": [1, 2]}, "3 numbers"),
        ({"costs": np.full((4, 4), np.nan)}, r"costs\[0, 1\] is nan"),
        ({"costs": -np.ones((4, 4))}, r"costs\[0, 1\] is -1"),
        ({"costs": np.ones((4, 3))}, "square"),
        ({"coordinates": None}, "costs or coordinates"),
        ({"travelers": 0}, "travelers"),
        ({"travelers": 3, "budget": [1, 2]}, "2 budgets for 3"),
        ({"budget": np.inf}, "budget"),
        ({"end": 3}, "end"),
        ({"node_ids": [1, 1, 2, 3]}, "different"),
    ],
)
def test_bad_arrays(change, message):
    with pytest.raises(sdmsop.InputError, match=message):
        sdmsop.Instance(**SQUARE | change)


def test_an_instance_keeps_its_own_frozen_copy():
    profits = np.array([9.0, 4, 6])
    instance = sdmsop.Instance(**SQUARE | {"profits": profits})
    assert (profits[0], instance.profits[0]) == (9, 0)
    with pytest.raises(ValueError, match="read-only"):
        instance.profits[1] = 0


@pytest.mark.parametrize(
    "routes",
    [
        np.zeros((2, 2)),
        np.ones((1, 2, 2), int),
        np.ones((1, 1, 2)),
        [[[1], [1, 2]]],
        [[[2**32 + 1]]],
        "routes",
    ],
)
def test_the_evaluator_refuses_bad_arrays(routes):
    with pytest.raises(sdmsop.InputError):
        sdmsop.Evaluator(sdmsop.Instance(**SQUARE)).evaluate(routes)


def test_the_evaluator_takes_any_integer_layout():
    routes = np.asfortranarray(np.array([[[1, 9, 2]], [[2, 9, -1]]], np.int16))[:, :, ::2]
    assert sdmsop.Evaluator(sdmsop.Instance(**SQUARE)).evaluate(routes).cost.tolist() == [[12], [8]]


@pytest.mark.parametrize(
    ("routes", "profit", "message"),
    [
        ([((0, 2, 3, 0), 12, 10)], 10, None),
        ([((0, 2, 3, 0), 12, 10)], 11, "the profit is 10, not 11"),
        ([((0, 2, 3, 0), 11, 10)], 10, "cost is 12, not 11"),
        ([((0, 1, 2, 0), 12, 8)], 8, "visited 2 times"),
        ([((0, 3, 0, 1, 0), 14, 10)], 10, "over its budget"),
        ([((1, 3, 0), 9, 6)], 6, "does not begin"),
        ([((0, 3, 2), 7, 6)], 6, "does not end"),
        ([((0, 7, 0), 0, 0)], 0, "node 7 is not in"),
        ([((0, 1, 0), 6, 4), ((0, 3, 0), 8, 6)], 10, "has no traveler"),
    ],
)
def test_check(routes, profit, message):
    result = sdmsop.Result(
        profit, tuple(sdmsop.Route(nodes, (), *figures) for nodes, *figures in routes)
    )
    found = sdmsop.check(sdmsop.Instance(**SQUARE), result)
    assert message in found[0] if message else not found


def test_check_notices_wrong_clusters():
    instance = sdmsop.Instance(**SQUARE)
    result = sdmsop.solve(instance)
    assert sdmsop.check(
        instance, replace(result, routes=(replace(result.routes[0], clusters=(1,)),))
    )


@pytest.mark.parametrize("layout", ["uniform", "clumped"])
def test_generate_is_seeded_and_has_the_size_asked_for(layout):
    one, same, other = (sdmsop.generate(77, 13, layout=layout, seed=seed) for seed in (1, 1, 2))
    assert one == same != other
    assert (one.node_count, len(one.clusters)) == (77, 14)


def test_an_evaluator_can_be_copied_and_shared_between_threads():
    instance = sdmsop.generate(500)
    evaluator, batches = (
        sdmsop.Evaluator(instance),
        [random_routes(instance, s, 300) for s in range(8)],
    )
    expected = [evaluator.evaluate(routes).cost.tolist() for routes in batches]
    evaluator = pickle.loads(pickle.dumps(evaluator))
    with ThreadPoolExecutor(4) as pool:
        assert [batch.cost.tolist() for batch in pool.map(evaluator.evaluate, batches)] == expected
