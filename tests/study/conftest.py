import pytest

import napari_senn

SMALL = {"count": 4, "shape": (20, 22, 24), "quality": "draft", "seed": 5}


@pytest.fixture(scope="session")
def small():
    return SMALL


@pytest.fixture(scope="session")
def reference(blobs):
    return blobs((32, 32, 32), (0, 7, 255))


@pytest.fixture(scope="session")
def study(model, reference, tmp_path_factory):
    """The folder of a finished study. Copy it before changing anything."""
    folder = tmp_path_factory.mktemp("study")
    return napari_senn.run_study(model, folder, reference=reference, **SMALL).parent


@pytest.fixture(scope="session")
def volumes():
    """A folder's volumes, by file name."""
    return lambda folder: {
        path.name: napari_senn.read(path).labels.tobytes() for path in folder.glob("sample-*.tif")
    }
