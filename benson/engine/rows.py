"""Matrices that grow a row at a time."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from benson.arrays import Floats, Indices, Sparse


class GrowingRows:
    """A dense matrix with cheap appends."""

    def __init__(self, width: int) -> None:
        self._buffer = np.empty((64, width))
        self._size = 0

    def __len__(self) -> int:
        return self._size

    def reserve(self, count: int) -> Floats:
        """Append `count` rows, for the caller to fill."""
        start, self._size = self._size, self._size + count
        if self._size > len(self._buffer):
            grown = np.empty((self._size * 3 // 2, self._buffer.shape[1]))
            grown[:start] = self._buffer[:start]
            self._buffer = grown
        return self._buffer[start : self._size]

    def extend(self, rows: Floats) -> None:
        self.reserve(len(rows))[:] = rows

    @property
    def array(self) -> Floats:
        return self._buffer[: self._size]


@dataclass(frozen=True, eq=False)
class CompactRows:
    """Row i is ``bases[base_of[i]]``, overwritten with the stored entries of ``changes[i]``.

    Basic solutions that were found one after another differ in few places.
    """

    bases: Sparse
    base_of: Indices
    changes: Sparse

    @classmethod
    def of(cls, rows: Floats) -> "CompactRows":
        base = rows[len(rows) // 2 :][:1]
        changed = rows != base
        if np.count_nonzero(changed) >= np.count_nonzero(rows):
            base, changed = np.zeros_like(base), rows != 0
        return cls(_stored(base, base != 0), np.zeros(len(rows), np.intp), _stored(rows, changed))

    @classmethod
    def stack(cls, blocks: list["CompactRows"]) -> "CompactRows":
        if len(blocks) == 1:
            return blocks[0]
        firsts = np.cumsum([0] + [block.bases.shape[0] for block in blocks[:-1]])
        return cls(
            sparse.csr_array(sparse.vstack([block.bases for block in blocks], format="csr")),
            np.concatenate([b.base_of + first for b, first in zip(blocks, firsts, strict=True)]),
            sparse.csr_array(sparse.vstack([block.changes for block in blocks], format="csr")),
        )

    def __len__(self) -> int:
        return len(self.base_of)

    def take(self, rows: Indices) -> "CompactRows":
        return CompactRows(self.bases, self.base_of[rows], self.changes[rows])

    def scaled(self, columns: Floats) -> "CompactRows":
        """With each column multiplied by its factor."""
        bases, changes = (
            sparse.csr_array((m.data * columns[m.indices], m.indices, m.indptr), shape=m.shape)
            for m in (self.bases, self.changes)
        )
        return CompactRows(bases, self.base_of, changes)

    def toarray(self) -> Floats:
        dense = self.bases[self.base_of].toarray()
        rows = np.repeat(np.arange(len(self)), np.diff(self.changes.indptr))
        dense[rows, self.changes.indices] = self.changes.data
        return dense


class RowCollector:
    """Collects long rows, compacting them a block at a time."""

    def __init__(self, width: int, earlier: CompactRows | None = None) -> None:
        self._width = width
        self._block_size = max(16, min(512, 200_000 // max(width, 1)))
        self._blocks = [] if earlier is None else [earlier]
        self._fresh: list[Floats] = []

    def append(self, row: Floats) -> None:
        self._fresh.append(row)
        if len(self._fresh) == self._block_size:
            self._flush()

    def compact(self) -> CompactRows:
        if self._fresh or not self._blocks:
            self._flush()
        self._blocks = [CompactRows.stack(self._blocks)]
        return self._blocks[0]

    def _flush(self) -> None:
        rows = np.array(self._fresh).reshape(len(self._fresh), self._width)
        self._blocks.append(CompactRows.of(rows))
        self._fresh = []


def _stored(rows: Floats, where: np.ndarray) -> Sparse:
    """The entries at `where`, zeros too."""
    places = np.flatnonzero(where)
    starts = np.searchsorted(places, np.arange(len(rows) + 1) * rows.shape[1])
    columns = (places % max(rows.shape[1], 1)).astype(np.int32)
    return sparse.csr_array((rows.ravel()[places], columns, starts.astype(np.int32)), rows.shape)
