"""One region held twice: in the kernel for speed, and in HiGHS for first bases and doubts."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from benson import _kernel
from benson.arrays import Floats, Mask
from benson.errors import NumericalError
from benson.lp.bookmarks import Bookmarks
from benson.lp.highs import LinearProgram, LpResult
from benson.lp.region import Region
from benson.status import Status

Stop = Callable[[], bool] | None

# Beyond this, HiGHS's hyper-sparse solves beat the kernel, which sweeps whole vectors.
_MOST_KERNEL_ROWS = 20_000
# Going back to a stored basis costs about this many pivots, so lighter LPs do without.
_PIVOTS_A_JUMP = 15


@dataclass
class Effort:
    """Counts of the work spent on scalar problems."""

    lps: int = 0
    highs_lps: int = 0
    pivots: int = 0

    def add(self, other: "Effort") -> None:
        self.lps += other.lps
        self.highs_lps += other.highs_lps
        self.pivots += other.pivots


class WarmModel:
    """The base of the LP oracles. `simplex` is None where the kernel would be the slower."""

    def __init__(self, region: Region, objectives: Floats, integrality: Mask | None = None) -> None:
        self.region, self.integrality = region, integrality
        self.effort = Effort()
        self.simplex: _kernel.Simplex | None = None
        self.bookmarks: Bookmarks | None = None
        self._in_place: _kernel.Bookmark | None = None
        self._excess = 1000
        self.cells: float = math.inf
        self.set_objectives(objectives)

    @cached_property
    def highs(self) -> LinearProgram:
        return LinearProgram(self.region, integrality=self.integrality, tolerance=1e-9)

    def set_objectives(self, objectives: Floats) -> None:
        """Change the objectives, keeping the basis."""
        self.objectives = objectives
        region, previous = self.region, self.simplex
        m, n = region.matrix.shape
        if self.integrality is not None or m > _MOST_KERNEL_ROWS or n == 0:
            return
        matrix = region.matrix.tocsc()
        dense = _tableau_is_faster(m, n, matrix.nnz)
        self.cells = m * n if dense else math.inf
        self.simplex = _kernel.Simplex(
            matrix.indptr,
            matrix.indices,
            matrix.data,
            objectives,
            np.concatenate([region.lower, region.row_lower]),
            np.concatenate([region.upper, region.row_upper]),
            dense,
        )
        if previous is not None and (basis := previous.basis()):
            self.simplex.load(*basis)
        if previous is None and not dense:
            self.bookmarks = Bookmarks(m, n)

    @property
    def is_small(self) -> bool:
        return self.cells < 50_000

    @property
    def is_heavy(self) -> bool:
        """Whether an LP is likely to take a millisecond or more."""
        return self.simplex is None or self.bookmarks is not None

    def go_near(self, key: Floats, stop: Stop) -> None:
        """Load the stored basis that is nearest to `key`, if there is one."""
        mark = None if self.bookmarks is None else self.bookmarks.nearest(key)
        if self.simplex is not None and mark is not None and mark is not self._in_place:
            self.simplex.return_to(mark, stop)
        self._in_place = None

    def remember(self, key: Floats) -> None:
        if self.simplex is not None and self.bookmarks is not None:
            self._in_place = self.simplex.bookmark()
            self.bookmarks.add(key, self._in_place)

    def set_tolerances(self, precision: float, level: float) -> None:
        """The kernel's precision, and the slope at which it takes a ray to be level."""
        if self.simplex is not None:
            self.simplex.precision, self.simplex.level = precision, level

    def take_effort(self) -> Effort:
        """The work since the last call."""
        effort, self.effort = self.effort, Effort()
        return effort

    def count(self) -> None:
        """Book LPs that the kernel has solved, and decide whether they are heavy."""
        assert self.simplex is not None
        lps, pivots = self.simplex.take_counts()
        self.effort.lps += lps
        self.effort.pivots += pivots
        if self.bookmarks is not None:
            self._excess = min(self._excess + pivots - _PIVOTS_A_JUMP * lps, 2000)
            if self._excess < 0:
                self.bookmarks = None

    def ask_highs(self, cost: Floats | None, stop: Stop) -> LpResult:
        """Solve by HiGHS, to a status that is optimal, infeasible or unbounded."""
        self.effort.highs_lps += 1
        return settled(self.highs.minimize(cost, stop=stop))

    def adopt_basis(self, result: LpResult, stop: Stop) -> bool:
        """Hand the kernel the optimal basis that HiGHS just found, if it will take it."""
        if self.simplex is None or result.status is not Status.OPTIMAL:
            return False
        values = np.concatenate([result.x, self.region.matrix @ result.x])
        return self.simplex.load(self.highs.basic_variables(), values, stop)


def _tableau_is_faster(rows: int, columns: int, entries: int) -> bool:
    """A pivot sweeps all of a tableau, vectorised; sparse factors pay more, for fewer entries."""
    cells = rows * columns
    return cells < min(5 * entries + 8 * columns + 50_000, 10_000_000)


def settled(result: LpResult) -> LpResult:
    """`result`, unless HiGHS was stopped or failed."""
    if result.status is Status.TIME_LIMIT:
        raise _kernel.Stopped
    if result.status is Status.NUMERICAL_TROUBLE:
        raise NumericalError("HiGHS could not solve one of the scalar linear programs")
    return result
