"""Cutting a cone by rows that are all known beforehand."""

import numpy as np

from benson import _kernel
from benson.arrays import Floats, Indices
from benson.engine.frame import unit_rows
from benson.lp.warm import Stop


def spanning_rows(rows: Floats, lines: Floats, tolerance: float) -> list[int]:
    """Early rows that are well apart and cut as many of these orthonormal lines as any can."""
    rest = unit_rows(rows) @ lines.T
    chosen: list[int] = []
    while len(chosen) < len(lines) and len(rest):
        squares = np.einsum("ij,ij->i", rest, rest)
        if squares.max() <= tolerance**2:
            break
        row = int(np.argmax(squares >= max(0.01 * squares.max(), tolerance**2)))
        chosen.append(row)
        rest = rest - np.outer(rest @ rest[row], rest[row] / squares[row])
    return chosen


def insert_all(cone: _kernel.Cone, rows: Floats, reach: float, stop: Stop = None) -> Indices:
    """Cut by every row, or until the cone is inconsistent. Returns the rows that cut."""
    first = spanning_rows(rows, cone.lines(), reach)
    used = [row for row in first if cone.cut(rows[row]) >= 0]
    cone.keep_lines()
    for row in np.delete(np.arange(len(rows)), first).tolist():
        if cone.cut(rows[row], -1, stop) >= 0:
            used.append(row)
            if not cone.consistent:
                break
    return np.array(used, dtype=np.intp)


def insertion_order(rows: Floats) -> Indices:
    """An order of framed rows that tends to keep the cones on the way small.

    In many dimensions the rows of a combinatorial polytope do best in lexical order. Otherwise
    the most extreme go first, so that most of the others cut nothing.
    """
    if rows.shape[1] > 6:
        return np.lexsort(rows.T[::-1])
    shuffled = np.random.default_rng(0).permutation(len(rows))
    nearness = np.floor(8 * unit_rows(rows)[shuffled, -1])
    return shuffled[np.argsort(nearness, kind="stable")]
