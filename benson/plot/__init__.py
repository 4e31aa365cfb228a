"""Pictures of polyhedra and Pareto fronts. They need the ``plot`` extra."""

from benson.plot.canvas import save_figure
from benson.plot.fronts import plot_solution
from benson.plot.sets import plot_polyhedron

__all__ = ["plot_polyhedron", "plot_solution", "save_figure"]
