import pickle

import numpy as np
import pytest

import dcpoly
from benson import InputError, Polyhedron
from dcpoly import problems, underestimate
from tests.dcpoly.oracles import Plain

CORNERS = np.array([[-1.0, -1], [2, 0], [0, 1.5]])
TRIANGLE = Polyhedron.from_points(CORNERS)


def exponential(seen=None):
    def value(x):
        if seen is not None:
            seen.append(tuple(x.round(10)))
        return np.exp(x).sum()

    return dcpoly.ConvexFunction(value, np.exp, dim=2)


@pytest.mark.parametrize("strategy", ["all", "farthest"])
def test_the_error_is_the_true_maximum_on_a_triangle(strategy):
    g = exponential()
    f = underestimate(g, TRIANGLE, 0.1, strategy)
    vertices = Plain(f.slopes, f.intercepts, *TRIANGLE.inequalities).vertices()
    assert f.status == "approximate" and f.error <= 0.1
    assert f.error == pytest.approx((g(vertices[:, :2]) - vertices[:, 2]).max())
    distances = np.abs(vertices[:, None] - f.vertices).max(axis=2)
    assert distances.min(axis=0).max() < 1e-8 and distances.min(axis=1).max() < 1e-8
    x = np.random.default_rng(0).dirichlet(np.ones(3), 500) @ CORNERS
    assert (g(x) - f(x)).min() >= -1e-12 and (g(x) - f(x)).max() <= f.error


@pytest.mark.parametrize("strategy", ["all", "farthest"])
def test_refining_goes_on_without_evaluating_a_vertex_twice(strategy):
    seen = []
    rough = underestimate(exponential(seen), TRIANGLE, 0.1, strategy)
    before = rough.vertices.copy(), rough.error
    fine = rough.refine(0.005)
    assert fine.error <= 0.005 and fine.nfev == len(seen) == len(set(seen))
    assert (fine.slopes[: len(rough.slopes)] == rough.slopes).all()
    assert (rough._graph()[1] == before[0][:, 2]).all() and rough.error == before[1]


def test_a_polyhedral_function_is_recovered_exactly():
    g, x = problems.ferrer(10, n=3).g, np.random.default_rng(0).uniform(-10, 10, (100, 3))
    f = underestimate(g, [(-10, 10)] * 3, 0)
    assert f.status == "approximate" and len(f.slopes) <= 30
    np.testing.assert_allclose(f(x), g(x))


@pytest.mark.parametrize(
    "problem", [problems.ferrer(k) for k in (2, 3, 7, 8)], ids=lambda p: p.name
)
def test_both_routes_of_theorem_3_2(problem):
    g, h, box, eps = problem.g, problem.h, problem.domain, 0.1 if problem.dim == 1 else 0.5
    below = dcpoly.minimize(underestimate(g, box, eps), h, box, "primal")
    above = dcpoly.minimize(g, underestimate(h, box, eps), box, "dual", eps=1e-3)
    assert below.status == above.status == "optimal"
    assert -1e-7 <= problem.optimum - below.fun <= eps
    assert -1e-7 <= above.fun - problem.optimum <= eps + 1e-3
    assert max(problem(below.x), problem(above.x)) <= problem.optimum + eps + 1e-3


def test_the_calculus_and_pickle_accept_it():
    f = underestimate(dcpoly.quadratic(np.eye(2)), [(-1, 1)] * 2, 0.01)
    assert 0.25 <= f.conjugate()([1, 0]) + 1e-12 <= 0.26 + 1e-9
    assert (2 * f + dcpoly.norm(2, 1))([0.5, 0]) == pytest.approx(2 * f([0.5, 0]) + 0.5)
    assert pickle.loads(pickle.dumps(f)).refine(0.005).error <= 0.005
    smaller = dcpoly.minimize(f, dcpoly.quadratic(3 * np.eye(2)), [(0, 0.5)] * 2, "primal")
    assert smaller.x.tolist() == [0.5, 0.5]


def test_a_time_limit_leaves_a_proved_error():
    f = underestimate(dcpoly.quadratic([[1]]), [(-1, 1)], 1e-9, time_limit=0)
    assert (f.status, f.error) == ("time_limit", 1)


@pytest.mark.parametrize(
    ("g", "domain", "eps", "message"),
    [
        (exponential(), [(0, None)] * 2, 1, "unbounded"),
        (exponential(), [(1, 0)] * 2, 1, "empty"),
        (exponential(), TRIANGLE, 0, "eps must be positive"),
        (dcpoly.ConvexFunction(sum, dim=2), TRIANGLE, 1, "subgradient"),
        (dcpoly.ConvexFunction(np.sin, np.cos, dim=1), [(0, 3)], 1, "not convex"),
    ],
)
def test_bad_input_is_named(g, domain, eps, message):
    with pytest.raises(InputError, match=message):
        underestimate(g, domain, eps)
