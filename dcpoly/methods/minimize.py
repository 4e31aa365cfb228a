"""The one entry to all DC methods."""

import importlib
import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any

from benson import InputError, NumericalError, Status
from benson.toolkit import as_amount
from dcpoly.functions.convex import ConvexFunction
from dcpoly.methods.program import Program
from dcpoly.methods.tracker import Stop, Tracker
from dcpoly.result import Result

# Each module has `solve(program, tracker, *, option=default, ...) -> None`. Its keyword-only
# parameters are the options that `minimize` accepts for it. See Tracker for how a method ends.
METHODS = {
    "primal": "dcpoly.methods.primal",
    "dual": "dcpoly.methods.dual",
    "cutting-plane": "dcpoly.methods.cutting_plane",
    "cutting-angle": "dcpoly.methods.cutting_angle",
    "prismatic": "dcpoly.methods.prismatic",
    "dca": "dcpoly.methods.dca",
}


def minimize(
    g: ConvexFunction,
    h: ConvexFunction,
    domain: Any = None,
    method: str = "auto",
    eps: float = 1e-6,
    time_limit: float | None = None,
    *,
    constraints: Sequence[ConvexFunction] = (),
    callback: Callable[[Result], Any] | None = None,
    progress: bool = False,
    **options: Any,
) -> Result:
    """Minimise ``g(x) - h(x)`` globally, for convex g and h.

    Parameters
    ----------
    g, h
        Convex functions. The feasible points are those of `domain` where g is finite.
    domain
        A `benson.Polyhedron`, a `scipy.optimize.Bounds`, or a (lower, upper) pair for each
        variable. By default the whole space.
    method
        - ``"primal"``: g is polyhedral. Searches the vertices of its epigraph.
        - ``"dual"``: h is polyhedral. Searches the vertices of its conjugate's epigraph, with a
          convex program at each.
        - ``"cutting-plane"``: g has subgradients. Refines an underestimator of g where ``g - h``
          may be least.
        - ``"auto"`` chooses by the functions' structure and the options given.
    eps
        The absolute gap between value and lower bound at which to stop.
    time_limit
        In seconds. After it, or Ctrl-C, the best point and the bound so far are returned.
    constraints
        Convex functions c, each meaning ``c(x) <= 0``, which is met to within 1e-8.
    callback
        Called with a `Result` after each iteration. Returning true stops the run.
    progress
        Whether to show a progress bar.
    **options
        - ``exhaustive=True`` (primal, dual): list every vertex, as Löhne and Wagner do, and not
          only those that the bounds cannot exclude.
        - ``workers=``, ``executor=`` (dual): solve the convex programs side by side.

    Returns
    -------
    Result
        Infeasible and unbounded programs are reported in its status.

    Examples
    --------
    >>> import numpy as np, dcpoly
    >>> g, h = dcpoly.norm(2, 1), dcpoly.quadratic(np.eye(2))
    >>> result = dcpoly.minimize(g, h, domain=[(-1, 2), (-3, 1)])
    >>> print(result.status, result.x, result.fun)
    optimal [ 2. -3.] -8.0
    """
    program = Program.checked(g, h, domain, constraints)
    if not isinstance(method, str) or method not in ("auto", *METHODS):
        raise InputError(f"method must be one of {['auto', *METHODS]}, not {method!r}")
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be callable, not {callback!r}")
    eps = as_amount(eps, "eps")
    if math.isinf(eps):
        raise InputError("eps must be finite")
    time_limit = as_amount(time_limit, "time_limit", default=math.inf)
    options = {name: value for name, value in options.items() if value is not None}
    tracker = Tracker(method, eps, time_limit, callback, progress)
    try:
        if method == "auto":
            tracker.method = _choose(program, options)
        _solver(tracker.method, options)(program, tracker, **options)
    except Stop as stop:
        return tracker.finish(stop)
    except KeyboardInterrupt:
        return tracker.finish(Stop(Status.INTERRUPTED, "interrupted"))
    except NumericalError as error:
        return tracker.finish(Stop(Status.NUMERICAL_TROUBLE, str(error)))
    finally:
        tracker.close()
    return tracker.finish()


def _choose(program: Program, options: dict[str, Any]) -> str:
    """The method for "auto"."""
    from dcpoly.methods.choice import by_structure

    method = by_structure(program, options)
    if method is None:
        raise InputError("g must be polyhedral or have a subgradient")
    return method


def _solver(method: str, options: dict[str, Any]) -> Callable[..., None]:
    solve: Callable[..., None] = importlib.import_module(METHODS[method]).solve
    parameters = inspect.signature(solve).parameters.values()
    known = [p.name for p in parameters if p.kind is p.KEYWORD_ONLY]
    for name in options:
        if name not in known:
            takes = ", ".join(known) or "none"
            raise InputError(f"method {method!r} has no option {name!r}; its options: {takes}")
    return solve
