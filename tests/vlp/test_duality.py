"""The dual image and dual solution, incidence and adjacency, against their definitions."""

import itertools

import numpy as np
import pytest

import benson
from benson.errors import InputError
from tests.polyhedra.exact import assert_same_rows, counts
from tests.vlp.plain import least, sign_of
from tests.vlp.random_problems import packing, random_case

KINDS = ("degenerate", "unbounded", "lines", "cone", "dual_cone", "one_objective", "far")


@pytest.fixture(scope="module", params=KINDS)
def solutions(request):
    return [
        benson.solve(random_case(request.param, seed).problem, ("dual", "primal")[seed // 2])
        for seed in range(4)
    ]


def test_the_dual_images_vertices_are_weights_with_their_optima(solutions):
    for solution in solutions:
        problem, sign = solution.problem, sign_of(solution.problem)
        c = problem.duality_vector / abs(problem.duality_vector[-1])
        weights, vertices = solution.dual_solution.w, solution.dual_image.vertices
        assert len(vertices) == len(solution.image.inequalities[1])
        assert np.allclose(weights @ c, 1)
        assert np.allclose(vertices[:, :-1], c[-1] * weights[:, :-1])
        assert np.allclose(vertices[:4, -1], [sign * least(problem, sign * w) for w in weights[:4]])


def test_the_dual_images_two_descriptions_agree(solutions):
    for dual in (s.dual_image for s in solutions if not s.dual_image.is_empty):
        rebuilt = benson.Polyhedron.from_inequalities(*dual.inequalities, *dual.equations)
        assert counts(rebuilt) == counts(dual)
        assert_same_rows(rebuilt.vertices, dual.vertices, 1e-6)
        assert np.array_equal(dual.incidence.toarray(), touching(dual))


def test_the_multipliers_are_feasible_and_leave_no_gap(solutions):
    for solution in solutions:
        problem, dual, region = solution.problem, solution.dual_solution, solution.problem.region
        assert np.allclose(dual.w @ problem.objectives, dual.u @ region.matrix + dual.v)
        both = np.hstack([dual.u, dual.v])
        lower, upper = np.r_[region.row_lower, region.lower], np.r_[region.row_upper, region.upper]
        signed = sign_of(problem) * both
        held = np.where(signed > 1e-9, lower, np.where(signed < -1e-9, upper, 0))
        values = (both * held).sum(axis=1) + dual.w @ problem.offset
        assert np.allclose(values, solution.dual_image.vertices[:, -1], atol=1e-6)


def touching(polyhedron):
    A, b = polyhedron.inequalities
    return abs(np.hstack([A @ polyhedron.vertices.T - b[:, None], A @ polyhedron.rays.T])) < 1e-7


def pairs_of_rank(on, others, rank):
    """The pairs of `on`'s rows whose common members of `others` have this rank."""
    return [
        [i, j]
        for i, j in itertools.combinations(range(len(on)), 2)
        if np.linalg.matrix_rank(np.vstack([others[on[i] & on[j]], 0 * others[:1]]), 1e-7) == rank
    ]


def test_incidence_and_adjacency_follow_from_ranks(solutions):
    for solution in (s for s in solutions if len(s.image.inequalities[1])):
        image, on = solution.image, touching(solution.image)
        assert np.array_equal(solution.incidence.toarray(), on)
        (A, _), finite = image.inequalities, len(image.vertices)
        size = image.ambient_dim - len(image.lines)
        edges = [pair for pair in pairs_of_rank(on.T, A, size - 1) if pair[0] < finite]
        found = sorted(map(sorted, solution.adjacency.tolist()))
        assert [pair for pair in found if pair[0] < finite] == edges
        points = np.vstack([image.vertices - image.vertices[0], image.rays])
        generators = np.c_[points, np.arange(len(points)) < finite]
        ridges = [
            [i, j]
            for i, j in pairs_of_rank(on, generators, size - 1)
            if (on[i] & on[j])[:finite].any()
        ]
        assert sorted(map(sorted, solution.facet_adjacency.tolist())) == ridges


def test_an_approximations_dual_image_lies_in_the_true_one():
    rough, exact = (benson.solve(packing(m=6, n=10), eps=eps).dual_image for eps in (0.1, 0))
    A, b = exact.inequalities
    assert len(rough.vertices) < len(exact.vertices)
    assert (rough.vertices @ A.T <= b + 1e-8).all()


def test_what_does_not_exist_is_refused():
    infeasible = benson.solve(benson.Problem(np.eye(2), [[1, 1]], [-1]))
    for name in ("dual_image", "dual_solution"):
        with pytest.raises(InputError, match="empty"):
            getattr(infeasible, name)
    with pytest.raises(InputError, match="integer"):
        _ = benson.solve(benson.Problem(np.eye(2), integrality=1)).dual_solution


@pytest.mark.parametrize("algorithm", ["primal", "dual"])
def test_a_duality_vector_that_ends_in_zero_serves_for_all_but_duality(algorithm):
    cone = {"cone": [[1, 1], [1, -1]], "duality_vector": [1, 0]}
    solution = benson.solve(benson.Problem(np.eye(2), [[-2, -1]], [-2], **cone), algorithm)
    assert_same_rows(solution.image.vertices, np.array([[0, 2], [1, 0]]))
    assert solution.verify()
    for name in ("dual_image", "dual_solution"):
        with pytest.raises(InputError, match="duality_vector"):
            getattr(solution, name)
