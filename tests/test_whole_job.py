"""The whole job with its real defaults, against a synthetic material whose truth is known."""

import json

import numpy as np
import pytest
import tifffile
from scipy import ndimage

import napari_senn as senn
from napari_senn.samples.imaging import imaged

PIXEL, POROSITY = 0.25, 0.3  # µm, and a share
WIDTH = 3.0  # µm, of the blur that makes the material
# The job errs by +17% and +4% here. From one section of a scan, 24% and 51% are typical.
MOST_ERRORS = {"diffusivity": 0.22, "permeability": 0.15}


def material(shape, voxel_size, seed, inside=...):
    """A thresholded Gaussian field. A 2D one is a true section of the 3D one."""
    noise = np.random.default_rng(seed).standard_normal(shape, np.float32)
    field = ndimage.gaussian_filter(noise, WIDTH / voxel_size, mode="wrap")
    solid = field > np.quantile(field[inside], POROSITY)
    return senn.Microstructure.from_labels(solid, voxel_size=voxel_size, periodic=True)


def test_a_magnified_micrograph_of_a_round_core_gives_the_true_properties(tmp_path):
    inside = np.hypot(*np.indices((1900, 1900)) - 950) <= 930
    pixels = imaged(material(inside.shape, PIXEL, 0, inside), (70, 170)) * inside
    tifffile.imwrite(tmp_path / "core.tif", pixels)
    senn.run(tmp_path / "core.tif", tmp_path / "run", voxel_size=PIXEL, pore=0)
    summary = json.loads((tmp_path / "run" / "summary.json").read_text("utf-8"))

    # One section cannot show the third direction, which leaves permeability loose.
    assert {note["kind"] for note in summary["notes"] if note["level"] != "info"} <= {"wide range"}
    assert summary["binning"] > 1 and summary["voxel_size"] == [PIXEL * summary["binning"]] * 3
    assert summary["phases"][0]["fraction"] == pytest.approx(POROSITY, abs=0.01)
    truths = [material((128,) * 3, summary["voxel_size"][0], seed) for seed in (1, 2, 3, 4)]
    means = {row["property"]: row for row in summary["predictions"] if row["direction"] == "mean"}
    assert set(means) == {"diffusivity", "permeability"}
    for name, row in means.items():
        solved = (senn.effective_property(each, name, pore=0, tolerance=0.01) for each in truths)
        true = np.mean([each.tensor.diagonal() for each in solved])
        assert row["value"] == pytest.approx(true, rel=MOST_ERRORS[name], abs=0)
        assert row["low"] < true < row["high"]
