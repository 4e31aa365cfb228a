"""The compiled data structures: a cone under cuts, and simplex pivoting."""

_INTERFACE = 1
_REMEDY = (
    "In the checkout, run\n\n    python -m pip install .\n\n"
    "with the Python that you are running now. It needs a C++17 compiler."
)

try:
    import _benson_kernel
except ImportError as error:
    raise ImportError(f"benson's compiled kernel is missing ({error}). {_REMEDY}") from None

if _benson_kernel.INTERFACE != _INTERFACE:
    raise ImportError(f"benson's compiled kernel was built from other sources. {_REMEDY}")

Bookmark = _benson_kernel.Bookmark
Cone = _benson_kernel.Cone
Simplex = _benson_kernel.Simplex
Stopped = _benson_kernel.Stopped
edges = _benson_kernel.edges
maximal_rows = _benson_kernel.maximal_rows
