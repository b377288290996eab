"""What to leave out of a picture because it is not the specimen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..io.picture import Picture
from ..microstructure import describe_shape
from ..microstructure.notes import Note, Severity, of_kind, without_kind
from .data_bars import blank_depth, data_bar_height
from .enlargement import enlargement_note
from .ink import Box, View, from_each_side, is_noisy, view_of
from .margins import SMALLEST_SIDE, find_panel, is_textured
from .outline import Outline
from .scale_bars import find_scale_bars

# The kinds of note that a trim gives.
LEFT_OUT, DOUBTFUL, ENLARGEMENT = "left out", "doubtful outline", "enlargement"
WHOLE_IMAGE = "whole image"
KINDS = (LEFT_OUT, DOUBTFUL, ENLARGEMENT, WHOLE_IMAGE)

_OUTLINE = "outline"  # the kind of an account's sentence on the outline
_SIDES = ("top", "bottom", "left", "right")
_UNDO = Note(
    "To count what was left out as material, tick Keep the whole image in the Image step, or give "
    "--keep-margins.",
    WHOLE_IMAGE,
    Severity.INFO,
    "Image",
)


@dataclass(frozen=True)
class Trim:
    """The part of an image that is used: what lies in the crop and the outline, but in no box.

    It is true if it leaves anything out. A doubtful outline leaves nothing out.
    """

    crop: Box | None = None
    ignored: tuple[Box, ...] = ()
    account: tuple[str, ...] = ()  # sentences on what is left out
    cautions: tuple[str, ...] = ()  # notes that hold even if nothing is
    outline: Outline | None = None
    doubtful: Outline | None = None  # a smaller outline, which is applied only if the user agrees

    def __bool__(self) -> bool:
        return self.crop is not None or bool(self.ignored) or self.outline is not None

    @property
    def notes(self) -> tuple[str, ...]:
        """What was left out, then any cautions, and last how to keep everything."""
        if not self.account:
            return self.cautions
        return Note(" ".join(self.account), LEFT_OUT, Severity.INFO, "Image"), *self.cautions, _UNDO

    def undone(self) -> "Trim":
        """Return the trim of a user who keeps the whole image, which also settles any doubt."""
        return Trim(cautions=without_kind(self.cautions, DOUBTFUL))

    def with_outline(self, outline: Outline, shape: tuple[int, ...], how: str = "found") -> "Trim":
        """Return the trim with this outline in place of its own, and with no doubt left."""
        bare = Trim(
            self.crop, self.ignored, without_kind(self.account, _OUTLINE), self.undone().cautions
        )
        if not (outside := 1 - self._share_of(outline, shape)):
            return bare
        said = (
            f"What lies outside the specimen's outline, as {how}, was left out: {outside:.0%} of "
            "the image."
        )
        account = (*bare.account, Note(said, _OUTLINE, Severity.INFO))
        return replace(bare, account=account, outline=outline)

    def answer(self, use_outline: bool | None) -> Outline | None:
        """Return the outline of a user who accepts or refuses it, or None if nothing changes."""
        if use_outline is False and (self.outline or self.doubtful):
            return Outline.whole()
        return self.doubtful if use_outline else None

    def with_doubt(self, doubtful: Outline, shape: tuple[int, ...]) -> "Trim":
        """Return the trim with an outline to ask the user about."""
        share = self._share_of(self.outline, shape) - self._share_of(doubtful, shape)
        said = (
            f"A plain area at the edge, {share:.0%} of the image, was kept as a layer of the "
            "material. If it is air, resin or a substrate, the fractions are wrong: press Use this "
            "outline in the Image step, or give --use-outline. If it is material, press No "
            "outline, or give --no-outline."
        )
        note = Note(said, DOUBTFUL, Severity.CAUTION, "Image")
        return replace(self, doubtful=doubtful, cautions=(note, *self.cautions))

    def window(self, shape: tuple[int, ...]) -> Box:
        """Return the rows and columns that are kept. An outline does not narrow them."""
        return self.crop or Box.whole(shape[-2:])

    def mask(self, shape: tuple[int, ...], section: int | None = None) -> NDArray[np.bool_]:
        """Return which pixels of a whole section are used; by default, of the middle one."""
        used = self._in_boxes(shape)
        return used if self.outline is None else used & self.outline.section(shape, section)

    def used(self, shape: tuple[int, ...]) -> NDArray[np.bool_]:
        """Return which pixels are used, as a mask that broadcasts to the image's shape."""
        used = self._in_boxes(shape)
        return used if self.outline is None else used & self.outline.inside

    def cropped(self, picture: Picture) -> Picture:
        """Return the part of a picture that lies in the window."""
        if self.crop is None:
            return picture
        sections = (slice(None),) * (len(picture.shape) - 2)
        return replace(picture, pixels=picture.pixels[*sections, *self.crop.slices], data_bar=0)

    def _in_boxes(self, shape: tuple[int, ...]) -> NDArray[np.bool_]:
        used = np.zeros(shape[-2:], bool)
        used[self.window(shape).slices] = True
        for box in self.ignored:
            used[box.slices] = False
        return used

    def _share_of(self, outline: Outline | None, shape: tuple[int, ...]) -> float:
        """Return the share of the window that lies inside an outline."""
        if outline is None:
            return 1.0
        inside = np.broadcast_to(outline.inside, (*outline.shape[:-2], *shape[-2:]))
        part = inside[..., *self.window(shape).slices]
        return np.count_nonzero(part) / part.size


