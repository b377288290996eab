"""What the report says of the pore, the source and the settings."""

import html
import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import napari_senn
from napari_senn import InputError, Microstructure, run_study
from napari_senn.cli import main
from napari_senn.model.source import Source
from napari_senn.plots.cube import draw_cube
from napari_senn.plots.slices import typical_window
from napari_senn.properties import EffectiveProperty
from napari_senn.properties.result import Quantity
from napari_senn.sampling.settings import ReconstructionSettings
from napari_senn.study import pictures
from napari_senn.study.findings import StudyFindings
from napari_senn.study.folder import StudyFolder
from napari_senn.study.headline import headlines_of
from napari_senn.study.methods import methods_paragraph
from napari_senn.study.plan import StudySettings, make_plan
from napari_senn.study.tensors import ensemble_of

STORED = Path(__file__).parent.parent / "stored"
TINY = ["--count", 1, "--shape", 8, 9, 10, "--no-descriptors"]


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def text_of(folder, part="body"):
    """The words in the body, or in the element with this id."""
    page = (folder / "report.html").read_text("utf-8")
    found = re.search(
        r"<(body)>(.*)</\1>" if part == "body" else rf'<(\w+) id="{part}">(.*?)</\1>',
        page,
        re.DOTALL,
    )
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", found[2])).split())


@pytest.fixture
def steel(tmp_path, monkeypatch):
    """The file of a model whose phases are not named as pores. Its reports have no pictures."""
    monkeypatch.setattr(pictures, "picture_of", lambda *_, **__: "data:,")
    model = napari_senn.load_model(STORED / "calibrated-format-2.senn")
    source = Source("<b>DP600.tif", "any", (40, 50), "It was thresholded.", "It was typed in.")
    exemplars = model.exemplars.named({0: "Martensite", 9: "Ferrite"})
    napari_senn.save_model(
        tmp_path / "m.senn", replace(model, exemplars=exemplars, sources=(source,))
    )
    return tmp_path / "m.senn"


def test_a_guess_is_marked_and_confirming_it_repeats_no_work(steel, tmp_path):
    folder = tmp_path / "s"
    result = run("study", steel, *TINY, "-o", folder)
    for said in (result.stderr, result.stdout, text_of(folder)):
        assert "guess: Martensite (label value 0) was taken as the pore merely because" in said
    assert text_of(folder, "headlines").count("guessed pore") == 3
    assert "assumed to be Martensite" in text_of(folder, "methods")
    stamp = StudyFolder(folder).volume(1).stat().st_mtime_ns
    assert "pore was None" in run("study", steel, *TINY, "--pore", 9, "-o", folder).stderr
    assert "is a guess" not in run("study", steel, *TINY, "--pore", 0, "-o", folder).output
    assert "guess" not in text_of(folder)
    assert StudyFolder(folder).volume(1).stat().st_mtime_ns == stamp


@pytest.mark.parametrize("choice", [("--pore", "none"), ("--property", "none")])
def test_without_a_pore_there_is_no_porosity_but_advice(steel, tmp_path, choice):
    result = run("study", steel, *TINY, *choice, "-o", tmp_path / "s")
    text = text_of(tmp_path / "s")
    assert not re.search("porosity|guess", text, re.IGNORECASE)
    assert all("give a material for each phase" in said for said in (text, result.stdout))
    assert text.startswith("<b>DP600.tif: 3D reconstruction")
    assert "50 pixels wide and 40 high" in text
    assert "It was thresholded. Pixel size 0.25 µm. It was typed in." in text


def test_a_pore_property_without_a_pore_is_refused(model, tmp_path):
    with pytest.raises(InputError, match=r"permeability is a property of the pores\. Choose"):
        run_study(model, tmp_path, pore=(), properties="permeability")
    with pytest.raises(InputError, match="No phase has the label value 3"):
        run_study(model, tmp_path, pore=3, properties=())


