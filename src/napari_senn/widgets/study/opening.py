"""Opening a study's folder that was dropped or chosen."""

from pathlib import Path

from ...project.studying import study_result
from ...study.folder import StudyFolder
from ..bench import Bench
from .samples import add_samples

_MANIFEST = "study.json"


def study_at(path: Path) -> Path | None:
    """The study's folder, given that folder, its manifest or its report."""
    folder = path.parent if path.name in (_MANIFEST, StudyFolder(path).report.name) else path
    return folder if (folder / _MANIFEST).is_file() else None


def open_study(bench: Bench, path: Path) -> None:
    folder = StudyFolder(path)
    folder.settings()  # refuses another program's manifest
    add_samples(bench.viewer, folder)
    bench.project.record(study_result(folder, path.name, {}, ()))
    bench.step_requested.emit("Study")
    bench.status.say(
        f"Opened the study {path.name}. The slider below the viewer shows each sample."
    )
