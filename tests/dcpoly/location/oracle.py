"""Brute force over the vertices of the arrangement, sharing no code with dcpoly.location."""

import itertools
from dataclasses import dataclass

import numpy as np

from benson import Polyhedron
from dcpoly.location import Sites


def normals_of(gauge, dim):
    """Rows N with gauge(z) = max(N @ z); anything but a name is such rows already."""
    if not isinstance(gauge, str):
        return gauge
    if gauge == "l1":
        return np.array(list(itertools.product((-1.0, 1.0), repeat=dim)))
    return np.vstack([np.eye(dim), -np.eye(dim)])


def random_normals(rng, dim):
    """An asymmetric gauge with small integer data, so that its kinks often coincide."""
    extra = rng.integers(-2, 3, (rng.integers(0, 3), dim))
    rows = np.vstack([np.diag(rng.integers(1, 4, dim)), -rng.integers(1, 3, dim), extra])
    return rows[rows.any(axis=1)] / 2


@dataclass
class Instance:
    """Sites with signed weights, and a gauge each: a name or normals."""

    points: np.ndarray
    weights: np.ndarray
    gauges: list

    @classmethod
    def random(cls, seed, dim=2, count=None, names=("l1", "linf", "ball")):
        """By turns generic, on a grid with duplicates, collinear, and with tied weights."""
        rng = np.random.default_rng(seed)
        count = count or int(rng.integers(2, 9))
        points, weights = rng.uniform(0, 10, (count, dim)), rng.uniform(0.5, 3, count)
        if seed % 4:
            points, weights = rng.integers(0, 6, (count, dim)) * 2.0, np.ceil(weights)
            points[-1] = points[0]
        if seed % 4 == 2:
            points = 5 + np.outer(rng.integers(-2, 3, count), rng.integers(-2, 3, dim))
        weights = np.ones(count) if seed % 4 == 3 else weights
        weights[(count + 1) // 2 :] *= -1
        choices = names if seed % 3 else [rng.choice(names)]
        picks = [str(rng.choice(choices)) for _ in range(count)]
        gauges = [random_normals(rng, dim) if pick == "ball" else pick for pick in picks]
        return cls(points.astype(float), weights, gauges)

    @property
    def dim(self):
        return self.points.shape[1]

    def sites(self):
        """The attracting and the repelling Sites."""
        gauges = [
            g if isinstance(g, str) else Polyhedron.from_inequalities(g, np.ones(len(g)))
            for g in self.gauges
        ]
        return tuple(
            Sites(self.points[side], abs(self.weights[side]), [gauges[k] for k in side])
            for side in (np.flatnonzero(self.weights > 0), np.flatnonzero(self.weights < 0))
        )

    def __call__(self, x):
        x, total = np.atleast_2d(x), 0.0
        for point, weight, gauge in zip(self.points, self.weights, self.gauges, strict=True):
            if isinstance(gauge, str) and gauge == "l2":
                total = total + weight * np.sqrt(((x - point) ** 2).sum(axis=1))
            else:
                total = total + weight * ((x - point) @ normals_of(gauge, self.dim).T).max(axis=1)
        return total

    def minimum(self, A, b, feasible=None):
        """The least value on a bounded region whose boundary lies in the planes A x = b.

        The objective is concave wherever no attracting gauge has a kink. Without `feasible`,
        the region is A x <= b.
        """
        planes = [np.column_stack([A, b])]
        for point, weight, gauge in zip(self.points, self.weights, self.gauges, strict=True):
            if weight > 0:
                pairs = itertools.combinations(normals_of(gauge, self.dim), 2)
                kinks = np.array([first - second for first, second in pairs])
                planes.append(np.column_stack([kinks, kinks @ point]))
        planes = np.vstack(planes)
        planes = planes[planes[:, :-1].any(axis=1)]
        leading = planes[np.arange(len(planes)), np.abs(planes[:, :-1]).argmax(axis=1)]
        planes = np.unique(planes / leading[:, None], axis=0)
        systems = planes[np.array(list(itertools.combinations(range(len(planes)), self.dim)))]
        systems = systems[np.abs(np.linalg.det(systems[:, :, :-1])) > 1e-9]
        x = np.linalg.solve(systems[:, :, :-1], systems[:, :, -1:])[:, :, 0]
        inside = feasible(x) if feasible else (x @ np.transpose(A) <= np.add(b, 1e-9)).all(axis=1)
        return self(x[inside]).min(initial=np.inf)

    def minimum_in_polygon(self, polygon):
        import shapely

        rings = shapely.get_rings(shapely.get_parts(polygon))
        paths = [np.array(ring.coords) for ring in rings]
        start, end = np.vstack([p[:-1] for p in paths]), np.vstack([p[1:] for p in paths])
        A = (end - start) @ [[0, 1], [-1, 0]]
        b = (A * start).sum(axis=1)
        return self.minimum(A, b, lambda x: shapely.dwithin(polygon, shapely.points(x), 1e-9))

    def minimum_unbounded(self, A=None, b=None):
        """On A x <= b: -inf if a larger box, far beyond all vertices, gives a lower value."""
        A, b = (np.empty((0, self.dim)), []) if A is None else (A, b)
        sides = np.vstack([A, normals_of("linf", self.dim)])
        near, far = (self.minimum(sides, np.r_[b, [r] * 2 * self.dim]) for r in (1e4, 1e5))
        return near if far > near - 1e-6 else -np.inf


def box_planes(lower, upper):
    return normals_of("linf", len(lower)), np.r_[upper, np.negative(lower)].astype(float)


def random_polygon(seed):
    """A star with a hole, and an island beside it."""
    import shapely

    rng = np.random.default_rng(seed)
    angles = (np.arange(9) + rng.uniform(0, 0.8, 9)) * 2 * np.pi / 9
    corners = 5 + rng.uniform(3, 7, (9, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    star = shapely.Polygon(corners.round() if seed % 2 else corners).buffer(0)
    return star.difference(shapely.box(4, 4, 6, 6)).union(shapely.box(13, 0, 14, 2))
