"""The search for near places, beside a comparison of all pairs."""

import numpy as np
import pytest

from sdmsop.model.metrics import as_places
from sdmsop.model.tree import Tree


def scattered(random, count, axes):
    return random.normal(size=(count, axes)) * random.choice([1, 1e9], (count, 1))


def repeated(random, count, axes):
    return random.integers(0, 3, (count, axes)).astype(float)


def on_a_line(_random, count, axes):
    return np.outer(np.arange(count), np.arange(axes) == 1).astype(float)


@pytest.mark.parametrize("layout", [scattered, repeated, on_a_line])
@pytest.mark.parametrize(("metric", "norm"), [("nint", 2), ("manhattan", 1), ("maximum", np.inf)])
def test_it_finds_the_nearest_in_order(layout, metric, norm):
    random = np.random.default_rng(0)
    for count, axes in [(1, 2), (16, 3), (17, 2), (33, 4), (2500, 3)]:
        places, anchors = layout(random, count, axes), layout(random, 60, axes) + 0.25
        found = Tree(metric, places, threads=2).nearest(anchors, min(count, 20))
        gaps = np.linalg.norm(anchors[:, None] - places, norm, axis=2)
        assert np.allclose(np.take_along_axis(gaps, found, 1), np.sort(gaps)[:, :20], 1e-12, 0)
        assert all(len(set(row)) == len(row) for row in found.tolist())


def test_places_are_near_across_the_date_line():
    places = as_places(np.array([[0, 179.9], [0, 178.0], [0, -179.9]]), "great-circle")
    assert Tree("great-circle", places).nearest(places[:1], 3).tolist() == [[0, 2, 1]]
