"""What to leave out of a picture because it is not the specimen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..io.picture import Picture
from ..microstructure import describe_shape
from ..microstructure.notes import Note, Severity, of_kind
from .data_bars import blank_depth, data_bar_height
from .enlargement import enlargement_note
from .ink import Box, View, distance, from_each_side, is_noisy, view_of
from .margins import SMALLEST_SIDE, find_panel, is_textured
from .scale_bars import find_scale_bars

_SIDES = ("top", "bottom", "left", "right")
_UNDO = "To undo that, tick Keep the whole image in the Image step, or give --keep-margins."


@dataclass(frozen=True)
class Trim:
    """The part of each section that is used, and boxes inside it that are ignored."""

    crop: Box | None = None
    ignored: tuple[Box, ...] = ()
    account: tuple[str, ...] = ()  # sentences on what is left out
    cautions: tuple[str, ...] = ()  # sentences that hold even if nothing is

    def __bool__(self) -> bool:
        return self.crop is not None or bool(self.ignored)

    @property
    def notes(self) -> tuple[str, ...]:
        said = Note(" ".join([*self.account, _UNDO]), "left out", Severity.INFO, "Image")
        return (said, *self.cautions) if self.account else self.cautions

    def undone(self) -> "Trim":
        return Trim(cautions=self.cautions)

    def window(self, shape: tuple[int, ...]) -> Box:
        return self.crop or Box.whole(shape[-2:])

    def mask(self, shape: tuple[int, ...]) -> NDArray[np.bool_]:
        """Which pixels of a whole section are used."""
        used = np.zeros(shape[-2:], bool)
        used[self.window(shape).slices] = True
        for box in self.ignored:
            used[box.slices] = False
        return used

    def cropped(self, picture: Picture) -> Picture:
        if self.crop is None:
            return picture
        sections = (slice(None),) * (len(picture.shape) - 2)
        return replace(picture, pixels=picture.pixels[*sections, *self.crop.slices], data_bar=0)


def record_in(notes: Sequence[str]) -> tuple[str, str]:
    """From a reading's notes, for a model's record: what was left out, and any enlargement."""
    account = [note.removesuffix(_UNDO).strip() for note in of_kind(notes, "left out")]
    return " ".join(account), " ".join(of_kind(notes, "enlargement"))


def find_trim(picture: Picture) -> Trim:
    """Margins, axes, titles, data bars and scale bars. Our own files never have any."""
    if picture.table is not None:
        return Trim()
    declared = declared_trim(picture)
    specimen = declared.cropped(picture)
    if min(specimen.shape[-2:]) < 2 * SMALLEST_SIDE:
        return declared
    found = _in_section(specimen, 0) if len(picture.shape) == 2 else _in_stack(specimen)
    return replace(
        found, crop=found.crop or declared.crop, account=declared.account + found.account
    )


def declared_trim(picture: Picture) -> Trim:
    if not picture.data_bar:
        return Trim()
    crop = Box.whole(picture.shape[-2:]).inset(0, picture.data_bar, 0, 0)
    said = f"The data bar that the header declares was left out: the last {picture.data_bar} rows."
    return Trim(crop, account=(said,))


def _in_stack(picture: Picture) -> Trim:
    """Only what is drawn alike on the first, middle and last sections.

    A plain surround is kept, since in a volume it may be a wall or the space round a specimen.
    """
    count = picture.shape[0]
    first = _in_section(picture, count // 2, plain_margins=picture.coloured)
    if not first:
        return first if picture.coloured else Trim()
    others = [_in_section(picture, n, plain_margins=picture.coloured) for n in (0, count - 1)]
    if any(
        other.crop != first.crop or len(other.ignored) != len(first.ignored) for other in others
    ):
        return Trim()
    boxes = zip(first.ignored, *(other.ignored for other in others), strict=True)
    ignored = tuple(Box.round(list(alike)) for alike in boxes)
    pairs = zip(ignored, first.ignored, strict=True)
    if any(a.height > 2 * b.height or a.width > 2 * b.width for a, b in pairs):
        return Trim()
    return replace(first, ignored=ignored)


def _in_section(picture: Picture, section: int, *, plain_margins: bool = True) -> Trim:
    if (view := view_of(picture, section)) is None:
        return Trim()
    whole = box = Box.whole(view.shape)
    account: list[str] = []
    cautions: list[str] = []
    is_figure = False
    if (panel := find_panel(view)) and (plain_margins or panel.is_annotated):
        box, is_figure = panel.box, panel.is_annotated or picture.coloured
        what = "margins, with its axes and text," if panel.is_annotated else "margins"
        account.append(f"The figure's {what} were left out.")
        if panel.has_neighbours:
            account.append("It seems to hold several images, of which the largest was read.")
    for side in (1, 0):
        if height := data_bar_height(view[box.slices][:: 1 if side else -1]):
            box = box.inset(*(height * (side == n) for n in range(4)))
            account.append(f"A data bar of {height} rows at the {_SIDES[side]} was left out.")
    if plain_margins:
        box = _without_blank_strips(view, box, account, cautions)
    if min(box.height, box.width) < SMALLEST_SIDE:
        return Trim()
    if box != whole:
        account.append(f"{describe_shape((box.height, box.width))} pixels remain.")
    ignored = tuple(bar.placed_in(box) for bar in find_scale_bars(view[box.slices]))
    if (account or ignored) and not is_textured(view[box.slices]):
        return Trim()
    account += [
        f"A scale bar is ignored, in rows {bar.top} to {bar.bottom - 1} and columns {bar.left} to "
        f"{bar.right - 1}."
        for bar in ignored
    ]
    if note := enlargement_note(view[box.slices], is_figure=is_figure):
        cautions.append(Note(note, "enlargement", Severity.CAUTION, "Image"))
    return Trim(None if box == whole else box, ignored, tuple(account), tuple(cautions))


def _without_blank_strips(view: View, box: Box, account: list[str], cautions: list[str]) -> Box:
    """A camera never gives one exact value, but a segmented layer has one. Appends to the lists."""
    sides = from_each_side(view[box.slices])
    depths = [depth if (depth := blank_depth(lines)) > 1 else 0 for lines in sides]
    if not any(depths):
        return box
    inner = box.inset(*depths)
    strips = [
        (name, lines[0, 0]) for name, lines, d in zip(_SIDES, sides, depths, strict=True) if d
    ]
    if is_noisy(view[inner.slices]):
        account.append(
            f"A blank strip at the {' and '.join(name for name, _ in strips)} was left out."
        )
        return inner
    if own := [name for name, colour in strips if distance(view[inner.slices], colour).all()]:
        cautions.append(
            f"A plain strip at the {' and '.join(own)} has a value that occurs nowhere else. It "
            "was kept as a layer of the material. If it is a margin, crop it in the Segment step."
        )
    return box
