"""The part of `Polyhedron` that answers questions without enumerating."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from benson.arrays import Floats, Sparse, as_amount, as_floats, as_matrix
from benson.errors import InputError, NumericalError
from benson.polyhedra import enumeration, queries, regions
from benson.polyhedra.described import Described
from benson.polyhedra.generators import Generators
from benson.polyhedra.lifted import Lifted

_Answer = TypeVar("_Answer")
_FEW_VARIABLES = 10


class Queryable(Described):
    """Emptiness, boundedness, support, membership and inclusion."""

    def _ask(
        self, of_generators: Callable[[Generators], _Answer], by_lp: Callable[[Lifted], _Answer]
    ) -> _Answer:
        """Use given generators, or else LPs. The kernel settles small cases that defeat those."""
        if self._generators is not None:
            return of_generators(self._generators)
        try:
            return by_lp(self._lifted)
        except NumericalError:
            if self._lifted.matrix.shape[1] > _FEW_VARIABLES:
                raise
        found = enumeration.of_lifted(Lifted.of(self._lifted.region)).description
        source = Generators(found.vertices, found.rays, found.lines)
        return of_generators(source.image(self._lifted.matrix, self._lifted.offset))

    @cached_property
    def is_empty(self) -> bool:
        """Whether the set has no point. One linear program.

        Constraints that contradict each other only by rounding error, 1e-12 of the size of their
        terms, are taken to touch.

        Examples
        --------
        >>> from benson import Polyhedron
        >>> Polyhedron.from_inequalities([[1], [-1]], [0, -1]).is_empty
        True
        """
        if self._is_enumerated:
            return not len(self.vertices)
        return self._ask(lambda given: not len(given.points), queries.is_empty)

    @cached_property
    def is_bounded(self) -> bool:
        """Whether the set is a polytope, as the empty set is. At most ``ambient_dim + 1`` LPs.

        Examples
        --------
        >>> from benson import Polyhedron
        >>> strip = Polyhedron.box([0, 0], [1, float("inf")])
        >>> strip.is_bounded, strip.project([0]).is_bounded
        (False, True)
        """
        if self._is_enumerated:
            return not (len(self.rays) or len(self.lines))
        return self._ask(
            lambda given: not (len(given.points) and (given.rays.any() or given.lines.any())),
            queries.is_bounded,
        )

    def support(self, direction: ArrayLike) -> Any:
        """The support function, ``sup {direction @ x | x in P}``.

        It is ``inf`` where the set is unbounded and ``-inf`` if it is empty. A matrix of
        directions, one a row, gives an array, and is faster than a call for each.

        Examples
        --------
        >>> from benson import Polyhedron
        >>> Polyhedron.box([0, 0], [1, 2]).support([1, 1])
        3.0
        """
        rows, single = self._rows(direction, "direction")
        values = self._supports(sparse.csr_array(rows))
        return float(values[0]) if single else values

    def _supports(self, directions: Sparse) -> Floats:
        return self._ask(
            lambda given: np.array([given.support(row) for row in directions.toarray()]),
            lambda lifted: queries.supports(lifted, directions),
        )

    def bounding_box(self) -> tuple[Floats, Floats]:
        """``(lower, upper)``: the least and greatest value of each coordinate.

        Entries may be infinite; the empty set has ``lower = inf`` and ``upper = -inf``.

        Examples
        --------
        >>> from benson import Polyhedron
        >>> Polyhedron.from_points([[0, 1], [2, 0]], rays=[[0, 1]]).bounding_box()
        (array([0., 0.]), array([ 2., inf]))
        """
        eye = regions.identity(self.ambient_dim)
        below, above = np.split(self._supports(regions.stacked(-eye, eye)), 2)
        return 0.0 - below, above

    def chebyshev_center(self, *, norm: int = 2) -> tuple[Floats, float]:
        """``(centre, radius)`` of a largest ball inside the set.

        The radius is 0 for a flat set, and ``inf`` if balls of any size fit.

        Parameters
        ----------
        norm
            2 for the Euclidean ball. That is one LP for a set given by inequalities; any other
            set has its facets enumerated first. 1 for the cross-polytope, which is one LP for
            every set; the Euclidean ball of ``radius / sqrt(ambient_dim)`` fits in it.

        Raises
        ------
        InputError
            If the set is empty.

        Examples
        --------
        >>> from benson import Polyhedron
        >>> Polyhedron.box([0, 0], 2).chebyshev_center()
        (array([1., 1.]), 1.0)
        """
        if norm not in (1, 2):
            raise InputError(f"norm must be 1 or 2, not {norm!r}")
        region = self._lifted.plain
        if region is None and norm == 1:
            return queries.largest_diamond(self._lifted)
        if region is None:
            region = regions.from_system(*self.inequalities, *self.equations)
        return queries.largest_ball(region, norm)

    def contains(self, points: ArrayLike, *, tolerance: float | None = None) -> Any:
        """Whether a point is in the set, as ``point in P``; for a matrix, which rows are.

        Parameters
        ----------
        points
            A point, or several as rows.
        tolerance
            How far each coordinate may be off. The default is 1e-9 (less, in proportion, for a
            set whose coordinates are far below 1) plus rounding error, 1e-13 of the coordinate.

        Examples
        --------
        >>> from benson import Polyhedron
        >>> Polyhedron.from_points([[0, 0], [2, 2]]).contains([[1, 1], [1, 0]])
        array([ True, False])
        """
        rows, single = self._rows(points, "points")
        if tolerance is None:
            slack = queries.default_tolerance(self._lifted, rows)
        else:
            slack = np.full(rows.shape, min(as_amount(tolerance, "tolerance"), 1e100))
        inside = queries.contains(self._lifted, rows, slack)
        return bool(inside[0]) if single else inside

    def __contains__(self, point: ArrayLike) -> bool:
        rows, _ = self._rows(point, "point")
        if len(rows) != 1:
            raise InputError("`in` takes one point; P.contains(points) takes several")
        return bool(self.contains(rows)[0])

    def __le__(self, other: "Queryable") -> bool:
        """Inclusion. It needs only LPs if `other` has inequalities or this set has generators."""
        if not isinstance(other, Queryable):
            return NotImplemented
        self._check_same_space(other)
        if self is other or self.is_empty:
            return True
        if other.is_empty:
            return False
        target = other._lifted
        if target.plain is None:
            return other._holds(
                self._generators or Generators(self.vertices, self.rays, self.lines)
            )
        region = target.plain
        tolerance = queries.default_tolerance(target, self._lifted.offset)
        return self._ask(other._holds, lambda own: queries.lies_within(own, region, tolerance))

    def _holds(self, generators: Generators) -> bool:
        points = generators.points
        if not len(points):
            return True
        room = queries.default_tolerance(self._lifted, points) + queries.inclusion_tolerance(points)
        if not queries.contains(self._lifted, points, room).all():
            return False
        sizes = self._lifted.coordinate_units
        directions = np.vstack([generators.rays, generators.lines, -generators.lines])
        directions = directions[directions.any(axis=1)]
        if not len(directions):
            return True
        directions = directions / np.abs(directions / sizes).max(axis=1, keepdims=True)
        tolerance = np.broadcast_to(1e-11 * sizes, directions.shape)
        cone = replace(self._lifted.recession_cone(), given_units=self._lifted.units)
        return bool(queries.contains(cone, directions, tolerance).all())

    def __ge__(self, other: "Queryable") -> bool:
        return other.__le__(self) if isinstance(other, Queryable) else NotImplemented

    def __lt__(self, other: "Queryable") -> bool:
        return self <= other and not other <= self

    def __gt__(self, other: "Queryable") -> bool:
        return other <= self and not self <= other

    def __eq__(self, other: object) -> bool:
        """Equality as sets, however they are represented."""
        if not isinstance(other, Queryable):
            return NotImplemented
        return self.ambient_dim == other.ambient_dim and self <= other and other <= self

    def _check_same_space(self, other: object) -> None:
        if not isinstance(other, Described):
            raise InputError(f"expected a Polyhedron, not {type(other).__name__}")
        if other.ambient_dim != self.ambient_dim:
            raise InputError(
                f"the polyhedra lie in different spaces: R^{self.ambient_dim} and "
                f"R^{other.ambient_dim}"
            )

    def _rows(self, value: ArrayLike, name: str) -> tuple[Floats, bool]:
        """`value` as rows of this space, and whether it was a single vector."""
        array = np.atleast_1d(as_floats(value, name))
        if array.ndim == 1 and len(array) != self.ambient_dim:
            raise InputError(
                f"{name} must have shape ({self.ambient_dim},), but has shape {array.shape}"
            )
        return as_matrix(array, name, self.ambient_dim), array.ndim == 1
