"""The notes on a segmentation that is not to be trusted."""

from collections.abc import Sequence

from ..microstructure import Phase
from ..microstructure.arrays import Floats
from ..microstructure.notes import Note, Severity, level_of

_PAINT = "Paint a few strokes on each phase, under Strokes in the Segment step (segment --strokes)."
_MOST_RIM = 0.01  # of the pixels
# The widths of a fraction's range, above which it weighs against a result.
_WIDTHS = {Severity.UNRELIABLE: 0.4, Severity.CAUTION: 0.12}

TEXTURES = Note(
    "Thresholds cannot segment this image: its areas differ in texture, and its greys fall into no "
    f"separate groups. {_PAINT}",
    "textures",
    Severity.UNRELIABLE,
    "Segment",
)
OTHER_IMAGE = Note(
    "The strokes were painted on another image, and do not fit this one. Paint strokes on this "
    "image, or use Thresholds.",
    "strokes do not fit",
    Severity.UNRELIABLE,
    "Segment",
)


def rim_note(share: float) -> Note | None:
    """Return a note if this share of the pixels is too many to look like rims."""
    text = (
        f"About {share:.0%} of the pixels may be a false rim of a middle phase between darker and "
        "brighter ones. Under Clean up in the Segment step, tick Refine boundaries or remove rims."
    )
    return Note(text, "rims", Severity.CAUTION, "Segment") if share > _MOST_RIM else None


def loose_fraction_note(
    phases: Sequence[Phase], fractions: Floats, errors: Floats, *, painted: bool
) -> Note | None:
    """Return a note on the phase whose fraction is least sure, if its range is wide."""
    worst = int(errors.sum(axis=1).argmax())
    if not (level := level_of(errors[worst].sum(), _WIDTHS)):
        return None
    low, high = fractions[worst] + errors[worst] * (-1, 1)
    remedy = (
        "Add strokes on the magenta areas in the Segment step, and where the result is wrong."
        if painted
        else f"A phase may have been missed (--phases), or the greys may overlap. {_PAINT}"
    )
    text = (
        f"The segmentation is unsure: {phases[worst].name} is {fractions[worst]:.0%} of the image, "
        f"but may be {low:.0%} to {high:.0%}. {remedy} Where the edges are blurred or noisy, "
        "only a better image will narrow this."
    )
    return Note(text, "unsure segmentation", level, "Segment")
