"""What the user should know about a volume that was grown."""

from collections.abc import Iterator

import numpy as np

from ..microstructure.notes import Note
from ..model import Model
from ..properties.specimen import pore_guess_note
from .grid import Volume
from .joining import ONE_PIECE, floating_share, largest_share
from .settings import ReconstructionSettings
from .sizing import advice_on_size
from .through import known_voxels, unlike_note

_MOST_FLOATING = 0.01  # of the solid


def pieces_notes(model: Model, settings: ReconstructionSettings, volume: Volume) -> Iterator[str]:
    for phase in settings.connected_among(model.phases):
        if (share := largest_share(volume, phase)) < ONE_PIECE:
            yield (
                f"Only {share:.1%} of {model.phases[phase].name} could be made one piece. Use a "
                "larger box, or ask this of fewer phases."
            )


def size_notes(model: Model, settings: ReconstructionSettings) -> tuple[Note, ...]:
    """Return the notes on a box too small for the features, or on voxels too large for them."""
    advice = advice_on_size(model, settings.what_if.unscaled(settings.shape))
    notes = advice.notes if advice else ()
    if not settings.what_if.is_scaled:
        return notes
    said = "Before they are scaled: {} Multiply any such box by the scale."
    return tuple(note.reworded(said.format(note)) for note in notes)


def steering_notes(model: Model, settings: ReconstructionSettings) -> Iterator[str]:
    yield from settings.what_if.cautions(model, settings.shape)
    if model.gradient and not settings.what_if.is_graded:
        yield (
            f"The sections show a gradient ({model.gradient.describe(model.phases)}), which is "
            "spread evenly here. To keep it, say so under “What if”, or with --gradient."
        )
    if settings.through:
        known = known_voxels(model, settings.shape, settings.through)
        yield from filter(None, [unlike_note(model, known)])


def guess_note(model: Model, settings: ReconstructionSettings) -> str | None:
    is_guessed = settings.pore is None and settings.fitted not in (None, "stiffness")
    return pore_guess_note(model.phases) if is_guessed else None


def floating_note(model: Model, settings: ReconstructionSettings, volume: Volume) -> str | None:
    pore = settings.pore_among(model.phases)
    if not pore or settings.connected or not model.settings.variant.calibrated:
        return None
    is_solid = np.array([phase.value not in pore for phase in model.phases])
    if (share := floating_share(is_solid[volume])) <= _MOST_FLOATING:
        return None
    return (
        f"{share:.0%} of the solid floats in the pore. If the pore is empty, say that the solid is "
        "one piece: under “What you know”, or with --connected."
    )
