"""The LP format of CPLEX and Gurobi, with their multi-objectives section."""

import math
import re
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

from benson.errors import FormatError
from benson.files import PathLike, decode
from benson.formats.model import Model
from benson.formats.syntax import parse_number, quoted, read_source, warn
from benson.vlp.problem import Problem

_COMMENT = re.compile(rb"\\.*")
_SECTION = re.compile(
    r"""\s*(?:
        (?:(?P<min>min(?:imi[sz]e|imum)?)|(?P<max>max(?:imi[sz]e|imum)?))
            (?:\s+multi-objectives?)?(?=\s|$)(?!\s*[:<>=])
        |(?:(?P<constraints>subject\s+to:?|such\s+that|s\.?t\.?)
            |(?P<bounds>bounds?)|(?P<integers>gen(?:erals?)?|integers?)(?!\s+constraints)
            |(?P<binaries>bin(?:ary|aries)?)|(?P<end>end)
            |(?P<other>semi(?:s|-continuous)?|sos|pwlobj|user\s+cuts|(?:general|lazy)\s+constraints)
        )(?=\s|$)(?!\s*[:<>=+-]|\s+free\b)
    )""",
    re.IGNORECASE | re.VERBOSE,
)
# A Fortran exponent counts only when written in full: 2d1 is twice the variable d1.
_TOKEN = re.compile(
    r"""(?P<number>[0-9]*\.[0-9]+[dD][+-][0-9]{2,3}
            |(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?(?:[,.][0-9][0-9,.]*)?)
        |(?P<sign>[+-])|(?P<relation><=|>=|=<|=>|==|[<>=])
        |(?P<name>[^\s+\-*^<>=:,;\[\].][^\s+\-*^<>=:]*)(?P<label>\s*:)?
        |(?P<stray>\S)""",
    re.VERBOSE,
)
_SETTINGS = ("priority", "weight", "abstol", "reltol")


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


def read(path: PathLike) -> Problem:
    parser = _Parser(path, decode(path, _COMMENT.sub(b"", read_source(path))))
    try:
        parser.parse()
    except ValueError as error:
        raise FormatError(path, str(error), parser.line) from None
    if negative := parser.model.negative_variables():
        warn(path, f"{quoted(negative[0])} has a negative upper bound, but keeps its lower bound 0")
    return parser.model.problem()


def _tokens(text: str) -> Iterator[_Token]:
    number, started = 0, False
    for number, line in enumerate(text.split("\n"), 1):
        section, start = _SECTION.match(line), 0
        # Once the objective has begun, min and max are names like any other.
        if section and not (started and section.lastgroup in ("min", "max")):
            yield _Token(f"section {section.lastgroup}", section[0].strip(), number)
            start, started = section.end(), True
        for match in _TOKEN.finditer(line, start):
            yield _Token(str(match.lastgroup), match["name"] or match[0], number)
    while True:
        yield _Token("section missing", "", number)


