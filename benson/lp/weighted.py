"""Weighted sums of the objectives: the LPs of the dual algorithm."""

import math

import numpy as np
from scipy import sparse

from benson.arrays import Floats, Mask
from benson.errors import NumericalError
from benson.lp.answer import Answer
from benson.lp.highs import LinearProgram
from benson.lp.region import Region
from benson.lp.warm import Stop, WarmModel, settled
from benson.status import Status


class WeightedSums(WarmModel):
    """Tests inequalities ``w @ y + β >= 0`` on the set of all ``y = objectives @ x - centre``.

    Among the optima of a weighted sum, the kernel returns one that minimises ``tie_break @ y``:
    a vertex of the set rather than some point of a face.
    """

    def __init__(self, region: Region, objectives: Floats, integrality: Mask | None = None) -> None:
        super().__init__(region, objectives, integrality)
        self.centre = np.zeros(len(objectives))
        self.tie_break = np.ones(len(objectives))

    def is_feasible(self, stop: Stop) -> bool:
        """Find a first basis."""
        region = self.region
        for lower, upper in ((region.lower, region.upper), (region.row_lower, region.row_upper)):
            if ((lower > upper) | (lower == np.inf) | (upper == -np.inf)).any():
                return False
        if self.simplex is not None and region.matrix.shape[0] == 0:
            return self.simplex.load(np.empty(0, np.int32), np.zeros(len(region.lower)))
        result = self.ask_highs(np.zeros(len(region.lower)), stop)
        self.adopt_basis(result, stop)
        return result.status is Status.OPTIMAL

    def test(self, inequalities: Floats, allowances: Floats, stop: Stop) -> Answer:
        """Solve an LP for some of these inequalities, at least one.

        If LPs are heavy, it is only the first, and so it is if HiGHS has to take over.
        """
        if self.simplex is not None and self.bookmarks is None:
            if found := self._test_by_kernel(inequalities, allowances, stop):
                return found
        elif self.simplex is not None:
            self.go_near(inequalities[0, :-1], stop)
            if found := self._test_by_kernel(inequalities[:1], allowances[:1], stop):
                self.remember(inequalities[0, :-1])
                return found
        return self._test_by_highs(inequalities[0], allowances[0], stop)

    def extreme(self, weights: Floats, stop: Stop) -> tuple[Floats, Floats]:
        """A point that minimises ``weights @ y``, or a ray where it falls; and its preimage."""
        found = self.test(np.append(weights, 0.0)[None], np.array([-np.inf]), stop)
        return found.cuts[0], found.preimages[0]

    def _test_by_kernel(self, rows: Floats, allowances: Floats, stop: Stop) -> Answer | None:
        assert self.simplex is not None
        # Going on after a failure saves calls, but doubles the pivots: it pays if they are cheap.
        past_failures = self.cells < 25_000
        found = self.simplex.test_inequalities(
            rows, allowances, self.centre, self.tie_break, past_failures, stop
        )
        self.count()
        return None if found is None else Answer._make(found)

    def _test_by_highs(self, inequality: Floats, allowance: float, stop: Stop) -> Answer:
        weights = inequality[:-1]
        cost = weights @ self.objectives
        # Where the objectives cancel, what is left is rounding, which HiGHS would chase.
        cost[abs(cost) < 1e-13 * abs(self.objectives).max(axis=0)] = 0
        result = self.ask_highs(_unit(cost), stop)
        if result.status is Status.INFEASIBLE:
            raise NumericalError("the constraints are feasible only within HiGHS's tolerance")
        if self.adopt_basis(result, stop) and (
            found := self._test_by_kernel(inequality[None], np.array([allowance]), stop)
        ):
            return found
        self.effort.lps += 1
        if result.status is Status.UNBOUNDED:
            x = self._ray(_unit(cost), stop)
            witness, gap = np.append(self.objectives @ x, 0.0), math.inf
        else:
            x = result.x
            if self.integrality is not None:
                x = np.where(self.integrality, np.rint(x), x)
            witness = np.append(self.objectives @ x - self.centre, 1.0)
            gap = -float(inequality @ witness)
        failed = np.flatnonzero([gap > allowance])
        supporting = np.append(weights, inequality[-1] + gap)[None][: int(gap < math.inf)]
        return Answer(np.array([gap]), failed, witness[None][failed], supporting, x[None][failed])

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
