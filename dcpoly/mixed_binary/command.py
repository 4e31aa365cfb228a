"""The ``dcpoly mixed-binary`` command."""

import math
import sys
import warnings
from pathlib import Path
from typing import Any

import click

import benson
from benson.toolkit import EXIT_CODES, print_json, printable, require, save_figure
from dcpoly.mixed_binary.plot import plot_bounds
from dcpoly.mixed_binary.result import Result
from dcpoly.mixed_binary.settings import CLASSICAL, VARIANTS
from dcpoly.mixed_binary.solver import solve

_VALUES_SHOWN = 20
_AMOUNT = click.FloatRange(min=0)
_COUNT = click.IntRange(min=1)


@click.command("mixed-binary")
@click.argument("model", type=click.Path(dir_okay=False, path_type=Path))
@click.option(
    "--variant",
    type=click.Choice(VARIANTS),
    default="dccut",
    show_default=True,
    help="lapcut has no DCA; dccut-v1 adds more cuts at DCA's points.",
)
@click.option(
    "--cuts",
    type=click.Choice(CLASSICAL),
    multiple=True,
    help="Classical cuts to use; may be repeated.  [default: all; for lapcut, the first]",
)
@click.option("--time-limit", type=_AMOUNT, metavar="SECONDS", help="Stop with valid bounds.")
@click.option("--eps", type=_AMOUNT, metavar="GAP", help="Absolute gap to reach.  [default: 1e-6]")
@click.option("--penalty", type=float, metavar="T", help="DCA's penalty.  [default: rising]")
@click.option(
    "--lift-cuts", type=_COUNT, metavar="N", help="Lift-and-project cuts a round.  [default: 30]"
)
@click.option(
    "--patience", type=_COUNT, metavar="N", help="End after N stalled rounds.  [default: 30]"
)
@click.option(
    "--best-known", type=float, metavar="VALUE", help="Measure the closed gap against it."
)
@click.option("--workers", type=_COUNT, metavar="N", help="Threads for cuts and DCA restarts.")
@click.option("--seed", type=click.IntRange(min=0), metavar="N", help="For the random choices.")
@click.option("--json", "as_json", is_flag=True, help="Print the whole result as JSON.")
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Draw the bounds, round by round, in this .png, .svg or .pdf file.",
)
def command(
    model: Path, as_json: bool, plot: Path | None, cuts: tuple[str, ...], **options: Any
) -> None:
    """Solve a mixed-binary linear program by DC cutting planes.

    MODEL is an .mps or .lp file, which may be gzipped. Ctrl-C prints the result so far.
    """
    figure = None if plot is None else _figure_for(plot)
    problem = _first_objective(benson.read_problem(model), model)
    given = {name: value for name, value in options.items() if value is not None}
    result = solve(problem, cuts=cuts or None, progress=sys.stderr.isatty(), **given)
    if as_json:
        print_json(_record(result, problem.variable_names))
    else:
        click.echo("\n".join(_summary(result, problem.variable_names)))
    if figure is not None and plot is not None:
        save_figure(plot_bounds(result, figure.add_subplot()), plot)
    sys.exit(EXIT_CODES[result.status])


def _figure_for(path: Path) -> Any:
    """A blank figure; what would keep it from being saved is said before a long run."""
    figure = require("matplotlib.figure", "plot").Figure(layout="constrained")
    if path.suffix[1:].lower() not in figure.canvas.get_supported_filetypes():
        raise benson.InputError(
            f"{path}: a picture's name must end in .png, .svg, .pdf or the like"
        )
    if not path.parent.is_dir():
        raise benson.InputError(f"{path}: there is no folder {path.parent}")
    return figure


def _first_objective(problem: benson.Problem, path: Path) -> benson.Problem:
    """To a single-objective solver, an MPS file's later N rows are free rows."""
    names, region = problem.objective_names, problem.region
    if len(names) == 1:
        return problem
    warnings.warn(
        f"{path} has {len(names)} objectives: only the first, {names[0]!r}, is used",
        benson.FormatWarning,
        stacklevel=2,
    )
    return benson.Problem(
        problem.objectives[[0]],
        constraints=(region.matrix, region.row_lower, region.row_upper),
        bounds=list(zip(region.lower, region.upper, strict=True)),
        integrality=problem.integrality,
        sense=problem.sense,
        offset=problem.offset[:1],
        variable_names=problem.variable_names,
    )


def _record(result: Result, names: tuple[str, ...]) -> dict[str, Any]:
    fields = (
        "status", "message", "sense", "variant", "fun", "bound", "lower_bound", "upper_bound",
        "relaxation", "gap", "closed_gap", "nit", "cuts", "x",
    )  # fmt: skip
    return {
        **{field: getattr(result, field) for field in fields},
        "variable_names": names,
        "history": {field: result.history[field] for field in result.history.dtype.names or ()},
    }


def _summary(result: Result, names: tuple[str, ...]) -> list[str]:
    side = "lower" if result.sense == "min" else "upper"
    numbers = [
        ("objective", result.fun, ".10g"),
        (f"{side} bound", result.bound, ".10g"),
        ("relaxation", result.relaxation, ".10g"),
        ("gap", result.gap, ".2%"),
        ("closed gap", result.closed_gap, ".2%"),
    ]
    counts = ", ".join(f"{count} {kind}" for kind, count in result.cuts.items() if count)
    rows = [
        ("status", f"{result.status}: {result.message}"),
        *((label, format(value, style)) for label, value, style in numbers if math.isfinite(value)),
        ("rounds", f"{result.nit} in {result.history['time'][-1]:.2f} s"),
        ("cuts", counts or "none"),
    ]
    lines = [f"{label:<12} {text}" for label, text in rows]
    if result.x is not None:
        used = result.x.nonzero()[0]
        lines.append(f"{'nonzero':<12} {len(used)} of {len(names)} variables")
        lines += [f"  {printable(names[j])} = {result.x[j]:.10g}" for j in used[:_VALUES_SHOWN]]
        if len(used) > _VALUES_SHOWN:
            lines.append(f"  and {len(used) - _VALUES_SHOWN} more, which --json lists")
    return lines
