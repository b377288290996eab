"""A study's folder. Every file is written whole or not at all, so a killed study can resume."""

import json
import os
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from numpy.typing import NDArray

from .. import __version__, io
from ..io.atomic import AnyPath, atomic_write
from ..io.tables import write_table
from ..microstructure import InputError, Microstructure
from ..model import save_model
from ..properties import materials_table
from .plan import StudyPlan

FORMAT = "napari-senn study"
FORMAT_VERSION = 1
TABLES = (
    "descriptors",
    "descriptor-comparison",
    "curves",
    "properties",
    "property-comparison",
    "predictions",
)
REFERENCE = "reference"

Record = dict[str, Any]  # what was measured on one volume, as JSON


class StudyFolder:
    def __init__(self, path: AnyPath) -> None:
        self.path = Path(path)
        self.report = self.path / "report.html"
        self.summary = self.path / "summary.json"
        self.model = self.path / "study-model.senn"
        self.materials = self.path / "study-materials.csv"
        self.sections = self.path / "study-sections.ome.tif"
        self.certainty = self.path / "certainty.tif"
        self._manifest, self._records = self.path / "study.json", self.path / "measurements"

    def table(self, name: str) -> Path:
        return self.path / f"{name}.csv"

    def volume(self, number: int) -> Path:
        return self.path / f"{sample_name(number)}.ome.tif"

    def begin(self, plan: StudyPlan, disk: float) -> None:
        """Start a new study here, or check that the one which is here is the same."""
        wanted = plan.identity()
        if self._manifest.exists():
            found = self.settings()
            if changed := _conflicts(found, plan):
                gaps = "; ".join(
                    f"{key} was {found.get(key)}, now {wanted[key]}" for key in changed
                )
                raise InputError(
                    f"{self.path} holds a study with other settings ({gaps}). Use the same "
                    "settings to resume it, or choose a new folder."
                )
            if found != wanted:
                self._keep_settings(wanted)
        else:
            self._create(wanted, disk)
        self._make_folder(self._records)
        for leftover in (*self.path.glob(".partial-*"), *self._records.glob(".partial-*")):
            leftover.unlink(missing_ok=True)
        if not self.model.exists():
            save_model(self.model, plan.model)
        if plan.settings.volume.materials and not self.materials.exists():
            write_table(self.materials, materials_table(plan.settings.volume.materials))
        if not self.sections.exists() and (given := plan.given):
            io.write(self.sections, given)

    def holds(self, plan: StudyPlan) -> bool:
        """Return whether this plan's study was begun here, with any number of samples."""
        try:
            return not set(_conflicts(self.settings(), plan)) - {"count"}
        except InputError:
            return False

    def check_usable(self) -> None:
        """Make the folder, or refuse it before any long work if a study could not be put there."""
        self._make_folder(self.path)
        if not os.access(self.path, os.W_OK):
            raise InputError(f"You may not write in {self.path}. Choose another folder.")
        if self._manifest.exists():
            self.settings()
            return
        ours = [self.report, self.summary, self.model, self.materials, self._records]
        ours += [self.sections, self.certainty, *map(self.table, TABLES)]
        if taken := [p for p in (*ours, *self.path.glob("sample-*.ome.tif")) if p.exists()]:
            raise InputError(
                f"{self.path} already holds {taken[0].name}, which a study would replace. Choose "
                "a new or empty folder."
            )

    def read_summary(self) -> dict[str, Any]:
        """Return the content of summary.json, which is empty if that is missing or damaged."""
        return _read_json(self.summary)

    def keep_summary(self, summary: dict[str, Any]) -> None:
        _write_json(self.summary, summary, indent=2)

    def settings(self) -> dict[str, Any]:
        try:
            manifest = json.loads(self._manifest.read_text("utf-8"))
            if manifest["format"] == FORMAT and manifest["format_version"] <= FORMAT_VERSION:
                return dict(manifest["settings"])
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise InputError(
                f"{self.path} holds no study that can be read: its study.json is missing or "
                "damaged. Choose the folder of a study, or a new folder to start one."
            ) from error
        raise InputError(f"{self.path} was made by a newer napari-senn. Update the plugin.")

    def finished(self) -> list[int]:
        """The numbers of the samples whose volume and measurements are both there."""
        numbers = range(1, self.settings()["count"] + 1)
        return [n for n in numbers if self.volume(n).is_file() and self.record(sample_name(n))]

    def keep_sample(self, number: int, result: tuple[Microstructure, Record]) -> None:
        io.write(self.volume(number), result[0], overwrite=True)
        self.keep_record(sample_name(number), result[1])

    def keep_certainty(
        self, certainty: NDArray[np.float32], spacing: Sequence[float] | None
    ) -> None:
        sizes = {
            f"PhysicalSize{axis}": side for axis, side in zip("ZYX", spacing or (), strict=False)
        }
        with atomic_write(self.certainty, overwrite=True) as partial:
            metadata = {"axes": "ZYX", **sizes}
            tifffile.imwrite(partial, certainty, ome=True, metadata=metadata, compression="zlib")

    def keep_record(self, name: str, record: Record) -> None:
        _write_json(self._records / f"{name}.json", record)

    def record(self, name: str) -> Record:
        """Return what was measured on a volume, or nothing if its file is missing or damaged."""
        return _read_json(self._records / f"{name}.json")

    def _create(self, settings: dict[str, Any], disk: float) -> None:
        self.check_usable()
        if disk > (free := shutil.disk_usage(self.path).free):
            raise InputError(
                f"The study needs about {disk / 1e6:,.0f} MB of disk, but {self.path} has "
                f"{free / 1e6:,.0f} MB free. Make room, or choose another folder."
            )
        self._keep_settings(settings)

    def _keep_settings(self, settings: dict[str, Any]) -> None:
        header = {"format": FORMAT, "format_version": FORMAT_VERSION, "written_by": __version__}
        _write_json(self._manifest, header | {"settings": settings})

    def _make_folder(self, path: Path) -> None:
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Could not create the folder {path}: {error.strerror}. Choose another."
            ) from error


def _conflicts(found: dict[str, Any], plan: StudyPlan) -> list[str]:
    """Return the settings in which a plan cannot go on from the study that was found.

    It may add samples, and it may confirm a guessed pore, since neither repeats any work.
    """
    wanted = plan.identity()
    allowed = {"count"} if wanted["count"] > found["count"] else set()
    allowed |= {"pore"} if plan.solves_alike_with(found.get("pore")) else set()
    return [key for key in wanted if found.get(key) != wanted[key] and key not in allowed]


def sample_name(number: int) -> str:
    return f"sample-{number:04d}"


def _read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def _write_json(path: Path, content: dict[str, Any], indent: int | None = None) -> None:
    with atomic_write(path, overwrite=True) as partial:
        partial.write_text(json.dumps(content, indent=indent), "utf-8")
