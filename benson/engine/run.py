"""One run of the engine: set-up, the loop under its limits, repairs, and the outcome."""

import math
import time

import numpy as np

from benson import _kernel
from benson.engine.approximation import Approximation
from benson.engine.description import Description
from benson.engine.dual import DualApproximation
from benson.engine.extraction import has_twins, unframe_inequalities, without_dust
from benson.engine.limits import Limits
from benson.engine.loop import Inconsistent, Loop
from benson.engine.primal import PrimalApproximation
from benson.engine.rows import CompactRows
from benson.engine.setup import Probes, probe, scaled_form
from benson.engine.task import Inner, Outcome, Progress, Settings, Statistics, Task
from benson.engine.tolerances import ladder
from benson.errors import NumericalError
from benson.status import Status

ALGORITHMS: dict[str, type[Approximation]] = {
    "primal": PrimalApproximation,
    "dual": DualApproximation,
}
_MESSAGES = {
    Status.OPTIMAL: "the image is complete",
    Status.APPROXIMATE: "the image is within eps",
    Status.INFEASIBLE: "no point satisfies the constraints",
    Status.TIME_LIMIT: "stopped at the time limit",
    Status.MEMORY_LIMIT: "stopped at the memory limit",
    Status.INTERRUPTED: "interrupted",
}


def compute_image(task: Task, settings: Settings, limits: Limits) -> Outcome:
    """Approximate the task's image until it is within `settings.eps` or a limit is reached."""
    return _Run(task, settings, limits).outcome()


class _Run:
    def __init__(self, task: Task, settings: Settings, limits: Limits) -> None:
        self.task, self.settings, self.limits = task, settings, limits
        self.approximation: Approximation | None = None
        self.loop: Loop | None = None
        self.repairs = 0

    def outcome(self) -> Outcome:
        message = None
        try:
            status = self._solve()
        except _kernel.Stopped:
            status = self.limits.reason or Status.INTERRUPTED
        except NumericalError as error:
            status, message = Status.NUMERICAL_TROUBLE, str(error)
        return self._conclude(status, message or _MESSAGES[status])

    def _solve(self) -> Status:
        form = scaled_form(self.task)
        sums = form.weighted_sums()
        if not sums.is_feasible(sums.tie_break, self.limits):
            return Status.INFEASIBLE
        form, probes = probe(form, sums, self.limits)
        algorithm = ALGORITHMS[self.settings.algorithm]
        self.loop = Loop(algorithm.new_oracle(form, sums), self.limits, self._heartbeat)
        rungs = ladder(form.frame.noise, fine=self.task.direction is None and sums.is_small)
        for self.repairs, tolerances in enumerate(rungs):
            sums.set_precision(tolerances.lp_precision)
            self.approximation = approximation = algorithm(form, tolerances)
            if self._attempt(approximation, probes, last=tolerances is rungs[-1]):
                return Status.APPROXIMATE if approximation.error() > 0 else Status.OPTIMAL
            probes = approximation.as_probes()
        raise NumericalError("at no tolerance are the incidences of vertices and facets consistent")

    def _attempt(self, approximation: Approximation, probes: Probes, last: bool) -> bool:
        """Run to the end, and say whether the result is sound."""
        assert self.loop is not None
        cone = approximation.cone
        try:
            approximation.start(probes, self.loop.oracle, self.limits)
            self._refine(approximation, self.loop)
        except Inconsistent:
            return False
        except NumericalError:
            if last:
                raise
            return False
        started = time.monotonic()
        cone.polish()
        cone.audit(self.limits)
        self.loop.polytope_seconds += time.monotonic() - started
        split = not last and has_twins(cone.generators(), 100 * approximation.tolerances.on)
        return cone.consistent and not split

    def _refine(self, approximation: Approximation, loop: Loop) -> None:
        def aim_at(error: float, until: float = math.inf) -> bool:
            goal = error * approximation.error_weights()
            approximation.cone.set_goal(goal, approximation.tolerances.cut)
            return loop.run(approximation, until)

        eps, limits = self.settings.eps, self.limits
        # An image of size 1 in its frame has about this error at the outset.
        unit = 1 / np.linalg.norm(approximation.error_weights())
        # First the recession cone, from when on the error is finite.
        aim_at(max(1e6 * unit, eps))
        # Straight for the goal is fastest, but leaves whole regions untouched until the end.
        # So a run that may well be stopped goes on in rounds, each of which lowers the error.
        halfway = limits.started + 0.3 * (limits.deadline - limits.started)
        aim_at(eps, halfway)
        while (error := approximation.error()) > eps:
            level = min(error, unit) / 4
            aim_at(level if level > max(eps, 1e-7 * unit) else eps * (1 - 1e-9))
        aim_at(eps)

    def _heartbeat(self) -> float:
        observer, approximation = self.settings.observer, self.approximation
        if observer is None or approximation is None or self.loop is None:
            return math.inf
        started = time.monotonic()
        errors = approximation.errors()
        progress = Progress(
            seconds=started - self.limits.started,
            lps=self.loop.total_effort().lps,
            cuts=len(approximation.cuts),
            size=len(errors),
            pending=int((errors > self.settings.eps).sum()),
            error=float(errors.max(initial=0.0)),
        )
        pause = max(0.1, 30 * (time.monotonic() - started))
        if observer(progress):
            self.limits.reason = Status.INTERRUPTED
        return time.monotonic() + pause

    def _conclude(self, status: Status, message: str) -> Outcome:
        approximation, (q, n) = self.approximation, self.task.matrix.shape
        if approximation is None or not approximation.cone.consistent:
            nothing = CompactRows.of(np.empty((0, n)))
            inner: Inner = Description.empty(q), nothing, nothing
            error, outer = (
                (0.0, None) if status is Status.INFEASIBLE else (math.inf, np.empty((0, q + 1)))
            )
            return Outcome(status, message, error, outer, inner, self._statistics())
        exact = status is Status.OPTIMAL
        outer = None
        if not exact:
            frame = approximation.form.shifted_frame
            outer = unframe_inequalities(without_dust(approximation.outer()), frame)
        find_inner = approximation.inner(exact)
        found = find_inner() if status in (Status.OPTIMAL, Status.APPROXIMATE) else find_inner
        error = 0.0 if exact else approximation.error()
        return Outcome(status, message, error, outer, found, self._statistics())

    def _statistics(self) -> Statistics:
        seconds = time.monotonic() - self.limits.started
        if self.loop is None or self.approximation is None:
            return Statistics(self.settings.algorithm, seconds)
        effort = self.loop.total_effort()
        return Statistics(
            self.settings.algorithm,
            seconds,
            self.loop.lp_seconds,
            self.loop.polytope_seconds,
            effort.lps,
            effort.highs_lps,
            effort.pivots,
            len(self.approximation.cuts),
            self.repairs,
        )
