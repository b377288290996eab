"""Where Run all puts a study, and where a report is opened from."""

import tempfile
from datetime import date
from itertools import count
from pathlib import Path

from ...microstructure import InputError
from ...project import Project
from ...project.results import Explored, Studied
from ...study.folder import StudyFolder
from ...study.plan import StudyPlan
from .. import dialogs


def folder_for(project: Project, plan: StudyPlan) -> Path:
    """Return a folder beside the project or among the documents, which is new or holds the plan."""
    parent = project.path.parent if project.path else dialogs.documents_folder() / "SENN reports"
    stem = dialogs.file_stem(project.require_trained().title, f"{date.today()}")
    paths = (parent / (stem if number == 1 else f"{stem}-{number}") for number in count(1))
    return next(path for path in paths if not path.exists() or _resumes(project, path, plan))


def report_of(study: Studied | Explored) -> Path:
    """The page in the study's folder. If that has gone or changed, a copy of the project's own."""
    page = StudyFolder(study.folder).report
    if not study.report:
        raise InputError("This study has no report yet. Run it again to finish it.")
    if not page.is_file() or page.read_text("utf-8", "replace") != study.report:
        page = Path(tempfile.mkdtemp(prefix="senn-"), "report.html")
        page.write_text(study.report, "utf-8")
    return page


def _resumes(project: Project, path: Path, plan: StudyPlan) -> bool:
    """Return whether a folder holds this very study, so that no other report is replaced."""
    folder = StudyFolder(path)
    if not folder.holds(plan):
        return False
    found, wanted = folder.settings(), plan.identity()
    is_automatic = project.choices.study.count is None
    return found == wanted | ({"count": found["count"]} if is_automatic else {})
