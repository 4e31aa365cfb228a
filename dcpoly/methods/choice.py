"""What "auto" makes of the options, and of the structure of g and h."""

from typing import Any

import numpy as np

from benson import InputError
from dcpoly.functions.polyhedral import PolyhedralFunction
from dcpoly.methods.dual import few_pieces
from dcpoly.methods.program import Program
from dcpoly.methods.underestimate import Underestimator

_OPTION_OF = {
    "lipschitz": "cutting-angle",
    "certify": "cutting-angle",
    "enclose": "prismatic",
    "restarts": "dca",
    "seed": "dca",
    "max_iterations": "dca",
}


def choose(program: Program, options: dict[str, Any]) -> str:
    """The method that an option asks for, or else the strongest that the functions allow."""
    for name in options:
        if name in _OPTION_OF:
            return _OPTION_OF[name]
    method = by_structure(program, options)
    if method is None:
        if program.constraints or not program.is_bounded:
            raise InputError(
                "without subgradients of g and of the constraints, the domain must be bounded and "
                "the constraints polyhedral"
            )
        return "cutting-angle"
    if "max_evaluations" in options:
        return "prismatic"
    if method == "cutting-plane" and program.h.has_subgradient and _beyond_proof(program):
        return "dca"
    return method


def _beyond_proof(program: Program) -> bool:
    """Whether the domain is open in a direction where the cutting-plane method cannot follow."""
    if program.is_bounded:
        return False
    axes = np.eye(program.dim)
    rates = program.h._asymptotes(np.vstack([-axes, axes])[np.isinf(program.box).ravel()])
    return bool(program.constraints) or rates is None or bool(np.isinf(rates.values).any())


def by_structure(program: Program, options: dict[str, Any]) -> str | None:
    """Primal, dual or cutting-plane; None if g or a constraint has no subgradient."""
    g, h = program.g, program.h
    if not all(f.has_subgradient for f in (g, *program.constraints)):
        return None
    primal = isinstance(g, PolyhedralFunction) and not program.constraints
    if not isinstance(h, PolyhedralFunction):
        return "primal" if primal else "cutting-plane"
    if "workers" in options or "executor" in options:
        return "dual"
    # In few dimensions vertices are cheap, and a convex program at each is not.
    if primal:
        low = program.dim <= 3 or isinstance(g, Underestimator)
        pieces = None if low else few_pieces(h)
        return "primal" if pieces is None or pieces._log_combinations > 16 else "dual"
    closed = not program.constraints and program.restricted._conjugate_tangents(
        np.zeros((1, program.dim))
    )
    if closed or program.dim > 3 or not program.is_bounded or options.get("exhaustive"):
        return "dual"
    return "cutting-plane"
