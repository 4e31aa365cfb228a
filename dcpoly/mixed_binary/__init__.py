"""Mixed-binary linear programs by DC cutting planes, after Niu and You."""

from dcpoly.mixed_binary.result import Result
from dcpoly.mixed_binary.solver import solve

__all__ = ["Result", "solve"]
