"""Optimal bases of heavy LPs, kept so that each new LP starts from the nearest."""

from typing import Any

import numpy as np

from benson import _kernel
from benson.arrays import Floats

_MOST_BYTES = 64 << 20


class Bookmarks:
    """Bases under the direction of the weights, or of the point, that they were optimal for.

    Threads may share one: its state is replaced whole. A copy for another process is empty.
    """

    def __init__(self, rows: int, columns: int) -> None:
        self._shape = rows, columns
        self._capacity = max(8, min(2000, _MOST_BYTES // (8 * rows + 4 * columns)))
        self._state: tuple[Floats, list[_kernel.Bookmark]] = np.empty((0, 0)), []

    def __reduce__(self) -> tuple[Any, ...]:
        return Bookmarks, self._shape

    def add(self, key: Floats, mark: _kernel.Bookmark) -> None:
        if key.any():
            keys, marks = self._state
            keys = np.vstack([keys.reshape(-1, len(key)), key / np.linalg.norm(key)])
            self._state = keys[-self._capacity :], [*marks, mark][-self._capacity :]

    def nearest(self, key: Floats) -> _kernel.Bookmark | None:
        keys, marks = self._state
        # Of equally near ones, the latest.
        return marks[-1 - int(np.argmax(keys[::-1] @ key))] if marks else None

    def nearness(self, rows: Floats) -> Floats:
        """The cosine between each row and the key that is nearest to it."""
        keys, marks = self._state
        if not marks:
            return np.zeros(len(rows))
        return (rows @ keys.T).max(axis=1) / (np.linalg.norm(rows, axis=1) + 1e-300)

    def rescale(self, factors: Floats) -> None:
        """Follow a change of the keys' coordinates."""
        keys, marks = self._state
        if marks:
            keys = keys * factors
            self._state = keys / np.linalg.norm(keys, axis=1, keepdims=True), marks
