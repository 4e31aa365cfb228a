"""The .ine and .ext formats of cddlib and lrs."""

import difflib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from scipy import sparse

from benson.arrays import Floats, Mask
from benson.errors import FormatError
from benson.files import PathLike, suffix_of, write_text
from benson.formats.syntax import (
    MAX_ROWS,
    format_number,
    parse_count,
    parse_number,
    quoted,
    read_source,
)
from benson.formats.tokens import blocks
from benson.polyhedra import Polyhedron

MAX_DIMENSION = 10_000

_BEGIN = re.compile(rb"^[ \t]*begin(?=[ \t]*$|[ \t]+[\d*])", re.MULTILINE | re.IGNORECASE)
_END = re.compile(rb"\send(?!\S)", re.IGNORECASE)
_SIZE = re.compile(rb"\s*(\S+)\s+(\S+)\s+(integer|rational|real)(?!\S)", re.IGNORECASE)
# lrs writes ***** for a number of rows that it does not know yet.
_COMMENT = re.compile(rb"(?<!\S)(?!\*{3,40}[ \t]+\d+[ \t]+[riRI])[*#].*")
_RATIO = re.compile(r"([+-]?\d{1,4000})/(\d{1,4000})", re.ASCII)
_LISTS = {
    **dict.fromkeys(("linearity", "equality", "partial_enum"), "linearity"),
    "project": "project",
    "eliminate": "eliminate",
}


@dataclass
class _Options:
    generators: bool
    nonnegative: bool = False
    lists: dict[str, tuple[int, list[int]]] = field(default_factory=dict)  # line and entries

    def indices(self, path: PathLike, name: str, what: str, last: int) -> list[int]:
        line, entries = self.lists.get(name, (0, []))
        for entry in entries:
            if not 1 <= entry <= last:
                raise FormatError(path, f"{name} names {what} {entry}, but there are {last}", line)
        if len(set(entries)) < len(entries):
            raise FormatError(path, f"{name} names a {what} twice", line)
        return [entry - 1 for entry in entries]


def read(path: PathLike) -> tuple[Polyhedron, list[int] | None]:
    """The polyhedron before any projection, and the coordinates that the file projects onto."""
    data = read_source(path)
    if b"*" in data or b"#" in data:
        data = _COMMENT.sub(b"", data)
    begin = _BEGIN.search(data)
    if begin is None:
        raise FormatError(path, "there is no line 'begin', as a cdd or lrs file has")
    end = _END.search(data, begin.end())
    if end is None:
        reason = "the file ends without 'end': it is truncated"
        raise FormatError(path, reason, _line_at(data, len(data.rstrip())))
    if again := _BEGIN.search(data, end.end()):
        raise FormatError(path, "a second polyhedron begins", _line_at(data, again.start()))
    options = _Options(generators=suffix_of(path) == ".ext")
    _read_options(path, data[: begin.start()], 1, options)
    _read_options(path, data[end.end() :], _line_at(data, end.end()), options)
    rows = _read_rows(path, data[: end.start()], begin.end(), options.generators)
    linear = np.zeros(len(rows), dtype=bool)
    linear[options.indices(path, "linearity", "row", len(rows))] = True
    if options.generators:
        polyhedron = _from_generators(rows, linear)
    else:
        polyhedron = _from_inequalities(rows, linear, options.nonnegative)
    return polyhedron, _projection(path, options, rows.shape[1] - 1)


def _read_options(path: PathLike, text: bytes, first_line: int, options: _Options) -> None:
    """Outside begin and end, a line that is no option is a title or a comment."""
    lines = enumerate(text.decode(errors="replace").lower().split("\n"), first_line)
    for number, line in lines:
        key, *words = line.split() or [""]
        listed = bool(words) and words[0][0].isdigit()
        if re.match(r"\s*[hv]\W?rep", line):
            options.generators = key[0] == "v"
        elif key == "nonnegative" and not words:
            options.nonnegative = True
        elif key in _LISTS and (listed or not words or key == "linearity"):
            if _LISTS[key] in options.lists:
                raise FormatError(path, f"there is a second {key} line", number)
            try:
                entries = [parse_count(word, f"entries of {key}", MAX_ROWS) for word in words]
                while (not entries or len(entries) <= entries[0]) and (more := next(lines, None)):
                    entries += [parse_count(word, "entries", MAX_ROWS) for word in more[1].split()]
            except ValueError:
                entries = []
            if not entries or len(entries) != entries[0] + 1:
                reason = f"{key} must be followed by a count, and then by that many indices"
                raise FormatError(path, reason, number)
            options.lists[_LISTS[key]] = number, entries[1:]
        elif listed and (near := difflib.get_close_matches(key[:40], _LISTS, 1, 0.8)):
            raise FormatError(path, f"{quoted(key)} is no option: is it {near[0]}?", number)


