"""Weighted sums of the objectives: the LPs of the dual algorithm."""

import math

import numpy as np
from scipy import sparse

from benson.arrays import Floats, Mask
from benson.errors import NumericalError
from benson.lp.highs import LinearProgram
from benson.lp.region import Region
from benson.lp.warm import Stop, WarmModel, settled
from benson.status import Status

Finding = tuple[Floats, Floats | None, Floats | None]


class WeightedSums(WarmModel):
    """Tests inequalities ``w @ y + β >= 0`` on the set of all ``y = objectives @ x - centre``.

    Among the optima of a weighted sum, the kernel returns one that minimises ``tie_break @ y``:
    a vertex of the set rather than some point of a face.
    """

    def __init__(self, region: Region, objectives: Floats, integrality: Mask | None = None) -> None:
        super().__init__(region, objectives, integrality)
        self.centre = np.zeros(len(objectives))
        self.tie_break = np.ones(len(objectives))

    def is_feasible(self, weights: Floats, stop: Stop) -> bool:
        """Find a first basis, optimal for `weights` if there is such a one."""
        region = self.region
        for lower, upper in ((region.lower, region.upper), (region.row_lower, region.row_upper)):
            if ((lower > upper) | (lower == np.inf) | (upper == -np.inf)).any():
                return False
        if self.simplex is not None and region.matrix.shape[0] == 0:
            return self.simplex.load(np.empty(0, np.int32), np.zeros(len(region.lower)))
        result = self.ask_highs(_unit(weights @ self.objectives), stop)
        if result.status is Status.UNBOUNDED:
            result = self.ask_highs(np.zeros(len(region.lower)), stop)
        self.adopt_basis(result, stop)
        return result.status is Status.OPTIMAL

    def test(self, inequalities: Floats, allowances: Floats, stop: Stop) -> Finding:
        """Solve an LP for one inequality after another, until one fails beyond its allowance.

        Returns by how much each of those fails; and for one that failed too much, a point
        ``(y, 1)`` or ray ``(y, 0)`` that shows it, with its preimage.
        """
        if self.simplex is not None:
            bookmarks = self.bookmarks
            if bookmarks is not None:
                inequalities, allowances = inequalities[:1], allowances[:1]
                bookmarks.go_near(inequalities[0, :-1], self.simplex, stop)
            finding = self.simplex.test_inequalities(
                inequalities, allowances, self.centre, self.tie_break, stop
            )
            self.count(len(finding[0]))
            if len(finding[0]):
                if bookmarks is not None:
                    bookmarks.add(inequalities[0, :-1], self.simplex)
                return finding
        self.effort.lps += 1
        return self._test_by_highs(inequalities[0], allowances[0], stop)

    def extreme(self, weights: Floats, stop: Stop) -> tuple[Floats, Floats]:
        """A point that minimises ``weights @ y`` or a ray along which it falls, and its preimage."""
        _, witness, x = self.test(np.append(weights, 0.0)[None], np.array([-np.inf]), stop)
        assert witness is not None and x is not None
        return witness, x

    def _test_by_highs(self, inequality: Floats, allowance: float, stop: Stop) -> Finding:
        weights = inequality[:-1]
        cost = weights @ self.objectives
        # Where the objectives cancel, what is left is rounding, which HiGHS would chase.
        cost[abs(cost) < 1e-13 * abs(self.objectives).max(axis=0)] = 0
        result = self.ask_highs(_unit(cost), stop)
        if result.status is Status.INFEASIBLE:
            raise NumericalError("the constraints are feasible only within HiGHS's tolerance")
        if result.status is Status.UNBOUNDED:
            x = self._ray(_unit(cost), stop)
            return np.array([math.inf]), np.append(self.objectives @ x, 0.0), x
        if self.adopt_basis(result, stop):
            assert self.simplex is not None
            finding = self.simplex.test_inequalities(
                inequality[None], np.array([allowance]), self.centre, self.tie_break, stop
            )
            if len(finding[0]):
                return finding
        x = result.x
        if self.integrality is not None:
            x = np.where(self.integrality, np.rint(x), x)
        point = np.append(self.objectives @ x - self.centre, 1.0)
        gaps = np.array([-inequality @ point])
        return (gaps, point, x) if gaps[0] > allowance else (gaps, None, None)

    def _ray(self, cost: Floats, stop: Stop) -> Floats:
        """An extreme ray along which `cost` falls. HiGHS does not always have one to give."""
        program = LinearProgram(self.region.recession_cone())
        program.add_rows(sparse.csr_array(cost[None]), -1.0, math.inf)
        result = settled(program.minimize(cost, stop=stop))
        if not result.value < -0.5:
            raise NumericalError("a weighted sum seems unbounded, but along no ray")
        return result.x


def _unit(cost: Floats) -> Floats:
    """`cost` with its largest entry at least 1, as HiGHS's tolerances are absolute."""
    largest = abs(cost).max(initial=0.0)
    return cost / largest if 0 < largest < 1 else cost
