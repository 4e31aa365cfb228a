"""Rerun the tables of two papers, and print our value, bound and time beside theirs.

Löhne and Wagner, Tables 3 to 5, and Pirani and Ulus, Tables 1 and 2. Their times are from MATLAB on
other hardware. By default only the quick cells run; `--all` takes some minutes.
"""

import math
import sys
import time
from collections.abc import Iterator
from typing import NamedTuple

import dcpoly
from dcpoly import problems

EMPTY, HOUR = math.nan, math.inf  # a cell left empty, and a run stopped after an hour

# Löhne and Wagner's seconds. Table 3 from n = 2, Table 4 by n from m = 2, Table 5 from n = 2.
TABLE_3 = {
    "primal": [0.04, 0.09, 0.29, 2.05, 65.76, 5107.84, EMPTY, EMPTY, EMPTY],
    "dual": [0.03, 0.04, 0.05, 0.09, 0.32, 1.17, 47.36, 247.21, 3028.10] + [EMPTY] * 4,
}
TABLE_4 = {
    10: [0.02, 0.04, 0.6, 8.7, 76.0],
    50: [0.02, 1.57, 22.5, EMPTY, EMPTY],
    200: [0.04, 2.39, 62440.0, EMPTY, EMPTY],
    1000: [0.15, 3.10, EMPTY, EMPTY, EMPTY],
    5000: [1.50, 13.60, EMPTY, EMPTY, EMPTY],
}
TABLE_5 = [0.02, 0.02, 0.02, 0.02, 0.05, 0.21, 1.85, 21.5, 281.0]

# Pirani and Ulus: example, sizes, eps, then (seconds, value) for Algorithms 1, 2 and 3.
NONE = (EMPTY, EMPTY)
PIRANI_ULUS = [
    (1, {}, 1, (0.0156, -2.0986), (0.0156, -2.0986), (0.0156, -2.0986)),
    (1, {}, 0.1, (0.0781, -2.0986), (0.0156, -2.0986), (0.0781, -2.0986)),
    (1, {}, 0.01, (0.2188, -2.0986), (0.0313, -2.0986), (0.0156, -2.0986)),
    (2, {}, 1, (2.3594, -0.9602), (0.1094, -0.9602), (0.7969, -0.9602)),
    (2, {}, 0.1, (529.5312, -0.9999), (4.4375, -0.9999), (3.2031, -0.9999)),
    (2, {}, 0.01, (HOUR, -0.9999), (516.7031, -1), (11.9219, -1)),
    (3, {}, 1, (1.6094, 0.0002), (0.1875, 0.0002), (0.5625, 0.0099)),
    (3, {}, 0.1, (178.6094, -0.0057), (2.7344, 0.0003), (15.6406, -0.0075)),
    (3, {}, 0.01, (HOUR, -0.0092), (460.9688, -0.0073), (335.0156, -0.0091)),
    (4, {}, 1, (0.0313, -9), (0.0494, -9), (0.0313, -9)),
    (4, {}, 0.1, (0.1719, -9), (0.0313, -9), (0.0313, -9)),
    (4, {}, 0.01, (0.2969, -9), (0.1250, -9), (0.0313, -9)),
    (5, {}, 1, (0.9375, -0.8659), (0.0625, -0.9988), (0.3594, -0.9918)),
    (5, {}, 0.1, (77.4844, -0.9979), (1.5156, -0.9994), (0.6719, -0.9932)),
    (5, {}, 0.01, (HOUR, -0.9987), (113.1719, -0.9995), (0.9219, -0.9989)),
    (6, {"n": 2, "m": 2}, 1, (1.5625, -1.4893), (0.2188, -1.3074), (0.7031, -1.3260)),
    (6, {"n": 2, "m": 2}, 0.1, (167.1406, -1.6220), (4.5469, -1.6151), (1.0938, -1.6116)),
    (6, {"n": 2, "m": 2}, 0.01, (HOUR, -1.6185), (3349.6, -1.6214), (2.0625, -1.6196)),
    (6, {"n": 2, "m": 3}, 1, (1.8125, -1.5382), (0.3281, -1.3544), (1.1563, -1.3431)),
    (6, {"n": 2, "m": 3}, 0.1, (183.5156, -1.6486), (4.5625, -1.6576), (1.0469, -1.6509)),
    (6, {"n": 2, "m": 3}, 0.01, (HOUR, -1.6613), (3448.7, -1.6616), (1.5781, -1.6605)),
    (6, {"n": 3, "m": 2}, 1, (3191.5, -1.4111), (164.8594, -1.5008), (133.6094, -1.3882)),
    (6, {"n": 3, "m": 2}, 0.1, (HOUR, -1.4571), NONE, (663.9531, -1.5442)),
    (6, {"n": 3, "m": 2}, 0.01, (HOUR, -1.4571), NONE, (835.0781, -1.5616)),
    (6, {"n": 3, "m": 3}, 1, (3041.9, -1.4884), (153.8281, -1.5133), (230.5625, -1.2927)),
    (6, {"n": 3, "m": 3}, 0.1, (HOUR, -1.4884), NONE, (761.8438, -1.5877)),
    (6, {"n": 3, "m": 3}, 0.01, (HOUR, -1.4884), NONE, (889.0781, -1.5878)),
    (7, {}, 1, (231.1094, 0), (6.9531, 0), (7.4063, 0)),
    (8, {"n": 2}, 1, (0.0313, 0), (0.0313, 0), (0.0313, 0)),
    (8, {"n": 3}, 1, (0.2656, 0), (0.0469, 0), (0.1094, 0)),
    (8, {"n": 4}, 1, (9.4844, 0), (0.6406, 0), (2.5313, 0)),
    (8, {"n": 5}, 1, (445.4844, 0), (21.5469, 0), (195.1563, 0)),
]


