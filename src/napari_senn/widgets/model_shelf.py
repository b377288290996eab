"""The model that the widgets of one viewer share, with its Load and Save buttons."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from weakref import WeakKeyDictionary

from magicgui.widgets import PushButton
from napari.viewer import Viewer
from qtpy.QtCore import QObject, Signal

from ..microstructure import InputError, Job, OnProgress, Progress
from ..model import Model, load_model, save_model
from ..model.training import learning_job
from . import dialogs
from .panel import Panel

_FILE_TYPES = "SENN model (*.senn)"


class ModelShelf(QObject):
    """Holds the newest model, so that it outlives the dock that made it."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.model: Model | None = None
        self.name = ""

    def put(self, model: Model, name: str) -> None:
        self.model, self.name = model, name
        self.changed.emit()

    def require(self) -> Model:
        if self.model is None:
            raise InputError("There is no model yet. Train one in the Train step, or load one.")
        return self.model

    @property
    def caption(self) -> str:
        if self.model is None:
            return "No model yet. Train one in the Train step, or load one."
        return f"Model: {self.name} ({', '.join(phase.name for phase in self.model.phases)})"


_shelves: WeakKeyDictionary[Viewer, ModelShelf] = WeakKeyDictionary()


def shelf_of(viewer: Viewer) -> ModelShelf:
    # Each plugin widget is handed its own proxy of the viewer.
    return _shelves.setdefault(getattr(viewer, "__wrapped__", viewer), ModelShelf())


def load_button(panel: Panel) -> PushButton:
    def load() -> None:
        path = dialogs.ask_open(panel, "Load model", f"{_FILE_TYPES};;All files (*)")
        if path is not None:
            job = _file_job("Loading", path, lambda: load_model(path))
            panel.runner.start(job, lambda model: shelf_of(panel.viewer).put(model, path.stem))

    return panel.button("Load model…", "Open a model that was saved as a .senn file.", load)


def save_model_button(panel: Panel) -> PushButton:
    def save() -> None:
        model = shelf_of(panel.viewer).require()
        path = dialogs.ask_save(panel, "Save model", "model.senn", _FILE_TYPES)
        if path is not None:
            job = _file_job("Saving", path, lambda: save_model(path, model, overwrite=True))
            panel.runner.start(job, lambda _: panel.status.say(f"Saved the model as {path}."))

    return panel.button("Save model…", "Keep the model in a .senn file, to use again.", save)


def train_binned(panel: Panel, binning: int, on_progress: OnProgress | None = None) -> None:
    """Train the shelf's model again, from the sections that it holds."""
    shelf = shelf_of(panel.viewer)
    model, name = shelf.require(), shelf.name
    job = learning_job(model.exemplars, replace(model.settings, binning=binning))
    panel.runner.start(job, lambda binned: shelf.put(binned, name), on_progress)


def _file_job(verb: str, path: Path, action: Callable[[], Model | None]) -> Job[Model | None]:
    yield Progress(f"{verb} {path.name}", 0.0)
    return action()
