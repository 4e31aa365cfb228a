"""Vertices, facets and what follows from them, against exact arithmetic."""

# ruff: noqa: SIM300  (sets have capital names, and are no constants)

import itertools
import json
import math

import networkx
import numpy as np
import pytest
from scipy.spatial import ConvexHull

import benson
from benson import Polyhedron, Status
from tests.polyhedra import samples
from tests.polyhedra.exact import Exact, assert_agrees, assert_same_rows, counts


def assert_preimages(P, x, ray_x, vertices, rays):
    matrix, offset, region = P.representation
    for rows, within, images in (
        (x, region, vertices - offset),
        (ray_x, region.recession_cone(), rays),
    ):
        assert np.allclose((matrix @ rows.T).T, images, atol=1e-8)
        activity = (within.matrix @ rows.T).T
        assert ((activity >= within.row_lower - 1e-8) & (activity <= within.row_upper + 1e-8)).all()
        assert ((rows >= within.lower - 1e-8) & (rows <= within.upper + 1e-8)).all()


@pytest.mark.parametrize("kind", samples.KINDS)
@pytest.mark.parametrize("seed", range(30))
def test_agrees_with_exact_arithmetic(kind, seed):
    rng = np.random.default_rng(seed)
    P, exact = kind(rng, int(rng.integers(1, 5)))
    assert_agrees(P, exact)
    assert_preimages(P, P.vertex_preimages, P.ray_preimages, P.vertices, P.rays)
    A, b = P.inequalities
    slack = np.hstack([A @ P.vertices.T - b[:, None], A @ P.rays.T])
    assert (P.incidence.toarray() == (np.abs(slack) < 1e-9)).all()
    assert P.dim == (P.ambient_dim - exact.counts()[4] if exact.generators else -1)


@pytest.mark.parametrize("seed", range(20))
def test_agrees_with_cddlib(seed):
    cdd, gmp = pytest.importorskip("cdd"), pytest.importorskip("cdd.gmp")
    rng = np.random.default_rng(500 + seed)
    dim = int(rng.integers(2, 6))
    A, b, A_eq, b_eq = samples.system(rng, dim)
    rows = np.vstack([np.column_stack([b, -A]), np.column_stack([b_eq, -A_eq]), np.eye(1, dim + 1)])
    equations = range(len(b), len(b) + len(b_eq))
    given = gmp.matrix_from_array(
        rows.astype(int).tolist(), lin_set=equations, rep_type=cdd.RepType.INEQUALITY
    )
    found = gmp.copy_generators(gmp.polyhedron_from_matrix(given))
    generators = [row for i, row in enumerate(found.array) if i not in found.lin_set]
    exact = Exact(dim, generators, [found.array[i] for i in found.lin_set])
    P = Polyhedron.from_inequalities(A, b, A_eq, b_eq)
    assert_agrees(P, exact)
    assert_agrees(P.project([0, 1]), exact.map(np.eye(2, dim)))


@pytest.mark.parametrize("seed", range(24))
def test_the_molp_reduction_agrees(seed):
    rng = np.random.default_rng(100 + seed)
    P, exact = samples.any_kind(rng, int(rng.integers(1, 4)))
    assert_agrees(benson.project_by_molp(P, algorithm=("primal", "dual")[seed % 2]), exact)


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [
        ([1, 0, 0], [0, 1, 1], (0, 0, 0, 1, 0)),
        ([1, 2, 0], [1, 2, 1], (1, 0, 0, 0, 2)),
        ([0, 2, 0], [1, 2, 1], (2, 0, 0, 2, 1)),
        ([0, 0, 0], [1, np.inf, 1], (2, 1, 0, 3, 0)),
        ([0, -np.inf, 0], [1, np.inf, 1], (2, 0, 1, 2, 0)),
        ([0, -np.inf, 0], [0, np.inf, 1], (1, 0, 1, 0, 1)),
        ([-np.inf] * 3, [np.inf] * 3, (1, 0, 2, 0, 0)),
    ],
    ids=["empty", "point", "flat", "unbounded", "strip", "line", "plane"],
)
def test_every_shape_projects(lower, upper, expected):
    P = [[1, 2, 0], [-1, 1, 0]] @ Polyhedron.box(lower, upper)
    assert counts(P) == counts(benson.project_by_molp(P)) == expected
    rough = P.approximate(0.01)
    assert rough.inner <= P <= rough.outer


def test_zonotopes():
    assert counts(samples.zonotope(4, 50))[0] == 954
    assert counts(samples.zonotope(3, 1000))[0] == 472
    assert counts(samples.zonotope(6, 10))[0] == 544


