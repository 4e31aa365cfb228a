"""Multiple objective and vector linear programming, and polyhedral projection."""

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

__version__ = "0.1.0"

__all__ = [
    "Approximation",
    "BensonError",
    "FormatError",
    "FormatWarning",
    "InputError",
    "MissingExtraError",
    "NumericalError",
    "Polyhedron",
    "Problem",
    "Status",
    "read_polyhedron",
    "read_problem",
]
