"""dcpoly locate, its files and its map."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import benson
from dcpoly.cli import main
from dcpoly.location import Sites, locate, read_sites, trade_off

SITES = "name,x,y,weight\nA,0,0,2\nB,4,1,3\nC,3,5,2\nHomes,3,1,-4\n"
NAMES = ["=1+1", "$\\frac$ <b>", "@x;=y", "a\x1b[2Jb"]
STUDY = Path(__file__).parents[3] / "examples" / "thuringia"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sites.csv").write_text(SITES)
    return lambda *words: CliRunner().invoke(main, ["locate", *words], catch_exceptions=False)


def write_box(path, left, bottom, right, top):
    pytest.importorskip("shapely")
    ring = [[left, bottom], [right, bottom], [right, top], [left, top], [left, bottom]]
    Path(path).write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))


def test_the_group():
    version = [sys.executable, "-m", "dcpoly", "--version"]
    assert benson.__version__ in subprocess.check_output(version, text=True)
    usage = CliRunner().invoke(main, ["--help"]).stdout
    assert "locate" in usage and "mixed-binary" in usage
    assert CliRunner().invoke(main, ["nothing"]).exit_code == 2


def test_report_names_the_bounding_box(run):
    done = run("sites.csv", "--trade-off", "0,2")
    assert done.exit_code == 0
    for text in ("bounding box: x from 0 to 4, y from 0 to 5", "optimal", "Homes", "x 3, y 1"):
        assert text in done.stdout


def test_json(run):
    done = run("sites.csv", "--json", "--trade-off", "0,2")
    record = json.loads(done.stdout)
    assert (record["status"], record["fun"], record["lower_bound"]) == ("optimal", 12, 12)
    assert record["attraction"] - record["repulsion"] == 12 and len(record["x"]) == 2
    assert [step["fun"] for step in record["trade_off"]] == [19, -16]
    assert [site["kind"] for site in record["sites"]] == ["attract"] * 3 + ["repel"]
    assert "bounding box" in done.stderr


def test_region_zones_and_geojson(run):
    write_box("area.json", 0, 0, 4, 4)
    write_box("zone.json", -1, 0.5, 5, 5)
    done = run("sites.csv", "--region", "area.json", "--forbid", "zone.json", "-o", "out.geojson")
    assert done.exit_code == 0 and "bounding box" not in done.output
    optimum, *sites = json.loads(Path("out.geojson").read_text())["features"]
    assert optimum["geometry"] == {"type": "Point", "coordinates": [0, 0]}
    assert optimum["properties"]["fun"] == 15
    assert [site["properties"]["weighted_distance"] for site in sites] == [0, 15, 16, 16]


def test_infeasible(run):
    pytest.importorskip("matplotlib")
    write_box("zone.json", -1, -1, 9, 9)
    done = run("sites.csv", "--forbid", "zone.json", "--json", "-o", "o.csv", "--plot", "m.png")
    record = json.loads(done.stdout)
    assert (done.exit_code, record["status"], record["x"]) == (3, "infeasible", None)


@pytest.mark.parametrize(
    ("rows", "x"),
    [
        ("11,50,1", [11, 50]),
        ("11,50,3\n12,50,1\n13,50,-1", [11, 50]),
        ("179.5,-16,1\n-179.5,-17,1\n179.9,-16.2,-5", [-179.5, -17]),
    ],
)
def test_bounding_boxes_in_degrees(run, rows, x):
    pytest.importorskip("pyproj")
    Path("sites.csv").write_text(f"lon,lat,weight\n{rows}\n")
    assert json.loads(run("sites.csv", "--json", "--gauge", "l2").stdout)["x"] == pytest.approx(x)


def test_names_stay_text(run):
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    rows = [f'"{name}",{3 * k},{k * k},1' for k, name in enumerate(NAMES)]
    Path("sites.csv").write_text("\n".join(["name,x,y,weight", *rows]))
    done = run("sites.csv", "-o", "out.csv", "--plot", "map.svg")  # as mathtext, one would fail
    assert done.exit_code == 0 and "a\\x1b[2Jb" in done.stdout
    with open("out.csv", encoding="utf-8-sig", newline="") as file:
        names = [row["name"] for row in csv.DictReader(file)]
    assert names == ["", "'=1+1", NAMES[1], "'@x;=y", NAMES[3]]
    locate(*read_sites("sites.csv")).plot(ax)
    assert (NAMES[1], False) in [(text.get_text(), text.get_parse_math()) for text in ax.texts]
    assert [s["name"] for s in json.loads(run("sites.csv", "--json").stdout)["sites"]] == NAMES


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        (["missing.csv"], 1, "missing.csv: No such file"),
        (["sites.csv", "-o", "sites.csv"], 1, "would be overwritten"),
        (["sites.csv", "-o", "out.shp"], 1, ".geojson or .csv"),
        (["sites.csv", "-o", "nowhere/out.csv"], 1, "no folder nowhere"),
        (["sites.csv", "--gauge", "l2", "--method", "primal"], 1, "polyhedral gauges"),
        (["sites.csv", "--repulsion-weight", "nan"], 1, "--repulsion-weight"),
        (["sites.csv", "--trade-off", "1,x"], 2, "not a list of weights"),
    ],
)
def test_refusals(run, words, code, message):
    done = run(*words)
    assert done.exit_code == code and message in done.stderr
    assert Path("sites.csv").read_text() == SITES


def test_the_map_has_every_layer():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    study = Sites([[0, 0], [4, 1]], [1, 3], "l2"), Sites([[3, 1]]), [(0, None), (0, 5)]
    result = locate(*study, forbidden=[(3, 5), (0, 2)])
    ax = result.plot(figure.subplots(), trade_off=trade_off(*study, repulsion_weights=[0, 9]))
    drawn = {label.split()[0]: h for h, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    assert drawn.keys() == {"forbidden", "region", "attracts", "repels", "optimum,", "optimum"}
    assert drawn["optimum"].get_xydata().tolist() == [result.x.tolist()]
    assert drawn["attracts"].get_offsets().tolist() == [[4, 1], [0, 0]]
    heavy, light = drawn["attracts"].get_sizes()
    assert heavy > 2 * light
    assert sum(hasattr(artist, "levels") for artist in ax.collections) == 2


def test_the_worked_study_against_a_geodesic_grid(run):
    shapely, pyproj = pytest.importorskip("shapely"), pytest.importorskip("pyproj")

    sites, region, zones = (
        str(STUDY / n) for n in ("sites.csv", "region.geojson", "zones.geojson")
    )
    done = run(sites, "--region", region, "--forbid", zones, "--gauge", "l2", "--json")
    record = json.loads(done.stdout)
    area, forbidden = (shapely.from_geojson(Path(path).read_text()) for path in (region, zones))
    allowed = area - forbidden
    assert record["status"] == "optimal" and allowed.distance(shapely.Point(record["x"])) < 1e-12
    grid = np.mgrid[10:12.6:0.05, 50.2:51.7:0.05].reshape(2, -1).T
    places = np.vstack([record["x"], grid[shapely.contains_xy(allowed, *grid.T)]])
    costs = 0
    for site in record["sites"]:
        metres = pyproj.Geod(ellps="WGS84").inv(*places.T, *np.tile(site["x"], (len(places), 1)).T)[
            2
        ]
        costs += metres / 1000 * site["weight"] * (1 if site["kind"] == "attract" else -1)
    assert costs.argmin() == 0
    assert costs[0] == pytest.approx(record["fun"], abs=1e-4 * record["attraction"])