class Cell(NamedTuple):
    """One run of a paper's table."""

    table: str
    name: str
    problem: problems.Problem
    algorithm: str
    eps: float
    seconds: float
    value: float = EMPTY

    def run(self, time_limit: float | None = None) -> tuple[float, float, str]:
        """Our value, lower bound and status."""
        problem = self.problem
        if self.algorithm not in ("farthest", "all"):
            result = problem.solve(self.algorithm, eps=self.eps, time_limit=time_limit)
            return result.fun, result.lower_bound, result.status
        below = dcpoly.underestimate(
            problem.g, problem.domain, self.eps, self.algorithm, time_limit=time_limit
        )
        result = dcpoly.minimize(below, problem.h, problem.domain, "primal")
        status = result.status if below.error <= self.eps else below.status
        return problem(result.x), result.lower_bound, status

    @property
    def printed(self) -> str:
        return (
            "-"
            if math.isnan(self.seconds)
            else "> 3600"
            if self.seconds == HOUR
            else f"{self.seconds:g}"
        )


def cells() -> Iterator[Cell]:
    for method, row in TABLE_3.items():
        for n, seconds in enumerate(row, 2):
            problem = problems.loehne_wagner(27, n)
            yield Cell("Löhne–Wagner, Table 3", problem.name, problem, method, 1e-6, seconds)
    for n, row in TABLE_4.items():
        for m, seconds in enumerate(row, 2):
            problem = problems.loehne_wagner(28, n, m)
            yield Cell("Löhne–Wagner, Table 4", problem.name, problem, "primal", 1e-6, seconds)
    for n, seconds in enumerate(TABLE_5, 2):
        problem, value = problems.loehne_wagner(29, n), -1.25 if n == 2 else 0.25 - n
        yield Cell("Löhne–Wagner, Table 5", problem.name, problem, "dual", 1e-6, seconds, value)
    for number, sizes, eps, *runs in PIRANI_ULUS:
        name = ", ".join([f"Example {number}", *(f"{k} = {v}" for k, v in sizes.items())])
        table = f"Pirani–Ulus, Table {1 if number <= 6 else 2}"
        for algorithm, run in zip(("farthest", "all", "cutting-plane"), runs, strict=True):
            yield Cell(table, name, problems.pirani_ulus(number, **sizes), algorithm, eps, *run)


def main() -> None:
    table = None
    for cell in cells():
        if "--all" not in sys.argv and not cell.seconds < 200:
            continue
        if cell.table != table:
            table = cell.table
            print(f"\n{table:<28}{'algorithm':<14}{'eps':>6}{'value':>15}{'bound':>15}", end="")
            print(f"{'seconds':>9}{'their value':>13}{'their seconds':>15}  status")
        start = time.perf_counter()
        value, bound, status = cell.run()
        seconds = time.perf_counter() - start
        theirs = "-" if math.isnan(cell.value) else f"{cell.value:.4f}"
        print(
            f"{cell.name:<28}{cell.algorithm:<14}{cell.eps:>6g}{value:>15.4f}{bound:>15.4f}", end=""
        )
        print(f"{seconds:>9.3f}{theirs:>13}{cell.printed:>15}  {status}", flush=True)


if __name__ == "__main__":
    main()
