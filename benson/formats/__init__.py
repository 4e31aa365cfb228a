"""Files, a module a format. The suffix of a file's name chooses among them."""

from benson.files import PathLike
from benson.formats import vlp
from benson.vlp.problem import Problem


def read_problem(path: PathLike) -> Problem:
    """Read a problem from a .vlp file."""
    return vlp.read(path)


def write_problem(problem: Problem, path: PathLike) -> None:
    vlp.write(problem, path)
