"""Facility location: Löhne and Wagner's Tables 1 and 2, SCIP, and many sites.

Run as ``python -m tests.benchmarks.location``. Sites are uniform in a square, which is also the
region, with weights from 1 to 10. The repelling weights are then scaled to a share of the
attracting total, so that neither side settles the problem alone. A time covers building the
`Sites` and the region, and solving.
"""

import argparse
import multiprocessing
import resource
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benson import Polyhedron
from dcpoly.location import Sites, locate
from tests.benchmarks.common import row

SIDE = 100.0
# Printed seconds, by attracting sites (rows) and repelling sites (columns); None is an empty cell.
TABLES = {
    "primal": (
        (20, 40, 60, 80, 100, 1000, 5000),
        {
            20: (0.37, 0.51, 0.53, 0.47, 0.86, 5.16, 52.55),
            40: (3.36, 2.89, 5.77, 4.88, 6.77, 22.07, 176.67),
            60: (17.92, 23.29, 34.54, 25.34, 37.55, 91.24, 462.10),
            80: (74.16, 96.38, 117.54, 154.28, 152.81, 291.03, 899.93),
            100: (292.85, 337.41, 289.85, 342.32, 387.56, 945.23, 1797.00),
        },
    ),
    "dual": (
        (20, 40, 60, 80, 100),
        {
            20: (3.84, 16.64, 63.50, 198.76, 573.40),
            40: (10.13, 40.87, 111.28, 358.97, 915.98),
            60: (18.17, 103.39, 216.55, 593.61, 1436.48),
            80: (44.35, 192.98, 465.88, 943.77, 1778.65),
            100: (58.85, 338.85, 688.54, 1316.08, 2793.30),
            1000: (91.52, 406.74, 1005.94, 2065.33, 4503.63),
            5000: (2077.18, 8082.09, None, None, None),
        },
    ),
}
# The paper does not give its balls. "mixed" draws each site's from l1, linf and these.
BALLS = (
    [[2, 0], [0, 1], [-1, 0], [0, -1]],
    [[1.5, 0.2], [-0.7, 1.1], [-0.6, -1.2]],
    [[1.2, 0.3], [0.4, 1.3], [-0.9, 0.6], [-0.8, -0.7], [0.5, -1]],
)


def instance(attracting, repelling, gauge, share=0.8):
    """Points, weights and gauge numbers for each side."""
    rng = np.random.default_rng([attracting, repelling])
    near, far = (
        [rng.uniform(0, SIDE, (n, 2)), rng.uniform(1, 10, n), rng.integers(2 + len(BALLS), size=n)]
        for n in (attracting, repelling)
    )
    far[1] *= share * near[1].sum() / far[1].sum()
    return near, far, gauge


def solve(problem, method="auto", repeats=1):
    """The result, which must be optimal, and the median time."""
    *sides, gauge = problem
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        if gauge == "mixed":
            gauges = np.array(["l1", "linf", *map(Polyhedron.from_points, BALLS)], dtype=object)
        sites = [Sites(p, w, gauges[k] if gauge == "mixed" else gauge) for p, w, k in sides]
        result = locate(*sites, Polyhedron.box([0, 0], SIDE), method)
        times.append(time.perf_counter() - start)
        assert result.success, (method, result.message)
    return result, statistics.median(times)


def header(title, *cells):
    print(f"\n### {title}\n")
    row(*cells)
    row(*["---"] * len(cells))


def verdict(claim, met):
    print(f"\n{claim}: {'met' if met else 'NOT MET'}", flush=True)
    return met


def paper_table(number, method, quick):
    columns, printed = TABLES[method]
    title = f"Table {number}, {method} method: seconds (times faster than printed)"
    header(title, "attracting \\ repelling", *columns)
    solve(instance(5, 5, "mixed"), method)  # imports
    ratios = []
    for attracting, seconds in list(printed.items())[:: len(printed) - 1 if quick else 1]:
        cells = []
        for repelling, theirs in zip(columns, seconds, strict=True):
            problem = instance(attracting, repelling, "mixed")
            result, ours = solve(problem, method, 1 if quick else 3)
            check = solve(problem, "branch-and-bound")[0]
            assert abs(result.fun - check.fun) <= result.eps, (attracting, repelling)
            cells.append(f"{ours:.3f} ({'empty' if theirs is None else f'{theirs / ours:,.0f}'})")
            if theirs is not None and theirs > 100:
                ratios.append(theirs / ours)
        row(attracting, *cells)
    claim = f"Cells over 100 s at least 500 times faster (least: {min(ratios):,.0f})"
    return verdict(claim, min(ratios) >= 500)


