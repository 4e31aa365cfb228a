"""Values of g and h on a polytope, and what can be done with them short of subdividing it."""

import functools
import math
import time
from collections.abc import Iterator

import numpy as np

from benson import Status
from benson.toolkit import Floats
from dcpoly.functions.convex import Cuts
from dcpoly.functions.domains import inner_points
from dcpoly.methods.budget import Budget
from dcpoly.methods.polytope import Polytope
from dcpoly.methods.program import Program
from dcpoly.methods.tangents import HUGE, audit, usable_tangents
from dcpoly.methods.tracker import Stop, Tracker

ROUNDING = 1e-15
"""The relative error allowed for in a function's value."""


class Sampler:
    """Evaluates a program at points known to lie in its domain, within a budget."""

    def __init__(self, program: Program, tracker: Tracker, max_evaluations: float | None) -> None:
        self.program, self.tracker = program, tracker
        self.budget = Budget(tracker, max_evaluations)
        program.require(tracker.method, bounded=True, unconstrained=True)
        self.polytope = Polytope(program.domain, *program.box)
        self._block = 4

    def g(self, points: Floats) -> Floats:
        self.budget.spend(len(points))
        return np.concatenate([[], *map(self.program.g._values, self._blocks(points))])

    def h(self, points: Floats) -> Floats:
        return np.concatenate([[], *map(self.program.h._values, self._blocks(points))])

    def tangents(self, points: Floats, floors: Floats) -> Cuts:
        """g's values and cuts at one point or more. Where g is too steep, cuts above `floors`."""
        self.budget.spend(len(points))
        parts = [
            usable_tangents(self.program.g, block[:, :-1], block[:, -1], self.polytope.centre)
            for block in self._blocks(np.column_stack([points, floors]))
        ]
        values, slopes, intercepts = map(np.concatenate, zip(*parts, strict=True))
        return Cuts(np.where(values < HUGE, values, np.inf), slopes, intercepts)

    def begin(self, *, tangents: bool) -> float:
        """Evaluate the centre, and test the convexity of callables from there to the boundary."""
        program, polytope = self.program, self.polytope
        value = float(self.objective(polytope.centre[None])[0])
        if not polytope.dim:
            self.tracker.prove(value)
        elif self.budget.left > 100:
            inner = functools.cache(lambda: inner_points(program.domain, program.box))
            audit(program, self.tracker, inner, tangents=tangents)
        return value

    def offer(self, points: Floats, g: Floats, h: Floats) -> Floats:
        """``g - h`` at these points, of which the best may become the incumbent."""
        values = g - np.where(g < np.inf, h, 0.0)
        self.tracker.offer(points, values)
        if self.tracker.fun == -np.inf:
            x = points[values.argmin()].tolist()
            raise Stop(Status.UNBOUNDED, f"h is inf at the feasible point {x}")
        return values

    def objective(self, points: Floats) -> Floats:
        """``g - h`` at each row, offered to the tracker."""
        return self.offer(points, self.g(points), self.h(points))

    def _blocks(self, points: Floats) -> Iterator[Floats]:
        """`points`, so few at a time that a slow function cannot overrun the time limit by much."""
        done = 0
        while done < len(points):
            if self.tracker.x is not None:
                self.tracker.check_time()
            before, block = time.monotonic(), points[done : done + self._block]
            yield block
            done += len(block)
            pace = len(block) / max(time.monotonic() - before, 1e-6)
            if len(block) == self._block or pace < 20 * len(block):
                self._block = int(min(max(pace / 20, 1), 4 * self._block, 1 << 16))


def search_lines(sampler: Sampler, x: Floats, value: float, sweeps: int = 10) -> None:
    """Descend from x by values alone, scanning whole chords so as to leave shallow minima."""
    polytope, tracker = sampler.polytope, sampler.tracker
    tolerance = max(0.05 * tracker.eps / polytope.dim, 1e-13 * abs(value))
    for _ in range(sweeps):
        origin, before = x, value
        for direction in _directions(polytope, x):
            x, value = _search_chord(sampler, x, value, direction, tolerance)
        if not before - value > polytope.dim * tolerance:
            return
        # Successive sweeps zigzag along a valley; their net step points down it.
        x, value = _search_chord(sampler, x, value, x - origin, tolerance)


def _directions(polytope: Polytope, x: Floats) -> Floats:
    """The axes and, at a slanted wall, the edges of the cone of feasible directions."""
    normals, offsets = polytope.walls
    near = normals[offsets - normals @ x < 1e-7] @ polytope.basis.T
    if polytope.is_box or not len(near):
        return polytope.basis
    along = np.linalg.svd(near)[2][np.linalg.matrix_rank(near) :]
    return np.vstack([np.eye(polytope.dim), along, np.linalg.pinv(near).T]) @ polytope.basis


def _search_chord(
    sampler: Sampler, x: Floats, value: float, direction: Floats, tolerance: float
) -> tuple[Floats, float]:
    low, high = sampler.polytope.chord(x, direction)
    if not high > low:
        return x, value
    trials, spacing, best = np.linspace(low, high, 9), (high - low) / 8, 0.0
    for _ in range(45):
        values = sampler.objective(sampler.polytope.clip(x + trials[:, None] * direction))
        if values.min() < value:
            best, value = trials[values.argmin()], float(values.min())
        if value == math.inf or values.max() - value <= tolerance:
            break
        spacing /= 2
        trials = np.array([t for t in (best - spacing, best + spacing) if low <= t <= high])
    return sampler.polytope.clip(x + best * direction), value


def bound_from_vertices(sampler: Sampler) -> None:
    """Prove a bound for the whole polytope, if the budget reaches to h at all its vertices.

    A subgradient of g at the centre lies between the difference quotients behind and ahead along
    each axis. That gives a concave minorant of g, and so of ``g - h``: it is least at a vertex.
    """
    polytope, tracker = sampler.polytope, sampler.tracker
    if polytope.vertex_count + 2 * polytope.dim + 1 > sampler.budget.left:
        return
    chords = np.array([polytope.chord(polytope.centre, axis) for axis in polytope.basis])
    steps = np.abs(chords).min(axis=1) / 64
    moves = steps[:, None] * polytope.basis
    values = sampler.g(polytope.centre + np.vstack([np.zeros_like(moves[0]), moves, -moves]))
    if not np.isfinite(values).all():
        return
    ahead, behind = (values[1:] - values[0] + 2 * ROUNDING * np.abs(values).max()).reshape(2, -1)
    bound = math.inf
    for vertices in polytope.vertex_blocks():
        sampler.budget.spend(len(vertices))
        local = polytope.to_local(vertices) / steps
        g_below = values[0] + np.minimum(local * ahead, -local * behind).sum(axis=1)
        h = sampler.h(vertices)
        bound = min(bound, float((g_below - h - ROUNDING * (abs(g_below) + abs(h))).min()))
    tracker.prove(bound)


def search_without_subdividing(sampler: Sampler, advice: str = "") -> None:
    """All that is left to do on a polytope with too many simplices: multistart, and one bound."""
    polytope, tracker = sampler.polytope, sampler.tracker
    random = np.random.default_rng(0)
    for _ in range(8):
        x = polytope.from_local(random.uniform(*polytope.local_box()))
        search_lines(sampler, x, float(sampler.objective(x[None])[0]))
        tracker.step()
    bound_from_vertices(sampler)
    raise Stop(Status.UNCERTIFIED, f"the domain has too many simplices to triangulate{advice}")
