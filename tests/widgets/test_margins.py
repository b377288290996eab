import pytest
from PIL import Image

from ..specimen.drawing import figure, particles


def test_a_figures_margins_are_shown_left_out_and_taken_back(user, tmp_path):
    Image.fromarray(figure(particles(), axes=False)).save(tmp_path / "alloy.png")
    assert "margins were left out" in user.drop(tmp_path / "alloy.png")
    page, (image,) = user.pages["Image"], user.project.source_images
    user.qtbot.waitUntil(lambda: user.visible_layers == ["alloy", "Part in use"])
    assert image.shares[0] == pytest.approx(0.135, abs=0.003)

    user.click(page.margins.keep)
    user.qtbot.waitUntil(lambda: user.visible_layers == ["alloy"] and image.is_inspected)
    assert image.shares[0] < 0.08
    assert not any("left out" in note for note in image.notes)

    user.click(page.margins.keep)
    user.qtbot.waitUntil(lambda: len(user.visible_layers) == 2)
    user.viewer.layers.select_all()
    user.viewer.layers.remove_selected()
    user.qtbot.wait(50)
    assert (user.visible_layers, user.project.images) == ([], {})
