import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from napari_senn import InputError
from napari_senn.io.picture import Picture
from napari_senn.microstructure.datatype import phase_table
from napari_senn.project import Image, PhaseSetup, Project
from napari_senn.project.choices import BoxChoices, TrainChoices
from napari_senn.project.results import Trained
from napari_senn.project.sources import plane_named_in, take_as_sources
from napari_senn.project.steps import State, basis_of, status_of


def opened(project, name, values=(0, 1)):
    picture = Picture(np.eye(40, dtype=np.uint8) + 1)
    image = Image(name, picture.shape, lambda: picture, phases=phase_table(values))
    project.add_image(image)
    take_as_sources(project, [image])
    return image


@pytest.mark.parametrize(
    ("name", "plane"),
    [
        *[("xy", "xy"), ("anode_XZ_2", "xz"), ("AnodeYZ", "yz"), ("cut-yz3", "yz")],
        *[("epoxy", None), ("EPOXY", None), ("xylem", None), ("xyz", None), ("xy vs xz", None)],
    ],
)
def test_a_plane_is_read_from_a_name(name, plane):
    assert plane_named_in(name) == plane


@given(st.permutations(["xy", "xz", "yz"]))
def test_three_planes_fill_their_slots_in_any_order_until_one_comes_again(planes):
    project = Project()
    images = [opened(project, f"a_{plane}") for plane in planes]
    assert [(p, image.name) for p, image in project.sections] == [
        (p, f"a_{p}") for p in sorted(planes)
    ]
    assert len({image.setup for image in images}) == 1
    other = opened(project, "b_xz")
    assert project.sections == [("any", other)] and other.setup != images[0].setup


def test_a_guessed_pore_gets_no_material_and_no_pore_gets_no_transport():
    setup = PhaseSetup("steel", phase_table([3, 8]))
    assert (setup.known_pores, setup.pores, setup.missing_for("diffusivity")) == (None, (3,), "")
    assert "Phase 3 has no Young's modulus" in setup.missing_for("stiffness")
    setup.rename(8, " Void ")
    setup.rename(3, "nickel")
    assert (setup.known_pores, setup.missing_for("stiffness")) == ((8,), "")
    assert [material.youngs_modulus for material in setup.materials.values()] == [200, 0]
    setup.chosen_pores = ()
    assert "Void has no" in setup.missing_for("stiffness")
    with pytest.raises(InputError, match="has none"):
        setup.require("permeability")


@given(st.lists(st.sampled_from(["paint", "size", "seed", "rename", "other box"]), max_size=4))
def test_a_model_is_out_of_date_exactly_while_its_input_differs(model, changes):
    project = Project()
    image = opened(project, "section")
    basis = basis_of(project, "Train")
    project.record(Trained(title="", basis=basis, model=model, setup=image.setup))
    for change in changes:
        image.revision += change == "paint"
        if change == "size":
            image.voxel_size = None if image.voxel_size else (2.0, 2.0)
        if change == "seed":
            project.choose(TrainChoices, seed=1 - project.choices.train.seed)
        project.setups[image.setup].rename(0, "Pore" * (change == "rename"))
        project.choose(BoxChoices, x=64 if change == "other box" else None)
    differs = "paint" in changes or changes.count("size") % 2 or changes.count("seed") % 2
    assert status_of(project, "Train").state is (State.OUT_OF_DATE if differs else State.DONE)


def test_one_materials_binning_is_not_applied_to_the_next():
    project = Project()
    opened(project, "coarse")
    project.choose(TrainChoices, binning=4)
    project.choose(TrainChoices, seed=7)
    opened(project, "fine")
    assert project.choices.to_dict() == {"train.seed": 7}