def account_in(notes: Sequence[str]) -> str:
    """Return what a reading's notes say was left out, for a model's record."""
    return " ".join(of_kind(notes, LEFT_OUT))


def find_trim(picture: Picture) -> Trim:
    """Return a picture's margins, axes, titles, bars and outline. Our own files have none."""
    from .outlining import find_insides

    if picture.table is not None:
        return Trim()
    trim = declared_trim(picture)
    specimen = trim.cropped(picture)
    if min(specimen.shape[-2:]) >= 2 * SMALLEST_SIDE:
        found = _in_section(specimen, 0) if len(picture.shape) == 2 else _in_stack(specimen)
        trim = replace(found, crop=found.crop or trim.crop, account=trim.account + found.account)
    certain, doubtful = find_insides(trim.cropped(picture))
    if certain is not None:
        trim = trim.with_outline(_placed(certain, trim, picture.shape), picture.shape)
    if doubtful is not None:
        trim = trim.with_doubt(_placed(doubtful, trim, picture.shape), picture.shape)
    return trim


def with_blank_surround(trim: Trim, picture: Picture) -> Trim:
    """Return the trim with only the outline of a micrograph's blank corners, if it has them."""
    from .outlining import inside_blank_surround

    if (inside := inside_blank_surround(trim.cropped(picture))) is None:
        return trim
    return trim.with_outline(_placed(inside, trim, picture.shape), picture.shape)


def declared_trim(picture: Picture) -> Trim:
    """Return the trim of the data bar that the file's header declares."""
    if not picture.data_bar:
        return Trim()
    crop = Box.whole(picture.shape[-2:]).inset(0, picture.data_bar, 0, 0)
    said = f"The data bar that the header declares was left out: the last {picture.data_bar} rows."
    return Trim(crop, account=(Note(said, "data bar", Severity.INFO, "Image"),))


def _placed(inside: NDArray[np.bool_], trim: Trim, shape: tuple[int, ...]) -> Outline:
    """Return the outline in the whole image of a mask that was found in the trim's window."""
    if trim.crop is None:
        return Outline.of(inside)
    whole = np.zeros((*inside.shape[:-2], *shape[-2:]), bool)
    whole[..., *trim.crop.slices] = inside
    return Outline.of(whole)


def _in_stack(picture: Picture) -> Trim:
    """Return what is drawn alike on the first, middle and last sections.

    A plain surround is not cropped, since it would change the volume's shape.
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
    ignored = tuple(Box.enclosing(list(alike)) for alike in boxes)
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
        box = _without_blank_strips(view, box, account)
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
        cautions.append(Note(note, ENLARGEMENT, Severity.CAUTION, "Image"))
    return Trim(None if box == whole else box, ignored, tuple(account), tuple(cautions))


def _without_blank_strips(view: View, box: Box, account: list[str]) -> Box:
    """Return the box without strips of one exact value, which no camera gives, and say so."""
    depths = [blank_depth(lines) for lines in from_each_side(view[box.slices])]
    depths = [depth if depth > 1 else 0 for depth in depths]
    inner = box.inset(*depths)
    if not any(depths) or not is_noisy(view[inner.slices]):
        return box
    names = [name for name, depth in zip(_SIDES, depths, strict=True) if depth]
    account.append(f"A blank strip at the {' and '.join(names)} was left out.")
    return inner
