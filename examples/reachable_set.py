"""The states that a damped oscillator can reach in 60 steps with a bounded force and speed.

Each step is a linear image, a Minkowski sum and an intersection, none of which enumerates
anything. Only the sets that are drawn get their vertices computed. Writes reachable_set.png.
"""

import numpy as np
from matplotlib import colormaps
from scipy.linalg import expm

from benson import Polyhedron
from benson.plot import save_figure

STEPS, DT = 60, 0.15

# x'' = -x - 0.3 x' + u, with the force u held for a step.
step = expm(DT * np.array([[0, 1, 0], [-1, -0.3, 1], [0, 0, 0]]))
A, B = step[:2, :2], step[:2, 2:]
force = Polyhedron.box(-1, 1)
speed_limit = Polyhedron.box([-np.inf, -2.2], [np.inf, 2.2])

reachable = [Polyhedron.box([1.8, -0.2], [2.2, 0.2])]
for _ in range(STEPS):
    reachable.append((A @ reachable[-1] + B @ force) & speed_limit)

last = reachable[-1]
print(f"after {STEPS} steps: {last}")
print(f"farthest position: {last.support([1, 0]):.3f}")
print("first step at rest in the origin:", next(k for k, R in enumerate(reachable) if [0, 0] in R))
print(f"{len(last.vertices)} vertices, area {last.volume():.3f}")

# A preimage holds the initial state and then the force of each step.
controls = last.vertex_preimages[np.argmax(last.vertices[:, 0]), 2:]
print(
    "forces that get farthest:",
    "".join("+" if u > 0.99 else "-" if u < -0.99 else "." for u in controls),
)

ax = None
for k in (STEPS, 40, 25, 15, 10, 6, 3, 0):
    color = colormaps["viridis"](0.85 * (k / STEPS) ** 0.5)
    ax = reachable[k].plot(
        ax, labels=["position", "speed"], color=color, alpha=0.22, label=f"step {k}", vertices=False
    )
ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, reverse=True)
save_figure(ax, "reachable_set.png")
