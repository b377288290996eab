import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from napari_senn import InputError, Model, effective_property, predict_property
from napari_senn.microstructure import finish
from napari_senn.model.exemplars import gather_sections
from napari_senn.model.settings import TrainingSettings
from napari_senn.model.source import Source
from napari_senn.model.survey import survey_job
from napari_senn.prediction import Growth, Prediction, Range, prediction_of
from napari_senn.prediction.combining import range_of
from napari_senn.prediction.evidence import Evidence
from napari_senn.prediction.laws import law_of
from napari_senn.prediction.mixture import Mixture, mixture_of
from napari_senn.prediction.wording import rounded
from napari_senn.properties import EffectiveProperty, Material, PropertySettings
from napari_senn.properties.catalogue import ErrorConstants

BOX = Growth(shape=(128, 128, 128), voxel_size=None)


def surveyed(**sections):
    """A model without networks, which a range does not need."""
    exemplars = gather_sections(sections)
    return Model(TrainingSettings(), exemplars, finish(survey_job(exemplars, [*sections], 1)), ())


@pytest.fixture(scope="module")
def planes(blobs):
    """Half pore, with a section for each plane."""
    return surveyed(**{p: blobs((384, 384), seed=s) for s, p in enumerate(["xy", "xz", "yz"])})


def predicted(model, samples, name="diffusivity", materials=None, **growth):
    tensors = [np.diag(np.broadcast_to(each, 3)) for each in samples]
    results = [EffectiveProperty(name, t, "", True, "sealed", 0, None) for t in tensors]
    solve = PropertySettings(name, 0, materials)
    return prediction_of(model, results, solve, replace(BOX, **growth))


def width(prediction, direction="mean"):
    return math.log(prediction.ranges[direction].high / prediction.ranges[direction].low)


def conductors(*values):
    return {label: Material(conductivity=value) for label, value in enumerate(values)}


@pytest.mark.parametrize(
    ("values", "law", "steepening"),
    [
        ([1, 0], lambda share: share, 1),
        ([1, 0], lambda share: share**2, 1.3),
        ([9, 2], lambda share: 1 / (share / 9 + (1 - share) / 2), 1),
        ([9, 2], lambda share: 9**share * 2 ** (1 - share), 1.6),
    ],
)
def test_slopes_follow_the_mixing_law_that_gives_the_value(values, law, steepening):
    slopes = Mixture(np.array([0.3, 0.7]), np.array([values], float)).slopes(law(0.3))
    exact = math.log(law(0.3001) / law(0.2999)) / 0.0002
    assert slopes[0] - slopes[1] == pytest.approx(steepening * exact, rel=1e-4)


def test_the_bounds_on_stiffness_are_the_solvers():
    section = np.indices((32, 32))[0] < 8
    materials = {0: Material("", 3, 0.45), 1: Material("", 70, 0.1)}
    mixture = mixture_of(surveyed(any=section), PropertySettings("stiffness", None, materials))
    volume = section[::8, ::8, None].repeat(4, axis=2)
    solved = effective_property(volume, "stiffness", materials=materials, axis="x")
    assert [mixture.lower, mixture.upper] == pytest.approx(solved.bounds[:, 0])


def test_kozenys_value_is_that_of_round_tubes_in_either_unit():
    rows, columns = np.indices((240, 240)) % 40 - 19.5
    model = surveyed(any=np.hypot(rows, columns) > 12)
    solve = PropertySettings("permeability", 0)
    # Tubes that are cut squarely show π/4 of the wall that random cuts would.
    poiseuille = model.fractions[0] * 12**2 / 8 * (np.pi / 4) ** 2
    assert law_of(model, solve, BOX).ideal == pytest.approx(poiseuille, rel=0.04)
    sized = replace(BOX, voxel_size=(2.0, 2.0, 2.0))
    assert law_of(model, solve, sized).ideal * 1e12 == pytest.approx(4 * poiseuille, rel=0.04)


