import csv
import io

import bpy
import pytest

from support import oracle
from support.meshes import cube


@pytest.fixture
def cubes(tmp_path):
    cube().name = "=Flat"
    cube(smooth=True).name = "Smooth, é"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "cubes.blend"))
    return tmp_path / "cubes.blend"


def test_knight(cli, data):
    ran = cli("count", data / "models" / "Knight.glb", "--json")
    (file,) = ran.json["files"]
    # One pair of skinned normals rounds together or apart with the processor, in the exporter too.
    assert ran.json["exported_vertices"] == oracle.export().vertices in (7086, 7087)
    assert file["file_vertices"] == 7024
    assert "Icosphere" not in [each["name"] for each in file["objects"]]


def test_the_total_is_over_the_files(cli, cubes):
    assert cli("count", cubes, cubes, "--json").json["exported_vertices"] == 2 * (24 + 14)
    assert cli("count", cubes, "--object", "=Flat", "--json").json["exported_vertices"] == 24


def test_the_table_explains(cli, cubes):
    lines = [line.split() for line in cli("count", cubes).out.splitlines()]
    assert ["Total", "16", "38", "38", "24", "2"] in lines
    assert ["Hard", "edges", "+16", "10"] in lines


@pytest.mark.parametrize(("budget", "status"), [(24, 0), (23, 1)])
def test_a_budget_names_the_objects_over_it(cli, cubes, budget, status):
    ran = cli("count", cubes, "--budget", budget)
    assert ran.status == status
    assert ("=Flat has 24 vertices" in ran.err) == bool(status)
    assert "Smooth" not in ran.err


def test_csv_keeps_names_as_text(cli, cubes):
    table = list(csv.DictReader(io.StringIO(cli("count", cubes, "--csv").out)))
    assert [(row["object"], row["exported_vertices"]) for row in table] == [
        ("'=Flat", "24"),
        ("Smooth, é", "14"),
    ]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["--object", "Flat"], "did you mean '=Flat'"), (["--budget", "-3"], "at least 0")],
)
def test_bad_arguments(cli, cubes, arguments, cause):
    ran = cli("count", cubes, *arguments)
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert cause in ran.err
