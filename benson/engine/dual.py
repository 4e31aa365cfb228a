"""The dual algorithm: test the facets of an inner approximation by weighted sums."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benson import _kernel
from benson.arrays import Floats, Indices
from benson.engine.approximation import Answer, Approximation
from benson.engine.description import Description
from benson.engine.extraction import describe_hull, unframe_points, without_dust
from benson.engine.frame import homogeneous
from benson.engine.rows import CompactRows
from benson.engine.setup import Probes, StandardForm
from benson.engine.task import Inner
from benson.lp.warm import Effort, Stop
from benson.lp.weighted import WeightedSums


class FacetOracle:
    """Finds a point or ray of the image that violates an inequality."""

    def __init__(self, form: StandardForm, sums: WeightedSums | None = None) -> None:
        self._sums = form.weighted_sums(sums)

    def test(self, generators: Floats, allowances: Floats, stop: Stop) -> Answer:
        gaps, witness, x = self._sums.test(generators, allowances, stop)
        if witness is None or x is None:
            return Answer(gaps, None, [], [])
        return Answer(gaps, witness, [witness], [x])

    def take_effort(self) -> Effort:
        return self._sums.take_effort()


class DualApproximation(Approximation):
    """The cone of inequalities that hold on the points and rays found so far.

    Its generators are the inner approximation's facets, and its lines are equations.
    """

    new_oracle = FacetOracle  # type: ignore[assignment]

    def seeds(self, probes: Probes) -> list[Answer]:
        rays = homogeneous(self.form.rays, 0.0)
        origin = np.zeros(self.form.task.matrix.shape[1])
        found = [
            *((ray, origin) for ray in rays),
            *zip(probes.witnesses, probes.preimages, strict=True),
        ]
        self.supports.extend(probes.inequalities)
        return [Answer(np.empty(0), point, [point], [x]) for point, x in found]

    def as_probes(self) -> Probes:
        return Probes(self.points.array, self.preimages.compact().toarray(), self.supports.array)

    def note(self, slots: Indices | None, generators: Floats, answer: Answer) -> None:
        gaps = answer.gaps
        if slots is not None:
            self.cone.record(slots, gaps, 0)
        moved = self.supports.reserve(len(gaps))
        moved[:] = generators[: len(gaps)]
        moved[:, -1] += gaps

    def apply(self, answer: Answer, hint: int, stop: Stop) -> bool:
        if not super().apply(answer, hint, stop):
            return False
        self.preimages.append(answer.preimages[0])
        return True

    def error_weights(self) -> Floats:
        direction, scale = self.form.task.direction, self.form.frame.scale
        if direction is not None:
            return np.append(direction / scale, 0.0)
        # If no gap exceeds δ times its facet's distance from an inner point p, the image lies in
        # the inner approximation blown up about p by 1 + δ, which moves nothing more than δ radii.
        cuts = self.cuts.array
        points = cuts[cuts[:, -1] > 0, :-1]
        first = points[: 8 * self.size].mean(axis=0)
        radius = np.linalg.norm((points - first) * scale, axis=1).max()
        return np.append(first, 1.0) / max(radius, 1e-9 * scale.max(initial=0.0), 1e-300)

    def inner(self, exact: bool) -> Callable[[], Inner]:
        preimages = self.preimages.compact().scaled(self.form.scaled.column_scale)
        return partial(_describe, self.cone, self.cuts.array, preimages, self.form)

    def outer(self) -> Floats:
        supports = self.supports.array
        return supports[np.isfinite(supports[:, -1])]

    def __init__(self, *args: object) -> None:
        super().__init__(*args)  # type: ignore[arg-type]
        self.points = self.cuts


def _describe(
    cone: _kernel.Cone, cuts: Floats, preimages: CompactRows, form: StandardForm
) -> Inner:
    frame = form.shifted_frame
    points = unframe_points(without_dust(cuts), frame)
    return with_preimages(describe_hull(cone, points, frame), points, preimages)


def with_preimages(
    described: tuple[Description, Indices, Indices], points: Floats, preimages: CompactRows
) -> Inner:
    """Pick the preimages of the vertices and rays, and scale the latter as their rays were."""
    description, vertex_rows, ray_rows = described
    lengths = abs(points[ray_rows, :-1]).max(axis=1, initial=0.0)
    ray_x = CompactRows.of(preimages.take(ray_rows).toarray() / lengths[:, None])
    return description, preimages.take(vertex_rows), ray_x
