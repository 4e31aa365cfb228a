"""CVXPY expressions as convex functions."""

import copy
import threading
from typing import Any

import numpy as np
from scipy import sparse

from benson import InputError
from benson.toolkit import Floats, require
from dcpoly.functions.convex import ConvexFunction


class _Evaluator:
    """Sets the variable of a private copy of an expression, and reads value or gradient."""

    def __init__(self, expression: Any, variable: Any) -> None:
        self._expression, self._variable = expression, variable
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _Evaluator, (self._expression, self._variable)

    def value(self, x: Floats) -> Any:
        with self._lock, np.errstate(all="ignore"):
            self._variable.value = x.reshape(self._variable.shape, order="F")
            # Outside its domain an atom may still return a number, as 1/x does.
            if not all(np.all(rule.violation() <= 1e-9) for rule in self._expression.domain):
                return np.nan
            return np.squeeze(self._expression.value)

    def subgradient(self, x: Floats) -> Floats:
        with self._lock, np.errstate(all="ignore"):
            self._variable.value = x.reshape(self._variable.shape, order="F")
            gradient = self._expression.grad.get(self._variable, np.zeros(len(x)))
        if gradient is None:
            return np.full(len(x), np.nan)
        return np.ravel(gradient.toarray() if sparse.issparse(gradient) else gradient)


def from_cvxpy(expression: Any, variable: Any = None) -> ConvexFunction:
    """A scalar CVXPY expression that is convex by the DCP rules, as a function of its variable.

    Values and subgradients come from CVXPY; no CVXPY solver is called. Parameters are read now.
    Keep the program's domain inside the expression's: ``-log(x)`` needs ``x >= 0.001``, say.

    Parameters
    ----------
    expression
        Of one variable. A matrix variable is flattened column by column.
    variable
        Needed only if the expression is a constant.

    Examples
    --------
    >>> import cvxpy, dcpoly
    >>> x = cvxpy.Variable(2)
    >>> dcpoly.from_cvxpy(cvxpy.norm2(x - 1))([4, 5])
    5.0
    """
    cvxpy = require("cvxpy", "cvxpy")
    if not isinstance(expression, cvxpy.Expression) or expression.size != 1:
        raise InputError(f"expression must be a scalar CVXPY expression, not {expression!r}")
    if not expression.is_convex():
        raise InputError(f"{expression} is not convex by CVXPY's rules")
    variables = {v.id: v for v in [*expression.variables(), variable] if v is not None}
    if len(variables) != 1:
        raise InputError(f"expression must have one variable, but has {len(variables)}")
    (variable,) = variables.values()
    if attributes := [name for name, value in variable.attributes.items() if value]:
        raise InputError(f"the variable must be plain, not {attributes[0]}: use minimize's domain")
    free = cvxpy.Variable(variable.shape)
    leaves = {id(variable): free}
    for parameter in expression.parameters():
        if parameter.value is None:
            raise InputError(f"the parameter {parameter.name()} has no value")
        leaves[id(parameter)] = cvxpy.Constant(copy.copy(parameter.value))
    evaluator = _Evaluator(_substituted(expression, leaves), free)
    return ConvexFunction(evaluator.value, evaluator.subgradient, dim=int(variable.size))


def _substituted(node: Any, leaves: dict[int, Any]) -> Any:
    if not node.args:
        return leaves.get(id(node), node)
    return node.copy([_substituted(argument, leaves) for argument in node.args])
