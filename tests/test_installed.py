"""What every installation can do without extras, and what it says when a part is missing.

Each test starts a fresh Python outside the checkout. Wheels are tested with this file alone.
"""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import benson

EXAMPLES = Path(__file__).parents[1] / "examples"
DIET = str(EXAMPLES / "diet.vlp")
EXTRAS = ["matplotlib", "shapely", "pyproj", "distributed", "dask", "cvxpy"]


@pytest.fixture
def python(tmp_path):
    """Runs code on the benson under test, as if the modules in `without` were not installed."""
    environment = {**os.environ, "PYTHONPATH": str(Path(benson.__file__).parents[1])}

    def run(code, *words, without=EXTRAS):
        hide = f"import sys; sys.modules.update(dict.fromkeys({without!r}))\n"
        command = [sys.executable, "-c", hide + code, *words]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    return run


@pytest.fixture
def command(python, tmp_path):
    (tmp_path / "sites.csv").write_text("x,y,weight\n0,0,3\n4,1,2\n3,5,2\n3,2,-2\n")
    return lambda name, *words: python(f"from {name}.cli import main; main()", *words)


def test_from_python(python):
    done = python("""
import numpy as np, benson
from dcpoly.location import Sites, locate

solution = benson.solve(benson.Problem([[1, 0], [0, 1]], [[-2, -1], [-1, -2]], [-6, -6]))
assert np.allclose(solution.image.vertices, [[0, 6], [2, 2], [6, 0]]) and solution.verify()
prism = benson.Polyhedron.from_inequalities([[1, 1, 1], *-np.eye(3)], [1, 0, 0, 0])
assert np.allclose(prism.project([0, 2]).vertices, [[0, 0], [0, 1], [1, 0]])
result = locate(Sites([[0, 0], [4, 1], [3, 5]], [3, 2, 2]), Sites([[3, 2]], 2))
assert result.status == "optimal" and np.allclose([*result.x, result.fun], [0, 0, 16])
""")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_from_the_command_line(command):
    front = json.loads(command("benson", "solve", DIET, "--verify", "--json").stdout)
    assert (front["status"], front["verified"], len(front["vertices"])) == ("optimal", True, 26)
    shadow = json.loads(command("benson", "project", DIET, "--onto", "1", "--json").stdout)
    assert (shadow["status"], len(shadow["vertices"])) == ("optimal", 2)
    place = json.loads(command("dcpoly", "locate", "sites.csv", "--json").stdout)
    assert (place["status"], place["fun"]) == ("optimal", pytest.approx(16))


@pytest.mark.parametrize("name", ["benson", "dcpoly"])
def test_version_flags(name, python):
    expected = f"{name} {benson.__version__}\n"
    module = f"import runpy; runpy.run_module({name!r}, run_name='__main__')"
    assert python(module, "--version").stdout == expected
    if script := shutil.which(name, path=sysconfig.get_path("scripts")):
        assert subprocess.check_output([script, "--version"], text=True) == expected


def test_a_missing_or_stale_kernel_says_what_to_do(python):
    missing = python("import benson", without=["_benson_kernel"])
    stale = python("import _benson_kernel; _benson_kernel.INTERFACE = -1; import benson")
    for done, cause in (missing, "is missing"), (stale, "other sources"):
        assert done.returncode == 1
        assert cause in done.stderr
        assert "python -m pip install ." in done.stderr


@pytest.mark.parametrize(
    ("words", "extra"),
    [
        (["benson", "solve", DIET, "--plot", "front.png"], "plot"),
        (["benson", "solve", DIET, "--scheduler", "tcp://127.0.0.1:8786"], "dask"),
        (["dcpoly", "locate", str(EXAMPLES / "thuringia/sites.csv"), "--json"], "geo"),
    ],
)
def test_a_command_names_the_missing_extra(command, words, extra):
    done = command(*words)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.splitlines()[-1].startswith("error: this needs")
    assert f'pip install ".[{extra}]"' in done.stderr


def test_the_library_names_the_missing_extra(python):
    done = python("""
import benson, dcpoly
from dcpoly.location import Sites, locate

for call in (
    benson.Polyhedron.box([0, 0, 0], 1).plot,
    benson.solve(benson.Problem([[1, 0], [0, 1]])).plot,
    lambda: dcpoly.plot.plot_function(dcpoly.norm(1, 1), [(0, 1)]),
    locate(Sites([[0, 0], [1, 1]])).plot,
    lambda: locate(Sites([[0, 0], [1, 1]], lonlat=True)),
    lambda: benson.Problem.from_cvxpy([]),
    lambda: dcpoly.from_cvxpy(None),
):
    try:
        call()
    except benson.MissingExtraError as error:
        print(str(error).split("'")[2])
""")
    assert done.stdout.split() == [*["plot"] * 4, "geo", "cvxpy", "cvxpy"], done.stderr


def test_importing_loads_nothing_slow(python):
    done = python("import benson.cli; print(*sys.modules)", without=[])
    slow = {*EXTRAS, "networkx", "tqdm", "scipy.optimize", "scipy.spatial"}
    assert "benson" in done.stdout.split()
    assert not slow & set(done.stdout.split())
