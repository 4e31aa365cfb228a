import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dcpoly
from benson import InputError
from dcpoly import ConvexFunction


@pytest.mark.parametrize("rank", [0, 1, 3])
def test_quadratics_and_their_conjugates_meet_fenchels_equality(rank):
    rng = np.random.default_rng(rank)
    root, c, x = rng.normal(size=(rank, 3)), rng.normal(size=3), rng.normal(size=(5, 3))
    Q, shift = root.T @ root, rng.normal(size=3)
    f = 2 * dcpoly.quadratic(Q, c).compose(np.eye(3), shift) + 1
    z = x + shift
    assert_allclose(f(x), 2 * (((z @ Q) * z).sum(axis=1) + z @ c) + 1)
    y = f.subgradient(x)
    assert_allclose(y, 4 * z @ Q + 2 * c)
    assert_allclose(f.conjugate()(y), (x * y).sum(axis=1) - f(x), atol=1e-9)
    assert np.isinf(f.conjugate()(y[0] + 1)) == (rank < 3)
    assert_allclose(f.conjugate().conjugate()(x), f(x))


def test_a_long_sum_of_quadratics_stays_small():
    sites = np.random.default_rng(0).normal(size=(100, 2))
    f = sum(dcpoly.quadratic(np.eye(2)).compose(np.eye(2), -site) for site in sites)
    assert len(f.rows) <= 6 and f([1, 2]) == pytest.approx(((sites - [1, 2]) ** 2).sum())


@pytest.mark.parametrize("Q", [[[1, 2], [2, 1]], [[0, 1], [1, 0]], [[1, 0], [0, -1e-9]], [[-1]]])
def test_an_indefinite_matrix_is_refused(Q):
    with pytest.raises(InputError, match="semidefinite"):
        dcpoly.quadratic(Q)


@pytest.mark.parametrize("vectorized", [False, True])
def test_callables_join_the_calculus(vectorized):
    f = ConvexFunction(lambda x: np.exp(x).sum(axis=-1), np.exp, dim=2, vectorized=vectorized)
    M, x = np.array([[1.0, 2], [0, -1]]), np.array([[0.5, -1], [1, 1]])
    total = np.float64(3) * f.compose(M, [1, 0]) + dcpoly.norm(2, 1) + dcpoly.quadratic(np.eye(2))
    inner = np.exp(x @ M.T + [1, 0])
    assert_allclose(total(x), (3 * inner + np.abs(x) + x**2).sum(axis=1))
    assert_allclose(total.subgradient(x), 3 * inner @ M + np.sign(x) + 2 * x)
    highest = dcpoly.maximum(f, 2 * dcpoly.norm(2, 1))
    assert_allclose(highest.subgradient(x), [[2, -2], np.exp(x[1])])


def test_a_callable_is_not_called_outside_the_domain():
    f = ConvexFunction(lambda x: -math.sqrt(x[0]), dim=1) + dcpoly.indicator([(0, None)])
    assert_allclose(f([-1, 4]), [np.inf, -2])
    assert not f.has_subgradient


@pytest.mark.parametrize(
    ("value", "subgradient", "message"),
    [
        (lambda x: math.nan, np.sign, r"x = \[1.0, 2.0\] is nan"),
        (sum, lambda x: x * math.nan, r"x = \[1.0, 2.0\] is \[nan"),
        (lambda x: x, np.sign, r"value must return shape \(\)"),
        (lambda x: None, np.sign, "real numbers"),
        (sum, lambda x: [1, 2, 3], r"shape \(2,\)"),
        (sum, None, "without a subgradient"),
    ],
)
def test_a_bad_oracle_is_named(value, subgradient, message):
    with pytest.raises(InputError, match=message):
        ConvexFunction(value, subgradient, dim=2).subgradient([1, 2])


def test_a_cvxpy_expression():
    cvxpy = pytest.importorskip("cvxpy")
    x, weight = cvxpy.Variable(2), cvxpy.Parameter(nonneg=True, value=2.0)
    f = dcpoly.from_cvxpy(cvxpy.log_sum_exp(x) + weight * cvxpy.sum_squares(x))
    weight.value = 5.0
    assert pickle.loads(pickle.dumps(f))([1, 1]) == pytest.approx(5 + math.log(2))
    assert_allclose(f.subgradient([1, 1]), [4.5, 4.5])
    assert x.value is None
    result = dcpoly.minimize(f, dcpoly.norm(2, 1), eps=1e-4)
    assert result.status == "optimal"
    assert result.fun == pytest.approx(math.log(2) - 0.5625, abs=1e-4)
    with pytest.raises(InputError, match="not convex"):
        dcpoly.from_cvxpy(cvxpy.sqrt(x[0]))
    with pytest.raises(InputError, match="nan"):
        dcpoly.from_cvxpy(cvxpy.inv_pos(x[0]))([-1, 0])
