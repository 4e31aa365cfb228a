"""What a supply network can deliver to three towns at once, within a transport budget.

The model has a flow on each of the 1,520 arcs of a grid. Its projection onto the three deliveries
is everything the towns need to know of it. Writes network_flow.png and network_flow.off.
"""

import networkx as nx
import numpy as np
from scipy import sparse

from benson import Polyhedron
from benson.plot import save_figure

SIDE, BUDGET = 20, 900
DEPOTS = [(3, 9), (10, 10), (14, 6)]
TOWNS = {"north": (2, 16), "east": (17, 15), "south": (9, 1)}

rng = np.random.default_rng(1)
grid = nx.grid_2d_graph(SIDE, SIDE).to_directed()
nodes, arcs = list(grid), grid.number_of_edges()
capacity, price = rng.integers(3, 10, arcs), rng.integers(1, 4, arcs)

# The variables are the deliveries, the depots' supplies and the flows; each node is in balance.
place = sparse.eye_array(len(nodes), format="csc")
balance = sparse.hstack(
    [
        -place[:, [nodes.index(node) for node in TOWNS.values()]],
        place[:, [nodes.index(node) for node in DEPOTS]],
        nx.incidence_matrix(grid, oriented=True),
    ]
)
cost = np.concatenate([np.zeros(6), price])
limits = Polyhedron.box(0, np.concatenate([np.full(3, np.inf), np.full(3, 20), capacity]))
model = Polyhedron.from_inequalities(cost, BUDGET, A_eq=balance, b_eq=0) & limits
print("model:", model)

deliveries = model.project([0, 1, 2])
print("most for each town alone:", deliveries.bounding_box()[1].round(2))
print(f"most in total: {deliveries.support([1, 1, 1]):.2f}")
print("15 for each at once:", [15, 15, 15] in deliveries)
print(f"volume {deliveries.volume():.1f} of {deliveries}")

busiest = np.argmax(deliveries.vertices.sum(axis=1))
plan = deliveries.vertex_preimages[busiest]
used = np.sum(plan[6:] > 1e-9)
print(f"delivering {plan[:3].round(2)} uses {used} arcs and costs {cost @ plan:.0f}")

deliveries.write("network_flow.off")
ax = deliveries.plot(labels=list(TOWNS))
ax.view_init(elev=24, azim=38)
save_figure(ax, "network_flow.png")
