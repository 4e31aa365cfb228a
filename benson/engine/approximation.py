"""What the primal and the dual algorithm share: a cone under cuts, and the record of its tests."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from benson.arrays import Floats, Indices
from benson.engine.insertion import spanning_rows
from benson.engine.rows import GrowingRows, RowCollector
from benson.engine.setup import Probes, StandardForm
from benson.engine.task import Inner
from benson.engine.tolerances import Tolerances
from benson.errors import NumericalError
from benson.lp.warm import Effort, Stop
from benson.lp.weighted import WeightedSums


class Answer(NamedTuple):
    """An oracle's verdict on the first few generators of a batch.

    `gaps` says how far each is from valid. If the last is too far, `cut` cuts it off.
    `points` of the image were found on the way, with their `preimages`.
    """

    gaps: Floats
    cut: Floats | None
    points: list[Floats]
    preimages: list[Floats]


class Oracle(Protocol):
    def test(self, generators: Floats, allowances: Floats, stop: Stop) -> Answer: ...

    def take_effort(self) -> Effort: ...


class Approximation(ABC):
    """A cone that shrinks towards the image (primal) or towards its valid inequalities (dual).

    `cuts` has a row for each constraint of the cone, and `points` one for each preimage.
    """

    def __init__(self, form: StandardForm, tolerances: Tolerances) -> None:
        self.form, self.tolerances = form, tolerances
        self.size = len(form.centre) + 1
        self.cone = tolerances.new_cone(self.size)
        self.cuts = GrowingRows(self.size)
        self.points = GrowingRows(self.size)
        self.preimages = RowCollector(form.task.matrix.shape[1])
        self.supports = GrowingRows(self.size)
        self.lines_proved = False

    @staticmethod
    @abstractmethod
    def new_oracle(form: StandardForm, sums: WeightedSums | None = None) -> Oracle:
        """The oracle that tests generators; `sums` is a warm one to build on."""

    @abstractmethod
    def seeds(self, probes: Probes) -> list[Answer]:
        """The cuts that are known from the start."""

    @abstractmethod
    def as_probes(self) -> Probes:
        """All that has been found, to start again from."""

    @abstractmethod
    def note(self, slots: Indices | None, generators: Floats, answer: Answer) -> None:
        """Keep what an answer proves. `slots` is None for what is not, or no longer, a generator."""

    @abstractmethod
    def error_weights(self) -> Floats:
        """Generator g adds its gap over ``error_weights() @ g`` to the error."""

    @abstractmethod
    def inner(self, exact: bool) -> Callable[[], Inner]:
        """A function that gives the inner approximation as it stands now."""

    @abstractmethod
    def outer(self) -> Floats:
        """Framed inequalities that hold on the image."""

    def apply(self, answer: Answer, hint: int, stop: Stop) -> bool:
        """Cut the cone, and say whether that removed anything."""
        assert answer.cut is not None
        if self.cone.cut(answer.cut, hint, stop) < 0:
            return False
        self.cuts.reserve(1)[0] = answer.cut
        return True

    def start(self, probes: Probes, oracle: Oracle, stop: Stop) -> None:
        """Cut by the seeds, and by LPs until the cone has only the lines that it must keep."""
        seeds = self.seeds(probes)
        cuts = np.array([seed.cut for seed in seeds])
        first = spanning_rows(cuts, self.cone.lines(), 1e-6)
        for row in first:
            self.apply(seeds[row], -1, None)
        while answer := self._test_lines(oracle, stop):
            if not self.apply(answer, -1, None):
                raise NumericalError("it is unclear whether the image is flat or has a line")
        self.cone.keep_lines()
        self.lines_proved = True
        for row in np.delete(np.arange(len(seeds)), first).tolist():
            self.apply(seeds[row], -1, stop)

    def errors(self) -> Floats:
        """Each generator's share of the proved error."""
        gaps = self.cone.gaps()
        weights = self.cone.generators() @ self.error_weights()
        shares = np.divide(gaps, weights, out=np.full(len(gaps), np.inf), where=weights > 0)
        return np.where(gaps > self.tolerances.cut, shares, 0.0)

    def error(self) -> float:
        return float(self.errors().max(initial=0.0)) if self.lines_proved else np.inf

    def keep_points(self, answer: Answer) -> None:
        for point, preimage in zip(answer.points, answer.preimages, strict=True):
            self.points.reserve(1)[0] = point
            self.preimages.append(preimage)

    def _test_lines(self, oracle: Oracle, stop: Stop) -> Answer | None:
        lines = self.cone.lines()
        for line in np.vstack([lines, -lines]):
            answer = oracle.test(line[None], np.array([self.tolerances.cut]), stop)
            self.note(None, line[None], answer)
            if answer.cut is not None:
                return answer
        return None
