"""The ``dcpoly`` command."""

import importlib

import click

import benson
from benson.toolkit import CommandGroup

# Each module has a click command named `command`, and is imported only when it is wanted.
_COMMANDS = {
    "locate": "dcpoly.location.command",
    "mixed-binary": "dcpoly.mixed_binary.command",
}


class _LazyGroup(CommandGroup):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return importlib.import_module(_COMMANDS[cmd_name]).command


@click.group("dcpoly", cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(benson.__version__, prog_name="dcpoly", message="%(prog)s %(version)s")
def main() -> None:
    """Facility location and mixed-binary programs, by DC optimisation.

    \b
    Exit codes:
        0  solved; for mixed-binary also stalled, with valid bounds
        1  bad input, or a file that cannot be read or written
        2  wrong usage
        3  infeasible
        4  unbounded
        5  stopped by the time limit
        6  numerical trouble
      130  interrupted
    """
