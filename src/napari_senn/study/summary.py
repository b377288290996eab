"""``summary.json``: a study's verdict and main figures, for other programs to read."""

from typing import Any

from ..microstructure.notes import restore_notes
from .findings import StudyFindings
from .folder import StudyFolder
from .verdict import Verdict


def study_summary(findings: StudyFindings, verdict: Verdict) -> dict[str, Any]:
    """Return the summary as plain data. A fraction's ends cover sampling and segmenting."""
    plan, model = findings.plan, findings.plan.model
    shares = zip(model.phases, model.fractions, model.fraction_ranges.tolist(), strict=True)
    tables = (prediction.table() for prediction in findings.predictions.values())
    return {
        "verdict": verdict.word,
        "notes": [note.to_dict() for note in (*verdict.reasons, *verdict.remarks)],
        "phases": [
            {"value": phase.value, "name": phase.name, "fraction": share, "low": low, "high": high}
            for phase, share, (low, high) in shares
        ],
        "pore": [int(value) for value in plan.pore],
        "shape": [int(edge) for edge in plan.settings.volume.shape],
        "voxel_size": model.voxel_size,
        "length_unit": "voxel" if model.voxel_size is None else "µm",
        "binning": model.settings.binning,
        "count": plan.settings.count,
        "predictions": [row for table in tables for row in table.to_dict("records")],
    }


def notes_in_summary(folder: StudyFolder) -> tuple[str, ...] | None:
    """Return the notes in a folder's summary, or None if it has none that can be read."""
    try:
        return restore_notes(folder.read_summary()["notes"])
    except (AttributeError, LookupError, TypeError):
        return None
