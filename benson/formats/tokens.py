"""Lines of blank-separated words, split and converted by whole arrays at a time."""

from collections.abc import Callable, Iterator
from typing import NoReturn

import numpy as np

from benson.arrays import Floats, Indices, Mask
from benson.errors import FormatError
from benson.files import PathLike
from benson.formats.syntax import parse_number, quoted

_BLOCK = 1 << 18  # small enough for the temporary arrays to stay in the cache
_WIDEST = 32  # longer numbers are converted one by one
_PADDING = b" " * _WIDEST
_IN_DECIMALS = b"0123456789+-.eE\0"


def _each_byte(value: int) -> np.uint64:
    return np.uint64(0x0101010101010101 * value)


# Indexed by a word's length: the bytes it occupies among the eight that end with it.
_LAST_BYTES = np.array([2**64 - 2 ** (64 - 8 * k) for k in range(9)], dtype=np.uint64)


class Tokens:
    """The words of some whole lines of a file. Methods take words by their numbers.

    Attributes
    ----------
    first, counts, lines
        For each line that is not blank: its first word, how many it has, and its line number.
    """

    def __init__(self, path: PathLike, text: bytes, first_line: int = 1) -> None:
        self.path = path
        self._text = b"".join((_PADDING, text, b"\n", _PADDING))
        self._bytes = np.frombuffer(self._text, np.uint8)
        blank = self._bytes <= ord(" ")
        edges = np.flatnonzero(blank[1:] != blank[:-1])
        self._starts, self._ends = edges[0::2] + 1, edges[1::2] + 1
        before = np.searchsorted(self._starts, np.flatnonzero(self._bytes == ord("\n")))
        counts = before.copy()
        counts[1:] -= before[:-1]
        filled = np.flatnonzero(counts)
        self.counts: Indices = counts[filled]
        self.first: Indices = before[filled] - self.counts
        self.lines: Indices = filled + first_line
        self.last_line = first_line + len(before) - 1

    def __len__(self) -> int:
        return len(self._starts)

    def word(self, which: int) -> str:
        return self._text[self._starts[which] : self._ends[which]].decode(errors="replace")

    def words_of_line(self, index: int) -> list[str]:
        """The words of the `index`-th line that is not blank."""
        return [self.word(self.first[index] + k) for k in range(self.counts[index])]

    def initials(self, which: Indices) -> Indices:
        """The code of each word's first letter, in lower case."""
        return self._bytes[self._starts[which]] | 0x20

    def lengths(self, which: Indices) -> Indices:
        return self._ends[which] - self._starts[which]

    def indices(self, which: Indices, what: str, last: int, least: int = 1) -> Indices:
        """Whole numbers from `least` to `last`; `what` names one in an error."""
        ends = self._ends[which]
        values, plain = self._digits(ends, ends - self._starts[which])
        if not plain.all():
            # Such as 3.0 or 3.000e+00, as programs write them that keep everything in floats.
            others = self.numbers(which[~plain])
            values[~plain] = np.where((others % 1 == 0) & (abs(others) <= last), others, -1)
        self.refuse(
            which,
            (values < least) | (values > last),
            lambda word: f"{what} {word} is not a whole number from {least} to {last}",
        )
        return values.astype(np.int32)

    def numbers(self, which: Indices, parse: Callable[[str], float] = parse_number) -> Floats:
        """Correctly rounded numbers. What is no plain, finite decimal is left to `parse`."""
        starts, ends = self._starts[which], self._ends[which]
        negative = self._bytes[starts] == ord("-")
        digits, plain = self._digits(ends, ends - starts - negative)
        values = np.where(negative, -digits, digits).astype(float)
        if plain.all():
            return values
        others = np.flatnonzero(~plain)
        values[others] = self._decimals(starts[others], ends[others])
        for k in np.flatnonzero(~np.isfinite(values)).tolist():
            try:
                values[k] = parse(self.word(which[k]))
            except ValueError as error:
                self.fail(which[k], str(error))
        return values

    def refuse(self, which: Indices, bad: Mask, reason: Callable[[str], str]) -> None:
        """Fail at the first `bad` word, if any, for the `reason` that is made from its text."""
        if bad.any():
            culprit = which[bad.argmax()]
            self.fail(culprit, reason(quoted(self.word(culprit))))

    def fail(self, which: int, reason: str) -> NoReturn:
        line = self.lines[np.searchsorted(self.first, which, side="right") - 1]
        raise FormatError(self.path, reason, int(line)) from None

    def _digits(self, ends: Indices, lengths: Indices) -> tuple[Indices, Mask]:
        """The values of words of one to eight digits, and which words are such.

        A word is loaded as one 64-bit integer. Three multiplications then join its neighbouring
        digits into pairs, fours and eights.
        """
        octets = np.ndarray(len(self._text) - 7, "<u8", self._text, strides=(1,))
        x = (octets[ends - 8] ^ _each_byte(ord("0"))) & _LAST_BYTES.take(lengths, mode="clip")
        plain = ((x + _each_byte(0x76)) | x) & _each_byte(0x80) == 0
        plain &= (lengths > 0) & (lengths <= 8)
        x = (x * np.uint64(1 + (10 << 8)) >> np.uint64(8)) & np.uint64(0x00FF00FF00FF00FF)
        x = (x * np.uint64(1 + (100 << 16)) >> np.uint64(16)) & np.uint64(0x0000FFFF0000FFFF)
        x = x * np.uint64(1 + (10000 << 32)) >> np.uint64(32)
        return x.view(np.int64), plain

    def _decimals(self, starts: Indices, ends: Indices) -> Floats | float:
        """These words as decimals, or NaN if one of them needs a closer look."""
        lengths = ends - starts
        width = int(lengths.max())
        if width > _WIDEST:
            return np.nan
        windows = np.ndarray(len(self._text) - width + 1, f"S{width}", self._text, strides=(1,))
        words = windows[starts]
        letters = words.view(np.uint8).reshape(-1, width)
        letters *= np.tri(width + 1, width, -1, dtype=np.uint8).take(lengths, axis=0)
        if words.tobytes().translate(None, _IN_DECIMALS):
            return np.nan
        try:
            return np.fromiter(map(float, words.tolist()), float, len(words))
        except ValueError:
            return np.nan


def blocks(path: PathLike, data: bytes, start: int = 0) -> Iterator[Tokens]:
    """The words of ``data[start:]``, a few thousand lines at a time."""
    line = data.count(b"\n", 0, start) + 1
    while start < len(data):
        end = data.find(b"\n", start + _BLOCK)
        end = len(data) if end < 0 else end
        tokens = Tokens(path, data[start:end], line)
        yield tokens
        start, line = end + 1, tokens.last_line + 1
