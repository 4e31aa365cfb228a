"""Single-objective models, in whichever dialect of MPS or LP that HiGHS reads."""

import os
import re
import tempfile

import highspy
import numpy as np
from scipy import sparse

from benson.errors import FormatError
from benson.files import PathLike, suffix_of
from benson.formats import read_problem
from benson.formats.syntax import quoted, read_source, warn
from benson.lp.region import Region
from benson.vlp.problem import Problem

_END = {
    "mps": re.compile(r"^\s*ENDATA\s*$", re.IGNORECASE | re.MULTILINE),
    "lp": re.compile(r"(?:^|\s)end\s*\Z", re.IGNORECASE),
}
_COMMENT = {"mps": re.compile(r"^(\*|NAME\b).*", re.MULTILINE), "lp": re.compile(r"\\.*")}
# Some versions of HiGHS take the leading digits of 4,5 or 4.5.6 for the number.
_BAD_NUMBER = re.compile(
    r"(?<![^\s<>=:])[+-]?(?:\d+,\d[\d,.]*|\d*\.\d*[,.]\d[\d,.]*|nan)(?!\S)", re.IGNORECASE
)
# HiGHS only logs the entries that it drops. It takes an unknown row for a sign of the fixed layout.
_DAMAGE = re.compile(r"ignored|not defined|duplicate|same name|fixed format", re.IGNORECASE)


def read_model(path: PathLike) -> Problem:
    """Read an MPS or LP file as a single-objective solver does.

    This is `benson.read_problem`, with two differences, each of which gives a `FormatWarning`.
    Only the first objective is kept. And a file in a dialect that benson does not know is read
    by HiGHS, unless it is truncated, damaged or not linear.

    Examples
    --------
    >>> read_model("examples/projects.lp").objectives.shape
    (1, 11)
    """
    try:
        problem = read_problem(path)
    except FormatError as error:
        if suffix_of(path) == ".vlp" or (fallback := _read_by_highs(path)) is None:
            raise
        place = "" if error.line is None else f"line {error.line}: "
        warn(path, f"read by HiGHS's more lenient rules, despite {place}{error.reason}")
        return fallback
    names = problem.objective_names
    if len(names) == 1:
        return problem
    warn(path, f"there are {len(names)} objectives: only the first, {quoted(names[0])}, is used")
    return Problem._from_region(
        problem.objectives[[0]],
        problem.region,
        integrality=problem.integrality,
        sense=problem.sense,
        offset=problem.offset[:1],
        variable_names=problem.variable_names,
        objective_names=names[:1],
    )


def _read_by_highs(path: PathLike) -> Problem | None:
    """The model, if HiGHS reads the whole of it and it is linear."""
    kind, source = "lp" if suffix_of(path) == ".lp" else "mps", read_source(path)
    try:
        text = source.decode()
    except UnicodeDecodeError:
        text = source.decode("latin-1")  # only names depend on this guess
    content = _COMMENT[kind].sub("", text)
    if len(_END[kind].findall(content)) != 1 or _BAD_NUMBER.search(content):
        return None
    highs = highspy.Highs()
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    with tempfile.TemporaryDirectory() as folder:
        copy = os.path.join(folder, f"model.{kind}")
        with open(copy, "wb") as file:
            file.write(text.encode() + b"\n")
        highs.setOptionValue("log_file", os.path.join(folder, "log"))
        status = highs.readModel(copy)
        highs.setOptionValue("log_file", "")
        with open(os.path.join(folder, "log"), errors="replace") as log:
            damaged = any(_DAMAGE.search(line) for line in log if line.startswith("WARNING"))
    if status == highspy.HighsStatus.kError or damaged:
        return None
    return None if any(highs.getModel().hessian_.value_) else _as_problem(highs.getLp())


def _as_problem(model: highspy.HighsLp) -> Problem | None:
    kinds = highspy.HighsVarType
    cost, entries, names = np.array(model.col_cost_), model.a_matrix_, list(model.col_names_)
    if not all(kind in (kinds.kContinuous, kinds.kInteger) for kind in model.integrality_):
        return None
    if not (0 < len(cost) == len(set(names)) and np.isfinite([*cost, model.offset_]).all()):
        return None
    matrix = sparse.csc_array(
        (entries.value_, entries.index_, entries.start_), (model.num_row_, len(cost)), dtype=float
    )
    limits = model.row_lower_, model.row_upper_, model.col_lower_, model.col_upper_
    return Problem._from_region(
        sparse.csr_array(cost[None, :]),
        Region(matrix.tocsr(), *(np.array(side, dtype=float) for side in limits)),
        integrality=[kind == kinds.kInteger for kind in model.integrality_] or None,
        sense="max" if model.sense_ == highspy.ObjSense.kMaximize else "min",
        offset=[model.offset_],
        variable_names=names,
    )
