"""The picture of a run: both bounds, round by round."""

from typing import Any

import numpy as np

from dcpoly.mixed_binary.result import Result
from dcpoly.plot._canvas import axes_for, saved


def plot_bounds(result: Result, ax: Any, path: Any) -> Any:
    """Draw the incumbent and the proved bound on `ax`, or on new axes, and return those."""
    ax = axes_for(ax, path)
    rounds = result.history["nit"]
    lower, upper = (
        np.where(np.isfinite(result.history[side]), result.history[side], np.nan)
        for side in ("lower_bound", "upper_bound")
    )
    found, proved = (upper, lower) if result.sense == "min" else (lower, upper)
    ax.fill_between(rounds, lower, upper, step="post", color="0.92", linewidth=0)
    style = {"drawstyle": "steps-post", "markersize": 4 if len(rounds) < 60 else 0}
    ax.plot(rounds, found, "o-", color="C1", label="incumbent", **style)
    ax.plot(rounds, proved, "s-", color="C0", label="proved bound", **style)
    if np.isfinite(result.best_known) and result.best_known != result.fun:
        ax.axhline(result.best_known, color="0.3", linestyle=":", label="best known")
    gap = f", gap {result.gap:.2%}" if 0 < result.gap < np.inf and not result.success else ""
    ax.set(xlabel="round", ylabel="objective", title=f"{result.variant}: {result.status}{gap}")
    ax.locator_params(axis="x", integer=True)
    ax.legend()
    return saved(ax, path)