def test_the_sections_error_covers_a_known_law_nine_times_in_ten(blobs):
    """Two conductors in series, of which each section shows other fractions."""
    solve, inside = PropertySettings("conductivity", None, conductors(1, 3)), []
    model = surveyed(any=blobs((64, 64)))
    for seed in range(100):
        section = blobs((64, 64), seed=seed)
        shares = np.array([1 - section.mean(), section.mean()])
        survey = replace(model.survey, fractions=shares)
        own = replace(model, exemplars=gather_sections({"any": section}), survey=survey)
        value = 1 / (shares @ [1, 1 / 3])
        inside.append(abs(math.log(value / 1.5)) <= law_of(own, solve, BOX).sections_margin(value))
    assert 0.84 <= np.mean(inside) <= 0.97


@pytest.mark.parametrize(("count", "most"), [(1, 0.98), (2, 0.98), (30, 0.93)])
def test_the_seeds_error_covers_the_mean_of_many_volumes(count, most):
    samples = np.random.default_rng(0).lognormal(-(0.1**2) / 2, 0.1, (500, count))
    known = {"blocked": 0, "ideal": 9, "limits": (0, 9), "distance": 1, "box_share": 0.01}
    found = [
        range_of(
            Evidence(samples=each, sections_margin=0, isotropy_weight=0, **known),
            ErrorConstants(0, 0, 1),
        )
        for each in samples
    ]
    assert 0.87 <= np.mean([each.low <= 1 <= each.high for each in found]) <= most


def test_it_is_wide_near_the_threshold_and_closes_without_contrast(planes):
    assert width(predicted(planes, [0.002])) > 3 * width(predicted(planes, [0.3]))
    assert width(predicted(planes, [10.5], "conductivity", conductors(10, 11))) < 0.005
    alike = predicted(planes, [10], "conductivity", conductors(10, 10))
    assert (width(alike), alike.advice) == (pytest.approx(0), "")


def test_the_largest_source_is_named_with_its_remedy(planes, blobs):
    small = surveyed(any=blobs((48, 48), width=4))
    for prediction, source, remedy in [
        (predicted(small, [0.2]), "sections", "larger sections"),
        (predicted(planes, [0.1, 0.3, 0.2]), "seeds", "more samples"),
        (predicted(planes, [0.2], shape=(8, 8, 8)), "seeds", "larger box"),
        (predicted(planes, [0.02] * 9), "method", "measured value"),
    ]:
        assert prediction.dominant == source and remedy in prediction.advice


def test_one_section_is_least_sure_of_the_axis_that_it_does_not_show(planes, blobs):
    three, one = (predicted(m, [0.1]) for m in (planes, surveyed(any=blobs((666, 666)))))
    assert width(three, "z") == width(three, "x") < width(one, "x") < width(one, "z")


def test_a_blocked_direction_starts_at_zero_and_has_a_note(planes):
    prediction = predicted(planes, [(0.1, 0.02, 0), (0.1, 0, 0)])
    x, y, z = map(prediction.ranges.get, "xyz")
    assert 0 == z.value == z.low == y.low < x.low
    assert 0 < z.high < planes.fractions[0] and y.value < y.high
    assert "some of the volumes along y, z" in prediction.notes[0]


def test_what_is_not_calibrated_is_wider_and_says_so(planes):
    usual, paper = (
        predicted(planes, [0.1]),
        replace(planes, settings=TrainingSettings(method="paper")),
    )
    assert usual.notes == ()
    for other in (predicted(planes, [0.1], quality="draft"), predicted(paper, [0.1])):
        assert width(other) > 1.3 * width(usual) and "not calibrated" in other.notes[0]


def test_only_the_fitted_property_is_marked_and_narrowed(planes):
    usual, fitted = predicted(planes, [0.1]), predicted(planes, [0.1], fitted="diffusivity")
    assert fitted.fitted and "fitted" in fitted.advice and width(fitted) < width(usual) / 3
    assert predicted(planes, [0.1], fitted="stiffness") == usual


