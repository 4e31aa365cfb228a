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

# Indexed by a word's length: the bytes it occupies among the eight that end with it.
_LAST_BYTES = np.array([2**64 - 2 ** (64 - 8 * k) for k in range(9)], dtype=np.uint64)
_POWERS_OF_TEN = np.array([float(10**k) for k in range(9)])
_ZEROS, _TO_TOP_BIT, _TOP_BITS = (np.uint64(0x0101010101010101 * k) for k in (0x30, 0x76, 0x80))
_JOINS = [
    (np.uint64(1 + (10**digits << 8 * digits)), np.uint64(8 * digits), np.uint64(mask))
    for digits, mask in ((1, 0x00FF00FF00FF00FF), (2, 0x0000FFFF0000FFFF), (4, 0xFFFFFFFF))
]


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
        # Entry k holds the eight bytes from place k on.
        self._octets = np.ndarray(len(self._text) - 7, "<u8", self._text, strides=(1,)).copy()
        self._negative = self._bytes.take(self._starts) == ord("-")
        self._integers, self._is_integer = self._digits(self._starts + self._negative, self._ends)
        self._integers *= 1 - 2 * self._negative.view(np.int8)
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

    def initials(self, which: Indices) -> Indices:
        """The code of each word's first letter, in lower case."""
        return self._bytes[self._starts[which]] | 0x20

    def lengths(self, which: Indices) -> Indices:
        return self._ends[which] - self._starts[which]

    def indices(self, which: Indices, what: str, last: int, least: int = 1) -> Indices:
        """Whole numbers from `least` to `last`; `what` names one in an error."""
        values, plain = self._integers[which], self._is_integer[which]
        if not plain.all():
            # Such as 3.0 or 3.000e+00, as programs write them that keep everything in floats.
            others = self.numbers(which[~plain])
            values[~plain] = np.where((others % 1 == 0) & (abs(others) <= last), others, -1)
        self.refuse(
            which,
            (values < least) | (values > last),
            lambda word: f"{what} {word} is not a whole number from {least} to {last}",
        )
        return values

    def numbers(self, which: Indices, parse: Callable[[str], float] = parse_number) -> Floats:
        """Correctly rounded numbers. What is no plain, finite decimal is left to `parse`."""
        values, plain = self._integers[which].astype(float), self._is_integer[which]
        others = np.flatnonzero(~plain)
        if not len(others):
            return values
        values[others], plain = self._short_decimals(which[others])
        others = others[~plain]
        if len(others):
            values[others] = self._decimals(which[others])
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

    def _digits(self, starts: Indices, ends: Indices) -> tuple[Indices, Mask]:
        """The values of the spans that consist of one to eight digits, and which those are.

        A span is loaded as one 64-bit integer. Three multiplications then join its neighbouring
        digits into pairs, fours and eights.
        """
        lengths = ends - starts
        x = self._octets.take(ends - 8)
        x ^= _ZEROS
        x &= _LAST_BYTES.take(lengths, mode="clip")
        plain = ((x + _TO_TOP_BIT) | x) & _TOP_BITS == 0  # no byte is above 9
        plain &= (lengths > 0) & (lengths <= 8)
        for factor, shift, mask in _JOINS:
            x *= factor
            x >>= shift
            x &= mask
        return x.astype(np.int32), plain

    def _short_decimals(self, which: Indices) -> tuple[Floats, Mask]:
        """The values of words such as -12.345, and which words are such.

        Below 2**53 the digits and the power of ten are exact, so one division rounds correctly.
        """
        negative, ends = self._negative[which], self._ends[which]
        starts = self._starts[which] + negative
        points = np.append(np.flatnonzero(self._bytes == ord(".")), len(self._bytes))
        point = np.minimum(points[np.searchsorted(points, starts)], ends)
        whole, has_whole = self._digits(starts, point)
        fraction, has_fraction = self._digits(point + 1, ends)
        scale = _POWERS_OF_TEN.take(ends - point - 1, mode="clip")
        digits = whole * scale + fraction
        plain = has_whole & has_fraction & (digits < 2.0**53)
        return np.where(negative, -digits, digits) / scale, plain

    def _decimals(self, which: Indices) -> Floats | float:
        """These words as decimals, or NaN if one of them needs a closer look."""
        starts, lengths = self._starts[which], self.lengths(which)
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
