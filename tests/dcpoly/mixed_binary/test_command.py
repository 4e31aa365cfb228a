import gzip
import json

import highspy
import pytest
from click.testing import CliRunner

from dcpoly.cli import main

MODEL = """Maximize
 profit: 5 a + 4 b + 3 c - 2 y + z + 10
Subject To
 weight: 4 a + 3 b + 2 c - y <= 5.5
 balance: z + y - a = -1
Bounds
 0 <= y <= 1
 z free
Binaries
 a b c
End
"""


def run(*arguments):
    return CliRunner().invoke(main, ["mixed-binary", *map(str, arguments)])


@pytest.fixture
def model(tmp_path):
    (tmp_path / "model.lp").write_text(MODEL)
    return tmp_path / "model.lp"


def test_the_summary(model):
    result = run(model)
    assert result.exit_code == 0
    lines = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert lines[0].startswith("status optimal")
    assert {"objective 16.5", "a = 1", "c = 1", "y = 0.5", "z = -0.5"} <= set(lines)
    assert lines[2].startswith("upper bound 16.5")


@pytest.mark.parametrize(
    ("name", "variant"), [("m.mps", "lapcut"), ("m.lp", "dccut"), ("m.mps.gz", "dccut-v1")]
)
def test_files_that_highs_wrote_give_its_answer(model, name, variant):
    highs, path = highspy.Highs(), model.with_name(name)
    plain = model.with_name(name.removesuffix(".gz"))
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(model))
    if ".mps" in name:
        highs.changeRowBounds(0, 2, 5.5)
    highs.writeModel(str(plain))
    if path != plain:
        path.write_bytes(gzip.compress(plain.read_bytes()))
    highs.run()
    record = json.loads(run(path, "--json", "--variant", variant, "--workers", 2).stdout)
    assert (record["status"], record["sense"], record["variant"]) == ("optimal", "max", variant)
    assert record["fun"] == pytest.approx(highs.getObjectiveValue())
    assert dict(zip(record["variable_names"], record["x"], strict=True)) == pytest.approx(
        dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    )
    assert record["history"]["lower_bound"][-1] == record["fun"]


def test_a_picture(model):
    pytest.importorskip("matplotlib")
    assert run(model, "--plot", model.with_name("bounds.svg")).exit_code == 0
    assert "proved bound" in model.with_name("bounds.svg").read_text()
    for name in ("bounds.txt", "absent/bounds.png"):
        result = run(model, "--plot", model.parent / name)
        assert (result.exit_code, result.stdout) == (1, "")
        assert name in result.stderr


def test_the_exit_code_tells_the_status(model):
    result = run(model, "--time-limit", 0, "--json")
    assert result.exit_code == 5
    assert json.loads(result.stdout)["x"] is None
    model.write_text(MODEL.replace("Bounds", " odd: 2 a + 2 b = 1\nBounds"))
    result = run(model)
    assert result.exit_code == 3
    assert "infeasible" in result.stdout


def test_refusals_take_one_line(model):
    model.write_text(MODEL.replace("Binaries", "Generals"))
    for path, words in [(model, "variable 'a' is a general integer"), ("absent.mps", "absent.mps")]:
        result = run(path)
        assert result.exit_code == 1
        assert words in result.stderr
        assert result.stderr.count("\n") == 1


def test_later_objective_rows_are_free_rows(tmp_path):
    (tmp_path / "two.mps").write_text(
        "NAME\nROWS\n N cost\n N other\n L cap\nCOLUMNS\n x cost -2 other 9\n x cap 1\n"
        "RHS\n R cap 3\nBOUNDS\n BV B x\nENDATA\n"
    )
    result = run(tmp_path / "two.mps", "--json")
    assert json.loads(result.stdout)["fun"] == -2
    assert "only the first, 'cost', is used" in result.stderr


MPS = (
    "NAME t\nROWS\n N cost\n L a\n G b\nCOLUMNS\n x cost -2 a 2\n x b 1\n y cost -1 a 4\n"
    "RHS\n R a 4\n R b 1\nBOUNDS\n BV B x\n UP B y 5\nENDATA\n"
)
LP = "Maximize\n 2 x + y + 1\nSubject To\n a: 2 x + 4 y <= 4\nBounds\n y <= 5\nBinary\n x\nEnd\n"


def run_on(folder, name, text):
    path, data = folder / name, text.encode("latin-1")
    path.write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    return run(path, "--json")


@pytest.mark.parametrize(
    ("name", "text", "optimum"),
    [
        ("m.mps", MPS.replace("R b", "OTHER b"), -2.5),
        ("m.mps.gz", MPS.replace("UP B", "UP OTHER"), -2.5),
        ("m.mps", MPS.replace("ROWS", "OBJNAME\n cost\nROWS"), -2.5),
        ("m.mps", MPS.replace(" y ", " \xe9 "), -2.5),
        ("m.mps", MPS + "written by another program\n", -2.5),
        ("m.mps", MPS.replace("NAME t", "NAME\n t"), -2.5),
        ("m.lp", LP.replace(" a:", " .a:"), 3.5),
        ("m.lp", LP.replace("y <= 5", "y <= 5\n y <= 0.25"), 3.25),
    ],
)
def test_dialects_that_only_highs_knows(tmp_path, name, text, optimum):
    result = run_on(tmp_path, name, text)
    assert json.loads(result.stdout)["fun"] == pytest.approx(optimum)
    assert "read by HiGHS" in result.stderr


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("m.mps", "ENDATA\n", ""),
        ("m.mps", "ENDATA\n", "ENDATA\n" + MPS),
        ("m.mps", "R a 4", "R a 4,5"),
        ("m.mps", "R a 4", "R a nan"),
        ("m.mps", "R a 4", "R c 4"),
        ("m.mps", " x b 1", " x c 1"),
        ("m.mps", " x b 1", " x b 1\n x b 2"),
        ("m.mps", " x b 1", " x b 1\n x cost 2"),
        ("m.mps", "R a 4", "R a 4\n R a 5"),
        ("m.mps", " G b", " G b\n G b"),
        ("m.mps", "\nRHS", "\n x b 1\nRHS"),
        ("m.mps", " y 5", " y 5\nQUADOBJ\n y y 1"),
        ("m.mps", " y 5", " y 5\nSOS\n S1 SOS s\n x 1\n y 2"),
        ("m.mps", " y 5", " y 5\nINDICATORS\n IF a x 1"),
        ("m.mps", " B y 5", " B y 5\n FX B y 0"),
        ("m.mps", "UP B y 5", "SC B y 5"),
        ("m.lp", "End\n", ""),
        ("m.lp", "<= 4", "<= 4,5"),
        ("m.lp", "End", "Semi\n y\nEnd"),
        ("m.lp", "+ 1", "+ [ y ^ 2 ] / 2"),
    ],
)
def test_highs_is_not_left_to_misread(tmp_path, name, old, new):
    text = (MPS if name == "m.mps" else LP).replace(old, new)
    # The fault comes after the first line that benson's own reader refuses.
    result = run_on(tmp_path, name, text.replace("NAME t", "NAME\n t").replace(" a:", " .a:"))
    assert (result.exit_code, result.stdout) == (1, "")
    assert name in result.stderr
