"""Multiple objective and vector linear programming, and polyhedral projection."""

from benson.errors import (
    BensonError,
    FormatError,
    FormatWarning,
    InputError,
    MissingExtraError,
    NumericalError,
)
from benson.status import Status

__version__ = "0.1.0"

__all__ = [
    "BensonError",
    "FormatError",
    "FormatWarning",
    "InputError",
    "MissingExtraError",
    "NumericalError",
    "Status",
]
