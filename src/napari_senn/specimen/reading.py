"""Read the specimen in a segmented image as phases."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..io.atomic import AnyPath
from ..io.files import load_job
from ..io.phases import Reading, microstructures, reading_job
from ..io.picture import Picture
from ..microstructure import InputError, Job, Microstructure, finish, portion
from ..microstructure.datatype import checked_voxel_size
from ..microstructure.errors import naming
from ..microstructure.notes import without_kind
from .trim import Trim, find_trim

VoxelSize = float | Sequence[float] | None


def read(
    path: AnyPath,
    *,
    voxel_size: VoxelSize = None,
    variable: str | None = None,
    layout: str | None = None,
    merge_strays: bool = True,
    keep_margins: bool = False,
    use_outline: bool | None = None,
) -> Microstructure:
    """Read a segmented section or volume.

    Whole-number values are kept as the label values, and colours become phases. JPEG noise and
    stray shades are merged into the phases.

    Parameters
    ----------
    path : path
        A TIFF, PNG, BMP, JPEG, PGM, PPM, NPY, NPZ, MAT, HDF5, NRRD, MetaImage, NIfTI, MRC, Amira,
        VTK, VTI, GSLIB or text file, whatever its suffix; a raw file; an OME-Zarr folder; or a
        folder of numbered slices. It may hold up to 4 GB of pixels.
    voxel_size : float or sequence of float, optional
        In µm, in place of the file's: one number, or one for each axis.
    variable : str, optional
        The array to take from a file that holds several. A note says which is the default.
    layout : str, optional
        A raw file's x, y, z and type, such as ``"50x40x30_uint16be"``. By default, it comes from a
        header beside the file, from its name, or from a size that is a cube.
    merge_strays : bool, default True
        If False, an image with up to 8 values keeps every one as a phase, however scattered.
    keep_margins : bool, default False
        If True, margins, axes, data bars, scale bars and whatever lies outside the specimen's
        outline count as material.
    use_outline : bool, optional
        If True, the specimen's outline is applied even if it is in doubt, and if False it is not
        applied at all. By default, one that is in doubt gets a note.

    Returns
    -------
    Microstructure
        Its ``notes`` say what was changed or assumed.

    Raises
    ------
    InputError
        If the file cannot be read, or the image is not segmented into at most 8 phases.

    Examples
    --------
    >>> import numpy as np
    >>> import napari_senn as senn
    >>> np.save("section.npy", senn.sample_material("electrode").sections["any"].labels)
    >>> section = senn.read("section.npy", voxel_size=0.1)
    >>> [phase.value for phase in section.phases], section.length_unit
    ([0, 1, 2], 'µm')
    """
    job = read_job(
        [path],
        voxel_size,
        variable,
        merge_strays,
        layout=layout,
        keep_margins=keep_margins,
        use_outline=use_outline,
    )
    return finish(job)[0]


def read_together(
    paths: Sequence[AnyPath],
    *,
    voxel_size: VoxelSize = None,
    keep_margins: bool = False,
    use_outline: bool | None = None,
) -> list[Microstructure]:
    """Read images of one material, so that a phase has the same label value in all of them.

    Each image lists only the phases that it holds.
    """
    return finish(read_job(paths, voxel_size, keep_margins=keep_margins, use_outline=use_outline))


def read_job(
    paths: Sequence[AnyPath],
    voxel_size: VoxelSize = None,
    variable: str | None = None,
    merge_strays: bool = True,
    *,
    layout: str | None = None,
    keep_margins: bool = False,
    use_outline: bool | None = None,
) -> Job[list[Microstructure]]:
    """Return the job that reads files as :func:`read_together` does."""
    check_margins(keep_margins, use_outline)
    readings = []
    for number, path in enumerate(map(Path, paths)):
        start, middle, stop = ((number + part) / len(paths) for part in (0, 0.5, 1))
        with naming(path):
            picture = yield from portion(load_job(path, variable, layout), start, middle)
            if voxel_size is not None:
                notes = without_kind(picture.notes, "spacing", "slice spacing")
                sides = checked_voxel_size(voxel_size, len(picture.shape))
                picture = replace(picture, voxel_size=sides, notes=notes)
            trim = Trim() if keep_margins else find_trim(picture)
            if (outline := trim.answer(use_outline)) is not None:
                trim = trim.with_outline(outline, picture.shape, "accepted")
            job = trimmed_reading_job(picture, trim, merge_strays=merge_strays)
            readings.append((yield from portion(job, middle, stop)))
    return microstructures(readings) if readings else []


def check_margins(keep_margins: bool, use_outline: bool | None) -> None:
    """Refuse two choices that rule each other out."""
    if keep_margins and use_outline:
        raise InputError(
            "The whole image cannot be kept and an outline be used. Give --keep-margins or "
            "--use-outline, not both."
        )


def trimmed_reading_job(picture: Picture, trim: Trim, *, merge_strays: bool = True) -> Job[Reading]:
    """Return the job that finds the phases in the part of a picture that the trim leaves."""
    window, ignored = trim.window(picture.shape), None
    if trim.ignored or trim.outline is not None:
        ignored = ~trim.used(picture.shape)[..., *window.slices]
        if ignored.all():
            raise InputError("The outline holds none of the image. Draw it again.")
    specimen = trim.cropped(picture).noting(*trim.notes)
    reading = yield from reading_job(specimen, ignored, merge_strays=merge_strays)
    return replace(reading, corner=(window.top, window.left))
