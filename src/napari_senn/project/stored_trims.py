"""What is left out of an image, as the project file holds it."""

from dataclasses import replace
from typing import Any

from ..descriptors.results import with_tuples
from ..io.picture import Picture
from ..microstructure.notes import Note, Severity, restore_notes, store_notes
from ..specimen.ink import Box
from ..specimen.outline import Outline
from ..specimen.trim import ENLARGEMENT, Trim, with_blank_surround
from .archive import Archive
from .images import Image

Entry = dict[str, Any]

# Version 0.2.0 stored notes as plain strings, so only their words say what they are.
_OLD_LEFT_OUT = "tick Keep the whole image in the Image step, or give --keep-margins."
_OLD_ENLARGEMENT = "Use the original image, or measure a scale bar."


def store_trim(trim: Trim, shape: tuple[int, ...], archive: Archive) -> Entry:
    return {
        "crop": trim.crop,
        "ignored": trim.ignored,
        "account": store_notes(trim.account),
        "cautions": store_notes(trim.cautions),
        "outline": store_outline(trim.outline, shape, archive),
        "doubtful": store_outline(trim.doubtful, shape, archive),
    }


def restore_trim(entry: Entry | None, shape: tuple[int, ...], archive: Archive) -> Trim | None:
    """Return the stored trim, or None if it had not been looked for."""
    if entry is None:
        return None
    crop = Box(*map(int, entry["crop"])) if entry.get("crop") else None
    if crop and (crop.within(Box.whole(shape[-2:])) != crop or min(crop.height, crop.width) < 1):
        raise ValueError("a crop lies outside its image")
    return Trim(
        crop,
        tuple(Box(*map(int, box)) for box in entry.get("ignored", ())),
        restore_notes(entry.get("account", ())),
        restore_notes(entry.get("cautions", ())),
        restore_outline(entry.get("outline"), shape, archive),
        restore_outline(entry.get("doubtful"), shape, archive),
    )


def store_outline(
    outline: Outline | None, shape: tuple[int, ...], archive: Archive
) -> Entry | None:
    """Return None if there is no outline, or if its layer has since been given another shape."""
    if outline is None or not outline.fits(shape):
        return None
    return {"inside": archive.put_array(outline.inside), "corners": outline.corners}


def restore_outline(
    entry: Entry | None, shape: tuple[int, ...], archive: Archive
) -> Outline | None:
    if entry is None:
        return None
    outline = Outline.of(archive.array(entry["inside"]) > 0, with_tuples(entry["corners"]))
    if not outline.fits(shape):
        raise ValueError("an outline does not fit its image")
    return outline


def upgrade_trim(image: Image, picture: Picture, *, masks_surround: bool) -> None:
    """Give an image from version 0.2.0 typed notes, and the outline that its recipe implied.

    That version masked a micrograph's blank surround while it segmented, and found no other.
    """
    trim, stale = image.trim, (_OLD_LEFT_OUT, _OLD_ENLARGEMENT)
    if image.is_labels or image.phases is not None:
        return
    image.notes = tuple(note for note in image.notes if not note.endswith(stale))
    if trim is None:
        return
    image.notes = tuple(note for note in image.notes if note not in trim.cautions)
    cautions = tuple(
        Note(text, ENLARGEMENT if text.endswith(stale) else "other", Severity.CAUTION, "Image")
        for text in trim.cautions
    )
    trim = replace(trim, cautions=cautions)
    used = trim.undone() if image.keeps_margins else trim
    if masks_surround and (used := with_blank_surround(used, picture)).outline is not None:
        trim, image.keeps_margins = used, False
    image.found_trim = image.revision, trim
    image.notes += used.notes
