"""Pictures of functions, underestimators and the bounds' convergence. Needs the plot extra."""

from dcpoly.plot._pictures import plot_bounds, plot_function, plot_underestimator

__all__ = ["plot_bounds", "plot_function", "plot_underestimator"]
