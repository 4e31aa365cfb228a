import csv
import json

import numpy as np
import pytest
from scipy.spatial import KDTree

import benson

TWO = {"objectives": [[1, -1], [1, 1]], "A_ub": [[-2, -1], [-1, -2]], "b_ub": [-6, -6]}


def table(path):
    return [[float(word) for word in line.split()] for line in path.read_text().splitlines()]


def test_json_holds_the_image_and_its_preimages(tmp_path):
    benson.solve(benson.Problem(**TWO)).write(tmp_path / "out.json")
    record = json.loads((tmp_path / "out.json").read_text())
    assert (record["status"], record["lines"], record["error"]) == ("optimal", [], 0)
    assert np.allclose(record["vertices"], [[-6, 6], [0, 4]])
    assert np.allclose(record["x"], [[0, 6], [2, 2]])
    assert np.allclose(sorted(record["rays"]), [[-1, 1], [1, 0]])
    assert len(record["inequalities"]["A"]) == 3 and record["variable_names"] == ["x1", "x2"]


def test_csv_headings_are_distinct_and_stay_text(tmp_path):
    names = {"objective_names": ["=1+1", 'a,"b"'], "variable_names": ["kind", "größe"]}
    benson.solve(benson.Problem(**TWO, **names)).write(tmp_path / "out.csv")
    with open(tmp_path / "out.csv", encoding="utf-8", newline="") as file:
        heading, *rows = csv.reader(file)
    assert heading == ["kind", "'=1+1", 'a,"b"', "kind_", "größe"]
    assert [row[0] for row in rows] == ["vertex", "vertex", "ray", "ray"]
    assert list(map(float, rows[1][1:])) == pytest.approx([0, 4, 2, 2])


@pytest.mark.parametrize("suffix", [".json", ".csv", ".sol", ".ine", ".ext", ".npz"])
def test_results_without_a_point_are_written(tmp_path, suffix):
    benson.solve(benson.Problem([[1], [2]], [[1]], [-1])).write(tmp_path / f"none{suffix}")
    benson.solve(benson.Problem(**TWO), time_limit=0).write(tmp_path / f"early{suffix}")
    assert len(list(tmp_path.iterdir())) == (18 if suffix == ".sol" else 2)


@pytest.mark.parametrize(("q", "eps"), [(1, 0), (2, 0), (3, 0), (3, 0.1)])
@pytest.mark.parametrize("sense", ["min", "max"])
def test_sol_files_agree_with_each_other(tmp_path, q, eps, sense):
    rng = np.random.default_rng(q)
    P, B = rng.normal(size=(q, 6)), rng.random((3, 6))
    benson.solve(benson.Problem(P, B, np.ones(3), sense=sense), eps=eps).write(tmp_path / "a.sol")
    primal, dual, x, duals = (
        np.array(table(tmp_path / f"a_{part}.sol"))
        for part in ("img_p", "img_d", "pre_img_p", "pre_img_d")
    )
    u, reduced, w = np.split(duals, [3, 9], axis=1)
    assert np.allclose(x @ P.T, primal[:, :1] * primal[:, 1:])
    assert np.allclose(w @ P, u @ B + reduced) and np.allclose(w[:, :-1], dual[:, 1:-1])
    gaps = w @ primal[:, 1:].T - np.outer(dual[:, -1], primal[:, 0])
    for part, matrix in (("inc_p", gaps), ("inc_d", gaps.T)):
        expected = [np.flatnonzero(abs(row) < 1e-9).tolist() for row in matrix]
        assert table(tmp_path / f"a_{part}.sol") == expected


def test_sol_files_refuse_lines(tmp_path):
    solution = benson.solve(benson.Problem([[1], [-1]], bounds=(None, None)))
    with pytest.raises(benson.InputError, match="lines"):
        solution.write(tmp_path / "a.sol")


def same_rows(ours, theirs):
    """For each of our rows, the number of their equal one."""
    assert np.shape(ours) == np.shape(theirs)
    distances, places = KDTree(theirs).query(ours)
    assert distances.max() < 1e-7 and len(set(places)) == len(places)
    return places


@pytest.mark.parametrize("name", ["ex01", "ex05", "ex06", "ex08", "ex11"])
def test_sol_files_are_bensolves(corpus, tmp_path, name):
    folder = corpus / "vlp" / "bensolve"
    benson.solve(benson.read_problem(folder / f"{name}.vlp")).write(tmp_path / f"{name}.sol")

    def both(part):
        return [table(where / f"{name}_{part}.sol") for where in (tmp_path, folder)]

    place = {side: same_rows(*both(f"img_{side}")) for side in "pd"}
    if name != "ex05":
        return
    for part, rows, entries in (
        ("adj_p", *"pp"),
        ("adj_d", *"dd"),
        ("inc_p", *"dp"),
        ("inc_d", *"pd"),
    ):
        ours, theirs = both(part)
        for k, row in enumerate(ours):
            assert {place[entries][int(i)] for i in row} == set(theirs[place[rows][k]])
    for side in "pd":
        ours, theirs = both(f"pre_img_{side}")
        assert np.allclose(ours, np.array(theirs)[place[side]])


def test_a_duality_vector_that_ends_in_zero_rules_out_only_the_dual_image(tmp_path):
    order = {"cone": [[1, 1], [1, -1]], "duality_vector": [1, 0]}
    solution = benson.solve(benson.Problem([[1, 0], [0, 1]], bounds=(0, 1), **order))
    solution.write(tmp_path / "out.json")
    written = json.loads((tmp_path / "out.json").read_text())
    assert np.allclose(written["vertices"], [[0, 0], [0, 1]])
    with pytest.raises(benson.InputError, match="duality_vector"):
        solution.write(tmp_path / "out.sol")
