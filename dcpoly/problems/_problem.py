"""A DC program with a known answer."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

import benson
from dcpoly.functions.convex import ConvexFunction
from dcpoly.methods.minimize import minimize
from dcpoly.result import Result


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise ``g - h`` over `domain`.

    Attributes
    ----------
    name, g, h, domain
        A domain of None is the whole space.
    optimum
        The least value, to seven decimals or better, or None if it is not known for this size.
    lipschitz
        A Euclidean Lipschitz constant of g on the domain, or None.
    convex
        Whether g and h really are convex. In Problem 10.1, h is not.

    Examples
    --------
    >>> from dcpoly import problems
    >>> problem = problems.ferrer(7)
    >>> problem.optimum, problem([3, -3]), problem.solve().fun
    (-9.0, -9.0, -9.0)
    """

    name: str
    g: ConvexFunction
    h: ConvexFunction
    domain: "benson.Polyhedron | None"
    optimum: float | None
    lipschitz: float | None = None
    convex: bool = True

    @property
    def dim(self) -> int:
        """The number of variables."""
        return self.g.dim

    def __call__(self, x: ArrayLike) -> Any:
        """``g - h`` at a point, or at each row of a matrix."""
        return self.g(x) - self.h(x)

    def solve(self, method: str = "auto", **options: Any) -> Result:
        """Call `dcpoly.minimize` on this problem."""
        return minimize(self.g, self.h, self.domain, method, **options)
