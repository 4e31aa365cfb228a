"""The corpus's .mop files against all their integer points."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

import benson


def assignment_outcomes(problem):
    size = math.isqrt(problem.objectives.shape[1])
    points = np.array([np.eye(size)[list(p)].ravel() for p in itertools.permutations(range(size))])
    assert (points @ problem.region.matrix.T == problem.region.row_upper).all()
    return points @ problem.objectives.T


def knapsack_outcomes(problem):
    """Dynamic programming over the weight, with the undominated outcomes for each."""
    fronts = {0: np.zeros((1, 2))}
    items = zip(problem.region.matrix.toarray()[0], problem.objectives.toarray().T, strict=True)
    for weight, outcome in items:
        for load, front in list(fronts.items()):
            if load + weight <= problem.region.row_upper[0]:
                merged = np.vstack([fronts.get(load + weight, front + outcome), front + outcome])
                merged = merged[np.lexsort(merged.T[::-1])]
                best_before = np.minimum.accumulate(np.append(np.inf, merged[:-1, 1]))
                fronts[load + weight] = merged[merged[:, 1] < best_before]
    return np.vstack(list(fronts.values()))


def extreme_supported(outcomes):
    front = []
    for y in np.unique(outcomes, axis=0):
        if not any((other <= y).all() for other in front):
            front.append(y)
    extreme = []
    for k, y in enumerate(front):
        others = np.delete(front, k, axis=0)
        ones = np.ones((1, len(others)))
        if linprog(ones[0], others.T, y, ones, [1]).status == 2:
            extreme.append(y.tolist())
    return extreme


@pytest.mark.parametrize(
    ("name", "outcomes"),
    [
        ("AP_p-3_n-5", assignment_outcomes),
        ("tenfelde_podehl", assignment_outcomes),
        ("mobp_2_30_1_knapsack", knapsack_outcomes),
    ],
)
def test_the_vertices_are_the_extreme_supported_points(corpus, name, outcomes):
    problem = benson.read_problem(corpus / "mop" / f"{name}.mop")
    solution = benson.solve(problem)
    assert solution.status == "optimal"
    assert sorted(solution.image.vertices.round(6).tolist()) == extreme_supported(outcomes(problem))
    assert np.allclose(solution.x, solution.x.round())
