import json
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import benson
from benson.cli import main
from tests.formats.samples import INE

pytestmark = pytest.mark.filterwarnings("default")

ROOT = Path(__file__).parents[2]
DIET = str(ROOT / "examples" / "diet.vlp")
KNAPSACK = """Maximize multi-objectives
 first: x[1,1]
 second: y
Subject To
 2 x[1,1] + 2 y + slack = 3
Generals
 x[1,1] y
End
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("set.ine").write_text(INE + "project 2 1 2\n")
    Path("knapsack.lp").write_text(KNAPSACK)


def run(*arguments, code=0):
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def record(*arguments, code=0):
    return json.loads(run(*arguments, "--json", code=code).stdout)


def test_version():
    assert run("--version").stdout == f"benson {benson.__version__}\n"


@pytest.mark.parametrize("flags", [[], ["--algorithm", "primal"], ["--workers", "2"]])
def test_solve_prints_what_the_library_finds(flags):
    vertices = benson.solve(benson.read_problem(DIET)).image.vertices
    found = record("solve", DIET, "--verify", *flags)
    assert (found["status"], found["verified"], found["lines"]) == ("optimal", True, [])
    assert np.allclose(found["vertices"], vertices) and len(found["rays"]) == 3
    assert f"{len(vertices)} vertices, 3 rays" in run("solve", DIET, *flags).stdout


def test_solve_writes_every_output():
    pytest.importorskip("matplotlib")
    run(
        "solve", DIET, "-o", "a.npz", "-o", "a.csv", "-o", "a.sol", "-o", "a.off", "--plot", "a.png"
    )
    assert Path("a.png").read_bytes().startswith(b"\x89PNG") and Path("a_img_p.sol").exists()
    run("convert", "a.npz", "b.csv")
    assert Path("b.csv").read_text() == Path("a.csv").read_text()


def test_a_checkpoint_is_resumed():
    rough = record("solve", DIET, "--checkpoint", "run.npz", "--eps", "0.5")
    assert rough["status"] == "approximate" and 0 < rough["error"] <= 0.5
    resumed = record("solve", DIET, "--checkpoint", "run.npz")
    assert np.allclose(resumed["vertices"], record("solve", DIET)["vertices"])


def test_integer_results_carry_a_note_unless_relaxed():
    assert "not the whole integer front" in run("solve", "knapsack.lp").stdout
    whole, relaxed = record("solve", "knapsack.lp"), record("solve", "knapsack.lp", "--relax")
    assert np.allclose(whole["vertices"], [[0, 1], [1, 0]]) and "note" in whole
    assert np.allclose(relaxed["vertices"], [[0, 1.5], [1.5, 0]]) and "note" not in relaxed


@pytest.mark.parametrize(
    ("bounds", "status", "code"), [((1, 0), "infeasible", 3), ((None, None), "unbounded", 4)]
)
def test_the_exit_code_gives_the_status(bounds, status, code):
    benson.Problem(np.eye(2), bounds=bounds).write("a.vlp")
    assert record("solve", "a.vlp", code=code)["status"] == status
    assert status in run("solve", "a.vlp", "--verify", code=code).stdout


@pytest.mark.parametrize(
    ("flag", "status"), [("--time-limit=0", "time_limit"), ("--memory-limit=1M", "memory_limit")]
)
def test_a_partial_result_is_written_at_a_limit(flag, status):
    run("solve", DIET, flag, "-o", "a.json", code=5)
    assert json.loads(Path("a.json").read_text())["status"] == status


def test_a_partial_result_is_written_after_ctrl_c(monkeypatch):
    interrupted = partial(benson.solve, callback=lambda _: signal.raise_signal(signal.SIGINT))
    monkeypatch.setattr(benson, "solve", interrupted)
    run("solve", DIET, "-o", "a.npz", code=130)
    assert benson.load_solution("a.npz").status == "interrupted"


def test_a_malformed_scheduler_address_is_refused():
    pytest.importorskip("distributed")
    assert "cannot reach" in run("solve", DIET, "--scheduler", "nonsense://", code=1).stderr


def test_solve_uses_a_dask_scheduler():
    distributed = pytest.importorskip("distributed")
    options = {
        "processes": False,
        "protocol": "tcp",
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **options) as cluster:
        found = record("solve", DIET, "--scheduler", cluster.scheduler_address)
    assert np.allclose(found["vertices"], record("solve", DIET)["vertices"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.vlp"], "missing.vlp: No such file"),
        (["solve", "set.ine"], "must end in one of .vlp"),
        (["solve", DIET, "-o", "a.txt"], "must end in one of .json"),
        (["solve", DIET, "-o", "nowhere/a.json"], "no folder nowhere"),
        (["solve", DIET, "-o", "a.npz", "--checkpoint", "./a.npz"], "both the checkpoint"),
        (["project", DIET, "-o", "a.off"], "not 8"),
        (["solve", DIET, "--plot", "a.txt"], "cannot draw"),
        (["solve", "knapsack.lp", "--algorithm", "primal"], "integer"),
        (["project", "set.ine", "--onto", "0,1"], "from 1 to 3"),
        (["project", "set.ine", "--onto", "1,x1"], "twice"),
        (["project", "set.ine", "--onto", "x22"], "is it 'x2'"),
        (["convert", "set.ine", "set.ine"], "is the input file"),
        (["convert", "set.ine", "a.vlp"], "cannot write a polyhedron"),
        (["convert", "knapsack.lp", "a.vlp"], "no integer variables"),
    ],
)
def test_bad_input_takes_one_line(arguments, message):
    result = run(*arguments, code=1)
    assert not result.stdout and result.stderr.count("\n") == 1 and message in result.stderr


@pytest.mark.parametrize("flag", ["--eps=-1", "--time-limit=nan", "--memory-limit=much"])
def test_bad_usage(flag):
    assert flag.partition("=")[0] in run("solve", DIET, flag, code=2).stderr


def test_project_follows_the_file_unless_told_otherwise():
    assert np.allclose(record("project", "set.ine")["vertices"], [[0, 0], [0, 6], [1.5, 0]])
    assert np.allclose(record("project", "set.ine", "--onto", "3")["vertices"], [[0.5], [2]])
    assert "1 equation" in run("project", "set.ine", "--onto", "1-3").stdout


def test_project_takes_names():
    result = run("project", "knapsack.lp", "--onto", "slack, x[1,1]", "-o", "a.csv", "-o", "a.ext")
    assert "relaxed" in result.stderr
    assert Path("a.csv").read_text().startswith('kind,slack,"x[1,1]"\n')
    assert np.allclose(benson.read_polyhedron("a.ext").vertices, [[0, 0], [0, 1.5], [3, 0]])


def test_project_to_a_tolerance_and_of_an_empty_set():
    rough = record("project", DIET, "--onto", "1-4", "--eps", "1")
    assert rough["status"] in ("approximate", "optimal") and rough["error"] <= 1
    benson.Problem([[1]], bounds=(1, 0)).write("a.vlp")
    assert record("project", "a.vlp", code=3)["vertices"] == []


def test_convert():
    run("convert", "set.ine", "a.ext")
    assert np.allclose(benson.read_polyhedron("a.ext").vertices, [[0, 0], [0, 6], [1.5, 0]])
    run("convert", "knapsack.lp", "a.mop")
    assert record("solve", "a.mop")["objective_names"] == ["first", "second"]
    run("convert", "a.mop", "a.vlp.gz", "--relax")
    assert np.allclose(record("solve", "a.vlp.gz")["vertices"], [[0, 1.5], [1.5, 0]])


def test_solving_imports_nothing_slow():
    command = [sys.executable, "-X", "importtime", "-m", "benson", "solve", DIET]
    where = Path(benson.__file__).parents[1]
    imports = subprocess.run(command, cwd=where, check=True, capture_output=True, text=True).stderr
    # Older versions of scipy.sparse import scipy.linalg themselves.
    command[3:] = ["-c", "import scipy.sparse"]
    anyway = subprocess.run(command, check=True, capture_output=True, text=True).stderr
    for module in ("scipy.optimize", "scipy.linalg", "matplotlib", "networkx", "tqdm"):
        assert f" {module}\n" not in imports or f" {module}\n" in anyway
