"""``napari-senn train``."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import click

from ..io.atomic import check_destination
from ..microstructure import Microstructure
from ..microstructure.notes import Severity, as_note
from ..model import LevelSettings, save_model
from ..model.level_text import level_from_text
from ..model.planes import ANY, DIAGONAL, PRINCIPAL
from ..model.settings import VARIANTS, TrainingSettings
from ..model.source import FROM_FILE, VOLUME, Source
from ..model.summary import summary_of
from ..model.training import training_job
from ..segmentation.account import came_segmented
from ..specimen.trim import account_in
from .lists import ManyValues, plane_options
from .reading import VoxelSize, margins_option, read_image, read_images, voxel_size_option
from .terminal import (
    PATH,
    output_option,
    overwrite_option,
    print_notes,
    run_with_progress,
    seed_option,
)


def _level(text: str) -> LevelSettings:
    pairs = (part.partition("=") for part in text.split())
    return level_from_text({name: value for name, _, value in pairs})


def _source(plane: str, path: Path, image: Microstructure, voxel_size: VoxelSize) -> Source:
    calibration = ""
    if voxel_size is not None:
        calibration = "The pixel size was given on the command line."
    elif image.voxel_size is not None:
        calibration = FROM_FILE
    left_out = account_in(image.notes)
    notes = tuple(as_note(note, "reading", Severity.INFO, "Image") for note in image.notes)
    name, account = path.absolute().name, came_segmented(left_out)
    return Source(name, plane, image.shape, account, calibration, notes=notes)


@click.command(cls=ManyValues)
@click.argument("images", nargs=-1, type=PATH)
@plane_options
@click.option(
    "--diagonal",
    multiple=True,
    type=(click.Choice(list(DIAGONAL)), PATH),
    metavar="PLANE FILE",
    help=f"A section on one of the planes {', '.join(DIAGONAL)}.",
)
@click.option("--volume", type=PATH, help="A 3D image to cut into sections.")
@click.option(
    "--method",
    type=click.Choice(list(VARIANTS)),
    default=TrainingSettings.method,
    show_default=True,
    help="paper is the method as published.",
)
@click.option("--planes", type=click.Choice([3, 9]), help="9 adds the diagonal planes.")
@click.option(
    "--binning", type=int, default=TrainingSettings.binning, help="Pixels to a voxel's side."
)
@click.option("--levels", type=int, help="[default: from the correlation length]")
@click.option(
    "--level",
    multiple=True,
    metavar="SETTINGS",
    help="Once for each level, coarsest first, such as "
    '"radius=10,8,12 hidden_layers=128,64 learning_rate=1e-4 epochs=50 planes=9".',
)
@click.option(
    "--name", multiple=True, type=(int, str), metavar="VALUE NAME", help="Name a label value."
)
@voxel_size_option
@margins_option
@seed_option
@output_option("The model file to write, such as model.senn.")
@overwrite_option
def command(
    images: tuple[Path, ...],
    diagonal: tuple[tuple[str, Path], ...],
    volume: Path | None,
    method: str,
    planes: int | None,
    binning: int,
    levels: int | None,
    level: tuple[str, ...],
    name: tuple[tuple[int, str], ...],
    voxel_size: VoxelSize,
    keep_margins: bool,
    seed: int,
    output: Path,
    overwrite: bool,
    **principal: tuple[Path, ...],
) -> None:
    """Learn a material from segmented sections.

    IMAGES are sections of an isotropic material. A stack is a set of sections.
    """
    if level and levels not in (None, len(level)):
        raise click.UsageError(f"--levels is {levels}, but --level was given {len(level)} times.")
    settings = TrainingSettings(
        method=method,
        levels=[_level(text) for text in level] or levels,
        planes=planes,
        binning=binning,
        seed=seed,
    )
    check_destination(output, overwrite=overwrite)
    files = [(ANY, path) for path in images]
    files += [(plane, path) for plane in PRINCIPAL for path in principal[plane]] + list(diagonal)
    if files and voxel_size is not None and len(voxel_size) > 1:
        raise click.UsageError("For sections, give --voxel-size as one number: the pixel size.")
    given: dict[str, list[Microstructure]] = defaultdict(list)
    sections = read_images([path for _, path in files], voxel_size, keep_margins) if files else []
    for (plane, _), section in zip(files, sections, strict=True):
        given[plane].append(section)
    whole = None if volume is None else read_image(volume, voxel_size, keep_margins)
    model = run_with_progress(training_job(given, whole, settings, names=dict(name)))
    sources = [_source(*file, each, voxel_size) for file, each in zip(files, sections, strict=True)]
    if volume is not None and whole is not None:
        sources = [_source(VOLUME, volume, whole, voxel_size)]
    model = replace(model, sources=tuple(sources))
    save_model(output, model, overwrite=overwrite)
    click.echo("\n".join([*summary_of(model), f"Wrote {output}"]))
    print_notes(model.notes)
