"""A small file of each format, and ways to compare what is read from them."""

import numpy as np

import benson
from benson.formats import cdd

VLP = """c a sample
p vlp max 3 3 5 2 4
a 1 1 2
a 1 3 -1.5
a 2 2 2.5e-01
a 3 1 1
a 3 2 10
o 1 1 1
o 1 2 -3
o 2 2 1.25
o 2 3 4
i 1 d -1 6
i 2 u 3
i 3 s 12
j 1 l 0
j 2 d 0 2.5
j 3 f
e
"""

MOP = """* a sample
NAME sample
OBJSENSE
 MAX
ROWS
 N profit
 G low
 L high
 N comfort
 E fixed
COLUMNS
 x profit 1 low 2
 x fixed 1
 M1 'MARKER' 'INTORG'
 y profit -3 comfort 1.25
 y high 2.5e-01 fixed 10
 M2 'MARKER' 'INTEND'
 z low -1.5 comfort 4
RHS
 RHS low -1 high 3
 RHS fixed 12 profit -7
RANGES
 RNG low 7
BOUNDS
 UP BND y 2.5
 FR BND z
ENDATA
"""

LP = """\\ a sample
Maximize multi-objectives
 profit: Priority=2 Weight=1 AbsTol=0 RelTol=0
  x - 3 y + 7
 comfort: Priority=1 Weight=0.5 AbsTol=1e-6 RelTol=0
  1.25 y + 4 z
Subject To
 low: -1 <= 2 x - 1.5 z <= 6
 high: 2.5e-01 y <= 3
 fixed: x
  + 10 y = 12
Bounds
 y <= 2.5
 z free
General
 y
End
"""

INE = """* a sample
H-representation
linearity 1 4
begin
 4 4 real
 0 1 0 0
 0 0 1 0
 1.5 -1 -2.5e-01 0
 1/2 1 0 -1
end
"""

EXT = """* a sample
V-representation
linearity 1 4
begin
 4 4 real
 1 0 0 0
 1 1.5 2.5e-01 0
 0 1/2 1 0
 0 0 0 1
end
"""

SAMPLES = {".vlp": VLP, ".mop": MOP, ".lp": LP, ".ine": INE, ".ext": EXT}
COMMENT_MARKS = {".vlp": "c", ".mop": "*", ".lp": "\\", ".ine": "*", ".ext": "*"}


def saved(folder, name, contents):
    path = folder / name
    path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    return path


def region_data(region):
    bounds = region.row_lower, region.row_upper, region.lower, region.upper
    return [region.matrix.toarray().tolist(), *(bound.tolist() for bound in bounds)]


def problem_data(problem):
    """Everything but names, as plain lists."""
    arrays = problem.objectives.toarray(), problem.offset, problem.cone, problem.duality_vector
    integers = np.asarray(problem.integrality).tolist()
    return [problem.sense, integers, *(a.tolist() for a in arrays), *region_data(problem.region)]


def data_in(path):
    if path.suffix.lower() not in (".ine", ".ext"):
        return problem_data(benson.read_problem(path))
    polyhedron, onto = cdd.read(path)
    matrix, offset, region = polyhedron.representation
    return [onto, matrix.toarray().tolist(), offset.tolist(), *region_data(region)]


def random_problem(rng, **options):
    """Every kind of bound, and numbers that need all their digits."""
    m, n, q = rng.integers(0, 6), rng.integers(1, 6), rng.integers(1, 4)

    def matrix(rows):
        scales = 10.0 ** rng.integers(-12, 12, (rows, n))
        return rng.normal(size=(rows, n)) * scales * (rng.random((rows, n)) < 0.6)

    def limits(count):
        lower = rng.integers(-8, 8, count) / 4
        upper = np.where(rng.random(count) < 0.3, np.inf, lower + rng.integers(0, 3, count))
        return np.where((rng.random(count) < 0.4) & (upper < np.inf), -np.inf, lower), upper

    lower, upper = limits(n)
    lower[rng.random(n) < 0.2] = -np.inf
    options = {key: make(q, n) for key, make in options.items()}
    return benson.Problem(
        matrix(q),
        constraints=(matrix(m), *limits(m)),
        bounds=np.column_stack([lower, upper]),
        sense=str(rng.choice(["min", "max"])),
        **options,
    )
