"""The report's pictures, each as an address that holds its own pixels."""

import base64
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from io import BytesIO

import numpy as np
from matplotlib.figure import Figure

from ..descriptors import Outcome
from ..microstructure import Microstructure
from ..model.planes import ANY, PRINCIPAL
from ..plots.cube import draw_cube
from ..plots.descriptors import draw_descriptor
from ..plots.slices import draw_segmented, draw_slices, typical_slice, typical_window
from ..plots.tensors import draw_polar, draw_surfaces
from ..properties.tensors import along
from ..specimen import read
from .details import DescriptorRows
from .findings import StudyFindings
from .folder import StudyFolder
from .origins import shown_sections
from .plan import StudyPlan
from .tensors import Ensemble

_WIDTH = 9.0  # inches; a page shrinks it to 7.2, and 10 pt text to 8 pt
_DPI = 130
_SLICE_COLUMNS = 4
_ANISOTROPY = 1.1  # below this ratio of directions, a polar plot is only circles


def volume_pictures(plan: StudyPlan, folder: StudyFolder) -> tuple[str, list[str]]:
    """Return the first sample in 3D, and a row of slices for each plane with its own sections."""
    model = plan.model
    volumes = {"Reference": plan.reference} if plan.reference else {}
    for number in range(1, min(plan.settings.count, _SLICE_COLUMNS - 1 - len(volumes)) + 1):
        volumes[f"Sample {number}"] = read(folder.volume(number))
    cube = picture_of(partial(draw_cube, volume=volumes["Sample 1"]), 3.7, 3.8, dpi=220)
    rows = []
    for source, sections in model.exemplars.microstructures(1).items():
        plane = next(each for each in PRINCIPAL if model.exemplars.source_of(each) == source)
        slices = {title: typical_slice(volume, plane) for title, volume in volumes.items()}
        sample = slices["Sample 1"]
        pixel = tuple(side / model.settings.binning for side in sample.spacing)
        sized = [replace(section, voxel_size=pixel) for section in sections]
        extent = np.multiply(sample.shape, sample.spacing).tolist()
        draw = partial(
            draw_slices,
            sections={"Section": typical_window(sized, extent, model.fractions)} | slices,
            plane=None if source == ANY else plane,
            unit=sample.length_unit,
        )
        height = 0.7 + 1.85 * float(np.clip(_aspect(sample), 0.3, 1))
        rows.append(picture_of(draw, _WIDTH, height, packed=True))
    return cube, rows


def source_pictures(plan: StudyPlan) -> Iterator[tuple[str, str, bool]]:
    """Yield each image's caption and picture, and whether that is a pair which fills the page."""
    for caption, section, source in shown_sections(plan.model):
        draw = partial(draw_segmented, section=section, source=source)
        paired = source is not None and source.thumbnail is not None
        tallest = 3.6 if paired else 2.3
        height = 0.6 + float(np.clip(tallest * _aspect(section), 0.8, tallest))
        yield (
            caption,
            picture_of(draw, _WIDTH if paired else _WIDTH / 3, height, dpi=170, packed=True),
            paired,
        )


def tensor_pictures(ensemble: Ensemble) -> list[str]:
    """None if the property is much the same in all directions. Only a stiffness needs 3D."""
    if not ensemble.results or not _depends_on_direction(ensemble):
        return []
    draws = [draw_polar, draw_surfaces] if ensemble.name == "stiffness" else [draw_polar]
    ours, theirs = ensemble.results, ensemble.reference
    return [
        picture_of(partial(draw, results=ours, reference=theirs), _WIDTH, 3.3) for draw in draws
    ]


def curve_picture(findings: StudyFindings, curve: DescriptorRows) -> str:
    """Along a direction that differs from the reference, if there is one."""
    comparison, name = findings.comparison, curve.about.name
    assert comparison is not None
    differing = (i for i in comparison.curves(name) if i.outcome is Outcome.DIFFERS)
    direction = next((item.key.direction for item in differing), None)
    draw = partial(draw_descriptor, comparison=comparison, descriptor=name, direction=direction)
    return picture_of(draw, _WIDTH, 0.3 + 1.9 * -(-len(findings.plan.model.phases) // 4))


def _depends_on_direction(ensemble: Ensemble) -> bool:
    steps = np.indices((3, 3, 3)).reshape(3, -1).T[:13] - 1  # axes and diagonals, one way each
    directions = steps / np.linalg.norm(steps, axis=1, keepdims=True)
    values = [np.mean([along(r.tensor, directions) for r in ensemble.results.values()], axis=0)]
    values += [along(ensemble.reference.tensor, directions)] if ensemble.reference else []
    return any(each.max() > _ANISOTROPY * max(each.min(), 0) for each in values)


def _aspect(section: Microstructure) -> float:
    height, width = np.multiply(section.shape, section.spacing)
    return float(height / width)


def picture_of(
    draw: Callable[[Figure], None],
    width: float,
    height: float,
    dpi: int = _DPI,
    *,
    packed: bool = False,
) -> str:
    figure, png = (
        Figure((width, height), layout="compressed" if packed else "constrained"),
        BytesIO(),
    )
    draw(figure)
    figure.savefig(png, format="png", dpi=dpi)
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
