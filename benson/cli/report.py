"""Results for a reader at a terminal."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from benson.console import printable

if TYPE_CHECKING:
    from benson.polyhedra import Polyhedron

_ROWS_SHOWN = 20


def print_fields(fields: Mapping[str, object]) -> None:
    """Aligned lines of a label and a value, without the values that are empty."""
    for label, value in fields.items():
        for k, line in enumerate(str(value or "").splitlines()):
            click.echo(f"{'' if k else label:<11} {printable(line)}")


def draw(result: Any, polyhedron: "Polyhedron", path: str | None, **options: Any) -> None:
    """Save the picture of a `result` whose set is `polyhedron`, if one was asked for."""
    if path is not None and len(polyhedron.vertices):
        result.plot(path=path, **options)
    elif path is not None:
        click.echo(
            f"warning: {printable(path)} is not written: there is no point to draw", err=True
        )


def status_line(status: str, message: str) -> str:
    return status if message in ("", status) else f"{status}: {message}"


def counts(polyhedron: "Polyhedron") -> str:
    if not len(polyhedron.vertices):
        return "empty"
    parts = [
        (len(polyhedron.vertices), "vertex", "vertices"),
        (len(polyhedron.rays), "ray", "rays"),
        (len(polyhedron.lines), "line", "lines"),
        (len(polyhedron.inequalities[1]), "facet", "facets"),
        (len(polyhedron.equations[1]), "equation", "equations"),
    ]
    return ", ".join(f"{n} {one if n == 1 else many}" for n, one, many in parts if n)


def print_generators(polyhedron: "Polyhedron", names: Sequence[str]) -> None:
    """A table of the first vertices, rays and lines."""
    kinds = {"vertex": polyhedron.vertices, "ray": polyhedron.rays, "line": polyhedron.lines}
    table = [["", *map(printable, names)]]
    for kind, vectors in kinds.items():
        # Rounding noise is hidden, by the scale of its own column.
        noise = abs(vectors[:_ROWS_SHOWN]) < 1e-13 * abs(vectors).max(axis=0, initial=0)
        for k, vector in enumerate(np.where(noise, 0.0, vectors[:_ROWS_SHOWN]), 1):
            table.append([f"{kind} {k}", *(f"{value + 0.0:.6g}" for value in vector)])
    if len(table) == 1:
        return
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    click.echo()
    for label, *cells in table:
        click.echo("  ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))
    if hidden := sum(map(len, kinds.values())) - len(table) + 1:
        click.echo(f"... and {hidden} more; -o FILE or --json gives them all")
