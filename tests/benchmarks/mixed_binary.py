"""Niu and You's instances: their best figures, ours, and HiGHS's branch and cut, side by side.

The paper ran on thirty cores, for 30 s on its samples and 120 s on MIPLIB. "Met" is the time at
which a solver had both the paper's closed gap and its incumbent. Where all costs are integers,
both solvers round their bound up, which the paper does not.
"""

import argparse
import math
import os
import sys
import time
from pathlib import Path
from typing import NamedTuple

import highspy

import benson
from dcpoly import mixed_binary


class Instance(NamedTuple):
    relaxation: float
    optimum: float
    seconds: float
    closed_gap: float  # the best of the paper's six algorithms, in per cent
    incumbent: float = math.inf

    def closed(self, bound):
        return 100 * (bound - self.relaxation) / (self.optimum - self.relaxation)

    def is_met(self, bound, fun):
        return self.closed(bound) >= self.closed_gap - 1e-6 and fun <= self.incumbent + 1e-4


INSTANCES = {
    "sample_10_0_10": Instance(-6.68624, 0, 30, 100, 0),
    "sample_30_0_10": Instance(-99.96261, -83, 30, 68.92, -83),
    "p0033": Instance(2520.57174, 3089, 120, 100, 3089),
    "mas74": Instance(10482.79528, 11801.18572, 120, 11.56),
    "mas76": Instance(38893.90364, 40005.05399, 120, 11.71),
    "sp150x300d": Instance(4.89111, 69, 120, 100, 69),
    "exp-1-500-5-5": Instance(28427.0484, 65887, 120, 99.51, 65887),
    "pk1": Instance(0, 11, 120, 0, 15),
}
NOT_IN_THE_PAPER = {"p0033"}


class Watch:
    """Notes when a run first meets an instance's figures."""

    def __init__(self, instance, stop):
        self.instance, self.stop, self.met, self.started = instance, stop, None, time.monotonic()

    def see(self, bound, fun):
        if self.met is None and self.instance.is_met(bound, fun):
            self.met = time.monotonic() - self.started
        return self.stop and self.met is not None

    def cells(self, bound, fun, proved):
        self.see(bound, fun)
        seconds, optimum = time.monotonic() - self.started, self.instance.optimum
        tolerance = 1e-6 * (1 + abs(optimum))
        if bound > optimum + tolerance or fun < optimum - tolerance:
            sys.exit(f"wrong: the optimum {optimum} is not between {bound} and {fun}")
        return [
            f"{self.instance.closed(bound):.2f}%",
            shown(fun),
            "no" if self.met is None else f"{self.met:.2f}",
            f"{seconds:.2f}" + (", optimal" if proved else ""),
        ]


def shown(value):
    return f"{value:.7g}" if math.isfinite(value) else "none"


def run_ours(path, instance, seconds, stop, **options):
    problem = benson.read_problem(path)
    watch = Watch(instance, stop)
    result = mixed_binary.solve(
        problem, time_limit=seconds, callback=lambda now: watch.see(now.bound, now.fun), **options
    )
    if result.x is not None:
        region, rows = problem.region, problem.region.matrix @ result.x
        if max((region.row_lower - rows).max(), (rows - region.row_upper).max()) > 1e-6:
            sys.exit(f"wrong: the incumbent of {path.name} is infeasible")
    return watch.cells(result.bound, result.fun, result.success)


def run_highs(path, instance, seconds, stop):
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "time_limit": seconds, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(option, value)
    highs.readModel(str(path))
    watch = Watch(instance, stop)

    def look(event):
        if watch.see(event.data_out.mip_dual_bound, event.data_out.mip_primal_bound):
            event.interrupt()

    highs.cbMipInterrupt.subscribe(look)
    highs.run()
    info, proved = highs.getInfo(), highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return watch.cells(info.mip_dual_bound, info.objective_function_value, proved)


def print_row(cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", help=f"among {', '.join(INSTANCES)}; default: all")
    parser.add_argument("--corpus", default=os.environ.get("BENSON_CORPUS"), type=Path)
    parser.add_argument("--time-limit", type=float, help="seconds a run, instead of the paper's")
    parser.add_argument("--highs-time-limit", type=float, help="the same, for HiGHS alone")
    parser.add_argument(
        "--until-met", action="store_true", help="end each run once it has the paper's figures"
    )
    parser.add_argument("--variant", default="dccut", choices=("lapcut", "dccut", "dccut-v1"))
    parser.add_argument("--workers", type=int)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if args.corpus is None:
        parser.error("set BENSON_CORPUS, or give --corpus")
    if unknown := set(args.instances) - set(INSTANCES):
        parser.error(f"unknown instances: {', '.join(sorted(unknown))}")

    columns = ("closed gap", "incumbent", "met (s)", "ended (s)")
    header = ["instance", "optimum", "paper: closed gap", "incumbent"]
    for solver in (args.variant, "HiGHS"):
        header += [f"{solver}: {columns[0]}", *columns[1:]]
    print_row(header)
    print_row(["---"] + ["---:"] * (len(header) - 1))
    options = {"variant": args.variant, "workers": args.workers, "seed": args.seed}
    for name in args.instances or INSTANCES:
        instance, path = INSTANCES[name], args.corpus / "mps" / f"{name}.mps"
        seconds = float(args.time_limit or instance.seconds)
        paper = [f"{instance.closed_gap:.2f}%", shown(instance.incumbent)]
        print_row(
            [
                name,
                shown(instance.optimum),
                *(["not run", ""] if name in NOT_IN_THE_PAPER else paper),
                *run_ours(path, instance, seconds, args.until_met, **options),
                *run_highs(path, instance, args.highs_time_limit or seconds, args.until_met),
            ]
        )


if __name__ == "__main__":
    main()
