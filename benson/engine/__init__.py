"""Benson's outer approximation on plain arrays.

Everything is homogeneous: a point y is the vector (y, 1), a ray is (y, 0), and (w, β) is the
inequality ``w @ y + β >= 0``. A polyhedron and its valid inequalities are then two cones, each the
dual of the other, and one kernel structure can hold either.
"""
