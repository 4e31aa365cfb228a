"""The linear image of a polyhedron, by the dual algorithm with no ordering cone."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from benson.engine.limits import Limits
from benson.engine.run import compute_image
from benson.engine.task import Outcome, Settings, Task
from benson.lp.region import Region


def project(
    region: Region, matrix: Any, *, eps: float = 0.0, time_limit: float = math.inf
) -> Outcome:
    """Describe ``{matrix @ x | x in region}``, to within a Hausdorff distance of `eps`."""
    dense = matrix.toarray() if sparse.issparse(matrix) else np.asarray(matrix, dtype=float)
    none = np.empty((0, len(dense)))
    task = Task(region, np.ascontiguousarray(dense), np.zeros(len(dense)), none, none)
    return compute_image(task, Settings(eps=eps), Limits(time_limit))
