"""The options that steer a volume: through real sections, or to another composition."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from ..microstructure import IGNORED, Microstructure
from ..model.planes import PRINCIPAL
from ..sampling.through import PlacedSections, read_positions
from ..specimen import read
from .reading import margins_option, uses_outline
from .terminal import PATH, combined, print_notes

_FRACTION = re.compile(r"(-?\d+)=([^:]+)(?::([^:]+))?")


def _fractions(
    _context: click.Context, _option: object, texts: tuple[str, ...]
) -> dict[int, list[float]]:
    fractions: dict[int, list[float]] = {}
    for text in texts:
        try:
            if (match := _FRACTION.fullmatch(text.strip())) is None:
                raise ValueError
            value, shares = int(match[1]), [_share(each) for each in match.groups()[1:] if each]
        except ValueError:
            raise click.BadParameter(
                f"Cannot read {text!r}. Give a label value and its share, such as 0=0.25, or "
                "0=0.2:0.4 for a gradient."
            ) from None
        if fractions.setdefault(value, shares) is not shares:
            raise click.BadParameter(f"Phase {value} is given twice. Give it once.")
    return fractions


def _share(text: str) -> float:
    """Either 0.25 or 25%."""
    return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)


def _scale(_context: click.Context, _option: object, text: str) -> list[float]:
    try:
        return [float(factor) for factor in text.split(",")]
    except ValueError:
        raise click.BadParameter(
            f"Cannot read {text!r}. Give one factor, such as 1.5, or z,y,x, such as 0.8,1,1."
        ) from None


gradient_option = click.option(
    "--gradient", is_flag=True, help="Keep the gradient that the sections show."
)
steering_options = combined(
    click.option(
        "--through",
        type=(click.Choice(list(PRINCIPAL)), str, PATH),
        multiple=True,
        metavar="xy|xz|yz INDEX FILE",
        help="A section that the volume is to contain, at this slice. For a stack of sections, "
        "give a list such as 0,5,12, or 4,12,... for even gaps. Repeat it for several.",
    ),
    click.option(
        "--masked",
        type=int,
        metavar="VALUE",
        help="The label value that marks pixels of those sections to fill in.",
    ),
    margins_option,
    click.option(
        "--fraction",
        "fractions",
        multiple=True,
        metavar="VALUE=SHARE",
        callback=_fractions,
        help="Another fraction for a phase, such as 0=0.25, or 0=0.2:0.4 for a gradient from the "
        "first face to the last. Repeat it for several.",
    ),
    gradient_option,
    click.option(
        "--along",
        type=click.Choice(["x", "y", "z"]),
        help="The gradient's axis.  [default: z, or that of the sections' gradient]",
    ),
    click.option(
        "--scale",
        default="1",
        metavar="FACTOR",
        callback=_scale,
        help="Stretch the features by one factor, or by z,y,x: 0.8,1,1 presses them along z.",
    ),
)


def placed_sections(
    through: Sequence[tuple[str, str, Path]], masked: int | None, keep_margins: bool
) -> tuple[PlacedSections, ...]:
    placed = []
    for plane, positions, path in through:
        # A masked strip along an edge must not be taken for a margin, and cut off.
        keeps = keep_margins or (masked is not None and not uses_outline())
        image = read(path, keep_margins=keeps, use_outline=uses_outline())
        print_notes(f"{path.name}: {note}" for note in image.notes)
        indices, step = read_positions(positions)
        placed.append(PlacedSections.at(plane, indices, _without(image, masked), path.name, step))
    return tuple(placed)


def _without(image: Microstructure, value: int | None) -> Microstructure:
    if value not in [phase.value for phase in image.phases]:
        return image
    is_masked = image.indices == image.index_of(value)
    return replace(image, indices=np.where(is_masked, np.uint8(IGNORED), image.indices))
