"""An oracle: the textbook double description method in integer arithmetic."""

import math
import operator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np


def dot(first, second):
    return sum(map(operator.mul, first, second))


def primitive(row):
    """The shortest integer vector along `row`, whose floats are taken exactly."""
    fractions = [Fraction(v.item() if isinstance(v, np.generic) else v) for v in row]
    common = math.lcm(*(f.denominator for f in fractions))
    return reduced([int(f * common) for f in fractions])


def reduced(integers):
    divisor = math.gcd(*integers) or 1
    return tuple(n // divisor for n in integers)


def cone(rows, equations, size):
    """Extreme rays and lines of ``{z | rows @ z >= 0, equations @ z == 0}``."""
    lines = [tuple(int(i == j) for j in range(size)) for i in range(size)]
    rays = {}  # each with the numbers of the rows that it lies on
    negated = [[-v for v in row] for row in equations]
    for number, row in enumerate(map(primitive, [*equations, *negated, *rows])):

        def meeting(above, other, row=row):
            s, t = dot(row, above), dot(row, other)
            return reduced([s * b - t * a for a, b in zip(above, other, strict=True)])

        if pivot := next((line for line in lines if dot(row, line)), None):
            lines.remove(pivot)
            pivot = pivot if dot(row, pivot) > 0 else tuple(-v for v in pivot)
            lines = [meeting(pivot, line) for line in lines]
            rays = {meeting(pivot, ray): on | {number} for ray, on in rays.items()}
            rays[pivot] = frozenset(range(number))
            continue
        side = {ray: dot(row, ray) for ray in rays}
        kept = {r: on if side[r] else on | {number} for r, on in rays.items() if side[r] >= 0}
        for above in (ray for ray in rays if side[ray] > 0):
            for below in (ray for ray in rays if side[ray] < 0):
                shared = rays[above] & rays[below]
                enough = len(shared) >= size - len(lines) - 2
                if enough and sum(shared <= on for on in rays.values()) == 2:
                    kept[meeting(above, below)] = shared | {number}
        rays = kept
    return list(rays), lines


@dataclass
class Exact:
    """Minimal generators, homogeneous: ``(t, t * point)`` with t > 0, or ``(0, direction)``."""

    dim: int
    generators: list
    lineality: list

    @classmethod
    def from_inequalities(cls, A, b, A_eq=(), b_eq=()):
        dim = np.shape(A)[1]
        rows = [[beta, *(-v for v in a)] for a, beta in zip(A, b, strict=True)]
        equations = [[beta, *(-v for v in a)] for a, beta in zip(A_eq, b_eq, strict=True)]
        rays, lines = cone([[1] + [0] * dim, *rows], equations, dim + 1)
        return cls(dim, rays, lines) if any(ray[0] for ray in rays) else cls(dim, [], [])

    @classmethod
    def from_points(cls, points, rays=(), lines=()):
        generators = [[1, *p] for p in points] + [[0, *r] for r in rays]
        return cls._minimal(np.shape(points)[1], generators, [[0, *line] for line in lines])

    @classmethod
    def _minimal(cls, dim, generators, lines):
        if not generators:
            return cls(dim, [], [])
        return cls(dim, *cone(*cone(generators, lines, dim + 1), dim + 1))

    def map(self, matrix):
        rows = [[Fraction(v) for v in row] for row in np.asarray(matrix).tolist()]
        images = (
            [[z[0], *(dot(row, z[1:]) for row in rows)] for z in part]
            for part in (self.generators, self.lineality)
        )
        return self._minimal(len(rows), *images)

    @property
    def vertices(self):
        return self._floats([[Fraction(v, z[0]) for v in z[1:]] for z in self.generators if z[0]])

    @property
    def rays(self):
        return self._directions([z for z in self.generators if not z[0]])

    @property
    def lines(self):
        return self._directions(self.lineality)

    def counts(self):
        """Of vertices, rays, lines, facets and equations."""
        if not self.generators:
            return 0, 0, 0, 1, 0
        normals, equations = cone(self.generators, self.lineality, self.dim + 1)
        points = [z for z in self.generators if z[0]]
        facets = sum(any(dot(normal, z) == 0 for z in points) for normal in normals)
        return len(points), len(self.rays), len(self.lines), facets, len(equations)

    def support(self, direction):
        weights = [0, *(Fraction(v) for v in np.asarray(direction).tolist())]
        if not self.generators:
            return -math.inf
        rising = any(dot(weights, z) > 0 for z in self.generators if not z[0])
        if rising or any(dot(weights, z) for z in self.lineality):
            return math.inf
        return float(max(dot(weights, z) / z[0] for z in self.generators if z[0]))

    def _directions(self, rows):
        return self._floats([[Fraction(v, max(map(abs, z))) for v in z[1:]] for z in rows])

    def _floats(self, rows):
        return np.array(rows, dtype=float).reshape(-1, self.dim)


def counts(polyhedron):
    parts = (polyhedron.vertices, polyhedron.rays, polyhedron.lines)
    return (*map(len, parts), len(polyhedron.inequalities[1]), len(polyhedron.equations[1]))


def assert_same_rows(found, wanted, tolerance=1e-9):
    """Each row is near one of the others; the tolerance may differ from column to column."""
    assert found.shape == wanted.shape
    if len(found):
        gaps = (np.abs(found[:, None, :] - wanted[None, :, :]) / tolerance).max(axis=2)
        assert max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) <= 1


def assert_agrees(polyhedron, exact, tolerance=1e-9):
    """The polyhedron has the oracle's generators, modulo lines, and facets that fit them."""
    assert counts(polyhedron) == exact.counts()
    if not exact.generators:
        return
    across = np.eye(exact.dim) - np.linalg.pinv(exact.lines) @ exact.lines
    assert np.allclose(polyhedron.lines @ across, 0, atol=1e-9)
    wanted = exact.vertices @ across
    size = np.maximum(np.abs(wanted).max(axis=0), 1e-3 * np.abs(wanted).max() or 1.0)
    size = size + len(exact.lines)
    room = tolerance * np.maximum(np.ptp(wanted, axis=0), 1e-4 * size) + 1e-14 * size
    assert_same_rows(polyhedron.vertices @ across, wanted, room)
    rays = [part @ across for part in (polyhedron.rays, exact.rays)]
    assert_same_rows(*(r / np.linalg.norm(r, axis=1, keepdims=True) for r in rays), 10 * tolerance)
    (A, b), (A_eq, b_eq) = polyhedron.inequalities, polyhedron.equations
    assert (np.abs((wanted @ A.T).max(axis=0) - b) <= np.abs(A) @ room).all()
    assert (np.abs(wanted @ A_eq.T - b_eq) <= np.abs(A_eq) @ room).all()
    assert (exact.rays @ A.T <= 10 * tolerance).all()
    assert np.allclose(np.vstack([exact.rays, exact.lines]) @ A_eq.T, 0, atol=10 * tolerance)
