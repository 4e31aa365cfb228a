"""The dual method's convex programs: ``min g(x) − y·x`` on a polytope, for many y at once.

Each is a linear program in ``(x, r)`` with a row for every affine piece of g. There are far too
many to list, but the sum's closed form gives the most violated one. So a dual simplex method in
``dim + 1`` variables, which keeps the pieces it has met, does the work of an LP with a variable
for each site.
"""

import numpy as np

from benson.toolkit import Floats, Indices
from dcpoly.location.sums import GaugeSum, homogeneous

_VIOLATION = 2e-14
_SMALLEST_PIVOT = 1e-9
_MOST_PIVOTS = 500
_FIRST_PIECES = 256


class TiltedMinima:
    """For a polyhedral sum on ``{A x <= b}`` within a finite box, with all numbers near 1."""

    def __init__(self, total: GaugeSum, A: Floats, b: Floats, lower: Floats, upper: Floats) -> None:
        self._total, self._dim = total, total.dim
        walls = np.vstack([-np.eye(total.dim), np.eye(total.dim), A])
        self._rows, self._sides = homogeneous(walls, 0), np.r_[-lower, upper, b]
        self._first_piece = len(self._sides)
        # Pieces cost far less in one batch than a round at a time.
        spread = np.random.default_rng(0).uniform(lower, upper, (_FIRST_PIECES, total.dim))
        self._learn(total.tangents(homogeneous(spread)))

    def __call__(self, slopes: Floats) -> Floats | None:
        """A minimiser for each row y, or None if rounding or cycling leaves a doubt."""
        costs = homogeneous(-slopes)
        # Over one piece, the corner of the box that y favours is optimal: a dual feasible start.
        nearness = self._nearness(slopes)
        piece = self._first_piece + nearness[:, self._first_piece :].argmax(axis=1)
        corner = np.arange(self._dim) + self._dim * (slopes > self._rows[piece, :-1])
        bases = np.column_stack([corner, piece])
        try:
            for _ in range(_MOST_PIVOTS):
                matrices = self._rows[bases]
                z = np.linalg.solve(matrices, self._sides[bases][:, :, None])[:, :, 0]
                excess = z @ self._rows.T - self._sides - _allowance(z)[:, None]
                moving = excess.max(axis=1) > 0
                if moving.any():
                    entering = (excess * nearness)[moving].argmax(axis=1)
                    bases[moving] = self._pivot(bases[moving], entering, costs[moving])
                elif self._cut_off(z):
                    nearness = self._nearness(slopes)
                else:
                    duals = np.linalg.solve(matrices.transpose(0, 2, 1), -costs[:, :, None])
                    return z[:, :-1] if duals.min() >= -1e-11 else None
        except np.linalg.LinAlgError:
            pass
        return None

    def _nearness(self, slopes: Floats) -> Floats:
        """Weights for choosing the entering row: pieces that slope like y are likeliest to stay."""
        squares = np.full((len(slopes), len(self._rows)), 1e-12)
        for axis in range(self._dim):
            apart = slopes[:, axis, None] - self._rows[self._first_piece :, axis]
            squares[:, self._first_piece :] += apart * apart
        return 1 / (squares * squares)

    def _pivot(self, bases: Indices, entering: Indices, costs: Floats) -> Indices:
        """Exchange a row of each basis for the entering one, so that no dual goes below 0."""
        columns = np.stack([-costs, self._rows[entering]], axis=2)
        duals, steps = np.linalg.solve(self._rows[bases].transpose(0, 2, 1), columns).T
        usable = steps > _SMALLEST_PIVOT
        if not usable.any(axis=0).all():
            raise np.linalg.LinAlgError
        # The small addition settles ties for the largest pivot.
        ratios = np.where(usable, np.maximum(duals, 0) + 1e-15, np.inf) / np.where(usable, steps, 1)
        bases[np.arange(len(bases)), ratios.argmin(axis=0)] = entering
        return bases

    def _cut_off(self, z: Floats) -> bool:
        """Learn the piece above each point (x, r) that lies below g; whether any did."""
        rows = homogeneous(z[:, :-1])
        tangents = self._total.tangents(rows)
        below = np.einsum("ij,ij->i", tangents, rows) - z[:, -1] > 2 * _allowance(z)
        if below.any():
            self._learn(tangents[below])
        return bool(below.any())

    def _learn(self, tangents: Floats) -> None:
        self._rows = np.vstack([self._rows, homogeneous(tangents[:, :-1], -1)])
        self._sides = np.concatenate([self._sides, -tangents[:, -1]])


def _allowance(z: Floats) -> Floats:
    """How far rounding may put each point beyond a row."""
    return _VIOLATION * np.maximum(np.abs(z).max(axis=1), 1)
