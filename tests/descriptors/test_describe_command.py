from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from napari_senn import Microstructure, describe, read, write
from napari_senn.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, blobs):
    monkeypatch.chdir(tmp_path)
    for name, shape in {"volume": (20, 22, 24), "section": (60, 60)}.items():
        image = Microstructure.from_labels(blobs(shape) * 100, voxel_size=0.5, names={0: "=1+1"})
        write(f"{name}.tif", image)
    return lambda line: CliRunner().invoke(main, ["describe", *line.split()])


def test_the_command_gives_the_numbers_of_the_api(run):
    result = run("volume.tif section.tif -o t.csv --curves c.xlsx --voxel-size 2")
    assert result.exit_code == 0, result.output
    table = pd.read_csv("t.csv")
    assert list(table)[:6] == ["image", "descriptor", "phase", "direction", "value", "unit"]
    assert (set(table["phase"]), table["name"][0]) == ({0, 100, 200}, "'=1+1")
    for name, rows in table.groupby("image"):
        expected = describe(read(name, voxel_size=2))
        assert list(rows["value"]) == pytest.approx(
            list(expected.table["value"]), 1e-12, nan_ok=True
        )
        assert rows["note"][rows["value"].isna()].notna().all()
    curves = pd.read_excel("c.xlsx").query("image == 'volume.tif'")
    assert list(curves["value"]) == pytest.approx(list(expected.curves["value"]), nan_ok=True)


def test_a_reference_gives_a_verdict_and_a_comparison(run):
    result = run(
        "volume.tif -o t.csv --reference section.tif --plane xz --comparison c.csv "
        "--descriptor mean_chord_length"
    )
    assert "the reference in" in result.stdout
    compared = pd.read_csv("c.csv").dropna(subset="Reference")
    assert set(compared["Direction"]) == {"x", "z"}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("missing.tif -o t.csv", "missing.tif"),
        ("volume.tif -o t.pdf", ".csv or .xlsx"),
        ("volume.tif -o old.csv", "--overwrite"),
        ("volume.tif -o t.csv --curves t.csv", "one file"),
        ("volume.tif -o t.csv --descriptor two_point_correlation", "--curves"),
        ("volume.tif -o t.csv --voxel-size 1,2", "voxel size"),
    ],
)
def test_bad_input_exits_with_two_and_writes_nothing(run, line, cause):
    Path("old.csv").write_text("kept")
    result = run(line)
    assert (result.exit_code, cause in result.stderr) == (2, True), result.output
    assert [path.read_text() for path in Path().glob("*.csv")] == ["kept"]
