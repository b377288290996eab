import re
from pathlib import Path

import numpy as np
import tifffile

import napari_senn

PAGE = (Path(__file__).parent.parent / "docs" / "commands.md").read_text("utf-8")


def test_the_python_example_runs(blobs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tifffile.imwrite("section.tif", np.uint8(blobs((96, 96))))
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})
    assert tifffile.imread("volume.ome.tif").shape == (64, 64, 64)


def test_every_public_name_is_listed():
    assert [name for name in napari_senn.__all__ if f"`{name}`" not in PAGE] == []