def test_the_printed_command_repeats_the_study(steel, blobs, tmp_path, monkeypatch):
    (folder := tmp_path / "s").mkdir()
    napari_senn.write(
        folder / "my scan.tif", Microstructure.from_labels(blobs((6, 6, 6), (0, 9), 1))
    )
    (tmp_path / "m.csv").write_text(
        "phase,name,youngs_modulus,poisson_ratio,conductivity\n0,Hard,,,30.123456789\n9,Soft,,,75"
    )
    options = ["--pore", "none", "--property", "conductivity", "--materials", tmp_path / "m.csv"]
    options += ["--reference", folder / "my scan.tif", "--voxel-size", 0.3, "--sweeps", "2,3"]
    assert run("study", steel, *TINY, *options, "-o", folder).exit_code == 0
    assert "Thermal conductivity (W/(m·K))" in text_of(folder, "headlines")
    assert "solid Hard conductivity 30.1235 W/(m·K)" in text_of(folder, "phases")
    monkeypatch.chdir(folder)
    assert run(*shlex.split(text_of(folder, "command"))[1:]).exit_code == 0
    for name in ("study.json", "properties.csv"):
        assert (folder / "repeated" / name).read_text("utf-8") == (folder / name).read_text("utf-8")


def findings_of(model, ensembles=(), **settings):
    plan = make_plan(model, StudySettings(**settings), None)
    return StudyFindings(plan, [], None, list(ensembles), {}, [], np.array([model.fractions]))


def test_the_methods_follow_the_settings(model):
    text = methods_paragraph(findings_of(model, volume=ReconstructionSettings(pore=(0,))))
    for part in ("256 × 256 pixels", "isotropic", "0.5 µm", "adds to the published", "30 volumes"):
        assert part in text
    assert "periodic boundary conditions: diffusivity by finite volumes" in text
    paper = napari_senn.load_model(STORED / "paper-format-1.senn")
    volume = ReconstructionSettings(shape=(8, 9, 10), seed=4, boundary="reflective")
    text = methods_paragraph(
        findings_of(paper, count=1, volume=volume, properties=("permeability",))
    )
    for part in ("follows the published", "One volume of 8 × 9 × 10", "seed 4", "closed sides"):
        assert part in text
    assert not re.search("feedback|periodic|diffusivity", text)


def test_headlines_share_a_power_of_ten_and_show_a_blocked_direction(model):
    def ensemble(name, unit, diagonals, derived=()):
        results = {
            str(k): EffectiveProperty(name, np.diag(d), unit, True, "sealed", 0, None, derived)
            for k, d in enumerate(diagonals)
        }
        return ensemble_of(name, results, None)

    factors = zip("xyz", (2.0, 4.0, np.inf), strict=True)
    derived = [Quantity("tortuosity factor", axis, value, "1") for axis, value in factors]
    ensembles = [
        ensemble("permeability", "m²", [[3e-13, 6e-13, 3e-17], [3.2e-13, 6e-13, 3e-17]]),
        ensemble(
            "diffusivity", "D/D0", [[0.2, 0.1, 0]], [Quantity("porosity", "", 0.4, "1"), *derived]
        ),
    ]
    _, flow, diffusion, tortuosity = headlines_of(findings_of(model, ensembles))
    assert (flow.unit, flow.mean) == ("10⁻¹³ m²", "3.03")
    assert flow.along == ("3.10", "6.00", "0.00030")
    assert diffusion.along == ("0.200", "0.100", "0")
    assert (tortuosity.mean, tortuosity.along) == ("4.00", ("2.00", "4.00", "∞"))


@pytest.mark.parametrize("shape", [(8, 8, 8), (1, 30, 2)])
def test_the_cube_has_z_upward_and_hides_its_cut_corner(shape):
    labels = np.zeros(shape, int)
    labels[shape[0] // 2 :] = 1
    labels[4:, 4:, 4:] = 2
    volume = Microstructure.from_labels(labels, names={1: r"_$\nonsense$"})
    colours = ("#0000ff", "#00ff00", "#ff0000")
    phases = tuple(replace(p, colour=colours[p.value]) for p in volume.phases)
    canvas = FigureCanvasAgg(figure := Figure((3, 3), layout="constrained"))
    draw_cube(figure, replace(volume, phases=phases))
    figure.legends[0].set_visible(False)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[..., :3]
    pure = (pixels > 100) & ((pixels == 0).sum(axis=2, keepdims=True) == 2)
    red, green, blue = (np.nonzero(pure[..., channel])[0] for channel in range(3))
    assert (len(red), len(green) > 0) == (0, True)
    assert shape[0] == 1 or green.mean() < blue.mean()


def test_the_slices_show_a_typical_part_of_a_round_specimen():
    rows, columns = np.indices((200, 200)) - 100
    section = Microstructure.from_labels(rows > 0, mask=np.hypot(rows, columns) < 90)
    window = typical_window([section], (20, 20), section.fractions)
    assert window.shape == (20, 20) and not window.has_ignored
    assert window.fractions == pytest.approx([0.55, 0.45])  # it lies in neither phase alone
