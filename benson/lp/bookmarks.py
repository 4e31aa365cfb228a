"""Optimal bases of heavy LPs, kept so that each new LP starts from the nearest."""

from collections.abc import Callable

import numpy as np

from benson import _kernel
from benson.arrays import Floats

_MOST_BYTES = 64 << 20


class Bookmarks:
    """Bases under the direction of the weights, or of the point, that they were optimal for."""

    def __init__(self, rows: int, columns: int) -> None:
        self._capacity = max(8, min(2000, _MOST_BYTES // (8 * rows + 4 * columns)))
        self._marks: list[_kernel.Bookmark] = []
        self._keys = np.empty((0, 0))

    def add(self, key: Floats, simplex: _kernel.Simplex) -> None:
        if key.any():
            keys = np.vstack([self._keys.reshape(-1, len(key)), key / np.linalg.norm(key)])
            self._keys = keys[-self._capacity :]
            self._marks = [*self._marks, simplex.bookmark()][-self._capacity :]

    def go_near(self, key: Floats, simplex: _kernel.Simplex, stop: Callable[[], bool] | None) -> None:
        """Load the nearest basis, unless that is the last one, which is still in place."""
        if self._marks:
            nearest = int(np.argmax(self._keys @ key))
            if nearest < len(self._marks) - 1:
                simplex.return_to(self._marks[nearest], stop)

    def rescale(self, factors: Floats) -> None:
        """Follow a change of the keys' coordinates."""
        if self._marks:
            self._keys = self._keys * factors
            self._keys /= np.linalg.norm(self._keys, axis=1, keepdims=True)
