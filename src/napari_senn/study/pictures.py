"""The report's pictures, each as an address that holds its own pixels."""

import base64
from collections.abc import Callable, Iterator
from functools import partial
from io import BytesIO

import numpy as np
from matplotlib.figure import Figure

from ..descriptors import Outcome
from ..microstructure import Microstructure
from ..model.planes import PRINCIPAL
from ..plots.cube import draw_cube
from ..plots.descriptors import draw_descriptor
from ..plots.slices import draw_segmented, draw_slices, middle_sections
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
    """The first sample in 3D, and a row of slices for each plane."""
    exemplars = plan.model.exemplars
    sections = exemplars.microstructures(plan.model.settings.binning)
    columns = {"Section": {p: sections[exemplars.source_of(p)][0] for p in PRINCIPAL}}
    if plan.reference is not None:
        columns["Reference"] = middle_sections(plan.reference)
    for number in range(1, min(plan.settings.count, _SLICE_COLUMNS - len(columns)) + 1):
        volume = read(folder.volume(number))
        columns[f"Sample {number}"] = middle_sections(volume)
        if number == 1:
            cube = picture_of(partial(draw_cube, volume=volume), 3.7, 3.8, dpi=220)
    rows = []
    for plane in PRINCIPAL:
        row = {title: planes[plane] for title, planes in columns.items()}
        height = 0.7 + 1.85 * float(np.clip(_aspect(row["Sample 1"]), 0.3, 1))
        draw = partial(draw_slices, sections=row, plane=plane)
        rows.append(picture_of(draw, _WIDTH, height, packed=True))
    return cube, rows


def source_pictures(plan: StudyPlan) -> Iterator[tuple[str, str, bool]]:
    """Captions and pictures, and whether each is a pair that fills the page's width."""
    for caption, section, source in shown_sections(plan.model):
        micrograph = source.thumbnail if source else None
        draw = partial(draw_segmented, section=section, micrograph=micrograph)
        paired = micrograph is not None
        height = 0.7 + float(np.clip(2.3 * _aspect(section), 0.8, 2.3))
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
