"""Multiple objective and vector linear programming, and polyhedral projection."""

from benson.engine.growing import GrowingPolytope
from benson.engine.task import Progress
from benson.errors import (
    BensonError,
    FormatError,
    FormatWarning,
    InputError,
    MissingExtraError,
    NumericalError,
)
from benson.formats import read_polyhedron, read_problem
from benson.polyhedra import Approximation, Polyhedron
from benson.status import Status
from benson.vlp.problem import Problem
from benson.vlp.reduction import project_by_molp
from benson.vlp.solution import Solution
from benson.vlp.solve import solve
from benson.vlp.storage import load_solution

__version__ = "0.1.0"

__all__ = [
    "Approximation",
    "BensonError",
    "FormatError",
    "FormatWarning",
    "GrowingPolytope",
    "InputError",
    "MissingExtraError",
    "NumericalError",
    "Polyhedron",
    "Problem",
    "Progress",
    "Solution",
    "Status",
    "load_solution",
    "project_by_molp",
    "read_polyhedron",
    "read_problem",
    "solve",
]
