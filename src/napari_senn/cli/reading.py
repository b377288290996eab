"""Reading images for the subcommands."""

from collections.abc import Sequence
from pathlib import Path

import click

from ..microstructure import Microstructure
from ..specimen import read_together
from .terminal import combined, print_notes

VoxelSize = tuple[float, ...] | None

_USE_OUTLINE = "napari_senn.use_outline"


def _parse_voxel_size(_context: click.Context, _option: object, text: str | None) -> VoxelSize:
    if text is None:
        return None
    try:
        return tuple(float(side) for side in text.split(","))
    except ValueError:
        raise click.BadParameter(
            f"{text!r} is not a size. Give one length in µm, such as 0.5, or z,y,x, such as 2,1,1."
        ) from None


voxel_size_option = click.option(
    "--voxel-size",
    metavar="SIZE",
    callback=_parse_voxel_size,
    help="Voxel size in µm: one number, or z,y,x.  [default: the file's]",
)


def _note_use_outline(context: click.Context, _option: object, uses: bool | None) -> None:
    context.meta[_USE_OUTLINE] = uses


def uses_outline() -> bool | None:
    """Return True if the running command was given --use-outline, and False for --no-outline."""
    context = click.get_current_context(silent=True)
    return None if context is None else context.meta.get(_USE_OUTLINE)


margins_option = combined(
    click.option(
        "--keep-margins",
        is_flag=True,
        help="Count margins, bars and what lies outside the specimen's outline as material.",
    ),
    click.option(
        "--use-outline/--no-outline",
        default=None,
        expose_value=False,
        callback=_note_use_outline,
        help="Apply the specimen's outline even if it is in doubt, or do not apply it at all.",
    ),
)


def read_image(path: Path, voxel_size: VoxelSize, keep_margins: bool) -> Microstructure:
    """Read a file or a folder of slices, and print the reader's notes."""
    return read_images([path], voxel_size, keep_margins)[0]


def read_images(
    paths: Sequence[Path], voxel_size: VoxelSize, keep_margins: bool
) -> list[Microstructure]:
    """Read images of one material, so that a phase has the same label value in all of them."""
    images = read_together(
        paths, voxel_size=voxel_size, keep_margins=keep_margins, use_outline=uses_outline()
    )
    for path, image in zip(paths, images, strict=True):
        print_notes(f"{path.name}: {note}" for note in image.notes)
    return images
