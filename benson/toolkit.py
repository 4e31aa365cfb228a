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
from benson.console import EXIT_CODES, CommandGroup, print_json, printable, progress_bar, to_json
from benson.extras import require
from benson.files import atomic_write, read_bytes, read_text, write_text
from benson.lp.highs import LinearProgram, LpResult
from benson.lp.region import Region
from benson.parallel import WorkerPool
from benson.plot.canvas import save_figure
from benson.vlp.constraints import as_integrality, as_region

__all__ = [
    "EXIT_CODES",
    "CommandGroup",
    "Floats",
    "Indices",
    "LinearProgram",
    "LpResult",
    "Mask",
    "Region",
    "Sparse",
    "WorkerPool",
    "as_amount",
    "as_floats",
    "as_integrality",
    "as_matrix",
    "as_region",
    "as_sparse",
    "as_vector",
    "atomic_write",
    "frozen",
    "print_json",
    "printable",
    "progress_bar",
    "read_bytes",
    "read_text",
    "require",
    "save_figure",
    "to_json",
    "write_text",
]
