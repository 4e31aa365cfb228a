"""How each of dcpoly's pictures begins and ends."""

from typing import Any

from benson.toolkit import new_figure, save_figure


def axes_for(ax: Any, path: Any, dim: int = 0) -> Any:
    """`ax` or new axes, labelled if they show `dim` variables."""
    if ax is None:
        ax = new_figure(shown=path is None).add_subplot()
    if dim:
        ax.set(xlabel="$x$") if dim == 1 else ax.set(xlabel="$x_1$", ylabel="$x_2$")
    return ax


def saved(ax: Any, path: Any) -> Any:
    """`ax`, once its figure is saved to `path`, if there is one."""
    if path is not None:
        save_figure(ax, path)
    return ax
