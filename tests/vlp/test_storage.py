"""Saving, loading and pickling solutions."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import benson
from benson.errors import FormatError
from tests.vlp.random_problems import packing, random_case, random_integer_case

NAMES = {"variable_names": ["größe", 'a "b"\n'], "objective_names": ["cost, €", "risk"]}
SOLUTIONS = {
    "named": lambda: benson.solve(benson.Problem(np.eye(2), [[-1, -1]], [-1], **NAMES)),
    "cone": lambda: benson.solve(random_case("dual_cone", 1).problem, "primal"),
    "lines": lambda: benson.solve(random_case("lines", 0).problem),
    "infeasible": lambda: benson.solve(random_case("infeasible", 0).problem),
    "unbounded": lambda: benson.solve(benson.Problem(np.eye(2), bounds=(None, None))),
    "integer": lambda: benson.solve(random_integer_case(0).problem),
    "approximate": lambda: benson.solve(packing(sense="max", offset=[1, 2, 3]), eps=0.1),
    "stopped": lambda: benson.solve(packing(), time_limit=0),
}


def contents(solution):
    problem, image = solution.problem, solution.image
    parts = [
        *(solution.status, solution.message, solution.error, solution.stats, repr(solution)),
        *(image.vertices, image.rays, image.lines, *image.inequalities, *image.equations),
        *(solution.incidence, solution.adjacency, solution.x, solution.ray_x),
        *solution.outer.inequalities,
        *(problem.objectives, problem.offset, problem.integrality, problem.sense),
        *(problem.cone, problem.dual_cone, problem.duality_vector),
        *(problem.variable_names, problem.objective_names, *vars(problem.region).values()),
    ]
    parts = [part.toarray() if sparse.issparse(part) else part for part in parts]
    return [(p.shape, p.tolist()) if isinstance(p, np.ndarray) else p for p in parts]


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "front.npz"
    SOLUTIONS["named"]().save(path)
    return path


def rewrite(path, header=(), **changes):
    with np.load(path, allow_pickle=False) as archive:
        arrays = dict(archive)
    text = json.dumps(json.loads(arrays["header"].tobytes()) | dict(header))
    arrays |= {"header": np.frombuffer(text.encode(), np.uint8)} | changes
    np.savez(path, **{name: array for name, array in arrays.items() if array is not None})


@pytest.mark.parametrize("name", SOLUTIONS)
def test_everything_survives_saving_and_pickling(name, tmp_path):
    solution, path = SOLUTIONS[name](), tmp_path / "any name"
    solution.save(path)
    assert list(tmp_path.iterdir()) == [path]
    for copy in (benson.load_solution(path), pickle.loads(pickle.dumps(solution))):
        assert contents(copy) == contents(solution)
        assert copy.verify()


def test_a_pickled_solution_stays_read_only():
    solution = SOLUTIONS["named"]()
    contents(solution)
    copy = pickle.loads(pickle.dumps(solution))
    assert not any(a.flags.writeable for a in (copy.x, copy.adjacency, copy.image.vertices))


def test_a_version_1_file_still_loads():
    solution = benson.load_solution(Path(__file__).with_name("solution-v1.npz"))
    assert solution.status == "optimal"
    assert solution.image.vertices.tolist() == [[-6, 6], [0, 4]]
    assert solution.x.tolist() == [[0, 6], [2, 2]]
    assert solution.problem.objective_names == ("cost", "risk")
    assert solution.verify()
    assert benson.solve(solution.problem).image.vertices.tolist() == [[-6, 6], [0, 4]]


def test_a_truncated_file_is_refused(saved):
    whole = saved.read_bytes()
    for size in (0, 1, 100, len(whole) // 2, len(whole) - 1):
        saved.write_bytes(whole[:size])
        with pytest.raises(FormatError, match=r"front\.npz.*damaged"):
            benson.load_solution(saved)


def test_a_changed_byte_is_refused_or_harmless(saved):
    whole, wanted, refused = saved.read_bytes(), contents(benson.load_solution(saved)), 0
    rng = np.random.default_rng(0)
    for place in rng.integers(len(whole), size=100):
        damaged = bytearray(whole)
        damaged[place] ^= 1 << rng.integers(8)
        saved.write_bytes(damaged)
        try:
            assert contents(benson.load_solution(saved)) == wanted
        except FormatError:
            refused += 1
    assert refused > 50


@pytest.mark.parametrize(
    ("header", "arrays", "words"),
    [
        ({"version": 99}, {}, "needs a newer benson"),
        ({"format": "benson checkpoint"}, {}, "not a benson solution"),
        ({"status": "splendid"}, {}, "damaged"),
        ({"sense": "up"}, {}, "damaged"),
        ({"variable_names": ["one"]}, {}, "damaged"),
        ({}, {"image/b": None}, "damaged"),
        ({}, {"image/b": np.zeros(17)}, "damaged"),
        ({}, {"image/b": np.array(["a", "b", "c"])}, "damaged"),
        ({}, {"image/vertices": np.zeros((2, 5))}, "damaged"),
        ({}, {"x/base_of": np.array([0, 7])}, "damaged"),
        ({}, {"problem/objectives.indices": np.array([0, 99])}, "damaged"),
        ({}, {"image/b": np.array([{}, {}, {}])}, "damaged"),
    ],
)
def test_wrong_contents_are_refused(saved, header, arrays, words):
    rewrite(saved, header, **arrays)
    with pytest.raises(FormatError, match=words):
        benson.load_solution(saved)


def test_other_files_are_refused(tmp_path):
    np.savez(tmp_path / "other.npz", numbers=np.arange(3))
    (tmp_path / "text.npz").write_text("p vlp min")
    for name in ("other.npz", "text.npz"):
        with pytest.raises(FormatError, match="not a benson solution"):
            benson.load_solution(tmp_path / name)
    with pytest.raises(FileNotFoundError):
        benson.load_solution(tmp_path / "absent.npz")


def test_a_failed_save_leaves_the_old_file(saved, monkeypatch):
    def fill_the_disk(file, **_):
        file.write(b"PK")
        raise OSError("no space left")

    before, solution = saved.read_bytes(), SOLUTIONS["lines"]()
    monkeypatch.setattr(np, "savez", fill_the_disk)
    with pytest.raises(OSError, match="no space"):
        solution.save(saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]
