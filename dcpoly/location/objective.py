"""Attraction less repulsion, as a difference of two sums of gauges."""

from dataclasses import dataclass

import numpy as np

from benson import Status
from benson.toolkit import Floats, Indices
from dcpoly.location.gauges import Gauge
from dcpoly.location.sums import GaugeSum

ROUNDING = 4e-15
"""The relative error allowed for in a sum's value."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """How a search ended, in the objective's coordinates."""

    status: Status
    x: Floats | None = None
    lower_bound: float = -np.inf
    nit: int = 0
    nfev: int = 0
    message: str = ""


class Objective:
    """``g − h``, from sites with signed weights.

    A place that both attracts and repels under one gauge enters once, with its net weight: no
    bound sees that the two terms cancel, and a search would have to cover the flat they leave.
    """

    def __init__(
        self, points: Floats, weights: Floats, gauges: list[Gauge], which: Indices, spread: float
    ) -> None:
        self.dim = points.shape[1]
        self.spread = spread
        """The problem's length scale, which is positive and no less than any coordinate."""
        points, weights, which = _merged(points, weights, which)
        self.g, self.h = (
            GaugeSum(points[side], np.abs(weights[side]), gauges, which[side])
            for side in (weights > 0, weights < 0)
        )
        self.names = self.g.names | self.h.names
        self.steepness = self.g.steepness + self.h.steepness

    def __call__(self, points: Floats) -> Floats:
        return self.g(points) - self.h(points)

    def noise(self, rows: Floats) -> Floats:
        """What rounding may add to the value at each homogeneous row."""
        reach = np.abs(rows[..., :-1]).sum(axis=-1) + self.dim * self.spread * rows[..., -1]
        return ROUNDING * self.steepness * reach


def _merged(points: Floats, weights: Floats, which: Indices) -> tuple[Floats, Floats, Indices]:
    if len(np.unique(points[:, 0])) == len(points):
        return points, weights, which
    keys = np.column_stack([points, which])
    order = np.lexsort(keys.T)
    starts = np.flatnonzero(np.r_[True, np.diff(keys[order], axis=0).any(axis=1)])
    net = np.add.reduceat(weights[order], starts)
    net[np.abs(net) <= ROUNDING * np.add.reduceat(np.abs(weights[order]), starts)] = 0
    return points[order[starts]], net, which[order[starts]]