@settings(max_examples=12)
@given(
    st.lists(st.just(0.0) | st.floats(1e-3, 1e3), min_size=2, max_size=2),
    st.lists(st.floats(0, 1), min_size=1, max_size=3),
)
def test_a_range_holds_its_value_keeps_to_the_bounds_and_scales_with_the_unit(
    planes, values, places
):
    mixture = mixture_of(planes, PropertySettings("conductivity", None, conductors(*values)))
    samples = mixture.lower + np.array(places) * (mixture.upper - mixture.lower)
    found, scaled = (
        predicted(planes, k * samples, "conductivity", conductors(*np.multiply(k, values))).ranges
        for k in (1, 1024)
    )
    x = found["x"]
    assert 0.95 * mixture.lower <= x.low <= x.value <= x.high <= 1.05 * mixture.upper
    assert [scaled["x"].low, scaled["x"].high] == pytest.approx([1024 * x.low, 1024 * x.high])


def test_figures_are_rounded_to_what_the_range_can_tell():
    def text(*figures):
        return rounded(Prediction("permeability", "m²", {"x": Range(*figures, {})}, "", ""))[1:]

    assert text(3.14e-13, 1.52e-13, 6.49e-13) == ("10⁻¹³ m²", {"x": ("3.1", "1.5 to 6.5")})
    assert text(207.31, 207.12, 207.5) == ("m²", {"x": ("207.31", "207.12 to 207.50")})
    assert text(0, 0, 0.0213) == ("m²", {"x": ("0", "0 to 0.021")})


def test_the_public_function_solves_volumes_and_refuses_others(planes):
    slits = [np.indices((8, 8, 8))[0] < depth for depth in (3, 5)]
    prediction = predict_property(planes, slits, "diffusivity", axis="x")
    assert list(prediction.table()["direction"]) == ["x"] and "guess" in prediction.notes[0]
    assert prediction.ranges["x"].value == pytest.approx(0.5)
    for volumes, options, cause in [
        ([], {}, "Give one volume"),
        ([slits[0], slits[1][:6]], {}, "same shape"),
        (slits[0] * 7, {}, "label value 7"),
        (slits[0], {"fitted": "colour"}, "fitted property"),
    ]:
        with pytest.raises(InputError, match=cause):
            predict_property(planes, volumes, "diffusivity", **options)


def test_the_segmentations_error_widens_the_range_by_archies_law(planes):
    source = Source("sem.tif", errors=((0.04, 0.06), (0.06, 0.04)))
    porosity, segmented = planes.fractions[0], replace(planes, sources=(source, source))
    prediction = predicted(segmented, [porosity**2] * 4)
    margin = prediction.ranges["mean"].margins["segmentation"]
    assert margin == pytest.approx(1.3 * 2 * 0.05 / porosity, rel=1e-3)
    assert prediction.dominant == "segmentation" and "Strokes" in prediction.advice
    assert width(prediction) > width(predicted(planes, [porosity**2] * 4))
    assert np.all(segmented.fraction_ranges[0] * (1, -1) < (porosity - 0.04, -porosity - 0.06))


def test_an_error_between_two_solids_leaves_diffusivity_alone(blobs):
    model = surveyed(any=blobs((256, 256), (0, 1, 2)))
    source = Source("sem.tif", errors=((0, 0), (0.1, 0.1), (0.1, 0.1)))
    assert width(predicted(replace(model, sources=(source,)), [0.1])) == width(
        predicted(model, [0.1])
    )


def test_a_small_box_and_a_binning_each_widen_the_range_and_are_named(planes):
    small = predicted(planes, [0.25] * 40, shape=(12, 12, 12))
    binned = predicted(replace(planes, settings=TrainingSettings(binning=4)), [0.25] * 40)
    assert (small.dominant, binned.dominant) == ("box", "binning")
    assert min(width(small), width(binned)) > width(predicted(planes, [0.25] * 40))


def test_a_blur_widens_permeabilitys_range_by_kozenys_law(planes):
    tubes = law_of(planes, PropertySettings("permeability", 0), BOX).ideal
    blurred = replace(planes, sources=(Source("sem.tif", blur=0.1 * planes.scales.detail),))
    margins = predicted(blurred, [tubes], "permeability").ranges["mean"].margins
    assert margins["segmentation"] == pytest.approx(2 * 0.1)
