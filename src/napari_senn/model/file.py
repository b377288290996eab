"""The ``.senn`` file: a ZIP archive of one JSON document and NumPy arrays, never a pickle."""

import json
import zipfile
import zlib
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from ..io.atomic import AnyPath, atomic_write
from ..microstructure import InputError, Phase
from ..microstructure.notes import Note, restore_notes, store_notes
from .datatype import Level, Model, Network
from .exemplars import Exemplars
from .settings import LevelSettings, TrainingSettings
from .soundness import check_sound
from .source import Source
from .survey import Survey
from .targets import Targets

FORMAT = "napari-senn model"
# Format 3 has no notes or overlays on its sources. Format 2 has no line networks either, and
# format 1 no chords along diagonals.
FORMAT_VERSION = 4
_DOCUMENT = "model.json"
_LARGEST = 4 << 30  # bytes, unpacked
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    MemoryError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)


def save_model(path: AnyPath, model: Model, *, overwrite: bool = False) -> None:
    """Write a model, with its training sections, to a file.

    Parameters
    ----------
    path : path
        The file to write. It should end in ``.senn``.
    model : Model
        From ``train`` or ``load_model``.
    overwrite : bool, default False
        Whether to replace a file that exists.

    Examples
    --------
    >>> import napari_senn as senn
    >>> model = senn.load_model("electrode.senn")  # saved in the example of train
    >>> senn.save_model("copy.senn", model)
    >>> senn.load_model("copy.senn").fractions == model.fractions
    True
    """
    with atomic_write(path, overwrite=overwrite) as partial, zipfile.ZipFile(partial, "w") as file:

        def entry(name: str) -> zipfile.ZipInfo:
            """Undated, so that one model always gives the same bytes."""
            info = zipfile.ZipInfo(name)
            info.compress_type = zipfile.ZIP_DEFLATED
            return info

        def store(value: Any) -> Any:
            if not isinstance(value, np.ndarray):
                return value.item() if isinstance(value, np.generic) else list(value)
            name = f"arrays/{len(file.namelist())}.npy"
            with file.open(entry(name), "w", force_zip64=True) as stream:
                np.lib.format.write_array(stream, value, allow_pickle=False)
            return {"array": name}

        header = {"format": FORMAT, "format_version": FORMAT_VERSION, "written_by": __version__}
        document: dict[str, Any] = header | asdict(model)
        for source in document["sources"]:
            source["notes"] = store_notes(source["notes"])
        file.writestr(entry(_DOCUMENT), json.dumps(document, default=store, indent=1))


def load_model(path: AnyPath) -> Model:
    """Read a model that ``save_model``, the command line or the Train step wrote.

    Parameters
    ----------
    path : path
        A ``.senn`` file of this release or an earlier one.

    Returns
    -------
    Model
        Read its ``notes``: they say if it should be trained again.

    Examples
    --------
    >>> import napari_senn as senn
    >>> model = senn.load_model("electrode.senn")  # saved in the example of train
    >>> model.method
    'calibrated'
    """
    path = Path(path)
    if not path.is_file():
        raise InputError(f"There is no model file {path}. Check the name, or train a model first.")
    try:
        with zipfile.ZipFile(path) as file:
            header = json.loads(file.read(_DOCUMENT))
            if header["format"] != FORMAT or sum(i.file_size for i in file.infolist()) > _LARGEST:
                raise ValueError("it holds something else")
            if header["format_version"] <= FORMAT_VERSION:
                document = json.loads(file.read(_DOCUMENT), object_hook=lambda v: _fetch(file, v))
                model = _model_in(document)
                check_sound(model)
                return model
    except PermissionError as error:
        raise InputError(f"You may not read {path}. Check the file's permissions.") from error
    except DAMAGE as error:
        raise InputError(
            f"{path.name} is damaged, or is not a SENN model ({error}). Copy the file again, or "
            "train a new model."
        ) from error
    raise InputError(f"{path.name} was saved by a newer napari-senn. Update the plugin to open it.")


def _fetch(file: zipfile.ZipFile, value: dict[str, Any]) -> Any:
    if set(value) != {"array"}:
        return value
    with file.open(value["array"]) as stream:
        array = np.lib.format.read_array(stream, allow_pickle=False)
        stream.read()  # the checksum is tested at the end
    return np.ascontiguousarray(array)


def _model_in(document: dict[str, Any]) -> Model:
    settings, exemplars = document["settings"], document["exemplars"]
    if isinstance(settings["levels"], list):
        settings["levels"] = [LevelSettings(**level) for level in settings["levels"]]
    phases = tuple(Phase(**phase) for phase in exemplars["phases"])
    voxel_size = exemplars["voxel_size"] and tuple(exemplars["voxel_size"])
    return Model(
        TrainingSettings(**settings),
        Exemplars(exemplars["sections"], phases, voxel_size),
        Survey(**document["survey"]),
        tuple(map(_level_in, document["levels"])),
        tuple(map(_source_in, document.get("sources", ()))),
    )


def _source_in(source: dict[str, Any]) -> Source:
    """Return a stored source. Unknown keys are passed over, and format 3 has doubts for notes."""
    known = {field.name: source[field.name] for field in fields(Source) if field.name in source}
    known["shape"] = tuple(known["shape"])
    known["errors"] = tuple((float(low), float(high)) for low, high in source.get("errors", ()))
    doubts = [Note(text, "segmentation", step="Segment") for text in [source.get("doubts")] if text]
    known["notes"] = (*doubts, *restore_notes(source.get("notes", ())))
    return Source(**known)


def _level_in(level: dict[str, Any]) -> Level:
    networks = {source: tuple(map(_network_in, each)) for source, each in level["networks"].items()}
    targets = level["targets"] and Targets(**level["targets"])
    lines = tuple(map(_network_in, level.get("lines", ())))
    return Level(networks, level["planes"], targets, lines)


def _network_in(network: dict[str, Any]) -> Network:
    weights, biases = tuple(network["weights"]), tuple(network["biases"])
    return Network(network["template"], weights, biases, network["test_accuracy"])
