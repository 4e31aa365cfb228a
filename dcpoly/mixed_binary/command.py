"""The ``dcpoly mixed-binary`` command."""

import math
import sys
from typing import Any

import click

from benson.toolkit import EXIT_CODES, check_picture, print_json, printable, read_model
from dcpoly.mixed_binary.result import Result
from dcpoly.mixed_binary.settings import CLASSICAL, VARIANTS
from dcpoly.mixed_binary.solver import solve

_VALUES_SHOWN = 20
_AMOUNT = click.FloatRange(min=0)
_COUNT = click.IntRange(min=1)


@click.command("mixed-binary")
@click.argument("model")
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
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead.")
@click.option(
    "--plot",
    metavar="PICTURE",
    help="Draw the bounds to a .png, .svg or .pdf.",
)
def command(
    model: str, as_json: bool, plot: str | None, cuts: tuple[str, ...], **options: Any
) -> None:
    """Solve a mixed-binary linear program by DC cutting planes.

    MODEL is an .mps or .lp file, which may be gzipped. Ctrl-C prints the result so far.
    """
    check_picture(plot)
    problem = read_model(model)
    given = {name: value for name, value in options.items() if value is not None}
    result = solve(problem, cuts=cuts or None, progress=sys.stderr.isatty(), **given)
    if as_json:
        print_json(_record(result, problem.variable_names))
    else:
        click.echo("\n".join(_summary(result, problem.variable_names)))
    if plot is not None:
        result.plot(path=plot)
    sys.exit(EXIT_CODES[result.status])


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
