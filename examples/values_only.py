"""Minimise functions known only by their values, and draw where they were evaluated."""

import matplotlib.pyplot as plt
import numpy as np

import dcpoly

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.9), layout="constrained")


def wave(x):
    return np.sin(x) + np.sin(10 * x / 3)


def recorded(function, points):
    def call(x):
        points.append(x)
        return function(x)

    return call


# Any Lipschitz function. In one variable the saw-tooth is made of plain cones.
points, slope = [], 4.34
result = dcpoly.ecam.minimize(
    recorded(wave, points), [(2.7, 7.5)], lipschitz=slope, max_evaluations=12
)
print(f"ECAM: {result.lower_bound:.3f} <= min <= {result.fun:.3f}")
grid, seen = np.linspace(2.7, 7.5, 2000), np.array(points)
left.plot(grid, wave(grid), label="f")
left.plot(grid, (wave(seen) - slope * np.abs(grid - seen)).max(axis=0), label="saw-tooth")
left.plot(seen, wave(seen), "k.")
left.axhline(result.lower_bound, color="grey", linestyle=":", label="lower bound")
left.set(title="ECAM after 12 evaluations", xlabel="$x$")
left.legend(loc="upper center", ncols=3)
left.margins(y=0.2)

# A difference of convex functions.
problem, points = dcpoly.problems.ferrer(8), []
g = dcpoly.ConvexFunction(recorded(problem.g, points), dim=2)
result = dcpoly.minimize(g, problem.h, problem.domain, eps=0.01, lipschitz=problem.lipschitz)
print(f"{result.method}: {result.lower_bound:.3f} <= min <= {result.fun:.3f}, {result.status}")
x, y = np.meshgrid(np.linspace(-6, 4, 200), np.linspace(-5, 2, 140))
heights = problem(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)
figure.colorbar(right.contourf(x, y, heights, 14, cmap="Blues"), label="g − h")
right.plot(*np.transpose(points), "k.", markersize=1.5)
right.plot(*result.x, "r*", markersize=10)
right.set(
    title="Cutting angle: evaluations that prove a gap of 0.01", xlabel="$x_1$", ylabel="$x_2$"
)

figure.savefig("values_only.png", dpi=110)
