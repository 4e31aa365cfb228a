"""Optional dependencies."""

import importlib
from typing import Any

from benson.errors import MissingExtraError


def require(module: str, extra: str) -> Any:
    """Import `module`, or raise an error that names the `extra` which installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, from benson's '{extra}' extra: "
            f'run  pip install ".[{extra}]"  in a checkout of benson'
        ) from error
