import gzip
import json

import highspy
import pytest
from click.testing import CliRunner

from dcpoly.cli import dcpoly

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
    return CliRunner().invoke(dcpoly, ["mixed-binary", *map(str, arguments)])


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
