import json

import pandas as pd
import pytest
from click.testing import CliRunner
from PIL import Image

from napari_senn import read
from napari_senn.cli import describe, inspect

from .drawing import particles, with_data_bar


def test_the_margins_can_be_kept_in_python_and_in_commands(tmp_path):
    Image.fromarray(with_data_bar(particles())).save(path := tmp_path / "a.png")
    assert (read(path).shape, read(path, keep_margins=True).shape) == ((160, 200), (186, 200))
    shown = CliRunner().invoke(inspect.command, [str(path), "--json", "--keep-margins"])
    assert json.loads(shown.stdout)["shape"] == [186, 200]


@pytest.mark.parametrize("keeps", [False, True])
def test_a_command_measures_the_margins_only_if_they_are_kept(tmp_path, keeps):
    Image.fromarray(with_data_bar(particles())).save(path := tmp_path / "a.png")
    arguments = [str(path), "--descriptor", "volume_fraction", "-o", str(tmp_path / "a.csv")]
    CliRunner().invoke(describe.command, arguments + ["--keep-margins"] * keeps)
    fractions = read(path, keep_margins=keeps).fractions
    assert list(pd.read_csv(tmp_path / "a.csv")["value"]) == pytest.approx(fractions)
