"""Benson's loop, written once: the primal and dual algorithms differ only in the oracle."""

import math
import time
from collections.abc import Callable

import numpy as np

from benson import _kernel
from benson.arrays import Floats, Indices
from benson.engine.approximation import Answer, Approximation, Oracle
from benson.engine.limits import Limits
from benson.errors import NumericalError
from benson.lp.warm import Effort


class Inconsistent(Exception):
    """Rounding has broken the cone's incidences."""


class Loop:
    """Tests pending generators and cuts off those that fail.

    `heartbeat` is called a few times a second between steps, and says when it next wants to be.
    """

    def __init__(self, oracle: Oracle, limits: Limits, heartbeat: Callable[[], float]) -> None:
        self.oracle, self.limits = oracle, limits
        self.effort = Effort()
        self.lp_seconds = self.polytope_seconds = 0.0
        self._heartbeat, self._next_beat = heartbeat, 0.0

    def run(self, approximation: Approximation, until: float = math.inf) -> bool:
        """Go on until nothing is pending (True) or the clock reaches `until` (False)."""
        cone, batch = approximation.cone, 4
        while (now := self.tick()) < until:
            # The newest generators lie near the last LP's optimum, so few pivots reach theirs.
            slots, generators, allowances = cone.pending(batch)
            if not len(slots):
                return True
            answer = self.oracle.test(generators, allowances, self.limits)
            self.lp_seconds += time.monotonic() - now
            approximation.note(slots, generators, answer)
            if answer.cut is not None:
                self.cut(approximation, answer, slots[len(answer.gaps) - 1 :])
            batch = min(2 * len(answer.gaps) + 8, 256)
        return False

    def tick(self) -> float:
        """Attend to limits and observers, and return the time."""
        now = time.monotonic()
        if now >= self._next_beat:
            self._next_beat = self._heartbeat()
            now = time.monotonic()
        if self.limits():
            raise _kernel.Stopped
        return now

    def cut(self, approximation: Approximation, answer: Answer, failed: Indices | None) -> None:
        """Apply an answer's cut. `failed` starts with the slot that it answers, if still there."""
        started = time.monotonic()
        removed = approximation.apply(answer, -1 if failed is None else int(failed[0]), self.limits)
        self.polytope_seconds += time.monotonic() - started
        if not approximation.cone.consistent:
            raise Inconsistent
        if not removed and failed is not None:
            assert answer.cut is not None
            _forgive(approximation, failed[:1], answer.gaps[-1], answer.cut)

    def total_effort(self) -> Effort:
        self.effort.add(self.oracle.take_effort())
        return self.effort


def _forgive(approximation: Approximation, slot: Indices, gap: float, cut: Floats) -> None:
    """Settle a generator whose cut missed it, which is sound only at the edge of the tolerance."""
    cone, tolerance = approximation.cone, approximation.tolerances.cut
    is_ray = gap == math.inf
    if not is_ray and gap > 10 * tolerance * max(1.0, float(np.linalg.norm(cut))):
        raise NumericalError(f"an LP found a gap of {gap:.1e}, but no cut that closes it")
    if is_ray:
        raise NumericalError("it is unclear whether a weighted sum is bounded")
    label = cone.labels()[np.searchsorted(cone.slots(), slot[0])]
    cone.record(slot, np.array([tolerance]), int(label))
