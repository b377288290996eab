"""Notes for the user, and the verdict that they add up to."""

from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from typing import Any, Self

OTHER = "other"  # the kind of a note that no code needs to recognise


class Severity(IntEnum):
    """How much a note weighs against the results."""

    INFO = 0
    CAUTION = 1
    UNRELIABLE = 2

    @property
    def verdict(self) -> str:
        """The word for results whose weightiest note has this level."""
        return self.name.lower() if self else "sound"


class Note(str):
    """A sentence for the user, with the facts by which code sorts and recognises it.

    It is a string because the public ``notes`` attributes are tuples of strings. ``kind`` names
    its subject, such as "outline", and ``step`` is the step in which the user can act on it.
    """

    kind: str
    level: Severity
    step: str

    def __new__(
        cls, text: str, kind: str = OTHER, level: Severity = Severity.CAUTION, step: str = ""
    ) -> Self:
        note = super().__new__(cls, text)
        note.kind, note.level, note.step = kind, level, step
        return note

    def reworded(self, text: str) -> "Note":
        """Return the same note with another text."""
        return Note(text, self.kind, self.level, self.step)

    def to_dict(self) -> dict[str, str]:
        """Return the note as plain data that JSON can hold."""
        level = self.level.name.lower()
        return {"kind": self.kind, "level": level, "step": self.step, "text": str(self)}


def as_note(
    text: str, kind: str = OTHER, level: Severity = Severity.CAUTION, step: str = ""
) -> Note:
    """Return a note as it is, and make a plain string a note with these facts."""
    return text if isinstance(text, Note) else Note(text, kind, level, step)


def of_kind(notes: Iterable[str], *kinds: str) -> list[Note]:
    """Return the notes that are of one of these kinds."""
    return [note for note in map(as_note, notes) if note.kind in kinds]


def without_kind(notes: Iterable[str], *kinds: str) -> tuple[str, ...]:
    """Return the notes that are of none of these kinds."""
    return tuple(note for note in notes if as_note(note).kind not in kinds)


def worst_level(notes: Iterable[str]) -> Severity:
    """Return the level of the weightiest note."""
    return max((as_note(note).level for note in notes), default=Severity.INFO)


def level_of(value: float, limits: Mapping[Severity, float]) -> Severity:
    """Return the highest level whose limit the value is above, or else INFO."""
    return max((level for level, limit in limits.items() if value > limit), default=Severity.INFO)


def store_notes(notes: Iterable[str]) -> list[str | dict[str, str]]:
    """Return notes as JSON can hold them. A plain string stays one."""
    return [note.to_dict() if isinstance(note, Note) else note for note in notes]


def restore_notes(entries: Iterable[Any]) -> tuple[str, ...]:
    """Return the notes that :func:`store_notes` stored."""
    return tuple(
        each
        if isinstance(each, str)
        else Note(each["text"], each["kind"], Severity[each["level"].upper()], each["step"])
        for each in entries
    )


def with_notes(saved: dict[str, Any], notes: Sequence[str]) -> dict[str, Any]:
    """Return plain data with these notes: as text under "notes", and whole under "note_details"."""
    return saved | {"notes": list(map(str, notes)), "note_details": store_notes(notes)}


def notes_in(saved: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the notes that :func:`with_notes` stored. Earlier releases stored only their text."""
    return restore_notes(saved.get("note_details", saved["notes"]))
