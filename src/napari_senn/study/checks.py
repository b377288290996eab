"""Every note on a finished study, from its images to its ranges."""

from collections.abc import Iterator, Mapping, Sequence

from ..microstructure.notes import Note, Severity, as_note, without_kind
from ..prediction.wording import width_note
from ..properties import PROPERTIES
from ..properties.specimen import pore_guess_note
from ..sampling.notes import size_notes, steering_notes
from .findings import StudyFindings
from .origins import listed

_UNSIZED = Note(
    "The pixel size is not known, so lengths are in voxels. To get µm, give it in the Image step, "
    "or with --voxel-size, and train again.",
    "pixel size",
    Severity.INFO,
    "Image",
)
_SAID_BY_THE_STUDY = ("pixel size", "no path", "sealed sides")


def study_notes(findings: StudyFindings) -> list[Note]:
    """Return every note on the study, each once."""
    plan = findings.plan
    model, volume = plan.model, plan.settings.volume
    notes = [
        *_on_sources(findings),
        *[_UNSIZED] * (model.voxel_size is None),
        *[pore_guess_note(model.phases)] * plan.pore_is_guessed,
        *findings.sampler_notes,
        *model.doubts,
        *size_notes(model, volume),
        *steering_notes(model, volume),
        *plan.notes,
        *_on_samples(findings),
        *_on_properties(findings),
    ]
    described = findings.comparison.notes if findings.comparison else ()
    remarks = (
        Note(note, "descriptors", Severity.INFO, "Descriptors")
        for note in without_kind(described, *_SAID_BY_THE_STUDY)
    )
    return list(dict.fromkeys([*map(as_note, notes), *remarks]))


def _on_sources(findings: StudyFindings) -> Iterator[Note]:
    sources = findings.plan.model.sources
    return _each_once({source.name: source.notes for source in sources})


def _on_samples(findings: StudyFindings) -> Iterator[Note]:
    count, solves = len(findings.fractions), findings.plan.solves
    if findings.misfits:
        sample, misfit = next(iter(findings.misfits.items()))
        failed = len(findings.misfits)
        yield Note(
            f"{failed} of the {count} samples failed their check. For example, {sample}: {misfit}",
            "misfit",
            Severity.UNRELIABLE if 2 * failed > count else Severity.CAUTION,
            "Reconstruct",
        )
    # A solid that floats changes only what the solid carries.
    level = Severity.CAUTION if any(solve.kind.columns for solve in solves) else Severity.INFO
    yield from (Note(text, "floating solid", level, "Reconstruct") for text in findings.floating)


def _on_properties(findings: StudyFindings) -> Iterator[Note]:
    notes = {
        each.title: without_kind(each.notes, *_SAID_BY_THE_STUDY) for each in findings.ensembles
    }
    for name, prediction in findings.predictions.items():
        notes[PROPERTIES[name].title] += (
            *prediction.notes,
            *filter(None, [width_note(prediction)]),
        )
    return _each_once(notes)


def _each_once(notes: Mapping[str, Sequence[str]]) -> Iterator[Note]:
    """Yield each note once, after the names that it is about unless that is all of them."""
    about: dict[Note, list[str]] = {}
    for name, own in notes.items():
        for note in own:
            about.setdefault(as_note(note), []).append(name)
    for note, names in about.items():
        yield note if len(names) == len(notes) else note.reworded(f"{listed(names, 3)}: {note}")