def test_cdd_corpus(corpus):
    rows = json.loads((corpus / "expected.json").read_text())
    for name in (name for name in rows if name.startswith("cdd/")):
        P = benson.read_polyhedron(corpus / name)
        try:
            vertices, rays, lines, facets, _ = counts(P)
        except benson.NumericalError:
            assert "kkd" in name  # made for exact arithmetic
            continue
        found = {"vertices": vertices, "rays": rays, "lines": lines, "facets": facets}
        found |= {"projected_facets": facets, "empty": P.is_empty}
        assert {key: found[key] for key in rows[name]} == rows[name], name
    for name in ("project1", "project2"):
        P, result = (benson.read_polyhedron(corpus / f"cdd/{name}{end}.ine") for end in ("", "res"))
        assert_same_rows(P.vertices, result.vertices)


def test_graphs():
    cube = Polyhedron.box([0, 0, 0, 0], 2).graph()
    assert networkx.is_isomorphic(cube, networkx.hypercube_graph(4))
    assert {length for *_, length in cube.edges(data="length")} == {2}
    octahedron = Polyhedron.box([-1, -1, -1], 1).polar().graph()
    assert networkx.is_isomorphic(octahedron, networkx.octahedral_graph())
    P = Polyhedron.from_points([[0, 1], [1, 0]], rays=np.eye(2))
    graph = P.graph()
    assert list(graph.edges) == [(0, 1)]
    for _, node in graph.nodes(data=True):
        assert P.rays[node["rays"]].tolist() == [node["point"].tolist()]
    assert len(Polyhedron.box(1, 0).graph()) == 0
    assert Polyhedron.box([0, 0, -np.inf], [1, 1, np.inf]).graph().number_of_edges() == 4


@pytest.mark.parametrize("dim", [2, 3, 4, 5])
def test_volume_against_qhull_and_the_zonotope_formula(dim):
    rng = np.random.default_rng(dim)
    points = rng.normal(size=(25, dim))
    assert Polyhedron.from_points(points).volume() == pytest.approx(ConvexHull(points).volume)
    generators = rng.integers(-2, 3, (dim, dim + 3))
    cells = itertools.combinations(generators.T, dim)
    zonotope = generators @ Polyhedron.box(np.zeros(dim + 3), 1)
    assert zonotope.volume() == pytest.approx(sum(abs(np.linalg.det(cell)) for cell in cells))


def test_volume_of_special_sets():
    assert Polyhedron.box(-np.ones(6), 1).polar().volume() == pytest.approx(64 / math.factorial(6))
    assert Polyhedron.box(0, [1e-8, 1, 1e8]).volume() == pytest.approx(1)
    simplex = Polyhedron.from_points(np.eye(3))
    assert (simplex.volume(), simplex.volume(relative=True)) == pytest.approx((0, 3**0.5 / 2))
    assert Polyhedron.box(1, 0).volume(relative=True) == 0
    assert Polyhedron.box(1, 1).volume(relative=True) == 1
    assert Polyhedron.box(0, [1, np.inf]).volume() == np.inf
    assert Polyhedron.box(0, [0, np.inf]).volume() == 0


@pytest.mark.parametrize("unbounded", [False, True])
def test_approximations_keep_their_stated_error(unbounded):
    rng = np.random.default_rng(0)
    upper = np.append(np.ones(299), np.inf if unbounded else 1)
    P = (rng.normal(size=(3, 300)) @ Polyhedron.box(-1, upper)) + np.array([500, 0, -70])
    rough = P.approximate(8.0)
    assert rough.status is Status.APPROXIMATE
    assert 0 < rough.error <= 8
    assert len(rough.inner.vertices) < 1000  # of about 90,000
    assert_preimages(
        P, rough.vertex_preimages, rough.ray_preimages, rough.inner.vertices, rough.inner.rays
    )
    directions = np.vstack([rng.normal(size=(60, 3)), rough.inner.inequalities[0][:60]])
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    inner, true, outer = (Q.support(directions) for Q in (rough.inner, P, rough.outer))
    assert (inner <= true + 1e-7).all()
    assert (true <= outer + 1e-7).all()
    assert (outer <= inner + rough.error + 1e-7).all()


def test_a_stopped_approximation_is_still_valid():
    P = np.random.default_rng(0).normal(size=(6, 200)) @ Polyhedron.box(-np.ones(200), 1)
    rough = P.approximate(time_limit=0)
    assert rough.status is Status.TIME_LIMIT
    assert rough.error > 0
    assert P.contains(rough.inner.vertices[:5]).all()
    assert P <= rough.outer
