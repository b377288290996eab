"""The reader behind napari's File > Open and its drops, for the names that are ours alone."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from napari.viewer import Viewer, current_viewer

from ..microstructure import InputError
from ..project.opening import image_name
from ..specimen import read_together
from .layers import layer_data, layer_options
from .precedence import PLUGIN, VOLUME_SUFFIX, prefer_our_reader

Paths = str | list[str]


def get_reader(path: Paths) -> Callable[[Paths], list[tuple[Any, ...]]]:
    return _read_volumes if _listed(path)[0].name.lower().endswith(VOLUME_SUFFIX) else _open_work


def _listed(path: Paths) -> list[Path]:
    return [Path(each) for each in ([path] if isinstance(path, str) else path)]


def _read_volumes(path: Paths) -> list[tuple[Any, ...]]:
    paths = _listed(path)
    prefer_our_reader(paths[0])
    return [
        (layer_data(image), layer_options(image, image_name(each)), "labels")
        for each, image in zip(paths, read_together(paths), strict=True)
    ]


def _open_work(path: Paths) -> list[tuple[Any, ...]]:
    """A model, a project or a study opens in the workbench, and gives napari no layer."""
    if (viewer := current_viewer()) is None:
        raise InputError("Models, projects and studies open only in napari's window. Start it.")
    _shown_workbench(viewer).open_dropped(_listed(path))
    return [(None,)]


def _shown_workbench(viewer: Viewer) -> Any:
    from .entries import workbench_of  # slow to import, and not needed for a volume

    if not workbench_of(viewer).isVisible():
        viewer.window.add_plugin_dock_widget(PLUGIN, "Start here")[0].show()
    return workbench_of(viewer)
