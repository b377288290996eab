"""The public API is documented in full, and its examples run."""

import doctest
import inspect
import re
from pathlib import Path

import numpy as np
import pytest
import tifffile

import napari_senn
from napari_senn.microstructure import Microstructure

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs" / "api.md").read_text("utf-8")
PUBLIC = {name: getattr(napari_senn, name) for name in napari_senn.__all__}
PUBLIC["from_labels"] = Microstructure.from_labels


def run_example(name):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > 1 and not failed


@pytest.fixture(scope="module")
def folder_with_model(tmp_path_factory):
    """The example of ``train`` saves the model that the others load."""
    folder = tmp_path_factory.mktemp("examples")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        run_example("train")
    return folder


@pytest.mark.parametrize("name", sorted(set(PUBLIC) - {"train"}))
def test_the_example_in_its_docstring_runs(name, folder_with_model, monkeypatch):
    monkeypatch.chdir(folder_with_model)
    run_example(name)


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isroutine(PUBLIC[name])])
def test_every_parameter_is_documented_with_a_type_and_its_true_default(name):
    section = re.search(r"Parameters\n-+\n(.*?)\n\n", inspect.getdoc(PUBLIC[name]), re.DOTALL)[1]
    documented = dict(re.findall(r"^\**(\w+) : (.+)\n    \S", section, re.MULTILINE))
    parameters = inspect.signature(PUBLIC[name]).parameters
    assert list(documented) == list(parameters)
    for key, parameter in parameters.items():
        if parameter.default is not parameter.empty:
            default = repr(parameter.default).replace("'", '"')
            assert documented[key].endswith(
                f", default {default}".replace("default None", "optional")
            )


def test_the_pages_example_runs(blobs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tifffile.imwrite("section.tif", np.uint8(blobs((96, 96))))
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})
    assert tifffile.imread("volume.ome.tif").shape == (64, 64, 64)


def test_every_public_name_is_on_the_page():
    assert (
        sorted(re.findall(r"^::: napari_senn\.(\w+)$", PAGE, re.MULTILINE)) == napari_senn.__all__
    )


@pytest.mark.parametrize("file", ["CITATION.cff", "CHANGELOG.md"])
def test_the_first_version_that_a_file_names_is_ours(file):
    text = (ROOT / file).read_text("utf-8")
    assert re.search(r"^(?:version:|##) (\d\S+)", text, re.MULTILINE)[1] == napari_senn.__version__
