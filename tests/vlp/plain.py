"""Oracles that are one plain LP each, by SciPy."""

import numpy as np
from scipy.optimize import linprog


def sign_of(problem):
    return 1 if problem.sense == "min" else -1


def _inequalities(problem):
    region = problem.region
    rows = np.vstack([region.matrix.toarray(), np.eye(len(region.lower))])
    b = np.concatenate([region.row_upper, region.upper, -region.row_lower, -region.lower])
    return np.vstack([rows, -rows])[np.isfinite(b)], b[np.isfinite(b)]


def least(problem, weights):
    """The infimum of ``weights @ y`` over the outcomes of a feasible problem."""
    A, b = _inequalities(problem)
    result = linprog(np.asarray(weights) @ problem.objectives.toarray(), A, b, bounds=(None, None))
    return result.fun + np.dot(weights, problem.offset) if result.success else -np.inf


def distance_along(problem, y):
    """How many duality vectors y must be made worse by, to lie in the image."""
    (A, b), dual = _inequalities(problem), sign_of(problem) * problem.dual_cone
    steps = problem.dual_cone @ problem.duality_vector
    rows = np.block([[A, np.zeros((len(A), 1))], [dual @ problem.objectives, -steps[:, None]]])
    sides = np.concatenate([b, dual @ (y - problem.offset)])
    return linprog(np.eye(rows.shape[1])[-1], rows, sides, bounds=(None, None)).fun


def distance_to_hull(problem, image, y):
    """The same, to lie in the hull of this polyhedron's vertices and rays."""
    direction = sign_of(problem) * problem.duality_vector
    columns = np.vstack([image.vertices, image.rays, image.lines, -image.lines, -direction]).T
    weights = np.arange(columns.shape[1]) < len(image.vertices)
    cost = np.eye(columns.shape[1])[-1]
    return linprog(cost, A_eq=np.vstack([columns, weights]), b_eq=np.append(y, 1)).fun


def is_feasible(problem, x, rays=False):
    A, b = _inequalities(problem)
    room = 1e-8 * (abs(x) @ abs(A).T + abs(A).max(axis=1) * abs(x).max(initial=1.0))
    return bool((x @ A.T <= b * (not rays) + room).all())
