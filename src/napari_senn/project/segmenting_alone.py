"""The Segment step on its own, for the command line and for scripts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..io.atomic import AnyPath
from ..io.files import load_job
from ..io.picture import picture_of
from ..microstructure import (
    MAX_PHASES,
    InputError,
    Job,
    Microstructure,
    OnProgress,
    describe_shape,
    finish,
)
from ..microstructure.errors import naming
from ..segmentation.recipe import Method, Recipe
from .images import Image
from .opening import image_of_picture, opening_job
from .provenance import notes_on
from .request import RunRequest, prepared_job
from .segmenting import segmenting_job
from .sources import take_as_sources
from .state import Project

Pixels = AnyPath | ArrayLike


@dataclass(frozen=True)
class SegmentedImage:
    """An image's phases, with the least and the most that each one's fraction may truly be."""

    image: Microstructure
    low: tuple[float, ...]
    high: tuple[float, ...]


def segment(
    image: Pixels,
    *,
    strokes: Pixels | None = None,
    phases: int | None = None,
    voxel_size: float | Sequence[float] | None = None,
    keep_margins: bool = False,
    use_outline: bool | None = None,
    on_progress: OnProgress | None = None,
) -> SegmentedImage:
    """Turn a grey or colour micrograph into phases, as the Segment step does by default.

    Parameters
    ----------
    image : path or array_like
        A section, or a stack of them. Its phases are numbered from 0, darkest first.
    strokes : path or array_like of int, optional
        Of the image's shape. 0 is unpainted, and n + 1 paints phase n. With strokes, a pixel
        classifier is used in place of thresholds.
    phases : int, optional
        The number of phases for thresholds. By default it follows from the histogram.
    voxel_size : float or sequence of float, optional
        In µm, in place of the file's: one number, or one for each axis.
    keep_margins : bool, default False
        As for ``read``.
    use_outline : bool, optional
        As for ``read``.
    on_progress : callable, optional
        Called with an event that has a ``stage`` and a ``fraction`` of it, from 0 to 1. Raising an
        exception in it cancels the work.

    Returns
    -------
    SegmentedImage
        Its ``image`` is a Microstructure, whose ``notes`` give any reason not to trust it. ``low``
        and ``high`` hold the range of each phase's fraction, for the segmentation's own error.

    Examples
    --------
    >>> import numpy as np
    >>> import napari_senn as senn
    >>> solid = senn.sample_material("electrode").sections["any"].labels > 0
    >>> grey = np.random.default_rng(0).normal(60 + 100 * solid, 10)
    >>> found = senn.segment(grey)
    >>> bool(found.low[1] < solid.mean() < found.high[1])
    True
    """
    request = RunRequest(
        files={},
        voxel_size=voxel_size,
        keep_margins=keep_margins,
        use_outline=use_outline,
        phases=phases,
    )
    return finish(segment_alone_job(image, strokes, request), on_progress)


def segment_alone_job(
    pixels: Pixels, strokes: Pixels | None, request: RunRequest
) -> Job[SegmentedImage]:
    """Segment one image in a project of its own. The request's files are not used."""
    if strokes is not None and request.phases is not None:
        raise InputError("The strokes decide the number of phases. Give only one of the two.")
    if isinstance(pixels, str | PathLike):
        (image,) = yield from opening_job([Path(pixels)])
    else:
        image = image_of_picture("The image", picture_of(np.asarray(pixels)))
    project = Project()
    project.add_image(image)
    take_as_sources(project, [image])
    yield from prepared_job(project, request)
    if strokes is not None:
        image.recipe, image.strokes = (
            Recipe(Method.STROKES),
            (yield from _strokes_job(strokes, image)),
        )
    made = yield from segmenting_job(project, image)
    phases = replace(made.phases, notes=(*made.phases.notes, *notes_on(image)))
    errors = np.array([made.how.errors[phase.value] for phase in phases.phases])
    low, high = (phases.fractions[:, None] + errors * (-1, 1)).clip(0, 1).T.tolist()
    return SegmentedImage(phases, tuple(low), tuple(high))


def _strokes_job(strokes: Pixels, image: Image) -> Job[NDArray[np.uint8]]:
    """Return the strokes' labels, or refuse what cannot be strokes on this image."""
    if isinstance(strokes, str | PathLike):
        with naming(Path(strokes).name):
            picture = yield from load_job(Path(strokes))
    else:
        picture = picture_of(np.asarray(strokes), channel_axis=None)
    labels = picture.pixels[..., 0] if picture.coloured else picture.pixels
    is_coloured = picture.coloured and np.any(picture.pixels[..., :3] != labels[..., None])
    if is_coloured or not np.isin(labels, range(MAX_PHASES + 1)).all():
        raise InputError(
            f"The strokes must be whole numbers from 0 to {MAX_PHASES}, in which 0 is unpainted "
            "and n + 1 paints phase n. Save them as labels, and not as colours."
        )
    if labels.shape != image.shape:
        raise InputError(
            f"The strokes are {describe_shape(labels.shape)} pixels, and the image is "
            f"{describe_shape(image.shape)}. Paint them on a picture of the image's size."
        )
    return labels.astype(np.uint8)
