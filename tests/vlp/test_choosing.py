import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import benson

INF = np.inf


def front(points, rays=(), **options):
    """The solution of a problem whose outcomes are conv(points) + cone(rays)."""
    weights = [1] * len(points) + [0] * len(rays)
    objectives = np.transpose([*points, *rays])
    return benson.solve(benson.Problem(objectives, A_eq=[weights], b_eq=[1], **options))


def is_dominated(points, y):
    cost = points.sum(axis=1)
    return linprog(cost, points.T, y, np.ones((1, len(points))), [1]).fun < y.sum() - 1e-7


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("q", [1, 2, 3, 4])
def test_agrees_with_brute_force(q, sense):
    rng = np.random.default_rng(q)
    points, sign = rng.integers(0, 20, (12, q)).astype(float), 1 if sense == "min" else -1
    solution = front(sign * points, sense=sense, offset=np.ones(q))
    efficient = np.array([y for y in points if not is_dominated(points, y)])
    assert solution.ideal_point == pytest.approx(sign * points.min(axis=0) + 1)
    assert solution.nadir_point == pytest.approx(sign * efficient.max(axis=0) + 1)
    for weights in rng.dirichlet(np.ones(q), 5):
        choice = solution.best(weights)
        assert choice.value == pytest.approx(sign * (points @ weights).min() + 1)
        assert choice.x @ (sign * points) + 1 == pytest.approx(choice.y)
        assert weights in solution.weights_for(choice.index)
    for index, y in enumerate(solution.image.vertices):
        corners = solution.weights_for(index).vertices
        assert corners.sum(axis=1) == pytest.approx(1)
        assert corners @ (sign * (y - 1)) == pytest.approx((points @ corners.T).min(axis=0))


@pytest.mark.parametrize(
    ("rays", "ideal", "nadir"),
    [
        ([[-1, 2]], [-INF, 0], [1, INF]),
        ([[1, 2]], [0, 0], [1, 1]),
        ([[1, -1], [-1, 1]], [-INF, -INF], [INF, INF]),
    ],
)
def test_unbounded_fronts(rays, ideal, nadir):
    solution = front([[0, 1], [1, 0]], rays)
    assert solution.ideal_point == pytest.approx(ideal)
    assert solution.nadir_point == pytest.approx(nadir)


def test_a_ray_that_is_only_weakly_efficient_leaves_the_nadir_finite():
    assert front([[0, 0, 0]], [[1, -1, 0]]).nadir_point == pytest.approx([INF, 0, 0])


def test_the_units_of_the_objectives_do_not_matter():
    for scales in itertools.permutations([1e-5, 1e5]):
        solution = front(np.multiply([[0, 1], [1, 0]], scales), np.multiply([[-1, 2]], scales))
        assert solution.nadir_point / scales == pytest.approx([1, INF])


def test_weights_lie_in_the_dual_cone():
    solution = front([[0, 1], [1, 0]], cone=[[1, 0], [1, 1]], duality_vector=[2, 1])
    assert solution.best([1, -1]).y == pytest.approx([0, 1])
    assert solution.weights_for(0).vertices @ [2, 1] == pytest.approx(1)
    with pytest.raises(benson.InputError, match="dual of the ordering cone"):
        solution.best([-1, 1])
    with pytest.raises(benson.InputError, match="default ordering cone"):
        _ = solution.ideal_point


def test_questions_without_an_answer_are_refused():
    solution = front([[0, 1], [1, 0]], [[-1, 2]])
    for weights, reason in [([1, 0], "unbounded"), ([0, 0], "not all zero"), ([1] * 3, "shape")]:
        with pytest.raises(benson.InputError, match=reason):
            solution.best(weights)
    with pytest.raises(benson.InputError, match="2 vertices"):
        solution.weights_for(2)
    with pytest.raises(benson.InputError, match="infeasible"):
        benson.solve(benson.Problem([[1]], [[1]], [-1])).best([1])