def scip(problem, limit):
    """SCIP's seconds without building the model, its bounds, and whether it finished."""
    from pyscipopt import Model, quicksum

    model = Model()
    model.hideOutput()
    model.setParam("limits/time", limit)
    # With its NLP relaxation on, SCIP corrupts its heap at 1,000 + 1,000 sites and aborts.
    model.setParam("nlp/disable", True)
    x, terms = [model.addVar(lb=0, ub=SIDE) for _ in range(2)], []
    for sign, (points, weights, _) in zip((1, -1), problem[:2], strict=True):
        for point, weight in zip(points.tolist(), weights.tolist(), strict=True):
            for variable, a in zip(x, point, strict=True):
                distance = model.addVar(ub=SIDE)
                if sign > 0:
                    model.addCons(distance >= variable - a)
                    model.addCons(distance >= a - variable)
                else:  # SCIP is several times faster with abs than with a binary variable
                    model.addCons(distance <= abs(variable - a))
                terms.append(sign * weight * distance)
    model.setObjective(quicksum(terms))
    start = time.perf_counter()
    model.optimize()
    seconds = time.perf_counter() - start
    return seconds, model.getDualbound(), model.getPrimalbound(), model.getStatus() == "optimal"


def beside_scip(quick):
    try:
        import pyscipopt  # noqa: F401
    except ImportError:
        print("\nSCIP is left out: pyscipopt is not installed.")
        return True
    header("l1, beside SCIP", "sites", "auto, s", "branch and bound, s", "SCIP, s", "SCIP / auto")
    ratios = []
    for count in (100,) if quick else (100, 1000):
        problem = instance(count, count, "l1")
        result, ours = solve(problem, repeats=5)
        general = solve(problem, "branch-and-bound", 5)[1]
        theirs, lower, upper, done = scip(problem, 20)
        slack = 1e-6 * result.attraction
        assert lower - slack <= result.fun <= upper + slack, (lower, result.fun, upper)
        ratios.append(theirs / ours)
        more = "" if done else "> "
        times = f"{ours:.4f}", f"{general:.4f}", f"{more}{theirs:.2f}"
        row(f"{count:,} + {count:,}", *times, f"{more}{ratios[-1]:,.0f}")
    return verdict("At least 30 times faster than SCIP", min(ratios) >= 30)


def measure(count, gauge):
    """Seconds and the process's peak megabytes."""
    solve(instance(5, 5, gauge))
    seconds = solve(instance(count, count, gauge), repeats=5 if gauge in ("l1", "linf") else 1)[1]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def many_sites(quick):
    counts = (1000, 10_000) if quick else (10_000, 100_000)
    sizes = (f"{count:,} + {count:,}, s" for count in counts)
    header("Many sites, by auto", "gauge", *sizes, "ratio", "peak MB")
    met = True
    # A process each, so that the peak is that of the run.
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        for gauge in ("l1", "linf", "mixed", "l2"):
            (small, _), (large, peak) = (pool.submit(measure, n, gauge).result() for n in counts)
            row(gauge, f"{small:.3f}", f"{large:.3f}", f"{large / small:.1f}", f"{peak:.0f}")
            met &= large <= 30 * small and peak <= 1000
    return verdict("Ten times the sites within 1 GB and 30 times the time", met)


def main():
    parts = {
        "primal": lambda quick: paper_table(1, "primal", quick),
        "dual": lambda quick: paper_table(2, "dual", quick),
        "scip": beside_scip,
        "many": many_sites,
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=parts, action="append", help="run just this part")
    parser.add_argument("--quick", action="store_true", help="fewer and smaller instances")
    options = parser.parse_args()
    met = [parts[name](options.quick) for name in options.only or parts]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
