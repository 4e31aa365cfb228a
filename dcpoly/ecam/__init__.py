"""The extended cutting angle method, for any Lipschitz function on a box or a simplex."""

from dcpoly.ecam._minimize import minimize

__all__ = ["minimize"]
