"""The Open and Save buttons that several widgets have."""

import re
from collections.abc import Callable
from pathlib import Path

from magicgui.widgets import PushButton
from napari.layers import Layer

from ..io import write
from ..io.files import FORMATS, load_job
from ..io.levels import ManyLabelsError, UnsegmentedError
from ..io.phases import microstructures, reading_job
from ..io.picture import Picture
from ..io.reader import naming
from ..microstructure import InputError, Job, Microstructure, Progress, describe_shape, portion
from . import dialogs
from .layers import add_microstructure, calibration, microstructure_of
from .panel import Panel

OnOpened = Callable[[Layer], None]

_FILE_TYPES = "Images (*.tif *.tiff *.png *.bmp *.jpg *.jpeg *.npy *.npz *.mat);;All files (*)"
_TO_SEGMENT = "It is not segmented yet: turn it into phases with Plugins > SENN > Segment."


def open_button(panel: Panel, on_opened: OnOpened | None = None) -> PushButton:
    """Opens a file as phases, or as an Image layer if it is not segmented.

    A panel that gives ``on_opened`` takes any image. Others point the user to Segment.
    """
    return panel.button(
        "Open image…",
        f"Open a {FORMATS} file, with its pixel size if it has one.",
        lambda: _open(panel, dialogs.ask_open(panel, "Open image", _FILE_TYPES), on_opened),
    )


def open_folder_button(panel: Panel, on_opened: OnOpened | None = None) -> PushButton:
    """The same for a folder of numbered slices."""
    return panel.button(
        "Open slices…",
        "Open a folder of numbered images, such as slice_1.png, slice_2.png, as one stack.",
        lambda: _open(panel, dialogs.ask_folder(panel, "Open a folder of slices"), on_opened),
    )


def save_button(panel: Panel, get_layer: Callable[[], Layer | None]) -> PushButton:
    """Saves the layer that ``get_layer`` gives as OME-TIFF."""

    def save() -> None:
        if (layer := get_layer()) is None:
            raise InputError("There is nothing to save yet. Make or choose a layer of phases.")
        suggestion = re.sub(r"[^\w .-]+", "_", layer.name) + ".ome.tif"
        path = dialogs.ask_save(panel, "Save phases", suggestion, "OME-TIFF (*.ome.tif)")
        if path is not None:
            panel.runner.start(
                _save_job(layer, path), lambda _: panel.status.say(f"Saved {layer.name} as {path}.")
            )

    return panel.button(
        "Save…", "Save as OME-TIFF, with label values, phase names and voxel size.", save
    )


def describe_phases(image: Microstructure) -> str:
    """Such as "Pore 31.2%, Solid 68.8%"."""
    shares = zip(image.phases, image.fractions, strict=True)
    return ", ".join(f"{phase.name} {100 * share:.3g}%" for phase, share in shares)


def _open(panel: Panel, path: Path | None, on_opened: OnOpened | None) -> None:
    if path is None:
        return

    def show(image: Microstructure | Picture) -> None:
        name = path.name if path.is_dir() else path.stem.removesuffix(".ome")
        if isinstance(image, Microstructure):
            layer = add_microstructure(panel.viewer, image, name)
            outcome = f"{describe_phases(image)}."
        else:
            placing = calibration(image.voxel_size, len(image.shape))
            layer = panel.viewer.add_image(image.pixels, name=name, rgb=image.coloured, **placing)
            outcome = "It is not segmented yet." if on_opened else _TO_SEGMENT
        panel.viewer.reset_view()
        size = f" of {image.voxel_size[-1]:.4g} µm" if image.voxel_size else ""
        opened = f"Opened {path.name}: {describe_shape(image.shape)} pixels{size}."
        needs_care = image.notes or outcome == _TO_SEGMENT
        panel.status.say(
            " ".join([opened, outcome, *image.notes]), "warning" if needs_care else "plain"
        )
        if on_opened is not None:
            on_opened(layer)

    panel.runner.start(_open_job(path), show)


def _open_job(path: Path) -> Job[Microstructure | Picture]:
    with naming(path.name):
        picture = yield from portion(load_job(path), 0, 0.5)
        try:
            return microstructures([(yield from portion(reading_job(picture), 0.5, 1))])[0]
        except ManyLabelsError as error:
            return picture.noting(str(error))
        except UnsegmentedError:
            return picture


def _save_job(layer: Layer, path: Path) -> Job[None]:
    yield Progress(f"Saving {path.name}", 0.0)
    image = microstructure_of(layer)
    yield Progress(f"Saving {path.name}", 0.3)
    write(path, image, overwrite=True)
