"""A model with named rows and columns, as the MPS and LP readers gather it."""

import math
from array import array

import numpy as np
from scipy import sparse

from benson.errors import FormatError
from benson.files import PathLike
from benson.formats.syntax import MAX_OBJECTIVES, quoted, warn
from benson.lp.region import Region
from benson.vlp.problem import Problem

_INFINITE = 1e20


class Model:
    """Rows, among them the objectives, and columns. Methods raise ValueError with a reason."""

    def __init__(self, path: PathLike) -> None:
        self.path = path
        self.sense = "min"
        self.columns: dict[str, int] = {}
        self.integers: set[int] = set()
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.row_lower: list[float] = []
        self.row_upper: list[float] = []
        self.objectives: dict[int, str] = {}
        self.constants: dict[int, float] = {}
        self._reversed: list[int] = []
        self._rows, self._columns, self._values = array("i"), array("i"), array("d")

    def column(self, name: str) -> int:
        return self.columns.setdefault(name, len(self.columns))

    def add_row(self, lower: float = -math.inf, upper: float = math.inf) -> int:
        self.row_lower.append(-math.inf)
        self.row_upper.append(math.inf)
        self.limit_row(-1, lower, upper)
        return len(self.row_lower) - 1

    def limit_row(self, row: int, lower: float, upper: float) -> None:
        self.row_lower[row], self.row_upper[row] = _limit(lower, -1), _limit(upper, 1)

    def add_objective(self, name: str, weight: float = 1.0) -> int:
        """A row that is an objective. Gurobi and CPLEX reverse one by a negative weight."""
        if len(self.objectives) == MAX_OBJECTIVES:
            raise ValueError(f"there are more objectives than the limit of {MAX_OBJECTIVES:,}")
        if name in self.objectives.values():
            raise ValueError(f"there is already an objective {quoted(name)}")
        row = self.add_row()
        self.objectives[row] = name
        if weight < 0:
            self._reversed.append(row)
        return row

    def add_entry(self, row: int, column: int, value: float) -> None:
        self._rows.append(row)
        self._columns.append(column)
        self._values.append(value)

    def set_bound(self, name: str, side: int, value: float) -> None:
        """Set the lower (`side` -1) or upper (1) bound of a variable, once."""
        bounds, value = self.lower if side < 0 else self.upper, _limit(value, side)
        earlier = bounds.setdefault(self.column(name), value)
        if earlier != value and math.isfinite(earlier):
            kind = "a lower" if side < 0 else "an upper"
            raise ValueError(f"{quoted(name)} already has {kind} bound, {earlier:g}")
        bounds[self.column(name)] = value

    def negative_variables(self) -> list[str]:
        """Those with a negative upper bound and no lower one, on which solvers disagree."""
        names = list(self.columns)
        return [names[j] for j, high in self.upper.items() if high < 0 and j not in self.lower]

    def problem(self) -> Problem:
        if not self.columns:
            raise FormatError(self.path, "the model has no variables")
        if not self.objectives:
            self.add_objective("objective")
        shape = m, n = len(self.row_lower), len(self.columns)
        places = np.asarray(self._rows), np.asarray(self._columns)
        matrix = sparse.csr_array((np.asarray(self._values), places), shape=shape)
        matrix.eliminate_zeros()
        constants = np.zeros(m)
        constants[list(self.constants)] = list(self.constants.values())
        if not (np.isfinite(matrix.data).all() and np.isfinite(constants).all()):
            raise FormatError(self.path, "a sum of coefficients is too large for floating point")
        for row in self._reversed:
            name = quoted(self.objectives[row])
            warn(self.path, f"objective {name} has a negative weight, so it is negated")
            matrix.data[matrix.indptr[row] : matrix.indptr[row + 1]] *= -1
            constants[row] *= -1
        lower, upper, integrality = np.zeros(n), np.full(n, np.inf), np.zeros(n, dtype=bool)
        lower[list(self.lower)] = list(self.lower.values())
        upper[list(self.upper)] = list(self.upper.values())
        integrality[list(self.integers)] = True
        goals = list(self.objectives)
        rest = np.delete(np.arange(m), goals)
        limits = np.array(self.row_lower)[rest], np.array(self.row_upper)[rest]
        return Problem._from_region(
            matrix[goals],
            Region(matrix[rest], *limits, lower, upper),
            integrality=integrality,
            sense=self.sense,
            offset=constants[goals],
            variable_names=self.columns,
            objective_names=self.objectives.values(),
        )


def _limit(value: float, side: int) -> float:
    if value * side >= _INFINITE:
        return side * math.inf
    if not math.isfinite(value):
        raise ValueError("a lower bound is +inf, or an upper bound -inf")
    return value