def _read_rows(path: PathLike, data: bytes, start: int, generators: bool) -> Floats:
    size = _SIZE.match(data, start)
    if size is None:
        reason = "'begin' must be followed by ROWS COLUMNS and integer, rational or real"
        raise FormatError(path, reason, _line_at(data, len(data) - len(data[start:].lstrip())))
    size_line = _line_at(data, size.start(1))
    height, width = (word.decode(errors="replace") for word in size.group(1, 2))
    try:
        m = parse_count(height, "rows", MAX_ROWS) if height.strip("*") else None
        n = parse_count(width, "columns", MAX_DIMENSION + 1, least=2)
    except ValueError as error:
        raise FormatError(path, str(error), size_line) from None
    parts = [(np.empty(0), np.empty(0, dtype=int), np.empty(0, dtype=int))]
    for tokens in blocks(path, data, size.end()):
        parts.append((tokens.numbers(np.arange(len(tokens)), _parse), tokens.counts, tokens.lines))
    values, counts, lines = (np.concatenate(part) for part in zip(*parts, strict=True))
    # A row may wrap over lines, and a line may hold whole rows; anything else has slipped.
    ends = np.cumsum(counts)
    starts = ends - counts
    slipped = (starts // n != (ends - 1) // n) & ((starts % n != 0) | (ends % n != 0))
    miscounted = len(values) % n if m is None else len(values) != m * n
    if slipped.any() and (miscounted or len(counts) == m):
        line = int(lines[(counts != n).argmax() if len(counts) == m else slipped.argmax()])
        raise FormatError(path, f"a row here does not have {n} numbers", line)
    if miscounted:
        reason = f"{height} rows of {n} numbers are announced, but {len(values)} numbers follow"
        raise FormatError(path, reason, size_line)
    rows = values.reshape(-1, n)
    if generators and (rows[:, 0] < 0).any():
        line = int(lines[np.searchsorted(ends, n * (rows[:, 0] < 0).argmax(), side="right")])
        raise FormatError(path, "a row must begin with 1 for a point or 0 for a direction", line)
    return rows


def _parse(word: str) -> float:
    ratio = _RATIO.fullmatch(word)
    if ratio is None:
        return parse_number(word)
    try:
        return int(ratio[1]) / int(ratio[2])
    except ZeroDivisionError:
        raise ValueError(f"{quoted(word)} divides by zero") from None
    except OverflowError:
        raise ValueError(f"{quoted(word)} is too large for floating point") from None


def _from_inequalities(rows: Floats, linear: Mask, nonnegative: bool) -> Polyhedron:
    """A row ``(b, -a)`` says ``a @ x <= b``."""
    A, b = 0.0 - rows[~linear, 1:], rows[~linear, 0]
    if nonnegative:
        dim = A.shape[1]
        A, b = sparse.vstack([sparse.csr_array(A), -sparse.eye_array(dim)]), np.pad(b, (0, dim))
    return Polyhedron.from_inequalities(A, b, 0.0 - rows[linear, 1:], rows[linear, 0])


def _from_generators(rows: Floats, linear: Mask) -> Polyhedron:
    finite = rows[:, 0] != 0
    vectors = rows[:, 1:] / np.where(finite, rows[:, 0], 1.0)[:, None]
    points, rays, lines = vectors[finite], vectors[~finite & ~linear], vectors[~finite & linear]
    if (finite & linear).any():
        # The weight of such a point may be negative, so the others' weights have no limit.
        points, others = np.split(vectors[finite & linear], [1])
        rays = np.vstack([rays, vectors[finite & ~linear] - points])
        lines = np.vstack([lines, others - points])
    elif len(rows) and not len(points):
        points = np.zeros((1, vectors.shape[1]))  # a cone's apex goes without saying
    return Polyhedron.from_points(points, rays, lines)


def _projection(path: PathLike, options: _Options, dim: int) -> list[int] | None:
    names = [name for name in ("project", "eliminate") if name in options.lists]
    if not names:
        return None
    line = options.lists[names[-1]][0]
    if len(names) == 2:
        raise FormatError(path, "there is both a project line and an eliminate line", line)
    onto = options.indices(path, names[0], "coordinate", dim)
    if names[0] == "eliminate":
        onto = sorted(set(range(dim)) - set(onto))
    if not onto:
        raise FormatError(path, f"{names[0]} leaves no coordinate", line)
    return onto


def _line_at(data: bytes, place: int) -> int:
    return data.count(b"\n", 0, place) + 1


def write_inequalities(polyhedron: Polyhedron, path: PathLike) -> None:
    (A, b), (A_eq, b_eq) = polyhedron.inequalities, polyhedron.equations
    _write(path, "H", [np.column_stack([b, -A]), np.column_stack([b_eq, -A_eq])])


def write_generators(polyhedron: Polyhedron, path: PathLike) -> None:
    kinds = (polyhedron.vertices, 1), (polyhedron.rays, 0), (polyhedron.lines, 0)
    _write(path, "V", [np.insert(vectors, 0, mark, axis=1) for vectors, mark in kinds])


def _write(path: PathLike, kind: str, parts: Sequence[Floats]) -> None:
    """The last of the `parts` is the linearity."""
    rows, linear = np.vstack(parts), len(parts[-1])
    lines = [f"{kind}-representation"]
    if linear:
        indices = range(len(rows) - linear + 1, len(rows) + 1)
        lines.append(" ".join(map(str, ["linearity", linear, *indices])))
    number_type, spell = _spelling(rows)
    lines += ["begin", f" {len(rows)} {rows.shape[1]} {number_type}"]
    lines += [" " + " ".join(map(spell, row)) for row in rows.tolist()]
    write_text(path, "\n".join([*lines, "end\n"]))


def _spelling(rows: Floats) -> tuple[str, Callable[[float], str]]:
    """Small fractions where those read back as the same floats: lrs takes no decimals."""
    fractions = {}
    for value in np.unique(rows).tolist():
        fractions[value] = Fraction(value).limit_denominator(10**5)
        if float(fractions[value]) != value or abs(value) > 1e9:
            return "real", format_number
    whole = all(fraction.denominator == 1 for fraction in fractions.values())
    return "integer" if whole else "rational", lambda value: str(fractions[value])
