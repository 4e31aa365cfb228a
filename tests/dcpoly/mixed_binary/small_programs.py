"""Seeded small mixed-binary programs, and their answers by enumeration."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from benson import Status
from benson.toolkit import LinearProgram, Region


@dataclass
class Program:
    """The binaries come first."""

    c: np.ndarray
    A: np.ndarray
    lb: np.ndarray
    ub: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    binaries: int

    def arguments(self):
        return {
            "c": self.c,
            "constraints": (self.A, self.lb, self.ub),
            "bounds": (self.lower, self.upper),
            "integrality": np.arange(len(self.c)) < self.binaries,
        }

    def holds(self, x, tolerance=1e-7):
        rows = self.A @ x
        return (
            np.isin(x[: self.binaries], (0, 1)).all()
            and (self.lb - tolerance <= rows).all()
            and (rows <= self.ub + tolerance).all()
            and (self.lower <= x).all()
            and (x <= self.upper).all()
        )

    def minima(self, costs):
        """The feasible binary vectors, and each cost's minimum (a column) under each (a row)."""
        costs = np.atleast_2d(costs)
        vectors = np.array(list(itertools.product((0.0, 1.0), repeat=self.binaries)))
        if self.binaries == len(self.c):
            rows = vectors @ self.A.T
            vectors = vectors[((self.lb - 1e-9 <= rows) & (rows <= self.ub + 1e-9)).all(axis=1)]
            return vectors, vectors @ costs.T
        region = Region(sparse.csr_array(self.A), self.lb, self.ub, self.lower, self.upper)
        lp, feasible, values = LinearProgram(region), [], []
        for vector in vectors:
            lp.set_bounds(np.arange(self.binaries), vector, vector)
            if lp.minimize(0 * self.c).status is Status.OPTIMAL:
                feasible.append(vector)
                values.append([lp.minimize(cost).value for cost in costs])
        count = len(feasible)
        return np.reshape(feasible, (count, self.binaries)), np.reshape(values, (count, len(costs)))

    def optimum(self):
        return self.minima(self.c)[1].min(initial=np.inf)


def random_program(seed, largest=6):
    """Pure or mixed, in whole or real numbers, with equations, ranges and fixed charges."""
    rng = np.random.default_rng(seed)
    binaries, height = rng.integers(2, largest + 1), rng.integers(1, largest)
    continuous = rng.integers(1, largest // 2 + 1) if seed % 2 else 0
    width, digits = binaries + continuous, rng.choice([0, 0, 2])
    A = rng.uniform(-9, 9, (height, width)).round(digits) * (rng.random((height, width)) < 0.8)
    kinds = np.array([(0, 4), (0, np.inf), (-3, 2), (-np.inf, np.inf), (-np.inf, -1), (1.5, 1.5)])
    lower, upper = np.vstack([[(0, 1)] * binaries, kinds[rng.integers(6, size=continuous)]]).T
    # Rows that hold at a fractional point may leave no binary one.
    inside = np.clip(rng.uniform(-2, 3, width), lower, upper)
    inside[:binaries] = rng.random(binaries) if seed % 5 == 0 else rng.integers(2, size=binaries)
    centre = (A @ inside.round(1)).round(digits + 1)
    lb = np.floor(centre - rng.uniform(0, 4, height))
    ub = np.ceil(centre + rng.uniform(0, 4, height))
    kind = rng.choice(["<", ">", "=", "range"], height, p=[0.45, 0.25, 0.1, 0.2])
    lb = np.select([kind == "<", kind == "="], [-np.inf, centre], lb)
    ub = np.select([kind == ">", kind == "="], [np.inf, centre], ub)
    for y in binaries + np.flatnonzero(lower[binaries:] == 0):
        charge = np.zeros(width)
        charge[[y, rng.integers(binaries)]] = 1, -rng.choice([3, 10, 1000])
        A, lb, ub = np.vstack([A, charge]), np.append(lb, -np.inf), np.append(ub, 0)
    return Program(rng.uniform(-9, 9, width).round(digits), A, lb, ub, lower, upper, binaries)
