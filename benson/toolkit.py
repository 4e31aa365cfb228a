"""Building blocks for libraries that stand on benson, as dcpoly does."""

from benson.arrays import (
    Floats,
    Indices,
    Mask,
    Sparse,
    as_amount,
    as_floats,
    as_matrix,
    as_sparse,
    as_vector,
    frozen,
)
from benson.extras import require
from benson.lp.highs import LinearProgram, LpResult
from benson.lp.region import Region

__all__ = [
    "Floats",
    "Indices",
    "LinearProgram",
    "LpResult",
    "Mask",
    "Region",
    "Sparse",
    "as_amount",
    "as_floats",
    "as_matrix",
    "as_sparse",
    "as_vector",
    "frozen",
    "require",
]
