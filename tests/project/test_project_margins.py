"""What is left out of a micrograph is not segmented, can be taken back, and is saved."""

import numpy as np
import pytest

from napari_senn.io.picture import Picture
from napari_senn.microstructure import IGNORED, finish
from napari_senn.project import Image, Project
from napari_senn.project.file import loading_job, saving_job
from napari_senn.project.segmenting import segmenting_job
from napari_senn.project.sources import take_as_sources
from napari_senn.project.trimming import keep_margins
from napari_senn.segmentation.recipe import Recipe, Region

from ..specimen.drawing import particles, photographed, with_data_bar, with_scale_bar

SECTION = particles(share=0.3, width=5)


@pytest.fixture
def project():
    marked = with_scale_bar(photographed(SECTION), "white")[..., 0]
    picture = Picture(np.pad(with_data_bar(marked), 30, constant_values=255))
    project, image = Project(), Image("micrograph", picture.shape, lambda: picture)
    project.add_image(image)
    take_as_sources(project, [image])
    return project


def segmented(project):
    return finish(segmenting_job(project, project.source_images[0]))


def test_only_the_specimen_is_segmented(project):
    made = segmented(project)
    indices = made.phases.indices
    assert (indices.shape, made.how.corner) == (SECTION.shape, (30, 30))
    assert indices[148, 150] == IGNORED
    assert np.mean((indices == SECTION // 255)[indices != IGNORED]) > 0.98
    assert all(word in made.how.account for word in ("margins", "data bar", "scale bar"))


def test_a_crop_is_taken_within_the_specimen(project):
    project.source_images[0].recipe = Recipe(region=Region(crop=((0, 50), (99, 400))))
    made = segmented(project)
    assert (made.phases.shape, made.how.corner) == ((70, 180), (30, 50))


@pytest.mark.parametrize(("keeps", "shape"), [(False, (160, 200)), (True, (246, 260))])
def test_the_choice_is_saved_with_every_pixel(project, keeps, shape, tmp_path):
    segmented(project)
    keep_margins(project, keeps)
    finish(saving_job(project, tmp_path / "a.sennproj"))
    again = finish(loading_job(tmp_path / "a.sennproj"))
    assert again.source_images[0].trim == project.source_images[0].trim
    assert segmented(again).phases.shape == shape
