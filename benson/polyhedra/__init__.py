"""Convex polyhedra and their calculus."""

from benson.polyhedra.enumeration import Approximation
from benson.polyhedra.polyhedron import Polyhedron

__all__ = ["Approximation", "Polyhedron"]
