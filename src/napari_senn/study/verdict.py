"""One verdict on a study, with its reasons in order of weight."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from ..microstructure.notes import Note, Severity, as_note, worst_level

# Within a level, a fault that enters earlier in the job comes first, since all else rests on it.
_STEPS = ("Image", "Segment", "Phases", "Train", "Reconstruct", "Properties", "Study")
_MEANINGS = {
    Severity.INFO: "No check found a reason to doubt these results. Quote each with its range.",
    Severity.CAUTION: "These results may be further off than their ranges say, or are too loose "
    "to be of much use. Weigh each reason before you quote them.",
    Severity.UNRELIABLE: "Do not quote these results. Mend the reasons below, and run again.",
}


@dataclass(frozen=True)
class Verdict:
    """What a set of notes adds up to. The ``reasons`` weigh against it, and ``remarks`` do not."""

    level: Severity
    reasons: tuple[Note, ...]
    remarks: tuple[Note, ...]

    @classmethod
    def of(cls, notes: Iterable[str]) -> Self:
        """Return the verdict of these notes, with the weightiest reason first."""
        ordered = sorted(map(as_note, dict.fromkeys(notes)), key=_weight)
        reasons = tuple(note for note in ordered if note.level)
        return cls(worst_level(ordered), reasons, tuple(ordered[len(reasons) :]))

    @property
    def word(self) -> str:
        """One of "sound", "caution" and "unreliable"."""
        return self.level.verdict

    @property
    def meaning(self) -> str:
        return _MEANINGS[self.level]

    @property
    def brief(self) -> str:
        """The verdict with its weightiest reason, and the number of the others."""
        if not self.reasons:
            return f"Verdict: {self.word}. {self.meaning}"
        others = len(self.reasons) - 1
        more = f" The report gives {others} more reason{'s' * (others > 1)}." * bool(others)
        return f"Verdict: {self.word}. {self.reasons[0]}{more}"

    @property
    def lines(self) -> list[str]:
        """The verdict and then each reason, for a terminal."""
        reasons = (f"{note.level.verdict.capitalize()}: {note}" for note in self.reasons)
        return [f"Verdict: {self.word}. {self.meaning}", *reasons]


def _weight(note: Note) -> tuple[int, int]:
    return -note.level, _STEPS.index(note.step) if note.step in _STEPS else len(_STEPS)
