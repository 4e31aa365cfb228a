"""Polyhedral convex functions, and global minimisation of differences of convex functions."""

from dcpoly.functions.convex import ConvexFunction
from dcpoly.methods.minimize import minimize
from dcpoly.result import Result

__all__ = [
    "ConvexFunction",
    "Result",
    "minimize",
]
