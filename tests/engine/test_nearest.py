"""Both searches are exact."""

import numpy as np
import pytest

from engine.nearest import choose_search
from engine.nearest.kd_tree import TreeSearch
from engine.nearest.product import ProductSearch
from engine.nearest.scaling import Float32Scaling
from engine.nearest.tree_order import tree_order


def tree(points):
    return TreeSearch(points, tree_order(points))


def product(points):
    return ProductSearch(points, Float32Scaling.of(points))


def assert_exact(search, points, queries, count):
    found, squares = search(points).nearest(queries, count)
    every = np.array([np.sum((points - query) ** 2, axis=1) for query in queries])
    assert squares == pytest.approx(np.sort(every)[:, :count], rel=1e-12, abs=0)
    one = search(points)
    alone = np.hstack([one.nearest(query[None], 1)[1] for query in queries[::7]])
    assert np.array_equal(alone[0], squares[::7, 0])
    assert np.take_along_axis(every, found, 1) == pytest.approx(squares, rel=1e-12, abs=0)


@pytest.mark.parametrize("search", [tree, product])
class TestExact:
    @pytest.mark.parametrize(("size", "n"), [(7, 3), (70, 200), (1025, 10), (3001, 40)])
    @pytest.mark.parametrize("count", [1, 7])
    def test_any_size(self, search, rng, size, n, count):
        assert_exact(search, rng.normal(size=(size, n)), rng.normal(size=(300, n)), count)

    def test_near_ties(self, search, rng):
        points = rng.standard_normal((400, 20))
        ends = points[:200], points[product(points).nearest(points[:200], 2)[0][:, 1]]
        shares = 0.5 + rng.choice([-1e-11, 1e-11], (200, 1))
        assert_exact(search, points, shares * ends[0] + (1 - shares) * ends[1], 1)

    def test_large_offsets(self, search, rng):
        points, queries = rng.standard_normal((2, 500, 12)) + 1e9
        points[::2] -= 1e8
        queries[::3] -= 1e8
        assert_exact(search, points, queries, 2)

    def test_queries_and_points_at_any_distance(self, search, rng):
        points = rng.standard_normal((300, 9)) * np.logspace(-8, 12, 300)[:, None]
        queries = rng.standard_normal((200, 9)) * np.logspace(-20, 140, 200)[:, None]
        assert_exact(search, points, queries, 3)


def test_the_search_suits_the_data(rng):
    def chosen(points):
        return type(choose_search(points, Float32Scaling.of(points), tree_order(points)))

    assert chosen(rng.standard_normal((5000, 3))) is TreeSearch
    assert chosen(rng.standard_normal((5000, 30))) is ProductSearch
    assert chosen(rng.standard_normal((20000, 2)) @ rng.standard_normal((2, 12))) is TreeSearch
    assert (
        chosen(rng.standard_normal((5000, 30)) + 1e7 * rng.integers(9, size=(5000, 1)))
        is TreeSearch
    )