class _Parser:
    def __init__(self, path: PathLike, text: str) -> None:
        self.model = Model(path)
        self.line = 1
        self._source = _tokens(text)
        self._ahead = deque(next(self._source) for _ in range(5))

    def parse(self) -> None:
        if self._kind() not in ("section min", "section max"):
            self._expected("Minimize or Maximize, as in the LP format of CPLEX and Gurobi")
        statements = {
            "min": self._objective,
            "max": self._objective,
            "constraints": self._constraint,
            "bounds": self._bound,
            "integers": self._integer,
            "binaries": self._binary,
        }
        self.model.sense = self._kind().removeprefix("section ")
        while self._kind() != "section end":
            if self._kind() == "section missing":
                self._expected("End")
            header = self._take()
            statement = statements.get(header.kind.removeprefix("section "))
            while not self._kind().startswith("section"):
                if statement is None:
                    raise ValueError(f"section {quoted(header.text)} is not supported")
                statement()
        self._take()
        if self._kind() != "section missing":
            self._expected("nothing after End")

    def _objective(self) -> None:
        if self._kind() != "label" and self.model.objectives:
            self._expected("+, -, the next objective's name, or Subject To")
        name = self._take().text if self._kind() == "label" else "objective"
        settings = {}
        while self._ahead[0].text.lower() in _SETTINGS and self._ahead[1].text == "=":
            key = self._take().text.lower()
            self._take()
            settings[key] = self._value()
        row = self.model.add_objective(name, settings.get("weight", 1.0))
        if self._kind() in ("sign", "number", "name"):
            self.model.constants[row] = self._expression(row)

    def _constraint(self) -> None:
        if self._kind() == "label":
            self._take()
        row, limits = self.model.add_row(), self._left_limit()
        constant = 0.0 if self._kind() == "relation" else self._expression(row)
        self._right_limit(limits)
        if self._ahead[0].line == self.line and self._kind() not in ("label", "section missing"):
            self._expected("the end of the line, as only a number may follow the relation")
        lower, upper = limits.get(-1, -math.inf), limits.get(1, math.inf)
        self.model.limit_row(row, lower - constant, upper - constant)

    def _bound(self) -> None:
        limits = self._left_limit()
        name = self._name()
        if not limits and self._ahead[0].text.lower() == "free":
            self._take()
            limits = {-1: -math.inf, 1: math.inf}
        elif not limits or self._kind() == "relation":
            self._right_limit(limits)
        if self._ahead[0].line == self.line and self._kind() != "section missing":
            self._expected("the end of the line")
        for side, value in limits.items():
            self.model.set_bound(name, side, value)

    def _integer(self) -> None:
        self.model.integers.add(self.model.column(self._name()))

    def _binary(self) -> None:
        model = self.model
        column = model.column(self._name())
        model.integers.add(column)
        model.lower[column] = max(model.lower.get(column, 0.0), 0.0)
        model.upper[column] = min(model.upper.get(column, 1.0), 1.0)

    def _expression(self, row: int) -> float:
        """Enter a sum of terms in `row`, and return its constant."""
        constant = 0.0
        while True:
            factor = self._sign()
            has_number = self._kind() == "number"
            if has_number:
                factor *= parse_number(self._take().text)
            if has_number and self._kind() != "name":
                constant += factor
            else:
                self.model.add_entry(row, self.model.column(self._name()), factor)
            if self._kind() != "sign":
                return constant

    def _left_limit(self) -> dict[int, float]:
        """A leading ``value <=``, if there is one, by the side that it limits."""
        k = int(self._kind() == "sign")
        if self._is_value(k) and self._kind(k + 1) == "relation" and not self._is_value(k + 2):
            value = self._value()
            return {-side: value for side in self._sides()}
        return {}

    def _right_limit(self, limits: dict[int, float]) -> None:
        sides = self._sides()
        if limits.keys() & sides:
            raise ValueError("the two relations of a range must both be <=, or both >=")
        limits.update(dict.fromkeys(sides, self._value()))

    def _sides(self) -> list[int]:
        if self._kind() != "relation":
            self._expected("+, -, <=, >= or =")
        text = self._take().text
        return [1] if "<" in text else [-1] if ">" in text else [-1, 1]

    def _is_value(self, k: int) -> bool:
        """Whether the `k`-th token ahead is a number that is no coefficient."""
        token = self._ahead[k]
        if token.kind == "number":
            after = self._ahead[k + 1]
            return after.line != token.line or after.kind not in ("name", "sign")
        return token.text.lower() in ("inf", "infinity")

    def _value(self) -> float:
        sign = self._sign()
        if self._kind() != "number" and not self._is_value(0):
            self._expected("a number")
        return sign * parse_number(self._take().text, infinite=True)

    def _sign(self) -> float:
        sign = 1.0
        while self._kind() == "sign":
            sign *= -1.0 if self._take().text == "-" else 1.0
        return sign

    def _name(self) -> str:
        if self._kind() != "name" or self._ahead[0].text.lower() in ("inf", "infinity", "nan"):
            self._expected("a variable")
        return self._take().text

    def _kind(self, k: int = 0) -> str:
        return self._ahead[k].kind

    def _take(self) -> _Token:
        self._ahead.append(next(self._source))
        self.line = self._ahead[0].line
        return self._ahead.popleft()

    def _expected(self, wanted: str) -> NoReturn:
        token = self._ahead[0]
        if token.kind == "section missing":
            raise ValueError(f"expected {wanted}, but the file ends: it is truncated")
        self.line = token.line
        hint = ": only linear models are read" if token.text in ("[", "^", "*") else ""
        raise ValueError(f"expected {wanted}, not {quoted(token.text)}{hint}")
