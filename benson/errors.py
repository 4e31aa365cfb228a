"""The exceptions and warnings that users may catch."""

import os


class BensonError(Exception):
    """Base class of the errors raised on purpose."""


class InputError(BensonError, ValueError):
    """An argument is wrong; the message names it."""


class FormatError(InputError):
    """A file cannot be read; the message names the file and, where there is one, the line."""

    def __init__(self, path: str | os.PathLike[str], reason: str, line: int | None = None) -> None:
        super().__init__(os.fspath(path), reason, line)
        self.path, self.reason, self.line = os.fspath(path), reason, line

    def __str__(self) -> str:
        place = self.path if self.line is None else f"{self.path}, line {self.line}"
        return f"{place}: {self.reason}"


class NumericalError(BensonError, ArithmeticError):
    """Floating point could not settle a question, and no doubtful answer is given."""


class MissingExtraError(BensonError, ImportError):
    """An optional dependency is not installed; the message names the extra that brings it."""


class FormatWarning(UserWarning):
    """A file was read, but may not say what its author meant."""
